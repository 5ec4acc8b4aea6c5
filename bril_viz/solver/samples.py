"""A recording cut into the samples of each target."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.gaze.recording import Recording
from bril_viz.solver.piles import find_piles

WHOLE = "all"
"""The name of the one cloud of a recording without targets."""
MAX_TARGETS = 500
"""With more positions than this, the target was probably moving."""
MIN_RESTART = 0.25
"""A clock has restarted if it steps back by this share of its range. The rows of two interleaved
eyes step back too, but only a little."""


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

    @property
    def n_valid(self) -> int:
        return int(np.isfinite(self.points[:, 0]).sum())

    def without(self, trials: Collection[Hashable]) -> "Samples":
        """Return the samples that are not from these trials."""
        kept = ~pd.Index(self.trials).isin(list(trials))
        names = ("rows", "points", "visits", "trials", "piles")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


def split(
    recording: Recording, window: tuple[float, float] | None, keep_piles: bool
) -> list[Samples]:
    """Return the samples of each target, in the order of the targets' labels."""
    table = recording.samples
    points = table[["x", "y"]].to_numpy(float, copy=True)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    labelled = "target" in table and table["target"].notna().any()
    codes, names = np.zeros(len(table), np.intp), [WHOLE]
    if labelled:
        codes, labels = pd.factorize(table["target"], sort=True)
        names = labels.tolist()
    if len(names) > MAX_TARGETS:
        raise ValueError(
            f"{recording.source} has {len(names):,} targets, and the limit is {MAX_TARGETS}. If "
            "the target moves, keep the samples in which it stands still."
        )
    visits = _visits(table, codes)
    trials = table["trial"].to_numpy(object) if "trial" in table else visits + 1
    wanted = _within(recording, visits, window)
    members = [np.flatnonzero(codes == code) for code in range(len(names))]
    piles = np.full(len(table), "", "U7")
    # A pile that fills a target stands out only in the whole recording, and a small pile only
    # within its target, so both are searched.
    for rows in [] if keep_piles else [np.arange(len(table)), *members]:
        for cause, piled in find_piles(points[rows]).items():
            piles[rows[piled]], points[rows[piled]] = cause, np.nan
    targets = []
    for name, shown in zip(names, members, strict=True):
        rows, position = shown[wanted[shown]], _position(table.iloc[shown], name)
        targets.append(
            Samples(name, position, rows, points[rows], visits[rows], trials[rows], piles[rows])
        )
    return targets


def _visits(table: pd.DataFrame, codes: Ints) -> Ints:
    """Number the presentations. One ends when the target or trial changes or the clock restarts."""
    begins = np.diff(codes, prepend=-2) != 0
    if "trial" in table:
        begins[1:] |= np.diff(pd.factorize(table["trial"])[0]) != 0
    elif "time" in table and table["time"].dtype.kind in "iuf":
        time = table["time"].to_numpy(float)
        begins[1:] |= np.diff(time) < -MIN_RESTART * (np.fmax.reduce(time) - np.fmin.reduce(time))
    return np.cumsum(begins & (codes >= 0)) - 1


def _within(recording: Recording, visits: Ints, window: tuple[float, float] | None) -> np.ndarray:
    if window is None:
        return np.ones(len(visits), bool)
    seconds = recording.seconds
    if seconds is None:
        raise ValueError(
            f"A window needs the time of each sample, and {recording.source} has no time in a "
            'known unit. Read it with bv.read(..., time="column", time_unit="ms").'
        )
    onsets = pd.Series(seconds).groupby(visits).transform("first").to_numpy()
    elapsed = np.round(1000 * (seconds - onsets), 3)
    return (elapsed >= window[0]) & (elapsed < window[1])


def _position(shown: pd.DataFrame, name: Hashable) -> Floats:
    if not {"target_x", "target_y"} <= set(shown.columns):
        return np.full(2, np.nan)
    places = shown[["target_x", "target_y"]].dropna().drop_duplicates().to_numpy(float)
    if len(places) > 1:
        raise ValueError(
            f"Target {name} appears at {len(places)} screen positions. Give each position its own "
            "label, or leave the column of labels out."
        )
    return places[0] if len(places) else np.full(2, np.nan)
