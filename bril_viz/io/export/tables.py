"""Saving gaze as CSV, TSV or Parquet, with a JSON file beside it."""

import gzip
import os
import re
from pathlib import Path
from typing import Any, Literal, get_args

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from bril_viz.core.files import drafts_of
from bril_viz.core.guard import check_replaceable, kind_of
from bril_viz.io.export.record import GazeRecord, is_source, json_text, provenance
from bril_viz.io.export.source_cells import with_source_cells
from bril_viz.io.tables.format import Format

TableFormat = Literal["csv", "tsv", "csv.gz", "tsv.gz", "parquet"]
TABLE_ENDINGS = tuple(f".{format}" for format in get_args(TableFormat))

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
# A spreadsheet takes text that starts like this for a formula, unless it is just a number. Text
# that has apostrophes before it gets one more, so that reading can always take one away.
_FORMULA = r"^'*\s*[=+@-]"
_NUMBER = r"^-\d*[.,]?\d+([eE][-+]?\d+)?$"
# The digits of gaze hardly compress, so higher levels take much longer and gain little.
GZIP_LEVEL = 1


def save_table(gaze: GazeRecord, path: str | os.PathLike[str], overwrite: bool = False) -> Path:
    """Write the samples and the JSON file beside them, and return the path of the samples."""
    target = Path(path).expanduser()
    name = target.name.lower()
    separator = _SEPARATORS.get(Path(name.removesuffix(".gz")).suffix)
    if separator is None and name.endswith(".gz"):
        separator = ","
    if separator is None and not name.endswith(".parquet"):
        *others, last = TABLE_ENDINGS
        raise ValueError(f"The name {target.name!r} must end in {', '.join(others)} or {last}.")
    # "p07.json" may well be the calibration, so the whole name is kept: "p07.csv.json".
    sidecar = target.with_name(f"{target.name}.json")
    is_export = kind_of(target) == "gaze" and gaze.format != Format.CORRECTED
    check_replaceable(target, "gaze", overwrite, is_source(gaze, target, is_export))
    check_replaceable(sidecar, "gaze description", overwrite)
    samples, beside = with_source_cells(gaze, typed=separator is None)
    content = provenance(gaze) | {"messages": gaze.messages.to_dict("records")} | beside
    with drafts_of(target, sidecar) as (draft, sidecar_draft):
        sidecar_draft.write_text(json_text(content), "utf-8")
        table = as_arrow(samples)
        if separator is None:
            parquet.write_table(table, draft)
        else:
            _write_text(_for_spreadsheets(table), draft, separator, compress=name.endswith(".gz"))
    return target


def _write_text(table: pa.Table, path: Path, separator: str, compress: bool) -> None:
    options = csv.WriteOptions(delimiter=separator)
    with path.open("wb") as file:
        if compress:
            # An empty name keeps that of the temporary file out of the archive.
            with gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0) as stream:
                csv.write_csv(table, stream, options)
        else:
            csv.write_csv(table, file, options)


def as_arrow(frame: pd.DataFrame) -> pa.Table:
    """Return the table in Arrow's types. Whatever is no number or date becomes text."""
    columns = {}
    for name, column in frame.items():
        values = column.astype("string[pyarrow]") if column.dtype.kind in "Ocm" else column
        columns[str(name)] = pa.array(values, from_pandas=True)
    return pa.table(columns)


def as_spreadsheet_text(cell: Any) -> Any:
    """Return text with an apostrophe before it if a spreadsheet would take it for a formula."""
    is_formula = isinstance(cell, str) and re.match(_FORMULA, cell) and not re.match(_NUMBER, cell)
    return f"'{cell}" if is_formula else cell


def _for_spreadsheets(table: pa.Table) -> pa.Table:
    """Apply `as_spreadsheet_text` to all names and cells, a whole column at a time."""
    columns = []
    for column in table.columns:
        if pa.types.is_large_string(column.type) or pa.types.is_string(column.type):
            is_number = pc.match_substring_regex(column, _NUMBER)
            escaped = pc.replace_substring_regex(
                column, f"({_FORMULA})", r"'\1", max_replacements=1
            )
            column = pc.if_else(is_number, column, escaped)
        columns.append(column)
    return pa.table(columns, names=[as_spreadsheet_text(name) for name in table.column_names])
