"""Adds, splits and removes a mixture's components while the Bayesian information criterion gains.

The dip test has little power on few points, in many dimensions and between overlapping clusters,
so the paper's groups can hold two clusters, or miss one. Both are tried here.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import covariance
from bril_viz.engine.mixture import Mixture

MOVES = 8
TRIAL_STEPS = 15
FULL_STEPS = 60


def best_mixture(start: Mixture, points: Floats) -> Mixture:
    """Greedy search from `start`."""
    n, p = points.shape
    cost = (p + 1) * (p + 2) / 4 * np.log(n)  # Half of log n for each of a component's parameters.
    mixture, score = _pruned(start, points, cost)
    for _ in range(MOVES):
        for proposal in _proposals(mixture, points):
            if proposal.fitted(points, TRIAL_STEPS)[1] > score + cost / 2:
                trial, trial_score = _pruned(proposal, points, cost)
                if trial_score - score > cost * (len(trial.weights) - len(mixture.weights)) + 1:
                    mixture, score = trial, trial_score
                    break
        else:
            break
    return mixture


def _pruned(mixture: Mixture, points: Floats, cost: float) -> tuple[Mixture, float]:
    """Fit, and remove one by one the components that do not pay for their parameters."""
    mixture, score = mixture.fitted(points, FULL_STEPS)
    while len(mixture.weights) > 1:
        shares = mixture.memberships(points)[:-1]
        # The loss without any refit is an upper bound, and only picks the one to try.
        losses = -np.log1p(-np.minimum(shares, 1 - 1e-9)).sum(axis=1) - shares.sum(axis=1)
        rest = mixture.only(np.arange(len(losses)) != losses.argmin())
        trial, trial_score = rest.fitted(points, FULL_STEPS)
        if score - trial_score > cost:
            break
        mixture, score = trial, trial_score
    return mixture, score


def _proposals(mixture: Mixture, points: Floats) -> Iterator[Mixture]:
    shares = mixture.memberships(points)
    heaviest = mixture.weights.argsort()[::-1][:3]
    for k in heaviest[mixture.weights[heaviest] > mixture.weights.max() / 2]:
        yield _split(mixture, k)
    yield from _born(mixture, points[shares[-1] > 0.5], len(points))
    for k in heaviest[:2]:
        yield from _born(mixture, points[shares[k] > 0.5], len(points), k)


def _split(mixture: Mixture, k: int) -> Mixture:
    """Component k cut in two across its long axis, each half with the moments of a half-normal."""
    variances, axes = np.linalg.eigh(mixture.covariances[k])
    step = axes[:, -1] * np.sqrt(variances[-1] * 2 / np.pi)
    narrower = mixture.covariances[k] - np.outer(step, step)
    return mixture.only(np.arange(len(mixture.weights)) != k).plus(
        np.full(2, mixture.weights[k] / 2),
        mixture.means[k] + np.outer([-1, 1], step),
        np.array([narrower, narrower]),
    )


def _born(mixture: Mixture, points: Floats, n: int, parent: int | None = None) -> Iterator[Mixture]:
    """A new component where `points` are densest, with weight from `parent` or the background."""
    p = points.shape[1]
    size = max(p + 2, len(points) // 6)
    if len(points) < size:
        return
    distances = cdist(points[:: len(points) // 100 + 1], points)
    densest = np.partition(distances, size - 1, axis=1)[:, size - 1].argmin()
    near = points[distances[densest].argsort(kind="stable")[:size]]
    scatter = covariance(near)
    scatter = (scatter + np.eye(p) * np.trace(scatter) / p) / 2
    weights = mixture.weights.copy()
    if parent is not None:
        weights[parent] -= size / n / 2
    mixture = Mixture(weights, mixture.means, mixture.covariances, mixture.log_volume)
    yield mixture.plus(np.array([size / n / 2]), near.mean(axis=0)[None], scatter[None])
