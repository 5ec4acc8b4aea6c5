"""The confidence region of a location, and its jackknife over trials, in any dimension."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.core.linalg import whitener
from bril_viz.diagnosis.findings import Finding
from bril_viz.engine.trace import Group

LEVEL = 0.95
MIN_TRIALS = 2.5
"""Trials are resampled if they are worth this many equal ones, which three unequal trials are."""
BLOCKS = 4
"""With fewer trials, the samples are cut into this many blocks. More would not be independent."""
MAX_DEVIATIONS = 4.0
"""In the plane, samples within this many standard deviations of the group count, trimmed or not."""
FLAT_TOLERANCE = 1e-6
"""A point is in the plane of a flat region if it is off by less than this share of its size."""

_NOT_ABOUT_THE_CHOICE = {"fallback", "heavy_loss", "skewed", "drift", "saturated", "clumped"}
"""The codes of findings that doubt the data or the group's centre, but not which group won."""


@dataclass(frozen=True, eq=False, repr=False)
class Region(Record):
    """A confidence region: the points x with (x − centre)ᵀ shape⁻¹ (x − centre) ≤ 1.

    Attributes
    ----------
    centre, shape : ndarray
        The estimate, and the matrix of the ellipsoid around it, in the units of the data.
    resampled : {"rows", "trials", "blocks"}
        What was taken as independent. Blocks are stretches of consecutive rows.
    level : float
        The share of such regions that hold the true mode, if the right group was chosen.
    findings : tuple of Finding
        The reasons to doubt the region of a fit. A calibration keeps them with its targets.

    See Also
    --------
    bril_viz.BRIL : Its method confidence_region gives the region of a fit's main mode.
    """

    centre: Floats
    shape: Floats
    resampled: str
    level: float = LEVEL
    findings: tuple[Finding, ...] = ()

    @property
    def in_doubt(self) -> bool:
        """Whether `findings` doubt the choice of the mode, which may then lie somewhere else."""
        return any(finding.code not in _NOT_ABOUT_THE_CHOICE for finding in self.findings)

    @property
    def half_widths(self) -> Floats:
        """How far the region reaches from its centre along each column."""
        return np.sqrt(self.shape.diagonal())

    def contains(self, point: Floats) -> bool:
        """Tell whether a point, with a value for each column, lies in the region."""
        place = np.atleast_1d(np.asarray(point, float))
        if place.shape != self.centre.shape or not np.isfinite(place).all():
            raise ValueError(
                f"The point must be {len(self.centre)} finite numbers, one for each column."
            )
        offset, whiten = place - self.centre, whitener(self.shape)
        white = offset @ whiten
        if len(white) < len(offset):  # A constant or dependent column makes the region flat.
            off_plane = np.abs(offset - self.shape @ whiten @ white)
            rounding = 4 * np.spacing(np.abs(self.centre))
            if (off_plane > FLAT_TOLERANCE * self.half_widths + rounding).any():
                return False
        return bool(white @ white <= 1)

    def __repr__(self) -> str:
        ranges = ", ".join(map(_plus_or_minus, self.centre, self.half_widths))
        lines = [f"{100 * self.level:g}% confidence region, an ellipsoid within ({ranges})"]
        if self.in_doubt:
            lines.append("The choice of mode is in doubt: the region is that of this group alone.")
        return "\n".join([*lines, *map(repr, self.findings)])


def _plus_or_minus(value: float, half_width: float) -> str:
    """Return a value and its half-width, both rounded to the second digit of the half-width."""
    if not half_width:
        return f"{value:g}"
    digits = np.floor(np.log10(max(abs(value), half_width))) - np.floor(np.log10(half_width)) + 2
    return f"{value:.{max(int(digits), 1)}g} ± {half_width:.2g}"


def jackknife_region(
    points: Floats, group: Group, trials: Ints, level: float = LEVEL
) -> Region | None:
    """Return the region from a jackknife over trials, or None if the group is too small for one.

    A few trials cannot give a shape as well as a size, so the shape is that of the group.
    """
    whiten = whitener(group.covariance)
    rank = whiten.shape[1]
    if not rank:
        return None
    white = (points - group.location) @ whiten
    reach = MAX_DEVIATIONS + (np.sqrt(rank) - np.sqrt(2))  # A typical distance grows as √rank.
    near = np.flatnonzero(np.linalg.norm(white, axis=1) < reach)
    if len(near) < 2 * BLOCKS:
        return None
    units, resampled = np.unique(trials[near], return_inverse=True)[1], "trials"
    if effective_number(np.bincount(units)) < MIN_TRIALS:
        units, resampled = np.arange(len(near)) * BLOCKS // len(near), "blocks"
    counts = np.bincount(units)
    sums = np.column_stack([np.bincount(units, column) for column in white[near].T])
    without = (sums.sum(axis=0) - sums) / (len(near) - counts)[:, None]
    mean = white[near].mean(axis=0)
    # The variance on one axis is that of the jackknife, plus the pull of the trimmed samples.
    variance = (1 - 1 / len(counts)) * np.sum((without - mean) ** 2) / rank + mean @ mean / rank
    # A trial gives a degree of freedom for each axis if trials scatter in the shape of the group,
    # and only one if they scatter along a line. The truth lies between these.
    freedom = (rank + 1) / 2 * (effective_number(counts) - 1)
    shape = region_shape(variance * group.covariance, rank, freedom, level)
    return Region(group.location, shape, resampled, level)


def region_shape(covariance: Floats, rank: int, freedom: float, level: float = LEVEL) -> Floats:
    """Widen the estimated covariance of a location to the shape of its region."""
    return rank * fdtri(rank, freedom, level) * covariance


def effective_number(sizes: Floats | Ints) -> float:
    """Return Kish's number of equally large units that would be worth as much as these."""
    return float(np.sum(sizes)) ** 2 / float(np.sum(sizes**2))
