"""What was shown when, and the one rule for what counts as a presentation of a target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.gaze.clock import restarts

POSITION = ["target_x", "target_y"]


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Record):
    """The presentations of targets in a recording, in order. Each array has an entry for each."""

    labels: pd.Series
    """The target's label, which may be missing."""
    positions: Floats
    """The target's position on the screen, or NaN if that is unknown."""
    starts: Ints
    stops: Ints
    """A presentation has the rows from its start up to, but not including, its stop."""
    seconds: Floats | None
    """The time of each row of the recording, if it is known."""

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per presentation, with the seconds of its first and of its last sample."""
        onsets = stops = np.full(len(self), np.nan)
        if self.seconds is not None:
            onsets, stops = self.seconds[self.starts], self.seconds[self.stops - 1]
        positions = dict(zip(POSITION, self.positions.T, strict=True))
        return pd.DataFrame({"onset": onsets, "stop": stops, "target": self.labels, **positions})

    def number_rows(self, n_rows: int) -> Ints:
        """Return the presentation of each row, counted from 0, or -1 between presentations."""
        rows = np.arange(n_rows)
        latest = np.searchsorted(self.starts, rows, side="right") - 1
        return np.where((latest >= 0) & (rows < self.stops[latest]), latest, -1)

    def __repr__(self) -> str:
        return f"Schedule of {len(self):,} presentations\n{self.table}"


def schedule_of(samples: pd.DataFrame, seconds: Floats | None) -> Schedule | None:
    """Return the schedule that the target columns of these samples spell out, if they have one."""
    positions = np.full((len(samples), 2), np.nan)
    if all(name in samples for name in POSITION):
        positions = np.column_stack([samples[name].to_numpy(float) for name in POSITION])
    labels = samples["target"] if "target" in samples else pd.Series(np.nan, samples.index)
    shown = labels.notna().to_numpy() | np.isfinite(positions).all(axis=1)
    if not shown.any():
        return None
    begins = presentation_begins(samples)
    starts, stops = np.flatnonzero(begins), np.flatnonzero(np.append(begins[1:], True)) + 1
    starts, stops = starts[shown[starts]], stops[shown[starts]]
    labels = labels.iloc[starts].reset_index(drop=True)
    return Schedule(labels, positions[starts], starts, stops, seconds)


def presentation_begins(samples: pd.DataFrame) -> Mask:
    """Mark the rows at which the target, its position or the trial changes, or the clock restarts.

    Each of them begins a presentation, or else a stretch without a target.
    """
    begins = np.arange(len(samples)) == 0
    for name in ("target", *POSITION, "trial"):
        if name in samples:
            begins[1:] |= np.diff(pd.factorize(samples[name])[0]) != 0
    if "time" in samples and samples["time"].dtype.kind in "iuf":
        begins |= restarts(samples["time"].to_numpy(float))
    return begins
