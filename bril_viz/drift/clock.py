"""One time line for a whole recording, even if its clock restarts in each trial."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.gaze.clock import restarts, usual_step
from bril_viz.gaze.recording import Recording

# Two tables of one session share nearly all timestamps of the shorter one.
_MIN_SHARED = 0.9
# Timestamps are compared to the microsecond, since a change of unit rounds them.
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Clock(Record):
    """The time of each row since the first. Where the clock restarts, trials follow end to end."""

    elapsed: Floats
    interval: float
    """The usual time from one sample to the next."""
    unit: str
    """Seconds ("s") if possible, and otherwise "clock units" or "samples"."""
    restarts: bool


def clock_of(recording: Recording) -> Clock:
    """Return the time line of a recording. Without a usable time, it counts the samples."""
    stamps = _timestamps(recording)
    if (interval := usual_step(stamps)) is None:
        return Clock(np.arange(len(stamps), dtype=float), 1.0, "samples", False)
    steps, restarted = np.diff(stamps, prepend=stamps[0]), restarts(stamps)
    steps[restarted] = interval
    elapsed = np.maximum.accumulate(np.cumsum(steps, out=steps), out=steps)
    unit = "s" if recording.time_unit else "clock units"
    if "time" not in recording.samples:
        unit = "samples"
    return Clock(elapsed, interval, unit, bool(restarted.any()))


def align(other: Recording, recording: Recording, clock: Clock) -> tuple[Floats, Ints]:
    """Return where each row of `other` lies on the `clock` of `recording`, and its row there.

    Either may be a part of the other. The row is -1 for a sample that only `other` has.
    """
    theirs, ours = _timestamps(other), _timestamps(recording)
    if np.array_equal(theirs, ours):
        return clock.elapsed, np.arange(len(ours))
    other_clock = clock_of(other)
    rows = np.full(len(theirs), -1)
    if clock.unit == other_clock.unit != "samples":
        by_trial = clock.restarts or other_clock.restarts
        known, wanted = _keys(recording, ours, by_trial), _keys(other, theirs, by_trial)
        # Without trials to tell them apart, the times of a restarting clock identify no row.
        usable = np.flatnonzero(~known.duplicated(keep=False if by_trial else "first"))
        rows = np.append(usable, -1)[known[usable].get_indexer(wanted)]
    if (rows >= 0).sum() < _MIN_SHARED * min(len(theirs), len(ours)):
        raise ValueError(
            f"The clock of {other.source} ({_describe(other, other_clock)}) does not match the one "
            f"that the drift was estimated on ({_describe(recording, clock)}). Drift belongs to "
            "one session: call estimate_drift on this one."
        )
    shift = pd.Series(np.where(rows >= 0, clock.elapsed[rows] - other_clock.elapsed, np.nan))
    return other_clock.elapsed + shift.ffill().bfill().to_numpy(), rows


def _timestamps(recording: Recording) -> Floats:
    """Return each row's time, in seconds if possible. A row without one takes its neighbour's."""
    samples = recording.samples
    if "time" not in samples or samples["time"].isna().all():
        return np.arange(len(samples), dtype=float)
    stamps = recording.seconds
    if stamps is None:
        stamps = samples["time"].to_numpy(float)
    return pd.Series(stamps).ffill().bfill().to_numpy() if np.isnan(stamps).any() else stamps


def _keys(recording: Recording, stamps: Floats, by_trial: bool) -> pd.MultiIndex:
    """Return what identifies each sample: its trial, if that is needed and known, and its time."""
    samples = recording.samples
    trials = samples["trial"] if by_trial and "trial" in samples else np.zeros(len(stamps))
    return pd.MultiIndex.from_arrays([trials, stamps.round(_DECIMALS)])


def _describe(recording: Recording, clock: Clock) -> str:
    if clock.unit == "samples":
        return f"{len(recording):,} samples without a time"
    stamps = _timestamps(recording)
    return f"{len(stamps):,} samples from {stamps.min():.10g} to {stamps.max():.10g} {clock.unit}"
