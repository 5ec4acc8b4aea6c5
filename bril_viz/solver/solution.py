"""What the solver returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from math import nan

from bril_viz.diagnosis.findings import Diagnosis, Finding, Verdict
from bril_viz.solver.corrections import Correction
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.kinds import ScreenMapping
from bril_viz.solver.mapping.tracker_errors import ErrorPosterior
from bril_viz.solver.problem import Problem
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.recommendation import Recommendation, recommend
from bril_viz.solver.target import Target


@dataclass(frozen=True, eq=False)
class Solution:
    """The looks, the mapping that follows from them, and the findings about that mapping."""

    problem: Problem
    corrections: tuple[Correction, ...]
    targets: tuple[Target, ...]
    mapping: ScreenMapping | None
    remark: str
    """What the mapping rests on, or why there is none."""
    support: str
    """The sentence that speaks for the mapping, if no finding speaks against it."""
    on_screen: bool
    """Whether the samples were in screen units already, as in a validation."""
    tolerance: float | None
    """The distance below which two places are the same, in the unit of the targets' x."""
    expected_error: float
    """The mean error of a later look at a target, in the same unit, or NaN."""
    repeat: tuple[Hashable, ...] = ()
    """The targets that are most worth showing again, best first."""
    grid: TargetGrid | None = None
    """None unless there are targets that stand still, and enough of them for a mapping."""
    diagnosis: Diagnosis = field(default_factory=lambda: Diagnosis(()))
    """The findings about the mapping. Those about a target are with that target."""
    error_range: tuple[float, float] = (nan, nan)
    """The error of later gaze falls in this range four times in five. See `range_around`."""
    uncorrected_error: float = nan
    """The error to expect of later gaze as the tracker recorded it. NaN for a raw signal."""
    pursuit: Pursuit | None = None
    """None unless the target moves. Each of `targets` is then a stretch of its path."""
    mapping_error: float = nan
    look_error: float = nan
    """If the grid is right: the mapping's own error, and that of one more look straight away."""
    posterior: ErrorPosterior | None = None
    """What the looks say of a calibrated tracker's errors, if the mapping corrects those."""

    @property
    def recommendation(self) -> Recommendation:
        """Whether to apply the mapping, to leave the gaze as it is, or to exclude it, and why."""
        return recommend(self)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.diagnosis.findings

    @property
    def verdict(self) -> Verdict:
        return self.diagnosis.verdict

    @property
    def reason(self) -> str:
        """Why the mapping has its verdict, in one or more sentences."""
        doubts = [finding.message for finding in self.findings if finding.severity != "info"]
        return " ".join(doubts) or self.support
