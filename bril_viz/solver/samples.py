"""A recording cut into the samples of each target."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.gaze.motion import Motion
from bril_viz.gaze.recording import Recording, motion_of
from bril_viz.gaze.schedule import Presentations, presentation_begins
from bril_viz.solver.piles import find_piles

WHOLE = "all"
"""The name of the one cloud of a recording without targets."""
MAX_TARGETS = 500
"""More labels than this are not those of targets. The stretches of a path have no limit."""


@dataclass(frozen=True, eq=False)
class Samples(Record):
    """The samples of one target, in the recording's order. Arrays have an entry per sample."""

    name: Hashable
    position: Floats
    """The target's position on the screen, or NaN if that is unknown."""
    rows: Ints
    """The samples' row numbers in the recording."""
    points: Floats
    """The gaze, which is NaN where it was lost, or set aside as an exact repeat."""
    visits: Ints
    """The presentation of each sample, counted from 0 through the whole recording."""
    trials: np.ndarray
    """The recording's trial labels, or else the presentations counted from 1."""
    piles: np.ndarray
    """The cause for which a sample was set aside, or ""."""

    @cached_property
    def n_valid(self) -> int:
        return int(np.isfinite(self.points[:, 0]).sum())

    def without(self, trials: Collection[Hashable]) -> "Samples":
        """Return the samples that are not from these trials."""
        if not trials:
            return self
        kept = ~pd.Index(self.trials).isin(list(trials))
        names = ("rows", "points", "visits", "trials", "piles")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


def split(
    recording: Recording,
    schedule: Presentations | None,
    window: tuple[float, float] | None,
    keep_piles: bool,
) -> list[Samples]:
    """Return the samples of each target, in the order of the targets' labels.

    Each stretch of a moving target's path is a target, and these are in the order of time.
    """
    table = recording.samples
    points = np.column_stack([table[axis].to_numpy(float) for axis in "xy"])
    points[~np.isfinite(points).all(axis=1)] = np.nan
    places: Iterable[Floats]
    if motion := motion_of(recording):
        visits = codes = motion.number_rows()
        names, places = _stretch_names(table, motion), motion.middles[:, None]
    elif schedule is None or schedule.labels.isna().all():
        visits = np.cumsum(presentation_begins(table)) - 1
        names, codes = [WHOLE], np.zeros(len(table), np.intp)
        places = [np.empty((0, 2)) if schedule is None else schedule.positions]
    else:
        visits = schedule.number_rows(len(table))
        target_of, labels = pd.factorize(schedule.labels, sort=True)
        names, codes = labels.tolist(), np.where(visits < 0, -1, target_of[visits])
        places = (schedule.positions[target_of == code] for code in range(len(names)))
    if len(names) > MAX_TARGETS and not motion:
        raise ValueError(
            f"{recording.source} has {len(names):,} targets, and the limit is {MAX_TARGETS}. If "
            "the target moves, give its position at each sample."
        )
    # Some trackers call a whole session one trial, which would leave nothing to drop but all of it.
    has_trials = "trial" in table and table["trial"][codes >= 0].nunique() > 1
    trials = table["trial"].to_numpy(object) if has_trials else visits + 1
    wanted = _within(recording, visits, window)
    order = np.argsort(codes, kind="stable")
    members = np.split(order, np.searchsorted(codes[order], np.arange(len(names))))[1:]
    piles = np.full(len(table), "", "U7")
    # A pile that fills a target stands out only in the whole recording, and a small pile only
    # within its target, so both are searched.
    for rows in [] if keep_piles else [np.arange(len(table)), *members]:
        for cause, piled in find_piles(points[rows]).items():
            piles[rows[piled]], points[rows[piled]] = cause, np.nan
    targets = []
    for name, shown, place in zip(names, members, places, strict=True):
        rows, position = shown[wanted[shown]], _position(place, name)
        targets.append(
            Samples(name, position, rows, points[rows], visits[rows], trials[rows], piles[rows])
        )
    return targets


def _stretch_names(table: pd.DataFrame, motion: Motion) -> list[Hashable]:
    """Return the label of each stretch if each has one of its own, or else its number from 1."""
    if "target" in table:
        labels = table["target"].iloc[(motion.starts + motion.stops) // 2]
        if labels.notna().all() and labels.is_unique:
            return labels.tolist()
    return list(range(1, len(motion.starts) + 1))


def _within(recording: Recording, visits: Ints, window: tuple[float, float] | None) -> np.ndarray:
    if window is None:
        return np.ones(len(visits), bool)
    seconds = recording.seconds
    if seconds is None:
        raise ValueError(
            Advice(
                f"A window needs the time of each sample, and {recording.source} has no time in a "
                "known unit. ",
                Option("time", verb="Pass"),
                " and ",
                Option("time_unit"),
                " when you read it.",
            )
        )
    onsets = pd.Series(seconds).groupby(visits).transform("first").to_numpy()
    elapsed = np.round(1000 * (seconds - onsets), 3)
    return (elapsed >= window[0]) & (elapsed < window[1])


def _position(presented: Floats, name: Hashable) -> Floats:
    places = np.unique(presented[np.isfinite(presented).all(axis=1)], axis=0)
    if len(places) > 1:
        raise ValueError(
            f"Target {name} appears at {len(places)} screen positions. Give each position its own "
            "label, or leave the column of labels out."
        )
    return places[0] if len(places) else np.full(2, np.nan)
