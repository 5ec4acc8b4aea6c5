"""The one place where a user's array or DataFrame becomes a table of floats."""

import re
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Mask, Record

_SAVED_INDEX = re.compile(r"(Unnamed: 0(\.\d+)?)?")
"""What a column without a name is called: the index or R's row names, saved and read again."""


@dataclass(frozen=True, eq=False)
class Table(Record):
    """A table of floats that keeps the user's own row labels and column names."""

    values: Floats
    """An n × p copy of the data, in C order. Missing cells are NaN, and infinities are kept."""
    columns: tuple[str, ...]
    index: pd.Index
    named: bool
    """True if the user supplied the column names, and False if they are the default ones."""

    @property
    def complete(self) -> Mask:
        """Return a mask of the rows that have no NaN and no infinity."""
        return np.asarray(np.isfinite(self.values).all(axis=1))


def as_table(data: Any, what: str = "The data") -> Table:
    """Convert an array, a list of rows, a Series or a DataFrame to a `Table`.

    A one-dimensional array becomes one column. Anything that is not a table of real numbers raises
    a ValueError, whose message calls the input `what`.
    """
    if isinstance(data, Table):
        return data
    # Whoever holds a sparse matrix has imported its module, which is slow to load.
    # Another thread may be importing that module, which then lacks its functions.
    if (issparse := getattr(sys.modules.get("scipy.sparse"), "issparse", None)) and issparse(data):
        raise ValueError(f"{what} are a sparse matrix. Pass matrix.toarray() instead.")
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        data, notes = without_saved_index(data)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        values, index = _frame_values(data, what), data.index
        named = any(isinstance(name, str) for name in data.columns)
    else:
        values = _array_values(data, what)
        index, named = pd.RangeIndex(len(values)), False
    n, p = values.shape
    if n == 0:
        raise ValueError(f"{what} have no rows (shape={values.shape}).")
    if p == 0:
        raise ValueError(
            f"{what} have 0 feature(s) (shape={values.shape}) while a minimum of 1 is required."
        )
    columns = tuple(map(str, data.columns)) if named else default_columns(p)
    return Table(values, columns, index, named)


def without_saved_index(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return a frame without its first columns if they have no name, and a note if so.

    The frame keeps its own index, so that results still line up with the user's rows.
    """
    count = 0
    while count < frame.shape[1] - 1 and _SAVED_INDEX.fullmatch(str(frame.columns[count])):
        count += 1
    note = "The unnamed first column holds row labels, so it is left out. To use it, name it."
    return (frame.iloc[:, count:], [note]) if count else (frame, [])


def default_columns(p: int) -> tuple[str, ...]:
    """Return names for p unnamed columns: x and y, or x1, x2, ... if there are more than two."""
    return ("x", "y")[:p] if p <= 2 else tuple(f"x{j + 1}" for j in range(p))


def _frame_values(frame: pd.DataFrame, what: str) -> Floats:
    if all(dtype == np.float64 for dtype in frame.dtypes):
        return np.array(frame.to_numpy(), dtype=float, order="C")
    values = np.empty(frame.shape)
    non_numeric = []
    for j, (name, column) in enumerate(frame.items()):
        if column.dtype == object and not any(isinstance(cell, str) for cell in column):
            column = column.convert_dtypes() if column.notna().any() else column.astype("Float64")
        if column.dtype.kind in "biuf":
            values[:, j] = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            non_numeric.append(repr(name))
    if non_numeric:
        raise ValueError(
            f"{what} have columns that are not numbers: {', '.join(non_numeric)}. Pass the numeric "
            "columns alone, as in table[['x', 'y']], or convert them with pandas.to_numeric."
        )
    return values


def _array_values(data: Any, what: str) -> Floats:
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{what} have rows of different lengths.") from error
    if array.ndim not in (1, 2):
        got = f"an array of shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise ValueError(f"{what} must be a table with a row per point, not {got}.")
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported. {what} must be real numbers.")
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{what} hold text or dates, not numbers. Pass the numeric columns alone.")
    if array.dtype.kind == "O":
        array = np.where(pd.isna(array), np.nan, array)
    try:
        values = np.array(array, dtype=float, order="C")
    except ValueError as error:
        raise ValueError(f"{what} hold a cell that is not a number ({error}).") from error
    if np.ma.isMaskedArray(data):
        values[np.ma.getmaskarray(data)] = np.nan
    return values if values.ndim == 2 else values[:, None]
