"""The clock of a recording: its interval, where it restarts, and the rows absent from it."""

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

# Fewer steps than this do not show whether a clock is regular.
_MIN_STEPS = 10
# The interval is sought among the short steps, because most steps may span absent rows.
_SHORT_STEP_QUANTILE = 0.1
# A clock is regular if 90% of its steps are within a third of an interval of a whole number of
# intervals. That allows for 300 Hz in whole milliseconds, and rules out a webcam's frames.
_MIN_REGULAR_SHARE = 0.9
_MAX_JITTER = 1 / 3
# The interval is judged from the first rows only, to save time.
_ROWS_FOR_INTERVAL = 100_000
# Stamps jitter, and those of two interleaved cameras step back, but by at most this many steps.
_MAX_STEPS_BACK = 3


def usual_step(time: Floats) -> float | None:
    """Return the median step of a clock, regular or not, or None if it never advances."""
    steps = np.diff(time[:_ROWS_FOR_INTERVAL])
    if not (steps > 0).any():
        steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else None


def restarts(time: Floats) -> Mask:
    """Mark the rows at which the clock has jumped back by more than jitter can explain.

    A row without a time counts as having that of the row before it.

    >>> np.flatnonzero(restarts(np.array([0, 4, 8, 7, 16, 20, np.nan, 0, 4])))
    array([7])
    """
    time = np.asarray(time, float)
    if np.isnan(time).any():
        time = pd.Series(time).ffill().to_numpy()
    steps = np.diff(time, prepend=time[:1])
    if not (steps < 0).any():
        return np.zeros(len(time), bool)
    return steps < -_MAX_STEPS_BACK * (usual_step(time) or 0)


def regular_interval(time: Floats) -> float | None:
    """Return the interval of a regular clock in the clock's own unit, or None if it has none."""
    steps = np.diff(time[:_ROWS_FOR_INTERVAL])
    steps = steps[np.isfinite(steps) & (steps >= 0)]
    if len(steps) < _MIN_STEPS or not (short := np.quantile(steps, _SHORT_STEP_QUANTILE)):
        return None
    single = steps[np.round(steps / short) == 1]
    if not len(single):
        return None
    ticks = steps / single.mean()
    on_tick = np.abs(ticks - np.maximum(np.round(ticks), 1)) <= _MAX_JITTER
    return float(single.mean()) if on_tick.mean() >= _MIN_REGULAR_SHARE else None


def absent_before(time: Floats, presentations: Ints) -> Ints:
    """Return, for each row, how many rows are absent between it and the row before.

    `presentations` has the number of each row's presentation, or -1. Only gaps within one of them
    count, since many programs pause between them.
    """
    absent = np.zeros(len(time), np.intp)
    if (interval := regular_interval(time)) is None:
        return absent
    within = (presentations[1:] >= 0) & (np.diff(presentations) == 0)
    excess = np.where(within, np.nan_to_num(np.diff(time) / interval - 1, posinf=0, neginf=0), 0)
    # A presentation with hardly a single interval is on a slower clock, as in a pooled table.
    presentation = np.cumsum(~within)
    is_single = within & (np.abs(excess) <= _MAX_JITTER)
    singles, steps = (np.bincount(presentation, rows) for rows in (is_single, within))
    excess[(singles < _SHORT_STEP_QUANTILE * steps)[presentation]] = 0
    # A stamp that is merely late has a short step beside its long one, and nothing is absent.
    shortfall = np.pad(np.where(excess < -_MAX_JITTER, excess, 0), 1)
    absent[1:] = np.round(excess + shortfall[:-2] + shortfall[2:]).clip(0, np.iinfo(np.int32).max)
    return absent


def time_after(time: Floats, stops: Ints) -> Floats:
    """Return when the sample before each of these rows was over.

    That is when the next sample comes, or would have come but for a pause.
    """
    last, following = time[stops - 1], np.append(time, np.nan)[stops]
    step = usual_step(time) or 0
    return np.where((last < following) & (following < last + 2 * step), following, last + step)
