"""One clock that never runs backwards, which BIDS, MNE and NWB all need."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.gaze.clock import regular_interval, restarts, usual_step
from bril_viz.gaze.recording import SECONDS_PER, Recording

# A step of more than this many intervals has room for another sample, so it is a gap.
_MAX_SINGLE_STEP = 1.5
# Two interleaved cameras look like a very fast regular clock, with a gap at every other step.
_MIN_SINGLE_SHARE = 0.6
# An irregular clock may alternate short and long steps, so a gap is judged against the long ones.
_LONG_STEP_QUANTILE = 0.9
# Six digits turn 499.9999999 into 500, and err by under 20 ms an hour.
_RATE_DIGITS = 6


@dataclass(frozen=True, eq=False)
class Timeline:
    """The time of each sample and message, on the recording's own clock as far as possible."""

    time: Floats
    unit: str
    rate: float
    is_regular: bool
    """Whether the samples lie on a regular clock, of which some ticks may be absent."""
    has_gaps: bool
    messages: pd.DataFrame
    """The columns ``time`` and ``text``, in the order of time."""
    notes: tuple[str, ...]
    """What had to be done to the clock."""

    def elapsed(self, time: Floats | pd.Series) -> Floats:
        """Return the seconds from the first sample to each of these times."""
        return (np.asarray(time) - self.time[0]) * SECONDS_PER[self.unit]


def _own_time(gaze: Recording) -> tuple[Floats, str]:
    """Return the time of each sample and its unit, from the time column or else from the rate."""
    samples = gaze.samples
    if gaze.time_unit is not None and "time" in samples and samples["time"].notna().any():
        return samples["time"].to_numpy(), gaze.time_unit
    if gaze.rate:
        return np.arange(len(samples)) / gaze.rate, "s"
    raise ValueError(
        Advice(
            f"This format needs the time of each sample, which is unknown for {gaze.source}. ",
            Option("time", verb="Pass"),
            " and ",
            Option("time_unit"),
            " when you apply the calibration.",
        )
    )


def timeline_of(gaze: Recording) -> Timeline:
    """Return the timeline. Parts of a clock that restarts are laid end to end."""
    own, unit = _own_time(gaze)
    time, notes = own, []
    if absent := int(np.isnan(own).sum()):
        time = pd.Series(own).interpolate(limit_direction="both").to_numpy()
        notes.append(f"{absent:,} samples without a time got one from their neighbours.")
    own, steps = time, np.diff(time)
    if (usual := usual_step(time)) is None:
        raise ValueError(f"The time of {gaze.source} never advances, so it has no sampling rate.")
    if (steps < 0).any():
        shifts = np.where(restarts(time)[1:], usual - steps, 0)
        time = np.maximum.accumulate(time + np.append(0, shifts.cumsum()))
        notes.append(f"The clock steps back {np.sum(steps < 0):,} times, and was made to run on.")
        steps = np.diff(time)
    interval = regular_interval(time)
    if interval and np.mean(steps <= _MAX_SINGLE_STEP * interval) < _MIN_SINGLE_SHARE:
        interval = None
    is_single = steps <= _MAX_SINGLE_STEP * (
        interval or np.quantile(steps, _LONG_STEP_QUANTILE) or usual
    )
    rate = 1 / ((steps[is_single].mean() or usual) * SECONDS_PER[unit])
    is_regular = interval is not None or bool(np.allclose(steps, usual))

    rows = gaze.messages["sample"].to_numpy(int).clip(0, len(time) - 1)
    stamps = gaze.messages["time"].to_numpy(float) + (time[rows] - own[rows])
    has_stamp = np.isfinite(stamps) & (gaze.time_unit is not None)
    messages = gaze.messages[["text"]].assign(time=np.where(has_stamp, stamps, time[rows]))
    return Timeline(
        time,
        unit,
        float(f"{rate:.{_RATE_DIGITS}g}"),
        is_regular,
        not is_single.all(),
        messages.sort_values("time", kind="stable")[["time", "text"]],
        tuple(notes),
    )


def stretches(gaze: Recording, timeline: Timeline, columns: list[str]) -> pd.DataFrame:
    """Return a row for each stretch of samples that agree in those `columns` that the gaze has.

    Its ``onset`` and ``duration`` are in seconds, from the first sample. Stretches without any
    value are left out.
    """
    labels = gaze.samples.filter(columns)
    changes = np.zeros(len(labels) - 1, bool)
    for _, column in labels.items():
        changes |= np.diff(pd.factorize(column)[0]) != 0
    starts = np.append(0, np.flatnonzero(changes) + 1)
    onsets = timeline.elapsed(timeline.time[starts])
    ends = timeline.elapsed(timeline.time[np.append(starts[1:], len(labels)) - 1])
    table = labels.iloc[starts].reset_index(drop=True)
    times = pd.DataFrame({"onset": onsets, "duration": ends - onsets + 1 / timeline.rate})
    return times.join(table)[table.notna().any(axis=1)]
