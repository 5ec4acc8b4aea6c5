"""Tables of EyeLink samples that keep the names of SR Research's library, as pyedfread's do.

Beside the gaze (gx, gy), they have the pupil's centre (px, py), the direction relative to the head
(hx, hy) and the pixels per degree (rx, ry).
"""

from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import Channel, RawTable


def describe_eyelink_table(raw: RawTable) -> None:
    """Fill in the gaze columns if the table has the fields of an EyeLink sample."""
    if not raw.find("rx|[ph]x(left|right)|(left|right)[ph]x"):
        return
    for eye in ("left", "right"):
        x, y, pupil = (raw.find(f"{field}{eye}|{eye}{field}") for field in ("gx", "gy", "pa"))
        if x and y:
            raw.channels.append(Channel(eye, x, y, pupil, units="px"))
    if raw.channels:
        raw.format, raw.origin = Format.EYELINK_TABLE, "top left"
