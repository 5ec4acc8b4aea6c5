"""Place every row of a recording on one ascending axis, whatever its clock does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.clock import restarts, usual_step
from bril_viz.gaze.recording import SECONDS_PER, Recording

_LONGEST_PAUSE = 20
"""A pause that is this many times longer than all the samples together would squeeze them flat."""

_STEP_PRECISION = 8
"""Times are rounded to about an eighth of the usual step, so that a page gets fewer bytes."""


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The place of each row on a timeline, counted from the first row."""

    times: Floats
    step: float
    """The usual distance from one row to the next."""
    title: str
    in_seconds: bool
    joins: Ints
    """The rows before which the clock restarts or leaps. They follow on without a pause."""

    def ends(self, starts: Ints, stops: Ints) -> tuple[Floats, Floats]:
        """Return when runs of rows begin and end. A stop is the row after a run's last."""
        last = np.maximum(stops - 1, starts).clip(max=len(self.times) - 1)
        return self.times[np.minimum(starts, last)], self.times[last] + self.step


def time_axis(recording: Recording) -> TimeAxis:
    """Return the recording's clock, or without one its stated rate, or else its row numbers."""
    n, column = len(recording), recording.samples.get("time")
    time = column.to_numpy(float) if column is not None and column.dtype.kind in "iuf" else None
    step = None if time is None else usual_step(np.where(np.isfinite(time), time, np.nan))
    if time is None or step is None:
        rate, none = recording.rate, np.empty(0, np.intp)
        title = "Time (s), from the sampling rate" if rate else "Sample"
        return TimeAxis(np.arange(n) / (rate or 1), 1 / (rate or 1), title, bool(rate), none)
    if not np.isfinite(time).all():
        time = pd.Series(np.where(np.isfinite(time), time, np.nan)).ffill().bfill().to_numpy()
    steps = np.diff(time, prepend=time[0])
    joins = np.flatnonzero(restarts(time) | (steps > _LONGEST_PAUSE * n * step))
    steps[joins] = step
    factor = SECONDS_PER.get(recording.time_unit or "", 1.0)
    # A stamp that steps back by jitter alone is drawn at the time of the one before it.
    times, step = np.maximum.accumulate(np.cumsum(steps)) * factor, step * factor
    grid = 2.0 ** np.round(np.log2(step / _STEP_PRECISION))
    title = "Time (s)" if recording.time_unit else "Time (the file's unit)"
    title += ", with the clock's runs end to end" if len(joins) else ""
    return TimeAxis(np.round(times / grid) * grid, step, title, bool(recording.time_unit), joins)


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """Return the first row of each run of True, and the row after its last.

    >>> runs(np.array([True, True, False, True]))
    (array([0, 3]), array([2, 4]))
    """
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
