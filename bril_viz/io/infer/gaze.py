"""Choosing the gaze in a table of no known format, by the columns' names and by their values."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.gaze.lost import guess_lost
from bril_viz.io.infer.advice import ambiguity_error
from bril_viz.io.infer.pairs import Pair
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import RawTable

# A coarse clock may repeat a value, but a column that repeats more than this counts something else.
MAX_SAMPLES_PER_TICK = 3
# In a shorter table, gaze itself may rise steadily or stand still by chance.
_MIN_ROWS_TO_JUDGE = 10
# A clock rises at nine steps in ten at least, which leaves room for a restart in each trial.
_MAX_FALLING_SHARE = 0.1
# Flags, labels and the positions of targets have this few values, and repeat them.
_MAX_CODES = 10
# Columns are judged from about this many rows, to save time.
_ROWS_TO_JUDGE = 5000
# Gaze without a telling name is looked for in this many columns, also to save time.
_COLUMNS_TO_JUDGE = 200


def find_gaze(raw: RawTable, pairs: list[Pair]) -> list[tuple[str, str]]:
    """Return the x and y column of each eye, or raise an error if the choice is not clear."""
    best = _best_pairs(raw, pairs)
    eyes = [pair.eye or "combined" for pair in best]
    if best and len(set(eyes)) == len(eyes) and len({pair.unit for pair in best}) == 1:
        if best[0].kind == "pupil":
            raw.column_units |= {pair.x: "raw" for pair in best}
        if best[0].kind != "gaze":
            role = "a raw signal to calibrate" if best[0].kind == "pupil" else "the gaze"
            raw.notes.append(f"{best[0].x!r} and {best[0].y!r} were taken as {role}.")
        return [(pair.x, pair.y) for pair in best]
    if best:
        choices = [{"x": pair.x, "y": pair.y} for pair in best]
        raise ambiguity_error(raw, "Several columns could be the gaze.", choices)
    return [_unnamed_gaze(raw, pairs)]


def _best_pairs(raw: RawTable, pairs: list[Pair]) -> list[Pair]:
    """Return the pairs that have the best claim to be the gaze."""
    named = [pair for pair in pairs if pair.kind == "gaze"]
    unknown = [p for p in pairs if p.kind == "unknown" and could_be_gaze(raw, p.x, p.y)]
    if len(named) > 1:
        named = [pair for pair in named if could_be_gaze(raw, pair.x, pair.y)] or named
        # Beside a column that says "gaze", an "eye position" is that of the eyeball.
        if any("gaze" in names.parse(pair.x).words for pair in named):
            named = [pair for pair in named if not names.is_eye_position(pair.x)]
    # The pupil's centre is no gaze, but it is what a home-made tracker calibrates against targets.
    has_targets = "target_x" in raw.roles or "target" in raw.roles
    return named or unknown or [pair for pair in pairs if pair.kind == "pupil" and has_targets]


def _unnamed_gaze(raw: RawTable, pairs: list[Pair]) -> tuple[str, str]:
    """Return the two columns that alone could be gaze, although their names have no axis."""
    columns = raw.frame.columns[:_COLUMNS_TO_JUDGE]
    numeric = [column for column in columns if cells.holds_numbers(raw.frame[column])]
    paired = {column for pair in pairs for column in (pair.x, pair.y)}
    free = [c for c in numeric if c not in raw.roles.values() and c not in paired]
    alone = [c for c in free if names.parse(c).axis in ("x", "y") and names.may_be_gaze(c)]
    if len(axes := {names.parse(column).axis for column in alone}) == 1:
        cause = "an x but no y" if "x" in axes else "a y but no x"
        raise ambiguity_error(raw, f"There is {cause}: {alone[0]!r} has no partner.", [])
    has_no_header = all(column.isdigit() for column in numeric)
    if has_no_header and len(free) > 2 and _is_clock(_values(raw, free[0])):
        raw.roles.setdefault("time", free.pop(0))
    likely = gaze_candidates(raw, free)
    if len(likely) == 2 and (has_no_header or (len(free) == 2 and not pairs)):
        raw.notes.append(f"Columns {likely[0]!r} and {likely[1]!r} were taken as x and y.")
        return likely[0], likely[1]
    listed = ", ".join(repr(column[:40]) for column in raw.frame.columns[:12])
    if len(numeric) < 2:
        raise ValueError(
            f"Gaze needs two columns of numbers, and this table has {len(numeric)} among "
            f"{listed}. Export the samples with x and y."
        )
    if len(likely) < 2:
        cause = (
            f"There is no gaze among {listed}. Clocks, codes, velocities, and positions of the "
            "head, eyeball, pupil or mouse are not taken for it."
        )
        raise ambiguity_error(raw, cause, [])
    choices = [{"x": x, "y": y} for x, y in pairwise(likely)]
    raise ambiguity_error(raw, "No columns are named like gaze x and y.", choices)


def gaze_candidates(raw: RawTable, columns: list[str]) -> list[str]:
    """Return the columns that neither their name nor their values rule out as one axis of gaze."""
    named = list(filter(names.may_be_gaze, columns))[:_COLUMNS_TO_JUDGE]
    return [column for column in named if _varies_like_gaze(_values(raw, column))]


def could_be_gaze(raw: RawTable, x: str, y: str) -> bool:
    """Return whether the values of two columns could be gaze."""
    return looks_like_gaze(_values(raw, x), _values(raw, y))


def looks_like_gaze(x: Floats, y: Floats) -> bool:
    """Return whether some samples are not lost, and neither axis is a clock or a code."""
    valid = np.isfinite(x) & np.isfinite(y)
    x, y = x[valid], y[valid]
    lost = np.logical_or.reduce([np.zeros(len(x), bool), *guess_lost(x, y, False).values()])
    return _varies_like_gaze(x[~lost]) and _varies_like_gaze(y[~lost])


def _values(raw: RawTable, column: str) -> Floats:
    """Return numbers from all along a column, leaving out the cells that are empty or text."""
    cell = raw.frame[column]
    cell = cell.iloc[:: len(cell) // _ROWS_TO_JUDGE + 1]
    try:
        return cells.numbers(cell, raw.decimal, []).astype(float)
    except ValueError:  # A garbled cell does not tell against the rest of its column.
        pointed = cells.texts(cell).str.replace(",", ".").astype(object)
        return np.asarray(pd.to_numeric(pointed, errors="coerce"), float)


def _varies_like_gaze(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    if len(values) < _MIN_ROWS_TO_JUDGE:
        return len(values) > 0
    is_code = len(np.unique(values)) <= min(_MAX_CODES, len(values) / _MIN_ROWS_TO_JUDGE + 1)
    return not is_code and not _is_clock(values) and bool((values[1:] < values[:-1]).any())


def _is_clock(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    rises, falls = (values[1:] > values[:-1]).sum(), (values[1:] < values[:-1]).sum()
    return bool(
        len(values) >= _MIN_ROWS_TO_JUDGE
        and rises >= len(values) / MAX_SAMPLES_PER_TICK
        and falls <= _MAX_FALLING_SHARE * rises
    )
