"""Lay a schedule on a recording, which gives each sample its target."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.gaze.coordinates import Coordinates, unit_named
from bril_viz.gaze.cues import Recorded
from bril_viz.gaze.lookup import look_up
from bril_viz.gaze.onsets import Timed, time_presentations
from bril_viz.gaze.schedule import END, POSITION, Schedule
from bril_viz.gaze.schedule_errors import ScheduleError
from bril_viz.gaze.target_columns import blank_rows, label_codes, reconcile_targets, without_hidden
from bril_viz.gaze.target_system import overrule, stated_in


class Laid(NamedTuple):
    """A schedule as it lies on a recording."""

    targets: pd.DataFrame
    """A row per sample, with ``target``, and perhaps ``target_x``, ``target_y`` and ``showing``."""
    earlier_labels: tuple[Ints, ...]
    """A code for each sample's target as earlier versions gave it, where they gave another."""
    notes: list[str]


def lay(schedule: Schedule, recording: Recorded) -> Laid:
    """Return the target of each sample."""
    table, samples, n_rows = schedule.table, recording.samples, len(recording)
    notes = list(schedule.notes)
    time = samples["time"].ffill().bfill().to_numpy(float) if "time" in samples else None
    by_trial = "trial" in table and "trial" in samples
    timed = None
    if "onset" not in table and not by_trial and {"target", "target_x"} <= set(table):
        entries, starts, stops = look_up(schedule, recording, notes)
        uncut_stops = stops
    else:
        timed = time_presentations(schedule, recording, time, notes)
        entries, starts, stops = timed.windows.entries, timed.starts, timed.stops
        uncut_stops = timed.uncut_stops

    shown = _targets_of_rows(schedule, notes).iloc[entries].reset_index(drop=True)
    uncut = _presentation_of_rows(starts, uncut_stops, n_rows)
    targets = blank_rows(shown.iloc[uncut].reset_index(drop=True), uncut < 0)
    if timed is not None and time is not None and schedule.moves:
        targets[POSITION] = _along_paths(table, timed, uncut, time, targets[POSITION].to_numpy())
    is_over = (uncut >= 0) & (np.arange(n_rows) >= stops[uncut])
    targets = _with_plain_labels(reconcile_targets(targets, notes, seconds=recording.seconds))
    visible = without_hidden(targets, recording.target_source.hidden, notes)
    final = blank_rows(visible, is_over) if is_over.any() else visible
    if "target" not in final or final["target"].isna().all():
        message = f"No sample of {recording.source} gets a visible target from {schedule.called}."
        raise ScheduleError(message, schedule.name)
    earlier = tuple(label_codes(each) for each in (targets, visible) if each is not final)
    if timed is not None and schedule.after:
        showings = timed.windows.showing
        # A match that gets no target, such as a message that was sent twice, is no showing.
        numbers = np.searchsorted(np.unique(showings[starts < stops]), showings, side="right")
        is_between = final["target"].isna().to_numpy()
        final = final.assign(showing=pd.arrays.IntegerArray(numbers[uncut], is_between))
    return Laid(final.set_axis(samples.index), earlier, notes)


def system_of(
    schedule: Schedule, of_format: Coordinates, options: Mapping[str, Any]
) -> Coordinates:
    """Return what the options of `read`, the schedule and the format state about the positions."""
    unit = unit_named(schedule.units.get("position"))
    if unit and unit != of_format.unit:
        of_format = Coordinates(unit) if of_format.unit else replace(of_format, unit=unit)
    return overrule(of_format, stated_in(options, "target_"))


def _targets_of_rows(schedule: Schedule, notes: list[str]) -> pd.DataFrame:
    """Return the position of each row of a schedule, and its label if that tells it apart."""
    shown = schedule.table.filter(["target", *POSITION])
    if "target_x" not in shown or (schedule.gives_way and not schedule.moves):
        return shown
    # As a complex number, a position is a single value that can be numbered.
    places = shown["target_x"] + 1j * shown["target_y"]
    if schedule.moves:
        return shown[POSITION]
    if "target" in shown and shown["target"].notna().any():
        if places.groupby(shown["target"]).nunique().max() <= 1:
            return shown
        notes.append(
            f"A label of {schedule.called} has several positions, so positions were numbered."
        )
    if not schedule.after:
        return shown[POSITION]
    # A movie's targets are numbered by its table, so that a whole cohort has the same numbers.
    numbers = pd.factorize(places)[0] + 1
    return shown.assign(target=pd.arrays.IntegerArray(numbers, numbers == 0))[["target", *POSITION]]


def _with_plain_labels(targets: pd.DataFrame) -> pd.DataFrame:
    """Return the targets with labels of NumPy's own type, if they are whole and none is missing."""
    is_whole = "target" in targets and targets["target"].dtype == "Int64"
    return (
        targets.astype({"target": "int64"})
        if is_whole and not targets["target"].hasnans
        else targets
    )


def _presentation_of_rows(starts: Ints, stops: Ints, n_rows: int) -> Ints:
    """Return the presentation that each row belongs to, or -1."""
    order = np.lexsort((stops > starts, starts))
    rows = np.arange(n_rows)
    latest = np.searchsorted(starts[order], rows, side="right") - 1
    return np.where((latest >= 0) & (rows < stops[order[latest]]), order[latest], -1)


def _along_paths(
    table: pd.DataFrame, timed: Timed, which: Ints, time: Floats, origins: Floats
) -> Floats:
    """Return each sample's position, given the `origins` from which its target sets out."""
    goals = table[END].to_numpy(float)[timed.windows.entries][which]
    begin, end = timed.begin[which], timed.end[which]
    progress = np.divide(time - begin, end - begin, out=np.zeros(len(time)), where=end > begin)
    way = np.nan_to_num(goals - origins)
    return origins + progress.clip(0, 1)[:, None] * way
