"""Converting cells to numbers, times and labels, however people and programs have written them."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.io.tables.source import BINARY, is_binary

NO_VALUE = frozenset(["", ".", "-", "--", "?", "na", "n/a", "nan", "-nan", "null", "none", "#n/a"])

_UNIT = " ?(?:[mnuµμ]?s|px|deg|°|[mc]m|m?V)"
_NUMBER = re.compile(
    rf"[-+−(]?[.,]?\d[\d.,'\u00a0\u202f]*(?: \d{{3}}[\d.,]*)*(?:[eE][-+]?\d+)?(?:[-)]|{_UNIT})?"
)
# Patterns for columns are run by Arrow, which cannot look ahead. In pandas 2 they must also have
# brackets around alternatives, or only the first is tied to the start of the cell.
# Spreadsheet errors and the C runtime's spellings of NaN have digits, yet are not numbers.
_ERROR_CODE = r"(?:#.*|-?1[.,]#.*|Err:\d+)"
# In a number such as "1,234", the mark may stand before decimals or between thousands.
_AMBIGUOUS_MARK = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
# What a number looks like with each decimal mark.
_NUMBER_PATTERNS = {
    ".": r"(?:\d*|\d{1,3}(?:,\d{2,3})*,\d{3})(?:\.\d*)?(?:[eE][-+]?\d+)?",
    ",": r"(?:\d*|\d{1,3}(?:\.\d{3})+)(?:,\d*)?(?:[eE][-+]?\d+)?",
}
# A longer cell is text, and is not worth matching against the pattern of a number.
_MAX_NUMBER_LENGTH = 63
# It takes several cells like "987" and several like "1,234" to show that a mark groups thousands.
_MIN_CELLS_FOR_THOUSANDS = 3
# A column's unit, decimal mark and type are judged from about this many cells, to save time.
_CELLS_FOR_UNIT = 100
_CELLS_FOR_MARK = 300
_CELLS_FOR_TYPE = 200
# A column holds dates or times if nearly all of its cells can be read as such.
_MIN_TIME_SHARE = 0.9
# A spelling counts as a typing slip only if it is much rarer than the usual one. Otherwise "a" and
# "A" may be two labels.
_MAX_MISSPELLING_RATIO = 1 / 4
# Larger labels stay floats, because they are close to overflowing a 64-bit integer.
_MAX_INTEGER_LABEL = 2**62


def is_number(cell: str) -> bool:
    """Return whether a stripped cell is a number, in the notation of any country."""
    return len(cell) <= _MAX_NUMBER_LENGTH and _NUMBER.fullmatch(cell) is not None


def decimal_mark(column: Iterable[str]) -> str | None:
    """Return the decimal mark that a column's cells reveal, or None if they leave it open.

    For example, "1,23" shows that the mark is a comma, whereas "1,234" could be read either way.
    """
    votes: Counter[str] = Counter()
    ambiguous: Counter[str] = Counter()
    below_1000 = set()
    for cell in filter(is_number, set(column)):
        digits = re.sub(rf"^[-+−(]|(?:[-)]|{_UNIT})$|[\s']", "", cell)
        if doubtful := _AMBIGUOUS_MARK.fullmatch(digits):
            ambiguous[doubtful[1]] += 1
        elif digits.isdigit():
            below_1000 |= {digits} if len(digits) <= 3 else set()
        else:
            fits = [mark for mark, shape in _NUMBER_PATTERNS.items() if re.fullmatch(shape, digits)]
            votes.update(fits if len(fits) == 1 else [])
    if (
        not votes
        and len(ambiguous) == 1
        and min(ambiguous.total(), len(below_1000)) >= _MIN_CELLS_FOR_THOUSANDS
    ):
        # In a column that also has 987 and 641, the comma of 1,234 groups thousands.
        return "." if "," in ambiguous else ","
    return votes.most_common(1)[0][0] if votes else None


def texts(column: pd.Series) -> pd.Series:
    """Return a column as stripped text, with "" for an empty cell."""
    return column.astype("string[pyarrow]").str.strip().fillna("")


def numbers(column: pd.Series, decimal: str | None, notes: list[str]) -> np.ndarray:
    """Return a column as floats, or as integers if all of its cells are integers.

    A word becomes NaN, and a garbled number raises a ValueError. `decimal` is the decimal mark of
    the whole file, and is used if the column does not reveal its own.
    """
    if column.dtype.kind in "biuf":
        whole = column.dtype.kind in "iu" and not column.hasnans
        return column.to_numpy(np.int64) if whole else column.to_numpy(float, na_value=np.nan)
    text = texts(column)
    if text.str.contains(r"[^ -~]").any():
        text = text.str.normalize("NFKC").str.replace("[−–]", "-", regex=True)
    cells = text.mask(~text.str.contains(r"\d") | text.str.fullmatch(_ERROR_CODE))
    if unit := unit_in_cells(cells):
        cells = cells.str.removesuffix(unit).str.strip()
    mark = _column_mark(cells.dropna(), decimal, notes)
    if cells.str.contains(r"[ '(]|-$").any():
        # Remove the spaces or apostrophes between thousands. Matches cannot overlap, so "1 234 567"
        # needs two passes. Then turn the accountants' "(12)" and "12-" into "-12".
        cells = cells.str.replace(r"(\d)[ '](\d{3})", r"\1\2", regex=True)
        cells = cells.str.replace(r"(\d)[ '](\d{3})", r"\1\2", regex=True)
        cells = cells.str.replace(r"^\((.*)\)$", r"\1-", regex=True)
        cells = cells.str.replace(r"^(.*)-$", r"-\1", regex=True)
    garbled = ~cells.str.fullmatch(f"[-+]?{_NUMBER_PATTERNS[mark]}").fillna(True).to_numpy(bool)
    if garbled.any():
        row = int(garbled.argmax())
        if is_binary(text.iloc[row]):
            raise ValueError(BINARY)
        raise ValueError(
            Advice(
                f"Column {column.name!r} has {text.iloc[row][:40]!r} in data row "
                f"{column.index[row] + 1}, which is not a number. Correct the cell, or give it as ",
                Option("missing"),
                " if it marks a lost sample.",
            )
        )
    cells = cells.str.replace("," if mark == "." else ".", "").str.replace(",", ".")
    # These integers fit in 64 bits. Those with 19 digits are timestamps in nanoseconds.
    whole = not cells.hasnans and cells.str.fullmatch(r"(?:-?\d{1,18}|1\d{18})").all()
    kind = "int64[pyarrow]" if whole else "float64[pyarrow]"
    return numbers(cells.astype(kind), decimal, notes)


def unit_in_cells(column: pd.Series) -> str:
    """Return the unit after the column's first number, as in "12 ms", or "" if there is none."""
    if column.dtype.kind in "biuf":
        return ""
    first = "".join(map(str, column.head(_CELLS_FOR_UNIT).dropna().head(1)))
    found = re.fullmatch(rf".*\d({_UNIT})", first.strip())
    return found[1].strip() if found else ""


def _column_mark(cells: pd.Series, decimal: str | None, notes: list[str]) -> str:
    """Return the column's decimal mark, and add a note if it had to be guessed."""
    marked = cells[cells.str.contains("[.,]")]
    if marked.empty:
        return "."
    sample = [
        *marked.iloc[:: len(marked) // _CELLS_FOR_MARK + 1],
        *cells.iloc[:: len(cells) // _CELLS_FOR_MARK + 1],
    ]
    if mark := decimal_mark(sample) or decimal:
        return mark
    mark = "," if marked.str.contains(",").any() else "."
    notes.append(
        Advice(
            f"In {cells.name!r}, {marked.iloc[0]} was taken to have three decimals. If {mark!r} "
            "marks "
            "thousands, ",
            Option("decimal", ".,".replace(mark, ""), "pass"),
            ".",
        )
    )
    return mark


def holds_numbers(column: pd.Series) -> bool:
    """Return whether most of the cells that are not empty are numbers."""
    if column.dtype.kind in "biufmMc":
        return column.dtype.kind in "iuf" and bool(column.notna().any())
    filled = column.dropna()
    cells = [
        c
        for c in texts(filled.iloc[:: len(filled) // _CELLS_FOR_TYPE + 1])
        if c.lower() not in NO_VALUE
    ]
    return sum(map(is_number, cells)) > len(cells) / 2


def clock_seconds(column: pd.Series) -> np.ndarray | None:
    """Return dates or times of day as seconds since the first, or None if they are neither."""
    readings = [column]
    if column.dtype.kind not in "mM":
        text = texts(column).str.replace(r"(:\d\d),(\d+)$", r"\1.\2", regex=True).replace("", None)
        if text.dropna().str.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?").all():
            readings = [pd.to_timedelta(text, errors="coerce")]
        else:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                ways: list[dict[str, Any]] = [{"format": "ISO8601"}, {"dayfirst": True}, {}]
                readings = [pd.to_datetime(text, errors="coerce", utc=True, **w) for w in ways]
    whole = [r for r in readings if r.count() and r.count() >= _MIN_TIME_SHARE * column.count()]
    if not whole:
        return None
    # The date 01/02 may be in January or February. A recording is short, so choose the reading that
    # spans the least time.
    best = min(whole, key=lambda r: (-r.count(), r.max() - r.min()))
    return (best - best.dropna().iloc[0]).dt.total_seconds().to_numpy(float, na_value=np.nan)


def labels(column: pd.Series, decimal: str | None, notes: list[str]) -> pd.Series:
    """Return a column of labels, as numbers if all are numbers and otherwise as clean text.

    Whole numbers become integers, and empty cells become missing values. Labels such as "1.1" and
    "1.10", which are the same number, stay text.
    """
    if column.dtype == np.int64:
        return column
    if column.dtype.kind not in "iuf":
        codes, names = pd.factorize(texts(column))
        spelled = _unify_spellings(list(names), np.bincount(codes), column.name, notes)
        column = pd.Series(np.array(spelled, dtype=object)[codes], name=column.name)
        if not all(re.fullmatch(r"-?\d+([.,]\d+)?", name) for name in spelled if name):
            return column.infer_objects()
    values = pd.Series(numbers(column, decimal or ",", notes))
    fractions = (values % 1 > 0).to_numpy()
    if column[fractions].nunique() > values[fractions].nunique():
        return column.infer_objects()
    if (values.dropna() % 1 != 0).any() or values.abs().max() > _MAX_INTEGER_LABEL:
        return values
    return values.astype("Int64" if values.hasnans else "int64")


def _unify_spellings(
    names: list[str], counts: np.ndarray, column: Any, notes: list[str]
) -> list[Any]:
    """Map a rare spelling, such as "Centre." among "centre", to the usual one."""
    usual: dict[str, int] = {}
    spelled: list[Any] = [None] * len(names)
    for i in np.argsort(-counts, kind="stable").tolist():
        key = unicodedata.normalize("NFKC", names[i]).casefold().rstrip(".")
        if key not in NO_VALUE:
            first = usual.setdefault(key, i)
            spelled[i] = unicodedata.normalize("NFC", names[i])
            if spelled[i] != spelled[first] and counts[i] <= counts[first] * _MAX_MISSPELLING_RATIO:
                notes.append(f"In {column!r}, {names[i]!r} was read as {spelled[first]!r}.")
                spelled[i] = spelled[first]
    return spelled
