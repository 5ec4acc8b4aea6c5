"""Polish: estimate the winning mode again, from all its samples."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.cholesky import fill_distances, fill_moments, invert_root
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Polish
from bril_viz.robust.normality import mardia_test
from bril_viz.robust.scatter import chi2_quantile

EFFICIENCY = 0.85
"""What the tapered mean may cost at the normal; this sets its taper in any dimension."""

PEAK_EFFICIENCY = 1 / 3
"""The same for the climb to the peak of a skewed cluster, where bias outweighs variance."""

ROUNDS = 50


def polish(space: Space, membership: Floats, serial: bool) -> Polish:
    """The mean of the complete rows, each weighted by its `membership` of the winning mode.

    That is the best estimate for a normal cluster. Where Mardia's tests say that it is not one,
    the weights also taper by exp(−γ d² / 2), with d the Mahalanobis distance from the estimate
    itself: a mean shift whose bandwidth follows the cluster's own shape. If even the core is
    skewed, a narrower one climbs on to the peak; but not in a `serial` recording, whose peak is
    only the longest of the fixations.
    """
    near = membership > 1e-3 * membership.max()
    rows, membership = space.rows[near], membership[near]
    origin = space.values[rows[membership.argmax()]]
    shift = _MeanShift(
        space.values[rows] - origin, space.free[rows] - origin[space.columns], membership
    )
    members, p = shift.columns.T[membership > 0.5], len(space.columns)
    gamma = 0.0 if _looks_normal(members) else _taper(p, EFFICIENCY)
    if gamma:
        shift.settle(gamma, adapt=True)
    weights, centred = shift.weights, shift.steps - shift.path[-1]
    covariance = (centred.T * weights) @ centred / weights.sum() * (1 + gamma)
    if gamma and not serial:
        core = members[shift.distances[membership > 0.5] < chi2_quantile(0.975, p)]
        if len(core) > 3 * (p + 1) and mardia_test(core).p_skewness < 0.05:
            shift.settle(_taper(p, PEAK_EFFICIENCY), adapt=False)
    return Polish(
        origin + np.array(shift.path), rows[weights > weights.max() / 20], covariance, gamma
    )


class _MeanShift:
    """Weights come from the tested coordinates, and the path from the original `steps`."""

    def __init__(self, steps: Floats, tested: Floats, membership: Floats) -> None:
        n, p = tested.shape
        self.steps, self.columns, self.membership = steps, tested.T.copy(), membership
        self.mean, self.shape, self.distances = np.empty(p), np.empty((p, p)), np.zeros(n)
        self.weights = membership
        self.path = [membership @ steps / membership.sum()]
        fill_moments(self.columns, membership, self.mean, self.shape)

    def settle(self, gamma: float, adapt: bool) -> None:
        """Shift until a step is under a thousandth of a deviation, adapting the shape or not."""
        root, scatter = np.empty_like(self.shape), np.empty_like(self.shape)
        for done in range(ROUNDS):
            if invert_root(self.shape, root) == -np.inf:
                break
            fill_distances(self.columns, self.mean, root, self.distances)
            before = self.mean.copy()
            self.weights = self.membership * np.exp(
                -gamma / 2 * (self.distances - self.distances.min())
            )
            fill_moments(self.columns, self.weights, self.mean, scatter)
            if adapt:
                self.shape = scatter * (1 + gamma)  # The taper narrows a normal by this factor.
            self.path.append(self.weights @ self.steps / self.weights.sum())
            if done >= 3 and np.linalg.norm(root @ (self.mean - before)) < 1e-3:
                break


def _looks_normal(points: Floats) -> bool:
    n, p = points.shape
    if n <= 3 * (p + 1):
        return True  # Too few to tell, and too few to taper.
    test = mardia_test(points)
    # Light tails are no reason to taper, and cutting a cluster out of noise makes them.
    return not (test.p_skewness < 0.01 or (test.p_kurtosis < 0.01 and test.kurtosis > p * (p + 2)))


def _taper(p: int, efficiency: float) -> float:
    """The γ that solves ((1 + 2γ) / (1 + γ)²)^(p/2 + 1) = efficiency."""
    ratio = np.sqrt(1 - efficiency ** (2 / (p + 2)))  # γ / (1 + γ)
    return float(ratio / (1 - ratio))
