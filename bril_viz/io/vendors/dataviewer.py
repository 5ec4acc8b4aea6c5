"""The sample reports of EyeLink's Data Viewer."""

import numpy as np

from bril_viz.io.tables import cells
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import Message, RawTable


def describe_dataviewer(raw: RawTable) -> None:
    """Fill in the units and the messages if the table is such a report.

    The gaze and its flags are found by name, as in any table.
    """
    gaze = list(filter(None, map(raw.find, ("leftgazex", "rightgazex", "averagegazex"))))
    if not gaze or not raw.find("samplemessage|recordingsessionlabel"):
        return
    raw.format, raw.origin = Format.EYELINK_TABLE, "top left"
    raw.column_units = dict.fromkeys(gaze, "px") | raw.column_units
    if clock := raw.find("timestamp"):
        raw.roles["time"], raw.time_unit = clock, "ms"
    if column := raw.find("samplemessage"):
        text = raw.texts(column)
        for row in np.flatnonzero(~text.str.lower().isin(cells.NO_VALUE)).tolist():
            # The messages that fall on one sample share its cell.
            parts = filter(None, map(str.strip, text.iloc[row].split(";")))
            raw.messages += [Message(np.nan, part, row) for part in parts]
