"""The plain record of a finished calibration, which its summaries and its file are made from."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.measures import ReportingUnit, reporting_unit_for, tabulate
from bril_viz.calibration.usable_mapping import usable_mapping
from bril_viz.diagnosis.findings import Diagnosis, Finding, Verdict
from bril_viz.gaze.recording import Recording
from bril_viz.solver.confidence import Region
from bril_viz.solver.corrections import Correction
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.options import Options
from bril_viz.solver.recommendation import Action
from bril_viz.solver.showings import COLUMNS as VALIDATION_COLUMNS
from bril_viz.solver.showings import left_out_showings, median_errors
from bril_viz.solver.solution import Solution
from bril_viz.solver.target import Target

if TYPE_CHECKING:
    from bril_viz.engine.estimator import BRIL


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationRecord:
    """Everything that a calibration found. `Calibration` adds the methods that act on it."""

    solution: Solution

    @property
    def recording(self) -> Recording:
        return self.solution.problem.recording

    @property
    def as_read(self) -> Recording:
        """The recording before any repair. Saved corrections belong to this one."""
        return self.solution.problem.as_read.recording

    @property
    def options(self) -> Options:
        return self.solution.problem.options

    @property
    def frame(self) -> TargetFrame:
        """The coordinate system of the targets, which the mapping leads to."""
        return self.solution.problem.frame

    @property
    def choices(self) -> tuple[Correction, ...]:
        return self.solution.corrections

    @property
    def targets(self) -> tuple[Target, ...]:
        return self.solution.targets

    @property
    def remark(self) -> str:
        """What the mapping rests on, or why there is none."""
        return self.solution.remark

    @property
    def tolerance(self) -> float | None:
        """The distance on the screen below which two places count as the same."""
        return self.solution.tolerance

    @property
    def on_screen(self) -> bool:
        """Whether the samples were in screen units already, as in a validation."""
        return self.solution.on_screen

    @property
    def grid(self) -> TargetGrid | None:
        """The joint solution, or None if the targets determine no mapping."""
        return self.solution.grid

    @property
    def assessment(self) -> Solution:
        """The name under which release 0.2.0 gave the solution's verdict and its reason."""
        return self.solution

    @property
    def verdict(self) -> Verdict:
        """Whether the mapping may be used: "ok", "check" or "unreliable"."""
        return self.solution.verdict

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The findings about the mapping, from which its verdict follows, the gravest first."""
        return self.solution.findings

    @property
    def expected_error(self) -> float:
        """The mean error to expect of later gaze, in the table's unit. NaN if no grid was found."""
        return self.reporting_unit.of_length(self.solution.expected_error)

    @property
    def error_range(self) -> tuple[float, float]:
        """The error of later gaze falls between these two values four times in five."""
        low, high = map(self.reporting_unit.of_length, self.solution.error_range)
        return low, high

    @property
    def uncorrected_error(self) -> float:
        """The error to expect of later gaze without the mapping. NaN for a raw signal."""
        return self.reporting_unit.of_length(self.solution.uncorrected_error)

    @property
    def advice(self) -> Action:
        """What to do: "apply" the mapping, "leave" the gaze as it was recorded, or "exclude"."""
        return self.solution.recommendation.action

    @property
    def advice_reason(self) -> str:
        """Why that is the advice."""
        return self.solution.recommendation.reason

    @property
    def lag_ms(self) -> float:
        """The milliseconds by which the gaze trails a moving target, or NaN if that is unknown."""
        return self.solution.pursuit.lag_ms if self.solution.pursuit else float("nan")

    @property
    def showings(self) -> pd.DataFrame:
        """The error at each target of each showing, under a mapping fitted to the other showings.

        It has the columns of `validate`, and no rows unless the targets were shown again.
        """
        table = pd.DataFrame(self._left_out_showings, columns=["showing", *VALIDATION_COLUMNS])
        return table.assign(unit=self.reporting_unit.unit)

    @cached_property
    def showing_errors(self) -> tuple[float, float]:
        """The medians of those errors before and after mapping, or NaN."""
        return median_errors(self._left_out_showings)

    @cached_property
    def _left_out_showings(self) -> list[dict[str, Any]]:
        return left_out_showings(self.solution)

    @property
    def repeat(self) -> list[Hashable]:
        """The targets that are most worth showing again, best first."""
        return list(self.solution.repeat)

    @cached_property
    def reporting_unit(self) -> ReportingUnit:
        return reporting_unit_for(self.solution.mapping, self.frame, self.recording, self.on_screen)

    @cached_property
    def mapping(self) -> CalibratedMapping | None:
        """The mapping with all that is needed to apply it, or None if there is no mapping."""
        return usable_mapping(self.solution, self.reporting_unit)

    @property
    def table(self) -> pd.DataFrame:
        """A row per target, with its estimate, its verdict and the quality of its data.

        ``left_out_error`` is the look's distance from its target, under a mapping that is fitted to
        the others. It is repeated under its old name, ``accuracy``, and is not the accuracy that
        papers report: `quality` gives that.
        """
        return self._table.copy()

    @cached_property
    def _table(self) -> pd.DataFrame:
        return tabulate(self.targets, self.recording, self.reporting_unit, self.on_screen)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """The findings about the mapping and about each target, and the gravest verdict."""
        of_targets = [finding for target in self.targets for finding in target.diagnosis.findings]
        return Diagnosis((*self.findings, *of_targets))

    @property
    def fits(self) -> dict[Hashable, "BRIL"]:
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
