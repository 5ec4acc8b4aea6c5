"""A confidence region for a target's location that respects the dependence between samples."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.core.linalg import whitener
from bril_viz.engine.trace import Group

LEVEL = 0.95
MIN_TRIALS = 2.5
"""Trials are resampled if they are worth this many equal ones, which three unequal trials are."""
BLOCKS = 4
"""With fewer trials, the samples are cut into this many blocks. More would not be independent."""
MAX_DEVIATIONS = 4.0
"""Samples within this many standard deviations of the group count, trimmed from it or not."""
FREEDOM_PER_TRIAL = 1.5
"""A trial gives two degrees of freedom if trials scatter in the shape of the group, and one if
they scatter along a line. The truth lies between these."""


@dataclass(frozen=True, eq=False)
class Region(Record):
    """The points x with (x − centre)ᵀ shape⁻¹ (x − centre) ≤ 1, in raw units."""

    centre: Floats
    shape: Floats
    resampled: str
    """What was left out in turn: "trials", or "blocks" of consecutive samples."""

    def contains(self, point: Floats) -> bool:
        """Tell whether a point lies in the region."""
        offset = point - self.centre
        return bool(offset @ np.linalg.solve(self.shape, offset) <= 1)


def confidence_region(
    points: Floats, group: Group, trials: Ints, between_targets: tuple[Floats, float] | None = None
) -> Region | None:
    """Return the 95% region from a jackknife over trials, or None if the group has no area.

    A few trials cannot give a shape as well as a size, so the shape is that of the group.

    Blocks of one trial cannot show an offset that lasts throughout it. The covariance with which
    estimates scatter about the grid then stands in for that. `between_targets` gives it, with its
    degrees of freedom.
    """
    whiten = whitener(group.covariance)
    if whiten.shape[1] < 2:
        return None
    white = (points - group.location) @ whiten
    near = np.flatnonzero(np.linalg.norm(white, axis=1) < MAX_DEVIATIONS)
    if len(near) < 2 * BLOCKS:
        return None
    units, resampled = np.unique(trials[near], return_inverse=True)[1], "trials"
    if _effective_number(units) < MIN_TRIALS:
        units, resampled = np.arange(len(near)) * BLOCKS // len(near), "blocks"
    counts = np.bincount(units)
    sums = np.column_stack([np.bincount(units, column) for column in white[near].T])
    without = (sums.sum(axis=0) - sums) / (len(near) - counts)[:, None]
    mean = white[near].mean(axis=0)
    # The variance on one axis is that of the jackknife, plus the pull of the trimmed samples.
    variance = (1 - 1 / len(counts)) * np.sum((without - mean) ** 2) / 2 + mean @ mean / 2
    freedom = FREEDOM_PER_TRIAL * (_effective_number(units) - 1)
    shape = _region_shape(variance * group.covariance, freedom)
    if resampled == "blocks" and between_targets is not None:
        shape = shape + _region_shape(*between_targets)
    return Region(group.location, shape, resampled)


def _region_shape(covariance: Floats, freedom: float) -> Floats:
    """Widen the estimated covariance of a location to the shape of its region."""
    return 2 * fdtri(2, freedom, LEVEL) * covariance


def _effective_number(units: Ints) -> float:
    """Return Kish's number of equally large units that would be worth as much as these."""
    return len(units) ** 2 / float(np.sum(np.bincount(units) ** 2))
