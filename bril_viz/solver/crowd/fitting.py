"""One participant's affine map, under the others' gaze and under what is usual in the cohort."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.solver.crowd.mixtures import ELSEWHERE, components_of, densities, normal_equations
from bril_viz.solver.crowd.reference import BLUR

UNCHANGED = np.eye(3)[1:]
"""The map that leaves the gaze as it is."""
SAMPLE_WEIGHT = 0.05
"""Twenty samples count as one observation, since they come from a few fixations in a row."""
USUAL_SDS = np.array([1.0, 0.08, 0.03, 1.0, 0.03, 0.1])
"""How a calibrated tracker errs, in the order of a flattened map: offsets of a degree, gains that
are a tenth off, and less shear."""
USUAL_COUNT = 8
"""In learning the cohort's own errors, `USUAL_SDS` count as much as this many participants."""
TAILS = 4.0
"""The degrees of freedom of the prior. A few participants are much further off than the rest."""
LOOK_WIDTHS, LOOK_SHARES = np.array([0.7, 2.5]), np.array([0.75, 0.25])
"""A look at a calibration target mostly misses by the first of these SDs, in degrees."""
GAINS = (0.5, 2.0)
"""A map may stretch no direction by more than this, lest it run away."""


@dataclass(frozen=True, eq=False)
class UsualMaps:
    """The prior: a Student's t distribution of flattened maps."""

    centre: Floats
    precision: Floats

    def weight_of(self, flat: Floats) -> float:
        """Return by how much the heavy tails weaken the prior at this map."""
        gap = flat - self.centre
        return float((TAILS + 6) / (TAILS + gap @ self.precision @ gap))

    def learnt_from(self, maps: Floats, covariances: Floats, centre: Floats) -> "UsualMaps":
        """Take one step of EM towards the cohort's maps, each with its posterior covariance."""
        flat = maps.reshape(-1, 6)
        weights, gaps = np.array([self.weight_of(each) for each in flat]), flat - centre.ravel()
        scatter = (gaps.T * weights) @ gaps + covariances.sum(axis=0)
        scatter = (scatter + USUAL_COUNT * np.diag(USUAL_SDS**2)) / (len(flat) + USUAL_COUNT)
        return UsualMaps(centre.ravel(), np.linalg.inv(scatter))


FIRST_GUESS = UsualMaps(UNCHANGED.ravel(), np.diag(USUAL_SDS**-2))


def mapped(affine: Floats, points: Floats) -> Floats:
    return affine[:, 0] + points @ affine[:, 1:].T


class Comparison:
    """A participant's gaze with the others' mixtures. Each look at a target is one more frame."""

    def __init__(
        self, points: Floats, frames: Ints, looks: Floats, others: Floats, starts: Ints
    ) -> None:
        self._others, self._starts, self._positions = others, starts, looks[:, 2:]
        extra = np.arange(len(looks))
        self.points = np.concatenate([points, looks[:, :2]])
        self.frames = np.concatenate([frames, len(starts) - 1 + extra])
        self.starts = np.concatenate([starts, starts[-1] + len(LOOK_WIDTHS) * (extra + 1)])
        self._tables: dict[float, Floats] = {}

    def table(self, blur: float) -> Floats:
        if blur not in self._tables:
            variances = LOOK_WIDTHS**2 + blur**2
            looks = np.zeros((len(self._positions), len(variances), 6))
            looks[..., 0] = LOOK_SHARES / (2 * np.pi * variances)
            looks[..., 1:3] = self._positions[:, None]
            looks[..., 3] = looks[..., 5] = 1 / variances
            crowd = components_of(self._others, self._starts, blur)
            self._tables[blur] = np.concatenate([crowd, looks.reshape(-1, 6)])
        return self._tables[blur]

    def mirrored(self, axis: int, about: float) -> "Comparison":
        """Return the comparison for the gaze with one axis flipped."""
        other = copy(self)
        other.points = self.points.copy()
        other.points[:, axis] = 2 * about - self.points[:, axis]
        return other

    def scores(self, affine: Floats) -> Floats:
        """Return the log density of each sample as it was recorded, if this map is the true one."""
        found = densities(mapped(affine, self.points), self.frames, self.table(BLUR), self.starts)
        return np.log(found * np.linalg.det(affine[:, 1:]) + ELSEWHERE)

    def fit(
        self, affine: Floats, weights: Floats, usual: UsualMaps, blur: float, steps: int
    ) -> tuple[Floats, Floats]:
        """Improve a map by steps of EM, and return it with its posterior precision."""
        table = self.table(blur)
        for _ in range(steps):
            matrix, vector, attending = normal_equations(
                self.points, self.frames, weights, table, self.starts, affine
            )
            # The participant's gaze is blurred like the others', or it would be stretched to match.
            for row in (1, 2):
                matrix[row::3, row::3] += blur**2 * matrix[::3, ::3]
            flat = affine.ravel()
            prior = usual.weight_of(flat) * usual.precision
            slope = vector - matrix @ flat - prior @ (flat - usual.centre)
            # The Jacobian. Without it, the best map would shrink all gaze onto one peak.
            _, a, b, _, c, d = flat.tolist()
            slope += attending * np.array([0, d, -c, 0, -b, a]) / (a * d - b * c)
            precision = matrix + prior + attending * _JACOBIAN_CURVATURE
            better = (flat + np.linalg.solve(precision, slope)).reshape(2, 3)
            if not is_plausible(better):
                break
            affine = better
        return affine, precision


_JACOBIAN_CURVATURE = np.diag([0.0, 1, 1, 0, 1, 1])


def is_plausible(affine: Floats) -> bool:
    """Tell whether a map keeps its gains within `GAINS`, and does not mirror the gaze."""
    _, a, b, _, c, d = affine.ravel().tolist()
    mean, half_gap = (
        ((a + d) ** 2 + (c - b) ** 2) ** 0.5 / 2,
        ((a - d) ** 2 + (c + b) ** 2) ** 0.5 / 2,
    )
    return bool(GAINS[0] <= mean - half_gap and mean + half_gap <= GAINS[1])
