"""The estimate that a calibration uses for a target, and what the explorer says about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bril_viz.core.arrays import Floats, Ints, same_rows
from bril_viz.core.markup import counted
from bril_viz.diagnosis.evidence import ScreenMetric
from bril_viz.diagnosis.findings import Diagnosis
from bril_viz.engine.trace import Group, Trace

_CHOOSERS = {"size": "for its size", "grid": "by the grid of targets", "user": "by you"}


@dataclass(frozen=True, eq=False)
class EstimateInUse:
    """What a calibration has made of the fit that an explorer shows.

    All rows are positions in the data of that fit. Each callback corrects the calibration, and
    returns the record that holds after the correction.
    """

    group: Group | None
    """The rows that count as the look at the target, with their estimate. None if it is dropped."""
    chosen_by: Literal["size", "grid", "user"]
    diagnosis: Diagnosis
    """The verdict on that estimate, and the findings behind it."""
    metric: ScreenMetric | None = None
    """Turns the captions' distances into degrees or screen units."""
    expected: Floats | None = None
    """Where the other targets put this one, in raw units."""
    proposal: int | None = None
    """The number of the group that the finding "off_grid" proposes."""
    use_rows: Callable[[Ints], "EstimateInUse"] | None = None
    """Takes these rows as the look at the target."""
    accept: Callable[[], "EstimateInUse"] | None = None
    """Accepts the proposal."""

    def number_in(self, trace: Trace) -> int | None:
        """Return the number of the fit's group that has just the rows in use, if there is one."""
        if self.group is not None:
            for number, group in enumerate(trace.groups):
                if same_rows(group.rows, self.group.rows):
                    return number
        return None

    def rejects(self, trace: Trace) -> bool:
        """Tell whether the fit's main group holds less than half of the rows in use, or none."""
        if self.group is None:
            return True
        return bool(np.mean(trace.labels[self.group.rows] == trace.main_group) < 0.5)

    def describe(self, trace: Trace) -> str:
        """Return what is in use and who chose it, such as "group 1, chosen by you"."""
        if self.group is None:
            return "nothing, as the target is dropped"
        number = self.number_in(trace)
        what = counted(self.group.size) if number is None else f"group {number}"
        return f"{what}, chosen {_CHOOSERS[self.chosen_by]}"
