"""Tell what the columns of a table of targets hold: times, labels, positions and paths."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.gaze.clock import SECONDS_PER
from bril_viz.gaze.coordinates import unit_named
from bril_viz.io.infer.coordinates import column_unit
from bril_viz.io.infer.pairs import Pair, find_pairs, split_tuples
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import RawTable

_UNIT = "(s|secs?|seconds?|ms|msec|milliseconds?|us|ns)?"
_OF_TARGET = "(target|stim|stimulus)?"
_TIMES = {
    "onset": (f"{_OF_TARGET}(onset|start)(time)?{_UNIT}", f"(time|timestamp|t){_UNIT}"),
    "duration": (f"dur(ation)?{_UNIT}",),
    "stop": (f"{_OF_TARGET}(offset|end|stop)(time)?{_UNIT}",),
}
_ORDER = [*_TIMES, "trial", "target", "target_x", "target_y", "end_x", "end_y"]
_WAYPOINT = f"waypoint(time)?{_UNIT}"
_END_OF_GLIDE = {"end", "to", "stop", "final"}
# A table of positions without durations logs the frames of a path if it has this many rows, and
# if they follow each other as frames do. Where times have no unit, many positions tell the same.
_MIN_FRAMES = 50
_MAX_FRAME_SECONDS = 0.1
_MAX_STILL_POSITIONS = 500
# In such a log, a step that takes this many times the usual is a pause, and no slow glide.
_MAX_STEPS_IN_FRAME = 5
# A position that is logged for fewer frames is a slow part of the glide, and no stop.
_MIN_FRAMES_OF_STOP = 6
# No screen has this many thousand pixels, and few targets lie closer to its edge than this.
_MAX_THOUSANDS, _MIN_PIXELS = 10, 100
# The apostrophe that keeps a spreadsheet from taking a label for a formula.
_ESCAPED = r"^'(?='*\s*[=+@-])"


class ScheduleContent(NamedTuple):
    """What a `Schedule` holds. Its docstring describes each part."""

    table: pd.DataFrame
    units: dict[str, str]
    after: str | None
    notes: tuple[str, ...]
    gives_way: bool | None = None
    """None unless a saved calibration says so."""


def looks_like_schedule(raw: RawTable) -> bool:
    """Tell whether a table gives the positions of targets, and has no gaze besides."""
    position, end = _pairs(raw)
    if position is None or any(pair not in (position, end) for pair in find_pairs(raw)):
        return False
    patterns = [pattern for each in _TIMES.values() for pattern in each]
    known = {raw.find(pattern) for pattern in (*patterns, _WAYPOINT)}
    signals = [
        column
        for column in raw.frame
        if column not in known
        and not (names.role(column) or names.parse(column).axis)
        and cells.holds_numbers(raw.frame[column])
    ]
    is_short = len(raw.frame) <= _MAX_STILL_POSITIONS
    if position.kind == "target":
        return is_short or len(signals) < 2
    # Plain x and y are the gaze, unless the rows have onsets or durations, or a label each.
    if raw.find(_TIMES["onset"][0], _WAYPOINT, *_TIMES["duration"]):
        return is_short and not raw.find(_TIMES["onset"][1])
    label = _label_column(raw, has_positions=True, is_timed=False)
    is_named = label is not None and names.role(label) != "time" and label not in signals
    return is_short and is_named and raw.frame[label].is_unique


def read_schedule(raw: RawTable) -> ScheduleContent:
    """Return the schedule in a table. There, plain x and y are the target's position."""
    raw.frame = raw.frame.reset_index(drop=True)
    table, units, notes = pd.DataFrame(index=raw.frame.index), dict[str, str](), list[str]()
    waypoints = raw.find(_WAYPOINT)
    for role, patterns in ({"onset": (_WAYPOINT,)} if waypoints else _TIMES).items():
        column = raw.find(*patterns)
        if column and (role == "onset" or "onset" in table) and "duration" not in table:
            table[role], unit = _times(raw, column)
            units |= {role: unit} if unit else {}
    # Of "Trial_Nr" and "Trial_Id", the same one must be taken as in the recording.
    trials = (column for column in raw.frame if names.role(column) == "trial")
    if trial := min(trials, key=names.plainest_first, default=None):
        table["trial"] = cells.labels(raw.with_codes(trial), raw.decimal, [])
    position, end = _pairs(raw)
    if label := _label_column(raw, has_positions=position is not None, is_timed=table.shape[1] > 0):
        table["target"] = _labels(raw, label)
    for prefix, pair in (("target", position), ("end", end)):
        if pair:
            xy = np.column_stack([_coordinate(raw, pair.x), _coordinate(raw, pair.y)])
            if count := int(np.count_nonzero(np.isfinite(xy).sum(axis=1) == 1)):
                notes.append(
                    f"Rows of the schedule with only half a position have none: {count:,}."
                )
            xy[~np.isfinite(xy).all(axis=1)] = np.nan
            table[[f"{prefix}_x", f"{prefix}_y"]] = xy
    if position and (unit := unit_named(column_unit(raw, position.x))):
        units["position"] = unit
    _check_columns(raw, table)

    if "onset" in table and (is_untimed := table["onset"].isna()).any():
        if count := int(table[is_untimed].notna().any(axis=1).sum()):
            notes.append(f"Rows of the schedule that have no onset were left out: {count:,}.")
        table = table[~is_untimed].reset_index(drop=True)
    if table.filter(["target", "target_x"]).isna().to_numpy().all():
        raise ValueError("It has no row with a target.")
    if (waypoints and position) or _logs_frames(table, units):
        table = _glides_between(table, are_frames=not waypoints)
        units |= {"stop": units["onset"]} if "onset" in units else {}
    elif "end_x" in table:
        table = _with_ends_of_glides(table, units)
    return ScheduleContent(table.filter(_ORDER), units, _after(raw), tuple(notes))


def _times(raw: RawTable, column: str) -> tuple[np.ndarray, str | None]:
    """Return a column of times, and its unit if that is stated."""
    values = raw.frame[column]
    is_clock = values.dtype.kind in "mO" and raw.texts(column).str.contains(":").any()
    if is_clock:
        # A video player shows minutes and seconds, perhaps with hours before them.
        text = raw.texts(column).str.replace(r"^(\d+:[\d.]+)$", r"0:\1", regex=True)
        spans = pd.to_timedelta(text.replace("", None), errors="coerce")
        if (spans.isna() & (text != "")).any():
            raise ValueError(f"Column {column!r} must hold numbers, or times such as 1:02.5.")
        return spans.dt.total_seconds().to_numpy(float), "s"
    unit = column_unit(raw, column)
    times = raw.floats(column)
    return np.where(np.isfinite(times), times, np.nan), unit if unit in SECONDS_PER else None


def _coordinate(raw: RawTable, column: str) -> np.ndarray:
    """Return one axis of the positions, unless it has 1.440 among 480 and 960, which is 1440."""
    values = raw.floats(column)
    known = values[np.isfinite(values)]
    whole, others = np.abs(known[known % 1 == 0]), known[known % 1 != 0]
    thousands = np.abs(others).round(9)
    is_marked = (
        (thousands > 1) & (thousands < _MAX_THOUSANDS) & (thousands == thousands.round(3))
    ).all()
    if len(others) and is_marked and (whole >= _MIN_PIXELS).any():
        raise ValueError(
            f"Column {column!r} has {others[0]:.3f} beside {whole.max():g}. If that is "
            f"{1000 * others[0]:.0f}, write it without a mark for the thousands."
        )
    return values


def _pairs(raw: RawTable) -> tuple[Pair | None, Pair | None]:
    """Return the columns of the target's position, and those of the end of its glide."""
    split_tuples(raw)
    pairs = sorted(find_pairs(raw), key=lambda pair: pair.kind != "target")
    ends = [pair for pair in pairs if names.parse(pair.x).words & _END_OF_GLIDE]
    starts = [pair for pair in pairs if pair not in ends]
    if starts and ends:
        return starts[0], ends[0]
    return (pairs[0] if pairs else None), None


def _label_column(raw: RawTable, has_positions: bool, is_timed: bool) -> str | None:
    if label := next((c for c in raw.frame if names.role(c) == "target"), None):
        return label
    if is_timed:  # Positions tell the targets apart, and a column of names may name anything.
        return None if has_positions else raw.find("label|name", "trialtype")
    others = [column for column in raw.frame if not names.parse(column).axis]
    usual = raw.find("label|name", "message|event|marker|image|(media|file)(name)?|id")
    return usual or (others[0] if len(others) == 1 else None)


def _labels(raw: RawTable, column: str) -> pd.Series:
    values = raw.with_codes(column)
    if values.dtype.kind == "O":
        values = values.map(lambda v: re.sub(_ESCAPED, "", v) if isinstance(v, str) else v)
    return cells.labels(values, raw.decimal, [])


def _check_columns(raw: RawTable, table: pd.DataFrame) -> None:
    has = f"It has {', '.join(map(repr, raw.frame.columns[:30]))}."
    if "target" not in table and "target_x" not in table:
        raise ValueError(f"It needs a column 'target', or 'target_x' and 'target_y'. {has}")
    if not {"onset", "trial"} & set(table) and not {"target", "target_x"} <= set(table):
        raise ValueError(
            "It needs a column 'onset_s' or 'trial', or else all of 'target', 'target_x' and "
            f"'target_y', to give each label its position. {has}"
        )
    if not {"onset", "trial"} & set(table) and table["target"].isna().all():
        raise ValueError("It has neither onsets nor labels.")
    if "end_x" in table and "onset" not in table:
        raise ValueError(f"A target that glides needs a column 'onset_s'. {has}")


def _after(raw: RawTable) -> str | None:
    """Return what the onsets count from, if the table says so itself."""
    if not (column := raw.find("after")):
        return None
    patterns = [re.sub(_ESCAPED, "", text) for text in raw.texts(column).unique() if text]
    if len(patterns) > 1:
        raise ValueError(
            f"Its column 'after' must have one value, and has both {patterns[0]!r} and "
            f"{patterns[1]!r}."
        )
    return patterns[0] if patterns else None


def _logs_frames(table: pd.DataFrame, units: dict[str, str]) -> bool:
    """Return whether a table has a row for each frame of a moving target."""
    if set(table) - {"trial"} != {"onset", "target_x", "target_y"} or len(table) < _MIN_FRAMES:
        return False
    places = table[["target_x", "target_y"]].drop_duplicates()
    if "onset" not in units:
        return len(places) > _MAX_STILL_POSITIONS
    step = table["onset"].diff().abs().median() * SECONDS_PER[units["onset"]]
    return bool(step < _MAX_FRAME_SECONDS and len(places) >= _MIN_FRAMES)


def _following(table: pd.DataFrame) -> pd.DataFrame:
    """Return for each row the one that comes next in time. The last of a trial has none."""
    trials = table.get("trial", pd.Series(0, table.index))
    ordered = table.sort_values("onset", kind="stable")
    return ordered.groupby(trials, dropna=False).shift(-1).reindex(table.index)


def _glides_between(waypoints: pd.DataFrame, are_frames: bool) -> pd.DataFrame:
    """Return a row for the way from each waypoint to the next. One without a position is a gap."""
    position = ["target_x", "target_y"]
    if are_frames:
        # A slow target stays on one pixel for a few frames, which does not make it stop.
        runs = waypoints[position].diff().ne(0).any(axis=1).cumsum()
        is_short = runs.map(runs.value_counts()) < _MIN_FRAMES_OF_STOP
        step = waypoints["onset"].diff().abs().median()
        waypoints = waypoints[~(is_short & runs.duplicated())]
    following = _following(waypoints)
    table = waypoints.assign(
        stop=following["onset"], end_x=following["target_x"], end_y=following["target_y"]
    )
    is_leg = table[["target_x", "end_x"]].notna().all(axis=1) & (table["stop"] > table["onset"])
    if are_frames:
        is_still = (table["target_x"] == table["end_x"]) & (table["target_y"] == table["end_y"])
        longest = _MAX_STEPS_IN_FRAME * _MIN_FRAMES_OF_STOP * step
        is_leg &= is_still | (table["stop"] - table["onset"] <= longest)
    if not is_leg.any():
        raise ValueError("A path needs at least two waypoints in a row that have a position.")
    return table[is_leg].reset_index(drop=True)


def _with_ends_of_glides(table: pd.DataFrame, units: dict[str, str]) -> pd.DataFrame:
    """Return the table with an end for each glide, which is the next onset if it has no other."""
    if "duration" not in table and "stop" not in table:
        table = table.assign(stop=_following(table)["onset"])
        units |= {"stop": units["onset"]} if "onset" in units else {}
    length = table["duration"] if "duration" in table else table["stop"]
    way = table[["end_x", "end_y"]].to_numpy() - table[["target_x", "target_y"]].to_numpy()
    if len(rows := np.flatnonzero(np.nan_to_num(way).any(axis=1) & ~(length > 0))):
        raise ValueError(f"The target glides in row {rows[0] + 1}, so that row needs a duration.")
    return table
