"""Find the labels of a table of positions among a recording's targets, stimuli and messages."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Ints
from bril_viz.core.markup import some_of
from bril_viz.gaze.cues import (
    Recorded,
    find_stops,
    first_after,
    is_ending,
    matching_each,
    spelt,
    without_endings,
)
from bril_viz.gaze.repeats import held_names, what_it_holds
from bril_viz.gaze.schedule import POSITION, Schedule
from bril_viz.gaze.schedule_errors import ScheduleError, ScheduleMatchError, ScheduleOverlapError
from bril_viz.gaze.spans import cut_overruns, overrun_note, part_edges

# A column with more different values than this holds measurements, and no labels.
_MAX_LABELS = 2000
_MAX_LISTED = 5
_MESSAGES = "the messages"


class Spans(NamedTuple):
    """Stretches of a recording, each with the row of the schedule that it shows."""

    entries: Ints
    starts: Ints
    stops: Ints


class _Named(NamedTuple):
    """The names that one part of a recording gives, and the stretches for which they hold."""

    where: str
    names: Sequence[Hashable]
    codes: Ints
    """The name of each stretch, as a position in `names`."""
    starts: Ints
    stops: Ints | None
    """None for messages, which only mark a beginning."""


def look_up(schedule: Schedule, recording: Recorded, notes: list[str]) -> Spans:
    """Return the stretches of the recording that have one of the schedule's labels."""
    labels = schedule.table["target"]
    candidates = []
    for named in _usual_sources(recording):
        candidates.append((named, _entries(schedule, named)))
        if _count_found(candidates[-1][1]) == len(labels):
            break
    # Of sources that match equally many labels, max takes the first.
    named, entries = max(candidates, key=lambda pair: _count_found(pair[1]))
    if 2 * _count_found(entries) <= len(labels):
        column = _best_column(schedule, recording)
        if column and _count_found(column[1]) > _count_found(entries):
            named, entries = column
    if not _count_found(entries):
        raise _nothing_matches(schedule, recording)

    is_target = entries[named.codes] >= 0
    starts = named.starts[is_target]
    if named.stops is None:
        samples = recording.samples
        edges = part_edges(len(samples), samples.get("trial"), samples.get("time"))
        limits = first_after(np.append(starts, edges), starts, len(samples))
        stops = find_stops(recording, (starts, limits), _siblings(named, entries), edges, notes)
    else:
        # The file may not say when its last stimulus ended.
        stops = named.stops[is_target]
        cut = cut_overruns(starts, stops, np.array([len(recording)]))[0]
        is_cut = (stops == len(recording)) & (cut < stops)
        stops = np.where(is_cut, cut, stops)
        notes += overrun_note(int(is_cut.sum()))
    notes.append(f"The targets of {schedule.called} were found among {named.where}.")
    if len(absent := labels[~np.isin(np.arange(len(labels)), entries)].dropna()):
        lacking = some_of(absent, _MAX_LISTED)
        notes.append(f"Labels of {schedule.called} that are not in the recording: {lacking}.")
    return Spans(entries[named.codes][is_target], starts, stops)


def _count_found(entries: Ints) -> int:
    return len(np.unique(entries[entries >= 0]))


def _usual_sources(recording: Recorded) -> Iterator[_Named]:
    samples, stimuli, messages = recording.samples, recording.stimuli, recording.messages
    if "target" in samples:
        yield _runs("the targets' labels", samples["target"])
    codes, names = pd.factorize(stimuli["name"])
    starts, stops = (stimuli[name].to_numpy(np.intp) for name in ("start_row", "stop_row"))
    yield _Named("the names of the stimuli", list(names), codes, starts, stops)
    codes, names = pd.factorize(messages["text"])
    yield _Named(_MESSAGES, list(names), codes, messages["sample"].to_numpy(np.intp), None)


def _runs(where: str, column: pd.Series) -> _Named:
    """Return the stretches for which a column keeps its value.

    In a column that is filled only at onsets, each value marks a beginning, as a message does.
    """
    codes, names = pd.factorize(column.mask(column.isin([""])))
    starts = np.flatnonzero(np.diff(codes, prepend=-2))
    stops, filled = np.append(starts[1:], len(codes)), codes[starts] >= 0
    starts, stops = starts[filled], stops[filled]
    is_sparse = len(starts) > 0 and np.median(stops - starts) == 1 and (codes < 0).mean() > 0.5
    return _Named(where, list(names), codes[starts], starts, None if is_sparse else stops)


def _best_column(schedule: Schedule, recording: Recorded) -> tuple[_Named, Ints] | None:
    """Return the one other column that holds most of the labels, if there is one."""
    found, n_labels = [], len(schedule.table)
    for name, column in recording.other_columns.items():
        if column.head(2 * _MAX_LABELS).nunique() > _MAX_LABELS or column.nunique() > _MAX_LABELS:
            continue
        named = _runs(f"the values of column {name!r}", column)
        entries = _entries(schedule, named)
        # Small numbers turn up in any column, so a column of numbers must have just the labels,
        # and perhaps a code for no target.
        is_exact = _count_found(entries) == n_labels and (entries < 0).sum() <= 1
        if is_exact if column.dtype.kind in "iuf" else 2 * _count_found(entries) > n_labels:
            found.append((name, named, entries))
    shown = {
        (tuple(named.starts[kept]), tuple(entries[named.codes][kept]))
        for _, named, entries in found
        for kept in [entries[named.codes] >= 0]
    }
    if len(shown) > 1:
        message = Advice(
            f"The labels of {schedule.called} are in several columns of {recording.source}: "
            f"{some_of([name for name, *_ in found], _MAX_LISTED)}. Name the right one with ",
            Option("target"),
            ".",
        )
        raise ScheduleError(message, schedule.name)
    return found[0][1:] if found else None


def _entries(schedule: Schedule, named: _Named) -> Ints:
    """Return the row of the schedule that each name matches, or -1.

    A label that is the very name wins over one that matches by its * or in another case.
    """
    table, names = schedule.table, [spelt(name) for name in named.names]
    labels = [spelt(label) for label in table["target"]]
    fits = matching_each(labels, names) & table["target"].notna().to_numpy()[:, None]
    if named.stops is None:
        fits = np.array([without_endings(names, row) for row in fits])
    exact = np.zeros_like(fits)
    for row, index in zip(*np.nonzero(fits), strict=True):
        exact[row, index] = labels[row] == names[index]
    fits = np.where(exact.any(axis=0), exact, fits)
    for index in np.flatnonzero(fits.sum(axis=0) > 1):
        rows = np.flatnonzero(fits[:, index])
        if len(differing := table.iloc[rows].drop_duplicates(POSITION).index) > 1:
            one, other = differing[:2]
            raise ScheduleOverlapError(
                f"Two rows of {schedule.called} overlap: {names[index]!r} matches both "
                f"{labels[one]!r} and {labels[other]!r}, whose positions differ. Make one more "
                "specific.",
                schedule.name,
                (one + 1, other + 1),
            )
    return np.where(fits.any(axis=0), fits.argmax(axis=0), -1)


def _siblings(named: _Named, entries: Ints) -> Ints:
    """Return the rows of the names that the schedule lacks, but that must end its targets.

    In a column these are all other values. Among messages, they differ from a target's in their
    numbers only, as "dot10" does from "dot9", or they extend it, as "dot9_off" does.
    """
    is_other = entries < 0
    if named.where == _MESSAGES:
        shapes = [re.sub(r"\d+", "0", str(name)) for name in named.names]
        own = {shape for shape, other in zip(shapes, is_other, strict=True) if not other}
        beginnings = tuple({re.sub(r"(?<=.)[\W_0].*", "", shape) for shape in own})
        is_other &= [s in own or (s.startswith(beginnings) and is_ending(s)) for s in shapes]
    return named.starts[is_other[named.codes]]


def _nothing_matches(schedule: Schedule, recording: Recorded) -> ScheduleMatchError:
    wanted, samples = tuple(map(str, schedule.table["target"].dropna())), recording.samples
    own = tuple(map(str, samples["target"].dropna().unique())) if "target" in samples else ()
    message = Advice(
        f"No label of {schedule.called} matches anything in {recording.source}. The labels are "
        f"{some_of(wanted, _MAX_LISTED)}. {what_it_holds(recording)} ",
        f"Its targets are labelled {some_of(own, _MAX_LISTED)}. " if own else "",
        "A label must match a whole name, with * for any text. If the labels are in a column, "
        "name it with ",
        Option("target"),
        ". If the table gives times, call their column 'onset_s'.",
    )
    return ScheduleMatchError(message, schedule.name, (*own, *held_names(recording)), wanted)
