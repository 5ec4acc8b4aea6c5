"""Excel workbooks. Each sheet is converted to text and read like a CSV, whose quirks it shares."""

import csv
import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.options import one_of
from bril_viz.io.tables import names
from bril_viz.io.tables.delimited import read_delimited
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_shape
from bril_viz.io.tables.raw_table import RawTable
from bril_viz.io.tables.source import reporting_damage

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Rows = Iterable[Iterable[Any]]
# A sheet that is this many times shorter than the longest is taken not to hold the samples.
_MAX_LENGTH_RATIO = 5


def read_excel(data: bytes, wanted: str | int | None, decimal: str | None) -> RawTable:
    """Read the sheet `wanted`, or if that is None, the sheet that holds the samples."""
    # openpyxl warns about cell styles that it cannot read, which do not matter here.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        with reporting_damage():
            worksheets = dict(
                _xls_worksheets(data) if data.startswith(OLD_EXCEL) else _xlsx_worksheets(data)
            )
        if isinstance(wanted, int) and 0 <= wanted < len(worksheets):
            wanted = list(worksheets)[wanted]
        if wanted is not None or len(worksheets) == 1:
            title = one_of(
                "sheet", next(iter(worksheets)) if wanted is None else wanted, worksheets
            )
            return _read_worksheet(worksheets[title], decimal)
        tables = {}
        for title, rows in worksheets.items():
            # Skip a sheet that is not a table, such as one with notes.
            with suppress(ValueError):
                tables[title] = _read_worksheet(rows, decimal)
    tables = {title: t for title, t in tables.items() if _has_x_and_y(t)} or tables
    longest = max((len(table.frame) for table in tables.values()), default=0)
    titles = [
        title for title, table in tables.items() if len(table.frame) > longest / _MAX_LENGTH_RATIO
    ]
    if len(titles) != 1:
        raise ValueError(
            Advice(
                "Which sheet holds the samples? Give one of these as ",
                Option("sheet"),
                f": {', '.join(map(repr, titles or worksheets))}.",
            )
        )
    tables[titles[0]].notes.append(f"Of {len(worksheets)} sheets, {titles[0]!r} was read.")
    return tables[titles[0]]


def _has_x_and_y(table: RawTable) -> bool:
    return {"x", "y"} <= {names.parse(column).axis for column in table.frame}


def _read_worksheet(rows: Rows, decimal: str | None) -> RawTable:
    table, width = [], 0
    with reporting_damage():
        for row in map(list, rows):
            table.append(row)
            width = max(width, len(row))
            check_shape(len(table), width)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in table:
        cells = [" ".join(cell.split()) if isinstance(cell, str) else cell for cell in row]
        writer.writerow(cells + [None] * (width - len(cells)))
    raw = read_delimited(text.getvalue().encode(), decimal)
    raw.format = Format.EXCEL
    if raw.written:
        body = table[raw.preamble.count("\n") + 1 if raw.preamble else 0 :]
        raw.written = replace(raw.written, fetch=partial(_with_spaces, raw.written.fetch, body))
    return raw


def _with_spaces(fetch: Callable[[], pd.DataFrame], rows: list[list[Any]]) -> pd.DataFrame:
    """Return the cells with the spaces and line breaks that were tidied for reading."""
    cells, sheet = fetch(), pd.DataFrame(rows, dtype=object)
    for name, (_, column) in zip(list(cells), sheet.items(), strict=False):
        text = column.reindex(cells.index).astype("string[pyarrow]")
        tidied = text.dropna().map(lambda cell: " ".join(cell.split())).reindex(cells.index)
        is_same = (tidied == cells[name].fillna("")).fillna(False) & (text != "").fillna(False)
        cells[name] = cells[name].mask(is_same, text)
    return cells


def _xlsx_worksheets(data: bytes) -> Iterator[tuple[str, Rows]]:
    import openpyxl

    for worksheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
        # Some programs store a wrong number of rows and columns.
        worksheet.reset_dimensions()
        yield worksheet.title, worksheet.iter_rows(values_only=True)


def _xls_worksheets(data: bytes) -> Iterator[tuple[str, Rows]]:
    worksheets = pd.read_excel(io.BytesIO(data), sheet_name=None, header=None, dtype=object)
    for title, worksheet in worksheets.items():
        yield title, worksheet.where(worksheet.notna(), None).to_numpy().tolist()
