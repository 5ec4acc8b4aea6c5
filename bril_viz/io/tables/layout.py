"""Finding the separator and the header in the first lines of a text table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from bril_viz.io.tables import names
from bril_viz.io.tables.cells import NO_VALUE, decimal_mark, is_number
from bril_viz.io.tables.limits import check_shape

# Earlier separators are preferred, because a comma or a space may also be part of a number or text.
SEPARATORS = ("\t", ";", "|", ",", " ")

Row = list[str]
SAVED_COLUMNS = ["x", "y", "raw_x", "raw_y"]
"""The first columns of gaze that this package has saved."""
_COMMENT_MARKS = ("#", "%", "//")
_WORDS_OF_SENTENCES = ("the", "and", "of", "by", "with", "from", "for", "in", "on", "is", "are")
# Longer lines are cut, because the csv module refuses a cell of more than 131,072 characters.
_MAX_LINE_LENGTH = 100_000
# Each feature of the layout is judged from a sample of about this size, to save time.
_LINES_FOR_SEPARATOR = 100
_ROWS_FOR_UNITS = 20
_ROWS_FOR_ROW_NUMBERS = 30
_CELLS_FOR_DECIMAL = 200


@dataclass
class Layout:
    """Where a table starts, and how it is written."""

    separator: str
    header: Row
    """The column names, or an empty list if the table has none."""
    first_line: int
    """The number of lines above the first row of data."""
    width: int
    decimal: str | None
    units: Row = field(default_factory=list)
    consistent: bool = True
    """Whether all columns have the same decimal mark."""


def split(line: str, separator: str) -> Row:
    """Return the stripped cells of one line."""
    line = (line.replace("\t", " ").strip() if separator == " " else line)[:_MAX_LINE_LENGTH]
    quoted = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(quoted, [])]


def known_layout(header: Row, separator: str) -> Layout:
    """Return the layout of rows without a header, whose format prescribes the columns."""
    return Layout(separator, header, first_line=0, width=len(header), decimal=None)


def find_layout(lines: list[str]) -> Layout:
    """Infer the layout of the table that starts somewhere in `lines`."""
    separator = _separator(lines)
    rows = [split(line, separator) for line in lines]
    check_shape(columns=max(map(len, rows)))
    data = [i for i, row in enumerate(rows) if _count_numbers(row) >= 2]
    data = data or [i for i, row in enumerate(rows) if _count_numbers(row)]
    widths = Counter(len(rows[i]) for i in data) or Counter(len(row) for row in rows if row)
    width = widths.most_common(1)[0][0] if widths else 1
    start = next((i for i in data if len(rows[i]) >= width), len(rows))
    at = _header_row(rows, start, width)
    header: Row = []
    units: Row = []
    if at is None:
        # Lines of settings, such as "distance 0.7 width 0.5", start with a word. Samples do not.
        timed = [i for i in data if is_number(rows[i][0]) and len(rows[i]) >= width]
        if len(timed) > len(data) / 2 and not _is_lost_row(rows[start]):
            start = timed[0]
        while start and _is_lost_row(rows[start - 1]):
            start -= 1
    else:
        header, start = _header(rows, at, width, separator), at + 1
        if _is_units_row(rows[start : start + _ROWS_FOR_UNITS]):
            units, start = rows[start], start + 1
    columns = zip_longest(
        *(row[:_CELLS_FOR_DECIMAL] for row in rows[start : start + _CELLS_FOR_DECIMAL]),
        fillvalue="",
    )
    marks = Counter(filter(None, map(decimal_mark, columns)))
    decimal = marks.most_common(1)[0][0] if marks else None
    width = max([len(header), *map(len, rows[start:])])
    return Layout(separator, header, start, width, decimal, units, len(marks) < 2)


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, row))


def _separator(lines: list[str]) -> str:
    """Return the separator that a first line "sep=;" states, or else the one that fits best."""
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")):
        return stated[1]
    lines = [line for line in lines if line.strip()]
    lines = lines[:: len(lines) // _LINES_FOR_SEPARATOR + 1]
    rows = {mark: [split(line, mark) for line in lines if mark in line] for mark in SEPARATORS}
    # Count the rows with at least two numbers. Ask for fewer if there are none, as happens when the
    # first samples are all lost.
    for min_numbers in (2, 1, 0):
        score = {
            mark: sum(len(row) > 1 and _count_numbers(row) >= min_numbers for row in rows[mark])
            for mark in SEPARATORS
        }
        if best := max(score.values()):
            return next(mark for mark in SEPARATORS if score[mark] > best / 2)
    return ","


def _is_lost_row(row: Row) -> bool:
    """Return whether a row above the first full row is a lost sample, and so part of the data."""
    timed = len(row) > 2 and is_number(row[0])
    return timed or (any(row) and all(is_number(cell) or cell.lower() in NO_VALUE for cell in row))


def _header_row(rows: list[Row], first_data: int, width: int) -> int | None:
    """Return the index of the header, or None if there is none.

    The header is the row of words that names x and y, or else the row above the data that has the
    most names.
    """
    top = rows[0] if rows else []
    if len(top) > 1 and top[top[0] == "" :] == [*map(str, range(len(top) - (top[0] == "")))]:
        return 0  # The column numbers that pandas writes for a table without names.
    if top[: len(SAVED_COLUMNS)] == SAVED_COLUMNS:
        return 0  # The columns of a source without names follow, under their numbers.
    filled = sum(map(bool, rows[first_data])) if first_data < len(rows) else 0
    best, best_score = None, (0, 0)
    for i, row in enumerate(rows):
        words = {cell for cell in row if cell.lower() not in NO_VALUE and not is_number(cell)}
        # A header has few numbers among its words, and below the first data it has none.
        if not words or _count_numbers(row) > (len(words) / 3 if i < first_data else 0):
            continue
        # A row with very few words, or with a single phrase, is a title.
        if len(words) < min(filled, 4) / 2 or (len(words) == 1 and any(" " in w for w in words)):
            continue
        parsed = [names.parse(word) for word in words]
        axes = min(sum(name.axis == axis for name in parsed) for axis in "xy")
        if i > first_data and not axes:
            continue
        if row[0].startswith(_COMMENT_MARKS) and not _names_columns(row, width, bool(axes)):
            continue
        score = (min(axes, 1), sum(bool(name.words or not name.unit) for name in parsed))
        if score > best_score or (score == best_score and i < first_data):
            best, best_score = i, score
    return best


def _names_columns(comment: Row, width: int, has_axes: bool) -> bool:
    """Return whether a comment is a header, as "# time x y" is, and not a sentence."""
    filled = [cell for cell in comment if cell.strip("#%/ ") and not cell.startswith(("(", "["))]
    is_sentence = any(cell.lower() in _WORDS_OF_SENTENCES for cell in filled)
    return not is_sentence and (len(filled) == width or (has_axes and len(filled) < width))


def _header(rows: list[Row], at: int, width: int, separator: str) -> Row:
    """Return the column names, given that row `at` is the header."""
    header = [rows[at][0].lstrip("#% "), *rows[at][1:]]
    if separator == " ":
        # "# x y" is NumPy's header, and "x [px]" is one name.
        header = (
            re.findall(r"\S+(?: [(\[]\S+[)\]])?", " ".join(header))
            if (len(header) > width)
            else header
        )
    filled = [name for name in header if name]
    if len(set(filled)) < len(filled) and at and len(set(rows[at - 1]) - {""}) > 1:
        # A row "Left, , Right, " above "x, y, x, y" tells the repeated names apart.
        group = ""
        for j, above in enumerate(rows[at - 1][: len(header)]):
            group = above or group
            header[j] = f"{group} {header[j]}" if filled.count(header[j]) > 1 else header[j]
    below = [row for row in rows[at + 1 : at + _ROWS_FOR_ROW_NUMBERS] if any(row)]
    if all(len(row) == len(header) + 1 for row in below) and _start_with_row_names(below):
        header = ["row", *header]  # R leaves the column of row names unnamed.
    return header


def _start_with_row_names(rows: list[Row]) -> bool:
    """Return whether full rows start with rising whole numbers, or with names of their own."""
    firsts = [row[0] for row in rows]
    if len(set(firsts)) < len(rows) or not any(row[-1] for row in rows):
        return False
    if all(cell.isdigit() for cell in firsts):
        return firsts == sorted(firsts, key=int)
    return sum(cell[:1].isalpha() for cell in firsts) > max(len(rows) / 2, 1)


def _is_units_row(rows: list[Row]) -> bool:
    """Return whether the first row has no numbers, and words where later rows have numbers."""
    if len(rows) < 2 or len(rows[0]) < 2 or _count_numbers(rows[0]):
        return False
    return any(
        unit.lower() not in NO_VALUE - {"-"} and not unit.startswith("#") and is_number(cell)
        for row in rows[1:]
        for unit, cell in zip(rows[0], row, strict=False)
    )
