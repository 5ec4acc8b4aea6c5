"""Deciding what each column holds, from the user's arguments, the format, or the usual names."""

import re
from dataclasses import replace
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import pandas as pd

from bril_viz.gaze.coordinates import unit_named
from bril_viz.io.infer.advice import ambiguity_error
from bril_viz.io.infer.coordinates import column_unit
from bril_viz.io.infer.gaze import MAX_SAMPLES_PER_TICK, find_gaze, gaze_candidates
from bril_viz.io.infer.message_rows import take_message_rows
from bril_viz.io.infer.pairs import Pair, find_pairs, is_stepwise, split_tuples
from bril_viz.io.infer.signals import describe_signals
from bril_viz.io.infer.sparse import hold_sparse_targets, take_event_column
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import Channel, RawTable

# A target's label repeats over its samples, so a column with ever new values holds no labels.
_MIN_SAMPLES_PER_LABEL = 3
# Clocks are compared on their first rows only, to save time.
_ROWS_FOR_TICKS = 1000


def assign_columns(raw: RawTable, given: dict[str, Any]) -> None:
    """Fill in `raw.channels` and `raw.roles`.

    `given` maps each role ("x", "time", ...) to the user's argument. None means that the column is
    to be found, and False that the role stays empty.
    """
    split_tuples(raw)
    if not raw.channels:
        take_message_rows(raw)
    named = {role: _column(raw, role, v) for role, v in given.items() if _is_column(v)}
    pairs = find_pairs(raw)
    for x, y in (("x", "y"), ("target_x", "target_y")):
        _complete_pair(raw, named, x, y, pairs)
    raw.roles |= {role: column for role, column in named.items() if role not in ("x", "y")}
    skipped = {role for role, value in given.items() if value is False}
    if skipped & {"target_x", "target_y"} or ("target" in skipped and "target_x" not in named):
        skipped |= {"target_x", "target_y"}
    taken = {*named.values(), *(channel.x for channel in raw.channels)}
    pairs = [pair for pair in pairs if pair.x not in taken and pair.y not in taken]
    if "target_x" not in skipped and "target_x" not in raw.roles:
        _find_target_positions(raw, pairs, has_gaze=bool("x" in named or raw.channels))
    for role in ("time", "trial", "target"):
        if role not in raw.roles and role not in skipped:
            _find_role(raw, role, {*named.values(), *raw.roles.values()})

    known = [c for c in raw.channels if "x" in named and (c.x, c.y) == (named["x"], named["y"])]
    if known or (raw.channels and "x" not in named):
        first = (known or raw.channels)[0]
        raw.from_vendor = True
        if first.family != raw.channels[0].family and unit_named(first.units) == "raw":
            raw.origin = None  # A camera's signal has no origin on the screen.
        raw.channels = known or [c for c in raw.channels if c.family == first.family]
    else:
        if raw.channels or ("x" in named and named["x"] not in raw.column_units):
            # What the format says of its gaze need not hold for the user's own columns.
            raw.origin = None
        free = [p for p in pairs if p.x not in raw.roles.values() and p.kind != "target"]
        chosen = [(named["x"], named["y"])] if "x" in named else find_gaze(raw, free)
        raw.channels = [_channel(raw, x, y) for x, y in chosen]
        if len(chosen) > 1:
            raw.channels = [
                replace(c, eye="combined") if c.eye == "unspecified" else c for c in raw.channels
            ]
        describe_signals(raw)
    raw.roles = {role: column for role, column in raw.roles.items() if role not in skipped}
    hold_sparse_targets(raw)
    take_event_column(raw)


def _is_column(value: Any) -> bool:
    return value is not None and value is not False


def _column(raw: RawTable, role: str, value: Any) -> str:
    """Return the column that the user means, by name in any spelling or by position from 0."""
    columns = list(raw.frame.columns)
    if str(value) in columns:
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        if -len(columns) <= int(value) < len(columns):
            return columns[int(value)]
    elif len(alike := [c for c in columns if names.simplify(c) == names.simplify(str(value))]) == 1:
        return alike[0]
    cause = f"There is no column {str(value)[:60]!r} for {role}."
    usable = gaze_candidates(raw, columns) if role in ("x", "y") else columns
    if alike := get_close_matches(str(value), usable):
        raise ambiguity_error(raw, cause, [{role: column} for column in alike])
    listed = ", ".join(repr(column[:40]) for column in columns[:30])
    raise ambiguity_error(raw, f"{cause} The table has {listed}.", [], [role])


def _complete_pair(raw: RawTable, named: dict[str, str], x: str, y: str, pairs: list[Pair]) -> None:
    """If the user named only the x or only the y column, find the other."""
    if (x in named) != (y in named):
        present, absent = (x, y) if x in named else (y, x)
        known = [{c.x, c.y} for c in raw.channels] + [{p.x, p.y} for p in pairs]
        both = [pair for pair in known if named[present] in pair]
        if not both:
            raise ambiguity_error(raw, f"{present} was given without {absent}.", [], [absent])
        (named[absent],) = both[0] - {named[present]}
    if x in named and named[x] == named[y]:
        raise ambiguity_error(raw, f"{x} and {y} are the same column.", [], [y])


def _find_target_positions(raw: RawTable, pairs: list[Pair], has_gaze: bool) -> None:
    found = [pair for pair in pairs if pair.kind == "target"]
    if not found:
        # If other columns hold the gaze, a pair that jumps among a few positions is the target,
        # whatever its name.
        usable = [pair for pair in pairs if pair.kind != "other"]
        if has_gaze or len(usable) > 1:
            found = [pair for pair in usable if not pair.eye and is_stepwise(raw, pair)]
        if len(found) != 1 or (len(usable) == 1 and not has_gaze):
            return
        raw.notes.append(f"{found[0].x!r} and {found[0].y!r} were taken as the target position.")
    if len(found) > 1:
        choices = [{"target_x": pair.x, "target_y": pair.y} for pair in found]
        raise ambiguity_error(raw, "Several columns could be the target position.", choices)
    raw.roles |= {"target_x": found[0].x, "target_y": found[0].y}


def _find_role(raw: RawTable, role: str, taken: set[str]) -> None:
    frame = raw.frame
    found = [
        c for c in frame if names.role(c) == role and c not in taken and frame[c].notna().any()
    ]
    if role == "target":
        # Prefer names that abbreviate "target". Other names count only in a lab's own table,
        # because in a tracker's export "Stimulus" is the picture on the screen.
        named_target = [c for c in found if re.search("t(a?r|g)", names.simplify(c))]
        repeating = [
            c for c in found if 1 < frame[c].nunique() <= len(frame) / _MIN_SAMPLES_PER_LABEL
        ]
        found = named_target or ([] if raw.channels else repeating)
    if not found:
        return
    if role == "time":
        found.sort(key=lambda c: _rank_as_time(frame[c]))
    else:
        found.sort(key=names.plainest_first)
    if role == "target" and len(found) > 1 and "target_x" not in raw.roles:
        groups = {len(frame[c].drop_duplicates()) for c in found}
        if groups != {len(frame[found].astype(str).drop_duplicates())}:
            choices = [{role: column} for column in found]
            raise ambiguity_error(raw, "Several columns could be the target.", choices)
    if len(found) > 1:
        raw.notes.append(f"Of {len(found)} columns for the {role}, {found[0]!r} was read.")
    raw.roles[role] = found[0]


def _rank_as_time(column: pd.Series) -> tuple[Any, ...]:
    """Return a sort key that puts first the numeric clock that never restarts and ticks most."""
    numeric = cells.holds_numbers(column)
    restarts = (
        numeric and column.dtype.kind in "iuf" and not column.dropna().is_monotonic_increasing
    )
    ticks = column.head(_ROWS_FOR_TICKS).nunique()
    return (
        not numeric,
        ticks < min(len(column), _ROWS_FOR_TICKS) / MAX_SAMPLES_PER_TICK,
        restarts,
        -ticks,
        len(str(column.name)),
        column.name,
    )


def _channel(raw: RawTable, x: str, y: str) -> Channel:
    return Channel(names.parse(x).eye or "unspecified", x, y, units=column_unit(raw, x))
