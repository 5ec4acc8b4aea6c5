"""Finding the columns that parsing changes the meaning of, such as "007" or the condition "NA"."""

from collections.abc import Callable

import numpy as np
import pandas as pd

# A column is judged from about this many cells. Fetching its text takes time, which a measurement
# does not need: it has more different values than this among them.
_CELLS_JUDGED = 1000
_MAX_DIFFERENT_CODES = 200
# Above this, a float cannot hold every integer.
_LARGEST_EXACT = 2**53
_LEADING_ZERO = r"(^|[^\d.:])0\d"
_WORD_FOR_NO_VALUE = r"(?i)\b(n/?a|nan|none|null)\b"


def find_codes(
    frame: pd.DataFrame, text: bytes, fetch: Callable[[list[str]], pd.DataFrame]
) -> dict[str, pd.Series]:
    """Return the cells of each column whose `text` says more than its parsed values in `frame` do.

    `fetch` returns the cells of the columns that it is given the names of.
    """
    has_zeros, has_words = (_contains(text, each) for each in (_LEADING_ZERO, _WORD_FOR_NO_VALUE))
    names = []
    for name, column in frame.items():
        if column.dtype.kind in "iuf" and len(kinds := _some_values(column)):
            is_spelt = has_zeros or (kinds % 1 > 0).any()
            may_differ = (is_spelt and len(kinds) <= _MAX_DIFFERENT_CODES) or _is_rounded(kinds)
        else:
            may_differ = has_words and column.hasnans
        if may_differ:
            names.append(str(name))
    written = fetch(names) if names else frame
    return {name: written[name] for name in names if _says_more(written[name], frame[name])}


def long_integers(frame: pd.DataFrame, fetch: Callable[[], pd.DataFrame]) -> dict[str, pd.Series]:
    """Return the text of each column of integers that an empty cell has made into rounded floats.

    This is all that parsing can change in a format that has types. `fetch` returns its cells.
    """
    names = [
        name for name in frame.select_dtypes("float") if _is_rounded(_some_values(frame[name]))
    ]
    exact = fetch()[names].astype("string[pyarrow]") if names else frame
    return {name: exact[name] for name in names if _says_more(exact[name], frame[name])}


def _contains(text: bytes, pattern: str) -> bool:
    """Search with Arrow, which takes a tenth of the time that Python's own patterns do."""
    import pyarrow as pa
    import pyarrow.compute as pc

    return bool(pc.match_substring_regex(pa.scalar(text, pa.large_binary()), pattern).as_py())


def _some_values(column: pd.Series) -> np.ndarray:
    """Return the different numbers among cells from all over the column."""
    values = (
        column.to_numpy(float, na_value=np.nan) if column.dtype.kind == "f" else np.asarray(column)
    )
    values = values[np.isfinite(values)]
    return np.unique(values[:: len(values) // _CELLS_JUDGED + 1])


def _is_rounded(values: np.ndarray) -> bool:
    """Tell whether these floats may have been integers with more digits."""
    return values.dtype.kind == "f" and bool((np.abs(values) >= _LARGEST_EXACT).any())


def _says_more(text: pd.Series, values: pd.Series) -> bool:
    if values.dtype.kind not in "iuf":
        # Among words, "NA" and "None" are words too. Among numbers or truth values, they are gaps.
        kinds = values.dropna().drop_duplicates()
        has_words = any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in kinds)
        return has_words and text.count() > values.count()
    if not values.count():
        return bool((text == "None").any())
    spellings = text[values.notna()].drop_duplicates()
    numbers = values[spellings.index]
    spellings = spellings.str.strip()
    if _is_rounded(np.asarray(numbers)):
        return bool(spellings.str.fullmatch(r"-?\d+").all())
    fractions = numbers % 1 != 0
    is_merged = spellings[fractions].nunique() > numbers[fractions].nunique()
    return is_merged or bool(spellings.str.fullmatch(r"0\d+").any())
