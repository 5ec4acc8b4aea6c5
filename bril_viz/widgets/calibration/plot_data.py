"""What all pictures of one calibration share: its arrays, its axes and the names of its pages."""

from functools import cached_property

import numpy as np
import pandas as pd

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.summary import is_one_cloud
from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.scenes.scene import Axis, Range, Rows
from bril_viz.solver.target import Target

MAX_TABS = 17
"""With more targets their tabs would not fit, and a step bar takes their place."""


def key(what: str, target: Target) -> str:
    """Return the name of a step, a child view or an action, such as "target 6" or "accept 6"."""
    return f"{what} {target.name}"


def box_around(points: Floats, margin: Floats | float) -> tuple[Range, Range] | None:
    """Return the ranges that hold the finite points, or None if they would have no area."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    (x0, y0), (x1, y1) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return ((x0, x1), (y0, y1)) if x1 > x0 and y1 > y0 else None


class PlotData:
    """The arrays and axes of one calibration's plots.

    Each array has a row per sample of the recording, so that one selection serves every plot.
    """

    def __init__(self, cal: Calibration) -> None:
        self.cal, self.samples = cal, cal.recording.samples
        self.raw = self.samples[["x", "y"]].to_numpy(float)
        self.one_cloud = is_one_cloud(cal)
        self.tabbed = len(cal.targets) <= MAX_TABS
        self.remapped = any(target.used for target in cal.targets)
        """Whether a mapping was fitted, so that the screen's picture differs from the raw one."""

    def title(self, target: Target) -> str:
        return "All samples" if self.one_cloud else f"Target {target.name}"

    @cached_property
    def owners(self) -> Ints:
        """The position of each sample's target: -1 (grey) if it is dropped, and -2 for none."""
        owners = np.full(len(self.raw), -2)
        for k, target in enumerate(self.cal.targets):
            owners[target.samples.rows] = -1 if target.dropped else k
        return owners

    @cached_property
    def in_look(self) -> Mask:
        """Whether a target's estimate rests on each sample."""
        in_look = np.zeros(len(self.raw), bool)
        for target in self.cal.targets:
            in_look[target.samples.rows[target.look_rows]] = True
        return in_look

    @cached_property
    def _during_targets(self) -> Floats:
        """The gaze with NaN between the targets, which may be most of a page's bytes otherwise."""
        return np.where(self.owners[:, None] > -2, self.raw, np.nan)

    @cached_property
    def screen(self) -> Floats:
        return _rounded(self.cal.transform(self._during_targets))

    @cached_property
    def clock(self) -> tuple[Floats, str]:
        """The time within each target's own presentations, end to end, and its axis title."""
        seconds, elapsed = self.cal.recording.seconds, np.full(len(self.raw), np.nan)
        steps = np.ones(len(self.raw)) if seconds is None else np.diff(seconds, prepend=np.nan)
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
        for target in self.cal.targets:
            rows, visits = target.samples.rows, target.samples.visits
            joined = (np.diff(visits, prepend=-1) == 0) & (steps[rows] >= 0)
            elapsed[rows] = np.cumsum(np.where(joined, steps[rows], usual))
        several = any(len(np.unique(target.samples.visits)) > 1 for target in self.cal.targets)
        title = "Time, trials end to end (s)" if several else "Time (s)"
        return _rounded(elapsed, 22), "Sample" if seconds is None else title

    @cached_property
    def time_courses(self) -> list[Floats]:
        """The points of x against time, and those of y against time."""
        return [np.column_stack([self.clock[0], values]) for values in self._during_targets.T]

    @property
    def rows(self) -> Rows:
        shown = [name for name in ("target", "trial", "time", "x", "y") if name in self.samples]
        index = self.samples.index
        labels = None if index.equals(pd.RangeIndex(len(index))) else index
        return Rows(labels, {name: self.samples[name] for name in shown})

    def raw_axis(self, name: str) -> Axis:
        """Return a raw axis, in the direction that makes up on the screen up in the plot."""
        recording, mapping = self.cal.recording, self.cal.mapping
        down = self._screen_y_down != bool(mapping and mapping.coefficients[2, 1] < 0)
        return Axis(f"{name} ({recording.units or 'raw units'})", reverse=down and name == "y")

    def screen_axis(self, name: str) -> Axis:
        unit = f" ({self.cal.frame.unit})" if self.cal.frame.unit else ""
        return Axis(f"Screen {name}{unit}", reverse=self._screen_y_down and name == "y")

    @property
    def _screen_y_down(self) -> bool:
        recording = self.cal.recording
        of_targets = recording.target_coordinates.y_down if self.cal.mapping else None
        return bool(recording.y_down if of_targets is None else of_targets)


def _rounded(values: Floats, bits: int = 16) -> Floats:
    """Round to a binary grid finer than any zoom needs, so that a page gets fewer bytes."""
    finite = np.abs(values[np.isfinite(values)])
    size = np.quantile(finite, 0.9) if len(finite) else 0.0
    step = 2.0 ** (np.ceil(np.log2(size or 1.0)) - bits)
    return (np.round(values / step) * step).astype(np.float32).astype(float)
