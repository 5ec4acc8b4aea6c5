"""The Eye Tribe's samples, as PyGaze logs them."""

import numpy as np

from bril_viz.io.infer.message_rows import take_message_rows
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable

# The tracker's state is a sum of flags. These two say that tracking failed or was lost.
_FAILED, _LOST = 0x8, 0x10


def describe_eyetribe(raw: RawTable) -> None:
    """Fill in the gaze columns if the table is a log of the Eye Tribe."""
    state = raw.find("state")
    if not state or not all(map(raw.find, ("rawx", "rawy", "avgx", "avgy"))):
        return
    take_message_rows(raw)
    raw.format, raw.origin = Format.EYE_TRIBE, "top left"
    # "avg" is smoothed over time, so it is read only if the user names it.
    for signal in ("raw", "avg"):
        for letter, eye in (("l", "left"), ("r", "right"), ("", "combined")):
            x, y = (raw.find(f"{letter}{signal}{axis}") for axis in "xy")
            if x and y:
                lost = {"(0, 0)": (raw.floats(x) == 0) & (raw.floats(y) == 0)}
                pupil = raw.find(f"{letter}psize")
                raw.channels.append(Channel(eye, x, y, pupil, lost, "px", signal))
    flags = np.nan_to_num(raw.floats(state)).clip(0, 255).astype(int)
    raw.disowned[FLAGGED] = flags & (_FAILED | _LOST) > 0
    raw.assign("time", "time")
    raw.time_unit = "ms" if "time" in raw.roles else None
