"""Parsing a column's name into its axis, eye, unit and remaining words."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from bril_viz.io.tables.limits import MAX_COLUMNS


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _synonyms(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


AXES = _synonyms(
    {"x": "x h hor horz horiz horizontal azimuth", "y": "y v ver vert vertical elevation", "z": "z"}
)
EYES = _synonyms(
    {
        "left": "left l le os",
        "right": "right r re od",
        "combined": "combined both binocular bino average avg mean cyclopean",
    }
)
UNITS = _synonyms(
    {
        "px": "px pix pixel pixels",
        "deg": "deg degree degrees dva",
        "mm": "mm",
        "cm": "cm",
        "V": "volt volts",
        "mV": "mv",
        "normalised": "norm normalized normalised",
        "screen fraction": "frac fraction",
        "s": "s sec secs second seconds",
        "ms": "ms msec millisec millis millisecond milliseconds",
        "us": "us usec microsec micros microsecond microseconds",
        "ns": "ns nanosec nanosecond nanoseconds",
    }
)
# These words do not say whose position a column holds.
GENERIC = _words("pos position point coord coords coordinate coordinates loc location of on in p")
GAZE = _words("gaze eye por pog regard raw actual measured sample et eog look display area g e")
TARGET = _words(
    "target targ tar tgt stim stimulus dot marker cue gnd ground truth true gt ref reference "
    "expected cross"
)
CALIBRATION = _words("cal calib calibration validation")
# Columns with these words hold the position of something else, or no position at all.
OTHER = _words(
    "mouse cursor click head vel velocity speed acc accel acceleration res resolution size width "
    "height dia diameter origin cam camera error err offset sd std ppd gyro scale fixation saccade "
    "eyeball cornea corneal glint trackbox box rel normal"
)
TIME = _words("time timestamp stamp t ts clock datetime elapsed onset times timestamps")
LABEL = _words("id no nr num number n index idx name label code")
_NOT_POSITIONS = _words("pupil rt reaction duration confidence valid validity distance index frame")
_OTHER_TIMES = TARGET | _words("reaction response start end duration total")
_MORE = _words("trial block pupil valid validity is screen device system recording centre center")
_VOCABULARY = GENERIC.union(AXES, EYES, UNITS, GAZE, TARGET, CALIBRATION, OTHER, TIME, LABEL, _MORE)

# A run of letters such as "leftgazex" is split by trying every way, so the search needs limits.
_MAX_PIECE_LENGTH = 40
_MAX_WORDS_PER_PIECE = 7
# A column without an axis labels the targets if its name consists of these words.
_TARGET_LABEL = (TARGET - {"true", "truth", "marker"}) | _words(
    "targets point pos position location"
)


@dataclass(frozen=True)
class Name:
    """A column's name, taken apart."""

    axis: str | None
    eye: str | None
    unit: str | None
    words: frozenset[str]


def _normalize_unicode(name: str) -> str:
    return unicodedata.normalize("NFKC", name).replace("μ", "u").replace("Μ", "U")


@lru_cache(maxsize=MAX_COLUMNS)
def simplify(name: str) -> str:
    """Return the name in lower case, without spaces or punctuation, for comparing names."""
    return re.sub(r"[\W_]", "", _normalize_unicode(name).casefold())


@lru_cache(maxsize=MAX_COLUMNS)
def parse(name: str) -> Name:
    """Take apart names such as "GazeLeftX (px)", "left_gaze_x_px" and "LEFTGAZEX"."""
    # Remove the "(2)" that `unique_names` adds to a repeated name.
    text = re.sub(r" \(\d+\)$", "", _normalize_unicode(name))
    text = re.sub(r"[(\[]V[)\]]", " volt", text).replace("°", " deg")
    text = re.sub(r"(?i)(milli|micro|nano)[ _]?sec", lambda unit: f"{unit[1].lower()}sec", text)
    text = re.sub(r"(?<![A-Za-z])mV(?![a-z])", "mv", text)  # Millivolts are one word.
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    # In "pos2dx" and "pos3dx", the d belongs to the digit. Only "3d" tells anything.
    text = re.sub(r"(?<!\d)2d(?![a-w])", " ", text)
    pieces = re.findall(r"3d(?![a-w])|[^\W\d_]+|\d+", text)
    words = [word for piece in pieces for word in _split(piece[:_MAX_PIECE_LENGTH]) or [piece]]
    found: list[str | None] = []
    for table in (AXES, EYES, UNITS):
        hits = [word for word in words if word in table]
        found.append(table[hits[0]] if len(hits) == 1 else None)
        if len(hits) == 1:
            words.remove(hits[0])
    return Name(found[0], found[1], found[2], frozenset(words))


def _split(piece: str) -> tuple[str, ...]:
    """Return the fewest known words that spell `piece`, or () if no known words do."""
    return min(filter(_is_plausible, _spellings(piece)), key=len, default=())


def _spellings(piece: str, max_words: int = _MAX_WORDS_PER_PIECE) -> Iterator[tuple[str, ...]]:
    """Yield every way to write `piece` as a sequence of at most `max_words` known words."""
    if not piece:
        yield ()
    for cut in range(len(piece) if max_words else 0, 0, -1):
        if piece[:cut] in _VOCABULARY:
            yield from ((piece[:cut], *rest) for rest in _spellings(piece[cut:], max_words - 1))


def _is_plausible(words: tuple[str, ...]) -> bool:
    """Return whether a split into words is believable.

    Words of one or two letters can spell almost anything, so only a few are allowed: "xpl" is x + p
    + l, but "start" is not s + tar + t.
    """
    short = [word for word in words if len(word) <= 2]
    if {"x", "y"} & set(short):
        return len(short) <= 3 and "s" not in short
    return len(short) <= 2 and not {"s", "t", "e", "g", "p"} & set(short)


def role(name: str) -> str | None:
    """Return "time", "trial" or "target" if the name is a usual one for that, or else None."""
    parsed = parse(name)
    words = parsed.words
    if parsed.axis or parsed.eye:
        return None
    if words & (TIME - {"t", "ts"}) or words in ({"t"}, {"ts"}) or simplify(name).endswith("time"):
        return None if words & _OTHER_TIMES else "time"
    if not words and parsed.unit in ("s", "ms", "us", "ns") and len(name) > 1:
        return "time"
    if words - LABEL in ({"trial"}, {"trials"}, {"this", "trial"}):
        return "trial"
    rest = words - LABEL - CALIBRATION
    if rest and rest <= _TARGET_LABEL:
        return "target"
    return None


def plainest_first(name: str) -> tuple[int, str]:
    """Return a sort key for columns of one role, which does not depend on their order in a file."""
    return len(parse(name).words), name


def is_eye_position(name: str) -> bool:
    """Return whether the name is like "eye position", which may mean gaze or the eyeball."""
    words = parse(name).words
    return "eye" in words and "gaze" not in words and bool(words & {"pos", "position"})


def may_be_gaze(name: str) -> bool:
    """Return whether the name leaves it possible that a column holds one axis of the gaze."""
    parsed = parse(name)
    is_eyeball = "eye" in parsed.words and parsed.words & {"3d", "centre", "center"}
    is_other = parsed.words & (OTHER | TARGET | _NOT_POSITIONS) or is_eyeball
    return not (is_other or role(name) or parsed.axis == "z")
