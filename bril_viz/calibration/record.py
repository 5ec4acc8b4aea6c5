"""The plain record of a finished calibration, which its summaries and its file are made from."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.measures import ReportingUnit, tabulate
from bril_viz.diagnosis.findings import Diagnosis, Verdict
from bril_viz.engine.estimator import BRIL
from bril_viz.gaze.recording import Recording
from bril_viz.solver.confidence import Region
from bril_viz.solver.corrections import Correction
from bril_viz.solver.grid.assessment import Assessment
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.options import Options
from bril_viz.solver.target import Target


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationRecord:
    """Everything that a calibration found. `Calibration` adds the methods that act on it."""

    recording: Recording
    options: Options
    choices: tuple[Correction, ...]
    targets: tuple[Target, ...]
    mapping: CalibratedMapping | None
    remark: str
    """What the mapping rests on, or why there is none."""
    tolerance: float | None
    """The distance on the screen below which two places count as the same."""
    on_screen: bool
    """Whether the samples were in screen units already, as in a validation."""
    reporting_unit: ReportingUnit
    grid: TargetGrid | None
    """The joint solution, or None if the targets determine no mapping."""
    assessment: Assessment

    @property
    def verdict(self) -> Verdict:
        """Whether the mapping may be used: "ok", "check" or "unreliable"."""
        return self.assessment.verdict

    @property
    def expected_error(self) -> float:
        """The mean error to expect of later gaze, in the table's unit. NaN if no grid was found."""
        return self.reporting_unit.of_length(self.assessment.expected_error)

    @property
    def repeat(self) -> list[Hashable]:
        """The targets that are most worth showing again, best first."""
        return list(self.assessment.repeat)

    @property
    def frame(self) -> TargetFrame:
        """The coordinate system of the targets, which the mapping leads to."""
        return self.reporting_unit.frame

    @property
    def table(self) -> pd.DataFrame:
        """A row per target, with its estimate, its verdict and the quality of its data."""
        return self._table.copy()

    @cached_property
    def _table(self) -> pd.DataFrame:
        return tabulate(self.targets, self.recording, self.reporting_unit, self.on_screen)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """The findings of all targets, and the gravest of their verdicts."""
        return Diagnosis(tuple(f for target in self.targets for f in target.diagnosis.findings))

    @property
    def fits(self) -> dict[Hashable, BRIL]:
        """The fitted estimator of each target that has a valid sample."""
        return {target.name: target.fit for target in self.targets if target.fit is not None}

    @property
    def regions(self) -> dict[Hashable, Region]:
        """The 95% confidence region of each target's estimate."""
        return {target.name: target.region for target in self.targets if target.region}

    @property
    def proposals(self) -> dict[Hashable, int]:
        """For each target whose largest group is off the grid, the group that is on it.

        A target is listed until the user accepts that group, or corrects it otherwise.
        """
        return {t.name: t.proposal for t in self.targets if t.proposal is not None}
