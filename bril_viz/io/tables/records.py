"""JSON and JSON lines: records, columns, and trials that hold either."""

import json
import re
from functools import partial
from typing import Any

import pandas as pd

from bril_viz.io.tables import names
from bril_viz.io.tables.arrays import from_frame
from bril_viz.io.tables.codes import long_integers
from bril_viz.io.tables.delimited import truncation_note
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_json, check_shape
from bril_viz.io.tables.raw_table import RawTable, unique_names
from bril_viz.io.tables.written import WrittenCells

Row = dict[str, Any]

# Comments may come first, and so may the fence of a text that was copied from Markdown.
_START = re.compile(rb'((?:\s*+(?://|#|```).*+)*+)\s*(?:\{\s*["}]|\[\s*[\[{])')
_BETWEEN_VALUES = re.compile(r"[\s,]*")
_AXES = "xyz"


def is_json(text: bytes) -> bool:
    """Return whether the text starts as a JSON object does, or a list of objects or lists."""
    return _START.match(text) is not None


def parse_json(text: bytes, notes: list[str]) -> Any:
    """Return the one value in a text, or a list of them if there are several, as in JSON lines."""
    check_json(text)
    if start := _START.match(text):
        text = b"\n" * start[1].count(b"\n") + text[start.end(1) :]  # Lines keep their numbers.
    document, decoder = text.decode().rstrip().rstrip("`"), json.JSONDecoder(strict=False)
    values: list[Any] = []
    at = len(document) - len(document.lstrip())
    while at < len(document):
        try:
            value, at = decoder.raw_decode(document, at)
        except json.JSONDecodeError as error:
            is_cut = error.pos == len(document) or not document.endswith(("}", "]"))
            if values and is_cut and "\n" not in document[at:].rstrip():
                notes.append(truncation_note(document[at:]))
                break
            raise ValueError(
                f"The JSON is damaged or cut short in line {error.lineno}, column {error.colno} "
                f"({error.msg}). Correct it, or export it again."
            ) from error
        values.append(value)
        if gap := _BETWEEN_VALUES.match(document, at):
            at = gap.end()
    return values[0] if len(values) == 1 else values


def from_json(content: Any) -> RawTable:
    """Return the table in parsed JSON. Its rows are the entries of the longest list."""
    left_out: dict[str, None] = {}
    content = _without_pandas_layout(content)
    is_list = isinstance(content, list)
    rows = _rows_of_list(content, "", left_out) if is_list else _rows(content, left_out)
    raw = from_frame(frame_of(rows), Format.JSON)
    raw.written = WrittenCells(partial(_with_whole_integers, rows))
    raw.codes = long_integers(raw.frame, raw.written.fetch)
    if left_out:
        raw.notes.append(f"Other lists were left out: {', '.join(list(left_out)[:8])}.")
    return raw


def _with_whole_integers(rows: list[Row]) -> pd.DataFrame:
    """Return the table, in which a null turns no integers into floats."""
    frame = pd.DataFrame(rows, dtype=object)
    return frame.set_axis(unique_names(list(map(str, frame))), axis=1)


def frame_of(rows: list[Row]) -> pd.DataFrame:
    """Return a table of flat records, after checking its shape."""
    check_shape(len(rows), len({key for row in rows for key in row}))
    try:
        return pd.DataFrame(rows)
    except OverflowError as error:
        raise ValueError("The JSON holds a number too large to be a measurement.") from error


def _without_pandas_layout(content: Any) -> Any:
    """Return records or columns in place of what `DataFrame.to_json` writes."""
    if not isinstance(content, dict):
        return content
    header, data = content.get("columns"), content.get("data")
    if isinstance(header, list) and isinstance(data, list) and _all_are(data, list):
        return [dict(zip(map(str, header), row, strict=False)) for row in data]
    if _all_are(content.values(), dict):
        if all(key.isdigit() for key in content):
            return list(content.values())
        indexes = {tuple(column) for column in content.values()}
        if len(indexes) == 1 and all(key.isdigit() for key in indexes.pop()):
            return {name: list(column.values()) for name, column in content.items()}
    return content


def _all_are(values: Any, kind: type) -> bool:
    return all(isinstance(value, kind) for value in values)


def _flatten(record: Row, prefix: str = "") -> tuple[Row, dict[str, list[Any]]]:
    """Return the single values and the lists of a record, under names such as "gaze.x"."""
    cells: Row = {}
    lists: dict[str, list[Any]] = {}
    # Beside columns named x and y, even a list of two numbers is a column and not a position.
    has_columns = any(isinstance(v, list) and names.parse(k).axis for k, v in record.items())
    for key, value in record.items():
        name = prefix + key
        if isinstance(value, dict):
            inner_cells, inner_lists = _flatten(value, f"{name}.")
            cells |= inner_cells
            lists |= inner_lists
        elif not isinstance(value, list):
            cells[name] = value
        elif 2 <= len(value) <= len(_AXES) and _are_cells(value) and not has_columns:
            cells |= {f"{name} {axis}": part for axis, part in zip(_AXES, value, strict=False)}
        elif value:
            lists[name] = value
    return cells, lists


def _are_cells(values: list[Any]) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _rows(record: Row, left_out: dict[str, None]) -> list[Row]:
    """Return a row per entry of the record's longest lists, each with the record's own values."""
    cells, lists = _flatten(record)
    if not lists:
        return [cells]
    length = max(map(len, lists.values()))
    # A record that has gaze of its own is one sample, whatever lists it holds.
    is_sample = any("gaze" in name.words and name.axis for name in map(names.parse, cells))
    longest = {} if is_sample else {k: v for k, v in lists.items() if len(v) == length}
    left_out |= dict.fromkeys(name for name in lists if name not in longest)
    if not longest:
        return [cells]
    if len(longest) == 1:
        ((name, entries),) = longest.items()
        rows = _rows_of_list(entries, name, left_out)
    else:
        entries = [dict(zip(longest, v, strict=True)) for v in zip(*longest.values(), strict=True)]
        rows = _rows_of_list(entries, "", left_out)
    taken = {key for row in rows for key in row}
    check_shape(len(rows), len(taken) + len(cells))
    cells = {f"outer {key}" if key in taken else key: value for key, value in cells.items()}
    return [cells | row for row in rows]


def _rows_of_list(entries: list[Any], name: str, left_out: dict[str, None]) -> list[Row]:
    """Return the rows of a list of records, of trials, or of rows without names."""
    parts = []
    for entry in entries:
        if isinstance(entry, dict):
            parts.append(_rows(entry, left_out))
        elif isinstance(entry, list) and not _are_cells(entry):
            parts.append(_rows_of_list(entry, name, left_out))
        elif isinstance(entry, list) and len(entry) != 2:
            parts.append([{str(position): cell for position, cell in enumerate(entry)}])
        else:
            parts.append([_flatten({name: entry})[0]])
    if sum(map(len, parts)) <= 2 * len(parts):
        return [row for part in parts for row in part]
    # The entries are trials. One that has no samples, such as an instruction, is no lost sample.
    numbered = [(n, part) for n, part in enumerate(parts, start=1) if len(part) > 1]
    keys = {key for _, part in numbered for key in part[0]}
    if any(names.role(key) == "trial" for key in keys):
        return [row for _, part in numbered for row in part]
    return [row | {"trial": number} for number, part in numbered for row in part]
