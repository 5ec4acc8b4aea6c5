"""Polish: estimate the winning mode again, from all its samples."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.cholesky import fill_distances, fill_moments, invert_root
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Polish
from bril_viz.robust.normality import mardia_test

EFFICIENCY = 0.85
"""What the tapered mean may cost at the normal; this sets its taper in any dimension."""

ROUNDS = 100


def polish(space: Space, membership: Floats) -> Polish:
    """The mean of the complete rows, each weighted by its `membership` of the winning mode.

    That is the best estimate for a normal cluster. Where Mardia's tests say that it is not one,
    the weights also taper by exp(−γ d² / 2), with d the Mahalanobis distance from the estimate
    itself: a mean shift whose bandwidth follows the cluster's own shape.
    """
    near = membership > 1e-3 * membership.max()
    rows, membership = space.rows[near], membership[near]
    origin = space.values[rows[membership.argmax()]]
    steps = space.values[rows] - origin
    columns = (space.free[rows] - origin[space.columns]).T.copy()
    p = len(columns)
    mean, scatter, root = np.empty(p), np.empty((p, p)), np.empty((p, p))
    distances = np.empty(len(rows))
    gamma = 0.0 if _looks_normal(columns.T[membership > 0.5]) else _taper(p)

    weights, path = membership, []
    fill_moments(columns, weights, mean, scatter)
    for _ in range(ROUNDS):
        path.append(weights @ steps / weights.sum())
        if not gamma or invert_root(scatter, root) == -np.inf:
            break
        fill_distances(columns, mean, root, distances)
        before, last = mean.copy(), weights
        weights = membership * np.exp(-gamma / 2 * distances)
        fill_moments(columns, weights, mean, scatter)
        scatter *= 1 + gamma  # The taper narrows a normal's covariance by this factor.
        if len(path) > 3 and np.abs(root @ (mean - before)).max() < 1e-3:
            weights = last
            break
    centred = steps - path[-1]
    covariance = (centred.T * weights) @ centred / weights.sum() * (1 + gamma * (len(path) > 1))
    return Polish(origin + np.array(path), rows[weights > weights.max() / 20], covariance, gamma)


def _looks_normal(points: Floats) -> bool:
    if len(points) <= 3 * (points.shape[1] + 1):
        return True  # Too few to tell, and too few to taper.
    test, p = mardia_test(points), points.shape[1]
    # Light tails are no reason to taper, and cutting a cluster out of noise makes them.
    return not (test.p_skewness < 0.01 or (test.p_kurtosis < 0.01 and test.kurtosis > p * (p + 2)))


def _taper(p: int) -> float:
    """The γ that solves ((1 + 2γ) / (1 + γ)²)^(p/2 + 1) = EFFICIENCY."""
    ratio = np.sqrt(1 - EFFICIENCY ** (2 / (p + 2)))  # γ / (1 + γ)
    return float(ratio / (1 - ratio))
