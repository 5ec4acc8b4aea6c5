"""Score other schedules by how long the gaze is on the target, under the mapping that suits each.

Arrays here have an axis for the schedules, one for the presentations, and one for the moments at
which the gaze is probed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bril_viz.core.arrays import Floats, Record
from bril_viz.solver.mistakes.shown import Shown, middles

REACH = 0.25
"""Gaze is on a target within this share of the way to the next one."""
MAX_REACH = 0.5
"""A noisy tracker gets a longer reach, but no more than halfway."""
ROUNDS = 5
"""A robust fit has set its outliers aside after this many rounds."""
RIDGE = 1e-6
"""This keeps a fit solvable where the gaze is lost, or lies in a row."""


@dataclass(frozen=True, eq=False)
class Probes(Record):
    """The gaze at a few moments of each presentation of each schedule."""

    raw: Floats
    """It has a last axis for x and y, and is NaN where lost or not recorded."""
    positions: Floats
    reach: float

    @cached_property
    def weights(self) -> Floats:
        """How much each presentation counts: fully, unless over half of it is missing."""
        return np.minimum(2 * np.isfinite(self.raw[..., 0]).mean(axis=-1), 1)

    def shares(self, mapped: Floats) -> Floats:
        """Return the share of each presentation's valid gaze that is on the target when mapped."""
        misses = mapped - self.positions[:, None]
        on_target = misses[..., 0] ** 2 + misses[..., 1] ** 2 < self.reach**2
        return on_target.sum(axis=-1) / np.maximum(np.isfinite(self.raw[..., 0]).sum(axis=-1), 1)

    def scores(self, mapped: Floats) -> Floats:
        """Return the share of each presentation that is on the target, less the share off it."""
        return self.weights * (2 * self.shares(mapped) - 1)

    def moved_onto_targets(self, mapped: Floats) -> Floats:
        """Return the mapped gaze without the offset that most presentations have."""
        misses = _centres(mapped) - self.positions
        return mapped - middles(misses.swapaxes(1, 2))[:, None, None]

    def freely_mapped(self) -> Floats:
        """Return the gaze under a robust affine map, which is fitted for each schedule."""
        centres = _centres(self.raw)
        known = centres[np.isfinite(centres[..., 0])]
        origin, scale = known.mean(axis=0), known.std(axis=0) + np.finfo(float).tiny
        design = np.insert(np.nan_to_num((centres - origin) / scale), 0, 1, axis=-1)
        weights = present = self.weights
        for _ in range(ROUNDS):
            weighted = design.swapaxes(1, 2) * weights[:, None]
            affine = np.linalg.solve(
                weighted @ design + RIDGE * np.eye(3), weighted @ self.positions
            )
            squares = ((design @ affine - self.positions) ** 2).sum(axis=-1)
            weights = present / (1 + squares / self.reach**2) ** 2
        return ((self.raw - origin) / scale) @ affine[:, None, 1:] + affine[:, None, :1]


def probe(
    shown: Shown, clock: Floats, step: float, begins: Floats, ends: Floats, moments: int
) -> Floats:
    """Return the raw gaze at evenly spread moments between these times of the clock."""
    times = begins[..., None] + (ends - begins)[..., None] * (np.arange(moments) + 0.5) / moments
    rows = np.maximum(np.searchsorted(clock, times, side="right") - 1, 0)
    gaze = shown.gaze[rows]
    gaze[~((times >= clock[0]) & (times - clock[rows] <= 2 * step))] = np.nan
    return gaze


def reach_for(shown: Shown, mapped: Floats) -> float:
    """Return how near the target gaze must be, given the noise of some mapped probes."""
    steps = np.linalg.norm(np.diff(mapped, axis=-2), axis=-1)
    # The usual step between two noisy samples is a radius that holds three quarters of them.
    noise = 1.25 * np.nan_to_num(middles(steps.reshape(1, -1))[0])
    return float(np.clip(noise, REACH * shown.spacing, MAX_REACH * shown.spacing))


def _centres(points: Floats) -> Floats:
    """Return the median point of each presentation."""
    return middles(points.swapaxes(-1, -2))
