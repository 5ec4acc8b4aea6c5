"""Rows of a table that hold a message in place of a sample."""

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Mask
from bril_viz.gaze.clock import regular_interval
from bril_viz.io.infer.pairs import find_pairs
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import Message, RawTable

_MARKERS = ("MSG", "MESSAGE")
# Anything but a digit, a space, a sign or the usual punctuation, so that it suits any script.
_LETTER = "[^ -@−]"
# A message has several words, as "trial 3" and "start_recording" do, and "blink" does not.
_SEVERAL_WORDS = rf"{_LETTER}.*[ _:=].*\S"
# A row is a sample if it is about one interval from the rows on both sides of it.
_MIN_INTERVALS = 0.75
# A column holds messages if at most this share of the samples has a text in it.
_MAX_FILLED_SHARE = 0.1


def take_message_rows(raw: RawTable) -> None:
    """Turn the rows that are messages into `raw.messages`, and remove them from the samples."""
    columns = [column for column, dtype in raw.frame.dtypes.items() if dtype.kind == "O"]
    # A text that fills a whole column, such as the participant's name, tells no row from another.
    texts = {column: raw.texts(column) for column in columns}
    texts = {column: text for column, text in texts.items() if text.nunique() > 1}
    if not texts:
        return
    first = raw.frame.columns[0]
    is_message = _holds_marker(texts[first]) if first in texts else np.zeros(len(raw.frame), bool)
    is_message = is_message | _rows_of_text(raw, texts)
    if not is_message.any() or is_message.all():
        return
    rows = np.flatnonzero(is_message)
    times = {column for column in raw.frame if names.role(column) == "time"}
    clocks = (c for c in raw.frame if c in times and raw.frame[c].dtype.kind in "iuf")
    stamps = raw.stamps(next(clocks, None), rows).tolist()
    words = [_text_of(content.dropna(), times) for _, content in raw.frame.iloc[rows].iterrows()]
    raw.messages += map(Message, stamps, words, rows.tolist())
    raw.messages.sort(key=lambda message: message.row)
    raw.keep(~is_message)
    raw.message_rows = rows
    raw.notes.append(f"Rows that hold a message are no samples: {len(rows):,}.")


def _holds_marker(text: pd.Series) -> Mask:
    return text.isin(_MARKERS).to_numpy(bool)


def _text_of(content: pd.Series, times: set[str]) -> str:
    """Return a row's cells as one text, from the first that is neither a marker nor a time."""
    words = [str(cell).strip().removesuffix(".0") for cell in content]
    for start, word in enumerate(words):
        is_stamp = cells.is_number(word) or (word[:1].isdigit() and content.index[start] in times)
        if word not in _MARKERS and not is_stamp:
            return " ".join(words[start:])
    return " ".join(words)


def _rows_of_text(raw: RawTable, texts: dict[str, pd.Series]) -> Mask:
    """Return the rows that have no position, and a text that does not just mark a lost sample."""
    pairs = [pair for pair in find_pairs(raw) if pair.kind != "target"]
    positions = [column for pair in pairs for column in (pair.x, pair.y)]
    if not positions and all(column.isdigit() for column in raw.frame):
        positions = list(raw.frame.columns[1:])
    empty = np.full(len(raw.frame), bool(positions))
    for column in positions:
        if column in texts:
            empty &= ~texts[column].str.match(r"[-+−(]?[.,]?\d").to_numpy(bool)
        else:
            empty &= raw.frame[column].isna().to_numpy()
    if not empty.any() or empty.all():
        return np.zeros(len(empty), bool)
    marked, stray, phrase = np.zeros((3, len(empty)), bool)
    words_for_gaze = np.zeros(len(empty), int)
    for column, text in texts.items():
        is_word = (text.str.match(_LETTER) & ~text.str.lower().isin(cells.NO_VALUE)).to_numpy(bool)
        marked |= _holds_marker(text)
        if is_word[~empty].mean() <= _MAX_FILLED_SHARE:
            stray |= is_word
        if column in positions:
            words_for_gaze += is_word
            phrase |= is_word & text.str.match(_SEVERAL_WORDS).to_numpy(bool)
    # A word in both x and y marks a lost sample.
    return empty & (
        marked | ((words_for_gaze < 2) & (phrase | (stray & _off_the_clock(raw, ~empty))))
    )


def _off_the_clock(raw: RawTable, is_sample: Mask) -> Mask:
    """Return the rows that lie between two ticks of a regular clock, or have no time."""
    for column in raw.frame:
        if names.role(column) == "time" and raw.frame[column].dtype.kind in "iuf":
            time = raw.floats(column)
            if interval := regular_interval(time[is_sample]):
                steps = np.abs(np.diff(time, prepend=np.inf, append=np.inf)) / interval
                return ~(np.minimum(steps[:-1], steps[1:]) >= _MIN_INTERVALS)
    return np.zeros(len(is_sample), bool)
