"""Find the samples of each presentation in a schedule that gives onsets or trials."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.clock import SECONDS_PER, usual_step
from bril_viz.gaze.cues import Recorded, find_stops
from bril_viz.gaze.repeats import held_names, what_it_holds
from bril_viz.gaze.schedule import TIMES, Schedule
from bril_viz.gaze.schedule_errors import (
    ScheduleError,
    ScheduleOutsideError,
    ScheduleOverlapError,
)
from bril_viz.gaze.showings import Windows, find_windows

# If the typical target gets fewer samples, the onsets are on another clock than the recording.
_MIN_SAMPLES_PER_TARGET = 3
# A movie may have been cut short, but with fewer targets than this it more likely does not fit.
_MIN_TARGETS_OF_MOVIE = 3
# Logs round their times, so a presentation may reach into the next by this share of its length.
_MAX_OVERLAP = 0.03
# A target stands for between 0.25 and 25 s. At most one unit of time fits that, and the numbers of
# a movie's frames mostly fit none.
_MIN_SECONDS, _MAX_SECONDS = 0.25, 25
# A table with this many rows that get a sample each gives a moving target sample by sample.
_MIN_STEPS_OF_PATH = 100
# An onset may pass its sample by this share of the interval, for the sake of floating-point error.
_ROUNDING = 1e-4
# A presentation counts as cut short if it has lost a tenth of its time.
_MIN_SHARE_OF_WHOLE = 0.9
_NAME_THE_UNIT = (
    "If the onsets have another unit, put it in their name, as in 'onset_s' or 'onset_ms'. "
)


class Timed(NamedTuple):
    """The presentations that a schedule asks for, in the rows and on the clock of a recording."""

    windows: Windows
    starts: Ints
    stops: Ints
    uncut_stops: Ints
    """The stops if only a duration or the next onset ends a target, as up to version 0.2.0."""
    begin: Floats
    end: Floats
    """When the schedule has it begin and end, whether or not the recording lasts that long."""


def time_presentations(
    schedule: Schedule, recording: Recorded, time: Floats | None, notes: list[str]
) -> Timed:
    """Return the rows of each presentation, or raise a `ScheduleError`."""
    windows = find_windows(schedule, recording, time, notes)
    starts, stops = windows.first, windows.last
    begin, end = np.zeros(len(starts)), np.full(len(starts), np.inf)
    is_timed = "onset" in schedule.table and time is not None
    if time is not None and is_timed:
        onsets, ends = _on_clock(schedule, recording, time[0], notes)
        begin, end = (windows.zero + times[windows.entries] for times in (onsets, ends))
        starts, stops = (_rows_at(times, windows, time) for times in (begin, end))
    _check_overlap(schedule, windows, begin, end, notes)

    order = np.lexsort((begin, windows.first, starts))
    following = np.empty_like(starts)
    following[order] = np.append(starts[order][1:], len(recording))
    uncut = stops = np.minimum(stops, following)
    if is_timed and np.isinf(end).any() and not schedule.moves:
        ends_of_stimuli = recording.stimuli["stop_row"].to_numpy(np.intp)
        edges = np.unique([*windows.last, len(recording)])
        found = find_stops(recording, (starts, stops), ends_of_stimuli, edges, notes)
        stops = np.where(np.isinf(end), found, stops)
    timed = Timed(windows, starts, stops, uncut, begin, end)
    _check_inside(schedule, recording, timed, time if is_timed else None, notes)
    return timed


def _on_clock(
    schedule: Schedule, recording: Recorded, first_time: float, notes: list[str]
) -> tuple[Floats, Floats]:
    """Return each row's onset and end in the recording's unit of time. An open end is infinite."""
    table, units = schedule.table, dict(schedule.units)
    unit, first_second = recording.time_unit, recording.target_source.first_second
    columns = [name for name in TIMES if name in table]
    unstated = [name for name in columns if name not in units]
    if unstated and schedule.after:
        # These times are not on the recording's clock, so they need not have its unit either.
        stated = next((units[name] for name in columns if name in units), None)
        units |= dict.fromkeys(unstated, stated or _guess_unit(schedule, notes))
    elif unstated and first_second is not None:
        units |= dict.fromkeys(unstated, "s")
        zero = first_time * SECONDS_PER[unit or "s"] - first_second
        table = table.assign(
            **{name: table[name] + zero for name in unstated if name != "duration"}
        )
    times = {
        name: table[name].to_numpy(float)
        * (SECONDS_PER[units[name]] / SECONDS_PER[unit] if unit and name in units else 1)
        for name in columns
    }
    onsets = times["onset"]
    if "duration" in times:
        return onsets, np.where(times["duration"] > 0, onsets + times["duration"], np.inf)
    stops = times.get("stop", np.full(len(onsets), np.inf))
    return onsets, np.where(np.isnan(stops), np.inf, stops)


def _guess_unit(schedule: Schedule, notes: list[str]) -> str:
    """Return the unit in which the targets of a schedule last for a plausible time."""
    table = schedule.table
    lengths = np.diff(np.unique(table["onset"]))
    if not len(lengths):
        lengths = table["duration"] if "duration" in table else table.get("stop", table["onset"])
    usual = float(np.median(lengths))
    for unit, seconds in SECONDS_PER.items():
        if _MIN_SECONDS <= usual * seconds < _MAX_SECONDS and not schedule.moves:
            notes.append(
                f"The times of {schedule.called} were taken to be in {unit}, which gives a "
                f"target every {usual * seconds:.3g} s. If wrong, put the unit in the name, as in "
                "'onset_ms'."
            )
            return unit
    raise ScheduleError(
        f"The times of {schedule.called} have no unit. Put it in the name, as in 'onset_s'. "
        "Divide the numbers of frames by the frame rate.",
        schedule.name,
    )


def _rows_at(times: Floats, windows: Windows, time: Floats) -> Ints:
    """Return the first row of each window that lies at or after its time."""
    times = times - _ROUNDING * (usual_step(time) or 0)
    rows = np.empty(len(times), np.intp)
    groups = pd.DataFrame({"first": windows.first, "last": windows.last}).groupby(["first", "last"])
    for members in groups.indices.values():
        first, last = windows.first[members[0]], windows.last[members[0]]
        rows[members] = first + np.searchsorted(time[first:last], times[members])
    return rows


def _check_overlap(
    schedule: Schedule, windows: Windows, begin: Floats, end: Floats, notes: list[str]
) -> None:
    """Refuse a schedule that shows two targets at once."""
    table = schedule.table
    shown = table.filter(["target", "target_x", "target_y"])
    kinds = shown.astype(str).groupby(list(shown), dropna=False).ngroup().to_numpy()
    order = np.lexsort((begin, windows.first, windows.showing))
    order = order[shown.notna().any(axis=1).to_numpy()[windows.entries[order]]]
    order = order[windows.first[order] < windows.last[order]]
    one, other = order[:-1], order[1:]
    are_rivals = (
        (windows.showing[one] == windows.showing[other])
        & (windows.first[one] == windows.first[other])
        & (kinds[windows.entries[one]] != kinds[windows.entries[other]])
    )
    length = np.where(np.isfinite(end[one]), end[one] - begin[one], 0)
    at_once = are_rivals & (begin[one] == begin[other])
    reaches_in = are_rivals & (begin[other] - begin[one] < (1 - _MAX_OVERLAP) * length)
    if not len(faults := np.flatnonzero(at_once if schedule.gives_way else at_once | reaches_in)):
        if reaches_in.any():
            notes.append(
                f"Targets of {schedule.called} that overlap the next one were ended where that "
                f"begins: {reaches_in.sum():,}."
            )
        return
    rows = [int(windows.entries[side[faults[0]]]) for side in (one, other)]
    cells = (
        schedule.as_written().drop(columns="after", errors="ignore").iloc[rows].to_dict("records")
    )
    said = [", ".join(f"{k} {v}" for k, v in row.items() if pd.notna(v)) for row in cells]
    raise ScheduleOverlapError(
        f"Two rows of {schedule.called} overlap, and only one target can be shown at a time. Row "
        f"{rows[0] + 1} has {said[0]}. Row {rows[1] + 1} has {said[1]}. Check the durations and "
        "their unit.",
        schedule.name,
        (rows[0] + 1, rows[1] + 1),
    )


def _check_inside(
    schedule: Schedule, recording: Recorded, timed: Timed, time: Floats | None, notes: list[str]
) -> None:
    """Refuse a schedule that mostly misses the recording, and note one that does so in part."""
    windows, lengths = timed.windows, timed.uncut_stops - timed.starts
    needed = min(_MIN_SAMPLES_PER_TARGET, len(recording) / len(lengths))
    is_reached, is_whole = lengths > 0, np.ones(len(lengths), bool)
    if time is not None:
        step = usual_step(time) or 0
        opens = time[windows.first.clip(max=len(time) - 1)]
        closes = time[windows.last - 1] + step
        inside = np.minimum(timed.end, closes) - np.maximum(timed.begin, opens)
        is_whole = np.isinf(timed.end) | (inside >= _MIN_SHARE_OF_WHOLE * (timed.end - timed.begin))
        if schedule.moves:  # The steps of a path may be shorter than the interval between samples.
            is_reached = (inside > 0) & (lengths.sum() >= _MIN_SAMPLES_PER_TARGET)
    is_enough: Mask = is_reached if schedule.moves else lengths >= needed
    if schedule.after:
        fits = len(np.unique(windows.entries[is_enough])) >= min(
            _MIN_TARGETS_OF_MOVIE, len(schedule) // 2 + 1
        )
    else:
        fits = is_reached.mean() >= 0.5 if schedule.moves else np.median(lengths) >= needed
        fits = fits or (len(lengths) >= _MIN_STEPS_OF_PATH and bool(is_reached.all()))
    if not fits:
        raise _outside(schedule, recording, timed, time)
    is_target = schedule.table.filter(["target", "target_x"]).notna().any(axis=1).to_numpy()
    is_target = is_target[windows.entries]
    missed, cut = (is_target & ~is_reached).sum(), (is_target & is_reached & ~is_whole).sum()
    if missed or cut:
        cause = (
            "a showing or the recording ends early" if schedule.after else "they reach beyond it"
        )
        notes.append(
            f"Of the {is_target.sum():,} presentations of {schedule.called}, the recording lacks "
            f"{missed:,} and has only a part of {cut:,}"
            + (f", since {cause}." if time is not None and not is_whole.all() else ".")
        )


def _outside(
    schedule: Schedule, recording: Recorded, timed: Timed, time: Floats | None
) -> ScheduleOutsideError:
    windows, unit = timed.windows, recording.time_unit
    start = (
        f"Most targets of {schedule.called} lie outside {recording.source}, and get no samples. "
    )
    if time is None:
        wanted, held = (
            t["trial"].dropna().astype(str) for t in (schedule.table, recording.samples)
        )
        message = Advice(
            f"{start}Its trials run from {wanted.iloc[0]} to {wanted.iloc[-1]}, and those of the "
            f"recording are {', '.join(held.unique()[:10])}."
        )
        unknown = (np.nan, np.nan)
        return ScheduleOutsideError(message, schedule.name, (), (unknown, unknown), None)
    onsets = timed.begin - windows.zero
    spans = np.array([(onsets.min(), onsets.max()), (time[0], time[-1])])
    whose = "the time of the recording"
    advice = Advice(
        "If they count from a stimulus or message, name that with ", Option("after"), ". "
    )
    if schedule.after:
        spans[1] = 0, (time[(windows.last - 1).clip(min=0)] - windows.zero).max()
        whose, advice = "the longest showing", Advice("")
    if unit and (own := schedule.units.get("onset", "s" if schedule.after else unit)):
        spans, unit = spans * SECONDS_PER[unit] / SECONDS_PER[own], own
    (first, last), (opens, closes) = spans.round(6).tolist()
    message = Advice(
        f"{start}The onsets run from {first:.12g} to {last:.12g}, and {whose} from {opens:.12g} to "
        f"{closes:.12g} {unit or ''}. ",
        "" if "onset" in schedule.units else _NAME_THE_UNIT,
        advice,
        what_it_holds(recording),
    )
    both = (first, last), (opens, closes)
    return ScheduleOutsideError(message, schedule.name, held_names(recording), both, unit)
