"""Text tables: CSV, TSV and their relatives, as programs and people save them."""

import csv
import io
import re
import warnings
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Mask
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.codes import find_codes
from bril_viz.io.tables.layout import Layout, find_layout, split
from bril_viz.io.tables.limits import check_shape
from bril_viz.io.tables.raw_table import Message, RawTable, unique_names
from bril_viz.io.tables.written import WrittenCells

# The layout is inferred from the start of the file alone, so that a long file takes no longer.
_HEAD_LINES = 600
_HEAD_BYTES = 2 << 20
_NO_ROWS = "The file has no rows of numbers. Export the samples again."
_SUMMARY = "(?:(?:grand )?totals?|sum|mean|average|median|sd|std):?"
_SPREADSHEET_ERROR = r"#[A-Z/0]+[!?]?"
# The last line is compared with this much of the text before it, to see whether it was cut short.
_TAIL_LINES = 20
_TAIL_BYTES = 100_000
# Fewer rows than this may have the same number of decimals by chance.
_MIN_ROWS_FOR_DECIMALS = 3
# Totals and means are looked for in the last rows only, which is where spreadsheets have them.
_MAX_SUMMARY_ROWS = 3


def read_delimited(
    text: bytes, decimal: str | None = None, layout: Layout | None = None
) -> RawTable:
    """Read the table in UTF-8 `text`. Its layout is inferred unless it is given."""
    lines = text[:_HEAD_BYTES].decode(errors="ignore").split("\n", _HEAD_LINES)[:_HEAD_LINES]
    layout = layout or find_layout(lines)
    above = lines[: layout.first_line]
    notes: list[str] = []
    body = text[sum(len(line.encode()) + 1 for line in above) :]
    body = _without_tail(body, layout.separator, notes)
    if not body.strip():
        raise ValueError(_NO_ROWS)
    # If commas separate the cells, the decimal mark is taken to be a point.
    decimal = decimal or layout.decimal or ("." if layout.separator == "," else None)
    frame = _parse(body, layout, decimal)
    frame, all_names = _name_columns(frame, layout, body, notes)
    raw = RawTable(frame, preamble="\n".join(above), decimal=decimal, notes=notes)
    raw.column_units = dict(zip(frame.columns, layout.units, strict=False))
    # Spaces after a separator are padding if the header has them too, or if a quote follows.
    is_padded = not above or f"{layout.separator} " in above[-1] or layout.separator == " "
    fetch = partial(_as_written, body, layout, all_names, len(frame), is_padded)
    raw.written, raw.codes = WrittenCells(fetch), find_codes(frame, body, fetch)
    _drop_non_samples(raw, layout)
    return raw


def truncation_note(line: str) -> str:
    """Return the note that tells the user that a truncated last line was left out."""
    return f"The last line is truncated and was left out: {line.strip()[:60]!r}."


def is_truncated(last: list[str], earlier: list[list[str]], ended: bool) -> bool:
    """Return whether the last row of a file was cut short.

    It was if it has fewer cells than the `earlier` rows, or if its last number has fewer decimals
    than theirs. `ended` says whether a line feed follows it, in which case its last cell is whole.
    """
    widths = set(map(len, earlier))
    if not earlier or len(last) < min(widths):
        # Where rows are ragged anyway, a short one that ends in a line feed is whole.
        return bool(earlier) and not (ended and len(widths) > 1)
    if ended:
        return False
    if len(last) < len(earlier[-1]):
        return True
    places = {_decimals(row[-1]) for row in earlier if cells.is_number(row[-1])}
    if len(earlier) < _MIN_ROWS_FOR_DECIMALS or not places:
        return False
    lone_minus = last[-1] == "-" and all(row[-1] != "-" for row in earlier)
    return lone_minus or (len(places) == 1 and 0 <= _decimals(last[-1]) < min(places))


def _decimals(cell: str) -> int:
    """Return the number of digits after the decimal mark, or -1 if the cell is not a number."""
    number = re.fullmatch(r"-?\d+(?:[.,](\d*))?", cell)
    return len(number[1] or "") if number else -1


def _without_tail(body: bytes, separator: str, notes: list[str]) -> bytes:
    """Drop the empty rows at the end, and a last line that was cut short."""
    filled = len(body.rstrip(b' \t\n"`' + separator.encode()))
    end = body.find(b"\n", filled)
    ended, end = end >= 0, end if end >= 0 else len(body)
    start = body.rfind(b"\n", 0, end) + 1
    last = body[start:end].decode()
    before = (
        body[max(0, start - _TAIL_BYTES) : start]
        .decode(errors="ignore")
        .split("\n")[-_TAIL_LINES - 1 :]
    )
    earlier = [split(line, separator) for line in before if line.strip()]
    # The odd quote closes a quoted cell that spans several lines.
    if last.count('"') % 2 and ended:
        return body[:end]
    if last.count('"') % 2 or is_truncated(split(last, separator), earlier, ended):
        notes.append(truncation_note(last))
        return body[:start]
    return body[:end]


def _as_written(
    body: bytes,
    layout: Layout,
    columns: list[str],
    n_rows: int,
    is_padded: bool,
    wanted: list[str] | None = None,
) -> pd.DataFrame:
    """Return the cells of the `wanted` columns, or of all, as text. Only empty ones are missing."""
    spaced = f"{layout.separator} ".encode()
    has_spaces = layout.separator == " " or spaced in body or b"\n " in body or body[:1] == b" "
    is_padded = has_spaces and (is_padded or bool(re.search(re.escape(spaced) + b' *"[^"]', body)))
    frame = None if is_padded else _regular_text(body, layout.separator, columns, wanted)
    if frame is None or len(frame) != n_rows:
        as_text = {"dtype": "string[pyarrow]", "keep_default_na": False, "na_values": [""]}
        frame = _parse(body, layout, None, skipinitialspace=is_padded, **as_text)
        frame = frame.rename(columns=dict(enumerate(columns)))
    return frame


def _regular_text(
    body: bytes, separator: str, columns: list[str], wanted: list[str] | None
) -> pd.DataFrame | None:
    """Return the cells as text, or None if rows differ in width. Arrow is several times as fast."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=columns, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=b'"' in body),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(columns, pa.large_string()),
                null_values=[""],
                strings_can_be_null=True,
                include_columns=wanted,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))


def _parse(body: bytes, layout: Layout, decimal: str | None, **given: Any) -> pd.DataFrame:
    options: dict[str, Any] = {
        "sep": r"\s+" if layout.separator == " " else layout.separator,
        "header": None,
        "index_col": False,
        "skipinitialspace": True,
        "low_memory": False,
        **given,
    }
    if decimal == "," and layout.consistent and layout.separator != ",":
        options["decimal"] = ","
    elif decimal == "," or (not decimal and layout.separator == ";"):
        # "1.234" may mean 1234 here, so keep the text and let `cells.numbers` decide.
        options["dtype"] = "string[pyarrow]"
    width, rows = layout.width, body.count(b"\n") + 1
    # Two problems can be repaired, a lone quote and rows wider than expected, so try three times.
    for _ in range(3):
        check_shape(rows, width)
        try:
            # If the first row is too wide, pandas drops its surplus cells with a mere warning.
            with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                return pd.read_csv(io.BytesIO(body), names=range(width), **options)
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            if "EOF inside string" in str(error):
                # A message has a quote that is never closed, so treat quotes as ordinary text.
                options["quoting"] = csv.QUOTE_NONE
            else:
                mark = None if layout.separator == " " else layout.separator.encode()
                width = max(len(line.split(mark)) for line in io.BytesIO(body))
    raise ValueError("The rows do not form a table. Save the file again as CSV.")


def _name_columns(
    frame: pd.DataFrame, layout: Layout, body: bytes, notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the columns that have a name or a value, under unique names, and all the names."""
    header = layout.header
    while header and not header[-1] and frame[len(header) - 1].isna().all():
        header = header[:-1]
    beyond = frame.iloc[:, len(header) :].notna().any(axis=1)
    if header and beyond.any():
        # Surplus cells are harmless after free text, which may contain the separator. Among
        # numbers, they mean that the values may have shifted into the wrong columns.
        row = frame[beyond & cells.texts(frame[0]).map(cells.is_number).astype(bool)].head(1)
        # A header that itself ends in unnamed columns is that of a ragged table.
        if (
            len(row)
            and any(layout.header[-2:])
            and all(cells.is_number(str(c)) for c in row.iloc[0, len(header) - 1 :].dropna())
        ):
            lines = enumerate(io.BytesIO(body), start=layout.first_line + 1)
            filled = (number for number, line in lines if line.strip(b" \n"))
            line = next(islice(filled, row.index[0], None), "?")
            raise ValueError(
                f"Data row {row.index[0] + 1} has more cells than the {len(header)} column names "
                f"(line {line} of the file). If numbers have decimal commas, save the file with "
                "semicolons or tabs between the cells; otherwise correct the row or the header."
            )
        notes.append(f"{beyond.sum():,} rows have more cells than there are column names.")
    given = header + [""] * (frame.shape[1] - len(header))
    frame.columns = unique_names(given)
    used = [bool(name) or frame[c].notna().any() for name, c in zip(given, frame, strict=True)]
    return frame.loc[:, used], list(frame.columns)


def _drop_non_samples(raw: RawTable, layout: Layout) -> None:
    """Drop empty rows, totals and repeated headers, and turn comment rows into messages."""
    frame = raw.frame
    if frame.empty:
        raise ValueError(_NO_ROWS)
    filled = frame.notna().sum(axis=1).to_numpy()
    # With nothing but gaze in the table, a row of bare separators is a lost sample.
    only_gaze = frame.shape[1] == 2 or all(names.parse(column).axis for column in frame)
    keep = (filled > 0) | only_gaze
    if frame.dtypes.iloc[0].kind not in "biuf":
        text = raw.texts(frame.columns[0])
        other = np.array(text.isin(layout.header[:1]) & (text != ""), bool)
        for column in frame.columns[1:2]:
            other &= (raw.texts(column) == column).to_numpy(bool)
        other[-_MAX_SUMMARY_ROWS:] |= (
            text[-_MAX_SUMMARY_ROWS:].str.fullmatch(_SUMMARY, case=False).to_numpy(bool)
        )
        is_comment = _comment_rows(text, filled) & ~other
        for row in np.flatnonzero(is_comment).tolist():
            words = " ".join(frame.iloc[row].dropna().astype(str))
            raw.messages.append(Message(np.nan, words.lstrip("# "), row))
        if count := (is_comment | other).sum():
            raw.notes.append(f"Rows that are not samples were left out: {count:,}.")
        keep &= ~is_comment & ~other
    raw.keep(keep)


def _comment_rows(text: pd.Series, filled: np.ndarray) -> Mask:
    """Return which rows are comments, or have words where the first column should have a number.

    `text` is the first column, and `filled` is the number of cells in each row that are not empty.
    """
    role = names.role(str(text.name))
    is_comment = (text.str.startswith("#") & ~text.str.fullmatch(_SPREADSHEET_ERROR)).to_numpy(bool)
    if role in ("target", "trial") or not cells.holds_numbers(text):
        # In a column of labels, "#1" may be a label. It counts as a comment only if such rows are a
        # minority and have fewer cells than the fullest row.
        return is_comment & (is_comment.mean() < 0.5) & (filled < filled.max())
    worded = text.str.match(r"[^-+−(.,\d]") & ~text.str.lower().isin(cells.NO_VALUE)
    sparse = (filled == 1) | ((role == "time") & (filled < np.median(filled)))
    return is_comment | (worded.to_numpy(bool) & sparse) | (text == "MSG").to_numpy(bool)
