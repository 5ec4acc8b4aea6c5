"""Matching of variables by name, and of rows by label."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Mask
from bril_viz.core.table import Table, as_table


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Return the first few items, quoted and joined for a message."""
    quoted = [repr(item) for item in items]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def positions(wanted: Sequence[str], offered: Iterable[Any], where: str) -> list[int]:
    """Return the position of each wanted name among those offered."""
    names = [str(name) for name in offered]
    counts = Counter(names)
    if absent := [name for name in wanted if not counts[name]]:
        raise ValueError(
            f"Variables are matched by name, and {listing(absent)} cannot be found among {where} "
            f"({listing(names)}). Rename them, or pass a plain array in the right order."
        )
    if repeated := [name for name in dict.fromkeys(wanted) if counts[name] > 1]:
        raise ValueError(f"{listing(repeated)} occurs more than once among {where}. Rename one.")
    return [names.index(name) for name in wanted]


def matched(data: Any, p: int, names: tuple[str, ...] | None) -> Table:
    """Return the data with their columns in a reference's order.

    Columns are matched by name if both sides have names, and otherwise by position. A flat list or
    a Series of p values is one row.
    """
    if isinstance(data, pd.Series) and p > 1:
        data = data.to_frame().T.infer_objects()
    if names and isinstance(data, pd.DataFrame) and any(isinstance(c, str) for c in data.columns):
        data = data.iloc[:, positions(names, data.columns, "the data's columns")]
    table = as_table(data)
    if table.values.shape == (p, 1) and np.ndim(data) == 1:
        table = as_table(table.values.T)
    if table.values.shape[1] != p:
        raise ValueError(
            f"The data have {table.values.shape[1]} columns, but the reference has {p} variables. "
            "Pass the same variables in the same order, or give both names."
        )
    return table


def table_of(table: Table, columns: list[int]) -> Table:
    """Return some columns of a table, under the names that they had there."""
    names = tuple(table.columns[j] for j in columns)
    return Table(np.ascontiguousarray(table.values[:, columns]), names, table.index, table.named)


def row_mask(rows: Any, index: pd.Index) -> Mask:
    """Return a mask of rows, given a mask or row labels. An array's labels are its positions."""
    if not pd.api.types.is_list_like(rows) or (isinstance(rows, tuple) and index.nlevels > 1):
        rows = [rows]
    if isinstance(rows, pd.Series) and rows.dtype.kind == "b":
        return per_row(rows.fillna(False), index, "The mask of rows").to_numpy(bool)
    labels = pd.Index(list(rows))
    if labels.dtype.kind == "b":
        return per_row(labels, index, "The mask of rows").to_numpy(bool)
    if isinstance(index, pd.DatetimeIndex):
        labels = pd.DatetimeIndex(labels)
    if len(unknown := labels[~labels.isin(index)]):
        raise ValueError(
            f"The data have no row labelled {listing(unknown.tolist())}. Give labels such as "
            f"{listing(index[:3].tolist())}, or a mask of True and False."
        )
    return index.isin(labels)


def per_row(values: Any, index: pd.Index, what: str) -> pd.Series:
    """Return `values` as one value per row. A Series with the rows' labels is matched by them."""
    if not pd.api.types.is_list_like(values) or np.ndim(values) != 1 or len(values) != len(index):
        raise ValueError(f"{what} must have one value for each of the {len(index)} rows.")
    series = pd.Series(values)
    if isinstance(values, pd.Series) and values.index.is_unique and index.isin(values.index).all():
        series = values.loc[index]
    return series.reset_index(drop=True)
