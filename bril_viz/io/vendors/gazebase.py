"""The tables of the GazeBase and GazeBaseVR data sets."""

from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, RawTable


def describe_gazebase(raw: RawTable) -> None:
    """Fill in the time, targets, units and validity if the table has GazeBase's columns."""
    validity, pupil, target_x, target_y = map(raw.find, ("val", "dp", "xt", "yt"))
    if not all(map(raw.find, "nxy")) or not ((validity and pupil) or (target_x and target_y)):
        return
    raw.format, raw.origin, raw.time_unit = Format.GAZEBASE, "centre", "ms"
    for column in filter(None, map(raw.find, ("x", "lx", "rx", "xt"))):
        raw.column_units[column] = "deg"
    raw.assign("time", "n")
    if target_x and target_y:
        raw.roles |= {"target_x": target_x, "target_y": target_y}
    if pupil:
        raw.pupils["unspecified"] = pupil
    if validity:
        raw.disowned[FLAGGED] = raw.floats(validity) > 0
