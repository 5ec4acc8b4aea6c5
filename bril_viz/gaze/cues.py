"""The names in a recording that a schedule can refer to, and where what they announce ends."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from typing import Protocol

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.target_columns import TargetSource

_END_WORDS = "end|ended|stop|stopped|off|offset|done|finished"
_HAS_END_WORD = re.compile(rf"(?<![a-z])(?:{_END_WORDS})(?![a-z])")
_WHAT_ENDS = "target|targ|point|dot|stim|stimulus|image|movie|video|trial|block"
_BLOCKS = "cal|calib|calibration|validation|sequence|experiment"
_ENDS_TARGET = re.compile(
    rf"(?:(?:{_WHAT_ENDS}|{_BLOCKS})[\W_\d]*(?:{_END_WORDS})"
    rf"|(?:{_END_WORDS})[\W_]*(?:of[\W_]*)?(?:{_WHAT_ENDS}|{_BLOCKS})"
    r"|trial[\W_]*result|blank|iti)(?![a-z])"
)
# An end in the first quarter of the usual length is that of the target before, logged late.
_MIN_SHARE_BEFORE_END = 0.25
# A target that lasts this many times longer than is usual may have outlived its block.
_OVERLONG = 3
# The last target is cut short if it would last this many times longer than any other.
_MAX_LAST = 2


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
    pieces = spelt(pattern).casefold().split("*")
    return np.array([_fits(pieces, spelt(name).casefold()) for name in names], bool)


def _fits(pieces: list[str], name: str) -> bool:
    if len(pieces) == 1:
        return name == pieces[0]
    first, *middle, last = pieces
    at = len(first)
    for piece in middle:
        if (at := name.find(piece, at)) < 0:
            return False
        at += len(piece)
    return name.startswith(first) and name[at:].endswith(last)


def without_endings(texts: Iterable[str], matched: Mask) -> Mask:
    """Unmark messages such as "movie_end", if a pattern has also matched others."""
    kept = matched.copy()
    for index, text in enumerate(texts):
        if matched[index] and _HAS_END_WORD.search(_in_words(text)):
            kept[index] = False
    return kept if kept.any() else matched


def _in_words(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()


def ending_rows(recording: Recorded) -> Ints:
    """Return the rows at which a message says that a target, a trial or a block is over."""
    messages = recording.messages
    codes, texts = pd.factorize(messages["text"])
    ends = np.array([bool(_ENDS_TARGET.match(_in_words(text))) for text in texts], bool)
    return messages["sample"].to_numpy(np.intp)[ends[codes]]


def first_after(rows: Ints, starts: Ints, otherwise: Ints | int) -> Ints:
    """Return the first of the `rows` that lies after each start, or `otherwise` if that is less."""
    ordered = np.append(np.sort(rows), np.iinfo(np.intp).max).astype(np.intp)
    return np.minimum(ordered[np.searchsorted(ordered, starts, side="right")], otherwise)


def find_stops(
    recording: Recorded, starts: Ints, limits: Ints, ends: Ints, notes: list[str]
) -> Ints:
    """Return where targets stop that have no duration, and could last until their `limits`.

    Each stops at the first of the rows `ends`, or at a message that ends it. One that would last
    far longer than the others stops at the next message of any kind.
    """
    lengths = limits - starts
    others = lengths[(lengths > 0) & (starts < starts.max(initial=0))]
    usual = int(np.median(others)) if len(others) else 0
    ends = np.concatenate([ends, ending_rows(recording)])
    stops = first_after(ends, starts + int(_MIN_SHARE_BEFORE_END * usual), limits)
    if not usual:
        return stops
    any_message = first_after(recording.messages["sample"].to_numpy(np.intp), starts + usual, stops)
    is_cut = (stops - starts > _OVERLONG * usual) & (any_message < stops)
    if is_cut.any():
        notes.append(
            "Targets that would have lasted far longer than the others were ended at the next "
            f"message: {is_cut.sum():,}."
        )
    return with_last_cut(starts, np.where(is_cut, any_message, stops), len(recording), notes)


def with_last_cut(starts: Ints, stops: Ints, n_rows: int, notes: list[str]) -> Ints:
    """Return the stops, with that of a last target moved if it swallows the rest of the file."""
    is_last = (stops == n_rows) & (starts < stops)
    others = (stops - starts)[~is_last & (starts < stops)]
    if len(others) < 2 or not (is_last & (stops - starts > _MAX_LAST * others.max())).any():
        return stops
    notes.append(
        "Nothing ends the last target, so it was given the length of the longest of the others."
    )
    return np.where(is_last, np.minimum(starts + others.max(), stops), stops)
