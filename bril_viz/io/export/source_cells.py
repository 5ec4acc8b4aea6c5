"""Put every cell of the source into the table that is saved, as the source has it."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bril_viz.io.export.record import GazeRecord

_TEXT = "string[pyarrow]"
_OURS = ("x", "y", "raw_x", "raw_y", "time", "trial", "target", "target_x", "target_y")
_OF_TWO_EYES = ("left_x", "left_y", "right_x", "right_y")
# More cells than this would make the JSON file beside the table slow to open.
_MAX_OTHER_CELLS = 1_000_000
# Parsers of decimal numbers may disagree in the last digits.
_SAME_NUMBER = 1e-12


def with_source_cells(gaze: GazeRecord, typed: bool) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the samples with the source's cells, and what the JSON file gains.

    A source's column keeps its name, and gains "raw_" while that is taken by other content. If the
    format is `typed`, a column of measurements stays one of numbers.
    """
    samples = gaze.samples
    if gaze.source_cells is None:
        return samples, {}
    try:
        cells, other_rows = gaze.source_cells()
        if len(cells) != len(samples):
            raise ValueError("Its rows are no longer those of the samples.")
    except ValueError as error:
        problem = f"The cells of {gaze.source} are saved as they were read, not as written. {error}"
        return samples, _warning(gaze, problem)
    table = dict(samples.items())
    taken = {*_OURS, *(_OF_TWO_EYES if {"left", "right"} <= gaze.eyes.keys() else ())}
    taken &= table.keys()
    for label, column in cells.set_axis(samples.index).items():
        name = own = str(label)
        while name in table or (name != own and name in cells):
            if name in table and _is_same(table[name], column):
                column = table[name]
                break
            # Our raw_x is the source's x, and lacks only what that has for lost samples.
            is_free = (name == own and name not in taken) or (own in ("x", "y") and name[4:] == own)
            if is_free and _can_replace(table[name], column, typed, name == own):
                break
            name = f"raw_{name}"
        table[name] = column
        taken.add(name)
    return pd.DataFrame(table, copy=False), _other_rows(gaze, other_rows)


def _is_same(ours: pd.Series, cells: pd.Series) -> bool:
    """Tell whether our column is saved as the very same cells."""
    if cells.dtype.kind in "biufmM":
        return ours.equals(cells)
    if ours.dtype.kind in "biuf":
        text = pa.array(ours, from_pandas=True).cast(pa.string())
        ours = pd.Series(pd.array(text, _TEXT), ours.index)
    return ours.astype(_TEXT).equals(cells.astype(_TEXT))


def _can_replace(ours: pd.Series, cells: pd.Series, typed: bool, may_be_code: bool) -> bool:
    """Tell whether a program that takes our column for numbers would find them in the cells."""
    if ours.dtype.kind not in "iuf":
        return not (typed and ours.dtype.kind == "b")
    if cells.dtype.kind not in "biuf":
        text = cells.astype(_TEXT)[ours.notna()]
        is_code = text.str.match(r"0\d").any() or text.nunique() > ours.nunique()
        if may_be_code and (is_code or (typed and ours.dtype.kind != "f")):
            return not text.str.contains(",").any()
        # A plus sign would get the apostrophe of a formula.
        if typed or text.str.match(r"\s*\+|\s+-|-.*\.$").any():
            return False
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    expected = ours.to_numpy(float, na_value=np.nan)
    return bool((np.isclose(numbers, expected, _SAME_NUMBER, 0) | np.isnan(expected)).all())


def _other_rows(gaze: GazeRecord, rows: pd.DataFrame) -> dict[str, Any]:
    """Return the rows that are no samples, such as events and other variables, for JSON."""
    if rows.count().sum() > _MAX_OTHER_CELLS:
        return _warning(gaze, f"{len(rows):,} rows that are no samples are only in {gaze.source}.")
    columns = {str(name): column.dropna().to_dict() for name, column in rows.items()}
    filled = {name: cells for name, cells in columns.items() if cells}
    return {"other_rows": filled} if filled else {}


def _warning(gaze: GazeRecord, note: str) -> dict[str, Any]:
    warnings.warn(note, stacklevel=5)
    return {"notes": [*gaze.notes, note]}
