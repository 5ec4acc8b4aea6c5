"""The names in a recording that a schedule can refer to, and where what they announce ends."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.endings import ends_target
from bril_viz.gaze.spans import cut_overruns, overrun_note
from bril_viz.gaze.target_columns import TargetSource

_HAS_END_WORD = re.compile(
    r"(?<![a-z])(?:end|ended|stop|stopped|off|offset|done|finished)(?![a-z])"
)
# An end in the first quarter of the usual length is that of the target before, logged late.
_MIN_SHARE_BEFORE_END = 0.25


class Recorded(Protocol):
    """What a schedule needs of a `Recording`."""

    @property
    def samples(self) -> pd.DataFrame: ...
    @property
    def messages(self) -> pd.DataFrame: ...
    @property
    def stimuli(self) -> pd.DataFrame: ...
    @property
    def other_columns(self) -> pd.DataFrame: ...
    @property
    def seconds(self) -> Floats | None: ...
    @property
    def time_unit(self) -> str | None: ...
    @property
    def source(self) -> str: ...
    @property
    def target_source(self) -> TargetSource: ...
    def __len__(self) -> int: ...


def spelt(name: Hashable) -> str:
    """Return a name as the text by which it is compared. 3, 3.0 and "03" are the same."""
    text = " ".join(unicodedata.normalize("NFC", str(name)).split())
    return re.sub(r"^0*(\d+)(\.0*)?$", r"\1", text)


def matching(pattern: Hashable, names: Iterable[Hashable]) -> Mask:
    """Mark the names that fit a pattern, in which * is any text. Case does not matter.

    >>> matching("ball*.avi", ["Ball-1.avi", "a ball.avi", "ball.avi"])
    array([ True, False,  True])
    """
    return matching_each([pattern], names)[0]


def matching_each(patterns: Sequence[Hashable], names: Iterable[Hashable]) -> Mask:
    """Return `matching` for several patterns, with a row for each."""
    folded = np.array([spelt(name).casefold() for name in names], object)
    fits = np.zeros((len(patterns), len(folded)), bool)
    for row, pattern in enumerate(patterns):
        pieces = spelt(pattern).casefold().split("*")
        fits[row] = folded == pieces[0] if len(pieces) == 1 else [_fits(pieces, n) for n in folded]
    return fits


def _fits(pieces: list[str], name: str) -> bool:
    first, *middle, last = pieces
    at = len(first)
    for piece in middle:
        if (at := name.find(piece, at)) < 0:
            return False
        at += len(piece)
    return name.startswith(first) and name[at:].endswith(last)


def without_endings(texts: Sequence[str], matched: Mask) -> Mask:
    """Unmark messages such as "movie_end", if a pattern has also matched others."""
    kept = matched.copy()
    for index in np.flatnonzero(matched).tolist():
        kept[index] = not is_ending(texts[index])
    return kept if kept.any() else matched


def is_ending(text: str) -> bool:
    """Tell whether a message has a word like "end" or "off" in it."""
    return bool(_HAS_END_WORD.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def ending_rows(recording: Recorded) -> Ints:
    """Return the rows at which a message says that a target, a trial or a block is over."""
    messages = recording.messages
    codes, texts = pd.factorize(messages["text"])
    ends = np.array([ends_target(text) for text in texts], bool)
    return messages["sample"].to_numpy(np.intp)[ends[codes]]


def first_after(rows: Ints, starts: Ints, otherwise: Ints | int) -> Ints:
    """Return the first of the `rows` that lies after each start, or `otherwise` if that is less."""
    ordered = np.append(np.sort(rows), np.iinfo(np.intp).max).astype(np.intp)
    return np.minimum(ordered[np.searchsorted(ordered, starts, side="right")], otherwise)


def find_stops(
    recording: Recorded, spans: tuple[Ints, Ints], ends: Ints, edges: Ints, notes: list[str]
) -> Ints:
    """Return where targets stop that have no duration. `spans` are their starts and latest stops.

    Each stops at the first of the rows `ends`, or at a message that ends it. If nothing does, and
    it runs on to the next of the `edges` or far into the experiment, it lasts as others do.
    """
    order = np.argsort(spans[0], kind="stable")
    starts, limits = (rows[order] for rows in spans)
    others = (limits - starts)[(starts < limits) & (starts < starts[-1])]
    usual = int(np.median(others)) if len(others) else 0
    ends = np.concatenate([ends, ending_rows(recording)])
    ended = first_after(ends, starts + int(_MIN_SHARE_BEFORE_END * usual), limits)
    stops, n_cut = cut_overruns(starts, ended, edges)
    notes += overrun_note(n_cut)
    return stops[np.argsort(order)]
