"""Finding pairs of x and y columns, and telling from their names whose position they hold."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import RawTable

_PART = r"(?:np\.float\d+\()?(-?[\d.]+(?:e[-+]?\d+)?|nan)\)?"
_TUPLE = rf"(?i)[(\[] *{_PART}(?: *[,;] *| +){_PART} *[)\]]"
# Every x is paired with every y of the same name, so the number of repeats needs a limit.
_MAX_REPEATED_NAMES = 5
# Unlike gaze, a target stays still for several samples, and visits a limited set of positions.
_MIN_SAMPLES_PER_MOVE = 5
_MAX_POSITIONS = 100
# Tuples are looked for in the first rows only, to save time.
_ROWS_FOR_TUPLES = 1000


@dataclass(frozen=True)
class Pair:
    """Two columns whose names differ only in their axis."""

    x: str
    y: str
    eye: str | None
    unit: str | None
    kind: str
    """One of "gaze", "target", "pupil" (its centre), "other" (the mouse, say) and "unknown"."""


def find_pairs(raw: RawTable) -> list[Pair]:
    """Return all pairs of x and y columns in the table."""
    groups: dict[tuple, dict[str, list[str]]] = {}
    for column in raw.frame:
        name = names.parse(column)
        if name.axis:
            key = (name.eye, name.unit, name.words)
            groups.setdefault(key, {"x": [], "y": [], "z": []})[name.axis].append(column)
    pairs = [
        Pair(x, y, eye, unit, _kind(words, has_z=bool(axes["z"])))
        for (eye, unit, words), axes in groups.items()
        for x, y in product(axes["x"][:_MAX_REPEATED_NAMES], axes["y"][:_MAX_REPEATED_NAMES])
    ]
    # Exports have empty columns for an eye that was not tracked. Leave those out.
    return [pair for pair in pairs if not pair.eye or _has_digits(raw, pair.x)] or pairs


def _has_digits(raw: RawTable, column: str) -> bool:
    if raw.frame[column].dtype.kind in "iuf":
        return bool(raw.frame[column].notna().any())
    return bool(raw.texts(column).str.contains(r"\d").any())


def _kind(words: frozenset[str], has_z: bool) -> str:
    """Return the `Pair.kind` that the words of a name suggest. `has_z` marks a 3D position."""
    specific = words - names.GENERIC
    if (
        specific & names.TARGET
        and not specific & (names.OTHER - {"fixation"})
        and "gaze" not in specific
    ):
        return "target"
    if specific & names.OTHER:
        return "other"
    is_in_space = has_z or "3d" in specific
    if "pupil" in specific and "gaze" not in specific:
        return "other" if is_in_space else "pupil"
    is_eyeball = "eye" in specific and (is_in_space or specific & {"centre", "center"})
    if is_eyeball and "gaze" not in specific:
        return "other"
    if specific and specific <= names.CALIBRATION and "point" in words:
        return "target"
    if specific <= names.GAZE and not (has_z and specific and "gaze" not in specific):
        return "gaze"
    return "gaze" if "gaze" in specific and not is_in_space else "unknown"


def is_stepwise(raw: RawTable, pair: Pair) -> bool:
    """Return whether the pair rests on a few positions that share rows or columns, as on a grid."""
    if not cells.holds_numbers(raw.frame[pair.x]):
        return False
    try:
        points = raw.floats(pair.x) + 1j * raw.floats(pair.y)
    except ValueError:  # A garbled number matters only in a column that is read.
        return False
    points = points[~np.isnan(points)]
    moves = np.count_nonzero(points[1:] != points[:-1])
    if moves > len(points) / _MIN_SAMPLES_PER_MOVE:
        return False
    positions = np.unique(points)
    lines = len(np.unique(positions.real)) + len(np.unique(positions.imag))
    return 2 <= len(positions) <= _MAX_POSITIONS and lines < 2 * len(positions)


def split_tuples(raw: RawTable) -> None:
    """Add x and y columns for a column of cells like "(0.51, 0.49)", as Python scripts write."""
    for column in [name for name, dtype in raw.frame.dtypes.items() if dtype.kind == "O"]:
        head = raw.frame[column].head(_ROWS_FOR_TUPLES).dropna()
        if len(head) and re.fullmatch(_TUPLE, str(head.iloc[0]).strip()):
            parts = raw.frame[column].map(str).str.extract(_TUPLE)
            for j, axis in enumerate("xy"):
                if f"{column} {axis}" not in raw.frame:
                    raw.frame[f"{column} {axis}"] = parts[j]
