"""Split one table into the rows of each participant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bril_viz.core.advice import Advice, ByHost, Option
from bril_viz.gaze.recording import Recording
from bril_viz.io.formats import open_table
from bril_viz.io.tables import cells
from bril_viz.io.tables.arrays import from_frame
from bril_viz.io.tables.raw_table import RawTable
from bril_viz.io.tables.written import WrittenCells


def split_table(source: Any, by: Sequence[str], reading: Mapping[str, Any]) -> dict[str, RawTable]:
    """Return the rows for each value of the columns `by`. Rows that lack one have the name "".

    Each part keeps what the lines above the table say, such as the screen and the sampling rate.
    """
    if isinstance(source, Recording):
        raise ValueError(  # Python only.
            "by= splits a file or a DataFrame. Pass that, and not what bv.read gave."
        )
    if isinstance(source, pd.DataFrame):
        levels = [name for name in by if name in source.index.names and name not in source]
        frame = source.reset_index(levels) if levels else source
        whole = RawTable(frame)
    else:
        options = (reading.get(name) for name in ("sheet", "encoding", "decimal"))
        whole = open_table(source, None, *options)
        frame = whole.frame
    any_case = {str(column).casefold(): column for column in frame.columns}
    by = [
        name if name in frame.columns else any_case.get(str(name).casefold(), name) for name in by
    ]
    if missing := [name for name in by if name not in frame.columns]:
        columns = ", ".join(map(repr, frame.columns[:20]))
        start = f"There is no column {missing[0]!r} for "
        raise ValueError(Advice(start, Option("by"), f". There are: {columns}."))
    written = whole.written()[0] if whole.written else None
    first, *rest = (_as_written(frame[name], written) for name in by)
    names = first.str.cat(rest, sep="_") if rest else first
    for column in rest:
        names = names.where((first != "") & (column != ""), "")
    header = {name: getattr(whole, name) for name in ("preamble", "column_units", "decimal")}
    parts = {}
    for name, rows in names.groupby(names.to_numpy(), sort=False).groups.items():
        cells_of_part = None if written is None else written.iloc[rows].reset_index(drop=True)
        parts[str(name)] = replace(
            from_frame(frame.iloc[rows]),
            written=None if cells_of_part is None else WrittenCells.of(cells_of_part),
            codes={label: c.iloc[rows].reset_index(drop=True) for label, c in whole.codes.items()},
            **header,
        )
    return parts


def _as_written(column: pd.Series, written: pd.DataFrame | None) -> pd.Series:
    """Return a column as text. Numbers in a text file keep their spelling, such as "007"."""
    texts = cells.texts(column).reset_index(drop=True)
    if column.dtype.kind not in "iuf":
        return texts
    texts = texts.str.removesuffix(".0")
    if written is None or not isinstance(written[column.name].dtype, pd.StringDtype):
        return texts
    spellings = written[column.name].dropna().str.strip().drop_duplicates()
    numbers = pd.to_numeric(spellings.str.replace(",", "."), errors="coerce").dropna()
    if len(alike := spellings[numbers.index[numbers.duplicated(keep=False)]]):
        names = ", ".join(alike[:4])
        problem = f"Column {column.name!r} has names that are the same number ({names})."
        remedy = ByHost(
            " Load the table with pandas.read_csv(..., dtype={column: str}), and pass that.",
            " Rename them.",
            " Rename them.",
        )
        raise ValueError(Advice(problem, remedy))
    spelt = column.reset_index(drop=True).map(
        dict(zip(numbers, spellings[numbers.index], strict=True))
    )
    return spelt.astype("string").fillna(texts)
