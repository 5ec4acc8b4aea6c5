"""The time series of Labvanced: a long table in which gaze is one of several variables."""

import re

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.io.tables import cells
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import RawTable

# Experimenters name the variables. Labvanced's own examples call the gaze "XYTC" or "gaze_data".
_GAZE_NAME = re.compile(r"(?i)gaze|eye|xytc")
_OTHER_NAME = re.compile(r"(?i)mouse|cursor|click|head|target|stim|dot|fixation")


def describe_labvanced(raw: RawTable) -> None:
    """Keep the rows of the gaze if the table is such a time series."""
    column, x, y = map(raw.find, ("variablename", "x", "y"))
    if not (column and x and y):
        return
    variable = raw.texts(column)
    gaze = _gaze_variable(raw, column, x)
    is_gaze = (variable == gaze).to_numpy(bool)
    if not is_gaze.all():
        raw.notes.append(
            Advice(
                f"The variable {gaze!r} was read as the gaze, and {np.sum(~is_gaze):,} rows of "
                "other variables were left out. ",
                Option("sheet", verb="Pass"),
                " to name another.",
            )
        )
        raw.earlier, raw.earlier_extra_rows = raw.copy(), np.flatnonzero(~is_gaze)
        raw.keep(is_gaze)
    raw.format, raw.origin, raw.confidence = Format.LABVANCED, "top left", raw.find("c")
    # "t" is when the camera took the picture, and "timestamp" when the result was stored.
    raw.assign("time", "t")
    raw.assign("trial", "trialid")
    if (task := raw.find("taskname")) and (count := raw.frame[task].nunique()) > 1:
        raw.notes.append(
            f"Column {task!r} has {count} values, and each task numbers its trials anew. To take "
            "targets from the table of trials, keep only the calibration's task in both files."
        )


def _gaze_variable(raw: RawTable, column: str, x: str) -> str:
    """Return the variable that the user named, or else the only one that can be the gaze."""

    def variables_with(other: str) -> list[str]:
        is_filled = ~raw.texts(other).str.lower().isin(cells.NO_VALUE)
        return [name for name in raw.texts(column)[is_filled].unique() if name]

    placed = variables_with(x)
    if raw.part in placed:
        return str(raw.part)
    likely = [name for name in placed if not _OTHER_NAME.search(name)]
    # Of positions, only the gaze has a confidence.
    rated = variables_with(confidence) if (confidence := raw.find("c")) else []
    named = list(filter(_GAZE_NAME.search, likely))
    found = named or [name for name in likely if name in rated] or likely or placed
    if len(found) > 1:
        found = [name for name in found if name in rated] or found
    if len(found) == 1 and (raw.part is None or raw.format == Format.EXCEL):
        return found[0]
    listed = ", ".join(repr(name[:40]) for name in placed[:12]) or "none"
    raise ValueError(
        Advice(
            f"The table mixes variables, and these have an x and a y: {listed}. ",
            Option("sheet", verb="Pass"),
            " to name the gaze.",
        )
    )
