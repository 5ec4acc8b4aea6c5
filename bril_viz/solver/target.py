"""Everything that a calibration knows about one target."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.diagnosis.evidence import Evidence, Placement
from bril_viz.diagnosis.findings import Diagnosis
from bril_viz.engine.trace import Group, Trace
from bril_viz.solver.confidence import Region
from bril_viz.solver.corrections import Correction
from bril_viz.solver.places import Place
from bril_viz.solver.samples import Samples

if TYPE_CHECKING:
    from bril_viz.engine.estimator import BRIL


@dataclass(frozen=True, eq=False)
class Clusters:
    """What BRIL found in one target's samples, and the parameters with which it ran."""

    trace: Trace
    parameters: dict[str, Any]

    @cached_property
    def estimator(self) -> "BRIL":
        """The same as a fitted estimator. Only this imports scikit-learn, which is slow."""
        from bril_viz.engine.estimator import BRIL, with_trace

        return with_trace(BRIL(**self.parameters), self.trace)


@dataclass(frozen=True, eq=False)
class Target:
    """One target's samples, its fit, its estimate and the findings about it.

    Attributes
    ----------
    name : hashable
        The target's name in the recording.
    verdict : {"ok", "check", "unreliable", "dropped"}
        Whether its estimate may be used.
    diagnosis : Diagnosis
        The findings behind that verdict.

    See Also
    --------
    Calibration.target : Get a target by its name.
    """

    samples: Samples
    clusters: Clusters | None
    """None if the target has no valid sample."""
    choice: Correction | None
    """The user's latest correction of this target."""
    groups: tuple[Group, ...] = ()
    """The groups of the fit, followed by any glances that were too short for it to find."""
    places: tuple[Place, ...] = ()
    """The places at which the eye rested, largest first. One of them may be the look."""
    evidence: Evidence | None = None
    """None if there is no estimate, because the target has no valid sample or was dropped."""
    diagnosis: Diagnosis = field(default_factory=lambda: Diagnosis(()))
    region: Region | None = None
    used: bool = False
    """Whether the mapping rests on this target."""
    landed: Floats = field(default_factory=lambda: np.full(2, np.nan))
    """The estimate on the screen, under a mapping that was fitted without it."""

    @property
    def name(self) -> Hashable:
        return self.samples.name

    @property
    def fit(self) -> "BRIL | None":
        """The fitted estimator, or None if the target has no valid sample."""
        return self.clusters.estimator if self.clusters else None

    @property
    def dropped(self) -> bool:
        return self.choice is not None and self.choice.action == "drop"

    @property
    def verdict(self) -> str:
        return "dropped" if self.dropped else self.diagnosis.verdict

    @property
    def chosen_by(self) -> Literal["size", "grid", "user"]:
        """What decided the estimate: "size", "grid" or "user"."""
        if self.choice:
            return "user"
        return self.evidence.chosen_by if self.evidence else "size"

    @property
    def location(self) -> Floats:
        """The estimate in raw units, or NaN."""
        return self.evidence.main.location if self.evidence else np.full(2, np.nan)

    @property
    def look_rows(self) -> Ints:
        """The positions among its samples of those that the estimate rests on."""
        return self.evidence.main.rows if self.evidence else np.empty(0, np.intp)

    @property
    def labels(self) -> Ints:
        """The number of each sample's group, or -1."""
        labels = np.full(len(self.samples.rows), -1)
        for number, group in enumerate(self.groups):
            labels[group.rows] = number
        return labels

    @property
    def has_point_pair(self) -> bool:
        """Whether it has both an estimate and a position on the screen, as a mapping needs."""
        return bool(np.isfinite(self.location + self.samples.position).all())

    @property
    def placement(self) -> Placement | None:
        return self.evidence.placement if self.evidence else None

    @property
    def proposal(self) -> int | None:
        """The number of the group that the grid prefers to the largest, or to the user's."""
        return self.placement.proposal if self.placement else None
