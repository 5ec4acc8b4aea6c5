"""Gazepoint: the exports of Gazepoint Analysis, and logs of the Open Gaze API."""

from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable

# Each signal's first letter, eye and family. The "fixation" point of gaze is filtered, so it is
# read only if the file has no other.
_SIGNALS = (
    ("l", "left", ""),
    ("r", "right", ""),
    ("b", "combined", ""),
    ("f", "combined", "fixation"),
)


def describe_gazepoint(raw: RawTable) -> None:
    """Fill in the gaze, pupil and time columns if the table is a Gazepoint file."""
    for letter, eye, family in _SIGNALS:
        x, y, flag = (raw.find(f"{letter}pog{field}") for field in "xyv")
        if x and y:
            lost = {FLAGGED: raw.floats(flag) != 1} if flag else {}
            raw.channels.append(Channel(eye, x, y, None, lost, "screen fraction", family))
    if not raw.channels:
        return
    raw.format, raw.origin = Format.GAZEPOINT, "top left"
    for letter, eye, _ in _SIGNALS[:2]:
        for size, flag in ((f"{letter}pmm", f"{letter}pmmv"), (f"{letter}pd", f"{letter}pv")):
            if (column := raw.find(size)) and eye not in raw.pupils:
                raw.pupils[eye] = column
                if valid := raw.find(flag):
                    raw.frame[column] = raw.floats(column) * (raw.floats(valid) == 1)
    # Gazepoint Analysis puts the date in the name of the time column.
    raw.assign("time", r"time\d*")
    raw.time_unit = "s" if "time" in raw.roles else None
    if marker := raw.find("user", "userdata"):
        raw.add_messages(raw.texts(marker).replace("0", ""))
