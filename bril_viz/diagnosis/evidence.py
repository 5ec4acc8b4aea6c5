"""What the checks look at: one estimate, its fit, and what a calibration knows besides.

In a calibration, lengths are given in tolerances. One tolerance is the distance on the screen below
which two places count as the same, by default half a degree.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.linalg import whitener
from bril_viz.engine.trace import Group, Trace
from bril_viz.robust.scatter import chi2_quantile

MAX_CLOSE_MISS = 1.5
"""In tolerances: one for the estimate, and a half for the error of the grid's own prediction."""

SAME_PLACE_LEVEL = 0.9
"""Without a calibration, places in the ellipsoid with this share of the main group are the same."""


@dataclass(frozen=True, eq=False)
class ScreenMetric:
    """Converts differences in raw tracker units to lengths on the screen."""

    matrix: Floats
    tolerance: float
    """Two places closer than this, in screen units, are the same answer."""
    pixels_per_degree: float | None = None
    unit: str = "screen units"

    def lengths(self, differences: Floats) -> Floats:
        """Return the length on the screen of each raw difference, in tolerances."""
        return np.linalg.norm(differences @ self.matrix, axis=-1) / self.tolerance

    def covariance(self, tolerances: float) -> Floats:
        """Return the raw covariance of a circular scatter of this many tolerances on screen."""
        return np.linalg.inv(self.matrix @ self.matrix.T) * (tolerances * self.tolerance) ** 2

    def describe(self, tolerances: float) -> str:
        """Return a length as text, in degrees if these are known and else in screen units."""
        length = tolerances * self.tolerance
        if self.pixels_per_degree:
            return f"{length / self.pixels_per_degree:.1f}°"
        return f"{float(f'{length:.3g}'):g} {self.unit}"


@dataclass(frozen=True, eq=False)
class Placement:
    """How a target's estimate compares with the place that the other targets predict for it."""

    expected: Floats
    """The predicted place, in raw units."""
    miss: float
    """The distance of the estimate from that place, in tolerances."""
    limit: float
    """The largest miss that noise and the curvature of a tracker explain."""
    proposal: int | None = None
    """The number of a group that lies at the predicted place, where the largest does not."""
    proposed: Group | None = None
    """The whole place that this group belongs to."""
    overruled: Group | None = None
    """The largest place, if the proposed one has been taken as the estimate in its stead."""
    rivals: tuple[Hashable, ...] | None = None
    """If a rival grid judges this target differently, the other targets on which it does so."""
    trusted: bool = True
    """Whether the grid is likely enough to vouch for an estimate."""
    basis: str = "where the other targets put it"

    @property
    def off(self) -> bool:
        return self.miss > self.limit


@dataclass(frozen=True, eq=False)
class Evidence:
    """Everything that a check may look at. Rows are positions in the fit's input."""

    trace: Trace
    estimate: Group | None = None
    """The samples that a calibration takes for the look, if not the fit's main group."""
    trials: Ints | None = None
    """The trial of each row, numbered in time order."""
    piles: Mapping[str, Ints] = field(default_factory=dict)
    """Repeated values that were set aside before the fit: "zeros", "frozen" or "clipped" rows."""
    lost: Mapping[str, int] = field(default_factory=dict)
    """The number of samples lost to each cause, in the whole recording."""
    metric: ScreenMetric | None = None
    placement: Placement | None = None
    chosen_by: Literal["size", "grid", "user"] = "size"
    is_gaze: bool = True
    """False for a bare fit, whose table may hold anything: no advice may then assume a tracker."""

    @property
    def main(self) -> Group:
        return self.estimate or self.trace.groups[self.trace.main_group]

    @property
    def chosen(self) -> bool:
        """Whether the grid or the user chose the estimate, so that its size did not decide."""
        return self.chosen_by != "size"

    @property
    def points(self) -> Floats:
        return self.trace.table.values

    @cached_property
    def complete(self) -> Ints:
        return np.flatnonzero(self.trace.table.complete)

    @cached_property
    def in_main(self) -> Mask:
        mask = np.zeros(len(self.points), bool)
        mask[self.main.rows] = True
        return mask

    @property
    def share(self) -> float:
        return self.main.size / len(self.complete)

    @cached_property
    def whitener(self) -> Floats:
        """The whitening matrix of the main group.

        A tiny variance is added in every column, so that points off a flat group are still far from
        it.
        """
        thickness = 1e-10 * self.points[self.complete].var(axis=0)
        return whitener(self.main.covariance + np.diag(thickness))

    def deviations(self, places: Floats) -> Floats:
        """Return the distances from the estimate, in standard deviations of the main group."""
        return np.linalg.norm((places - self.main.location) @ self.whitener, axis=-1)

    def relative_distances(self, places: Floats) -> Floats:
        """Return the distances from the estimate, scaled so that over 1 is a different answer.

        The unit is the tolerance in a calibration, and otherwise the radius of the ellipsoid that
        holds `SAME_PLACE_LEVEL` of the main group.
        """
        if self.metric:
            return self.metric.lengths(places - self.main.location)
        return self.deviations(places) / np.sqrt(
            chi2_quantile(SAME_PLACE_LEVEL, max(self.whitener.shape[1], 1))
        )

    def matters(self, difference: Floats, tolerances: float = 1.0) -> bool:
        """Tell whether a difference exceeds so many tolerances. Without a calibration, any does."""
        return not self.metric or bool(self.metric.lengths(difference) > tolerances)

    def describe(self, difference: Floats) -> str:
        """Return the length of a difference as text, with its unit."""
        if self.metric:
            return self.metric.describe(float(self.metric.lengths(difference)))
        return f"{np.linalg.norm(difference @ self.whitener):.1f} standard deviations"

    @cached_property
    def runner_up(self) -> int | None:
        """The number of the largest group that would be a different answer, if there is one."""
        groups = self.trace.groups
        others = [
            number
            for number, group in enumerate(groups)
            if group.size and self.relative_distances(group.location) > 1
        ]
        return max(others, key=lambda number: groups[number].size, default=None)

    @property
    def confirmed(self) -> bool:
        """Whether the grid says that the right group won."""
        place = self.placement
        return place is not None and place.trusted and not place.off and place.rivals is None

    @property
    def closely_confirmed(self) -> bool:
        """Whether the estimate also lies too near its place on the grid for a bias to matter."""
        return (
            self.confirmed and self.placement is not None and self.placement.miss < MAX_CLOSE_MISS
        )

    @property
    def counting_step(self) -> str:
        """The explorer's step that shows the sizes of the groups."""
        return "recount" if self.trace.recount else "result"
