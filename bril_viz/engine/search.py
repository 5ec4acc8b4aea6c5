"""Chooses a mixture's components, by adding, splitting and removing them one at a time.

The dip test has little power on few points, in many dimensions and between overlapping clusters, so
one of the paper's groups can hold two clusters, and a cluster can be missed. This search tests both
possibilities, for the components that are heavy enough to change the winner.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.distances import distances_between
from bril_viz.core.linalg import covariance, mean_row
from bril_viz.engine.mixture import Components

MAX_MOVES = 5
"""The search adds or splits a component at most this many times."""
MAX_EM_STEPS = 12
"""Each trial mixture is judged after at most this many rounds of EM."""

MAX_SPLITS = 3
"""Each move tries to split at most this many components, the heaviest ones."""

MAX_PARENTS = 2
"""Each move looks for a cluster hidden inside at most this many components."""

NEIGHBOURHOOD_DIVISOR = 6
"""A new component starts from the tightest neighbourhood that holds one in so many points."""

MAX_CENTRES = 60
"""At most this many points are tried as the centre of that neighbourhood, to bound the work."""


def best_mixture(start: Components, points: Floats) -> Components:
    """Return the mixture of highest penalised likelihood that a greedy search finds."""
    n, p = points.shape
    # The penalty of a component is the BIC's for its weight and mean, and the AIC's for its
    # covariance, which is shrunk towards a common one. With the BIC's penalty for that too, no
    # small cluster would survive in 10 dimensions.
    penalty = (p + 1) / 2 * np.log(n) + p * (p + 1) / 2
    mixture, score = _pruned(*_fitted(start, points), points, penalty)
    for _ in range(MAX_MOVES):
        trials = (_fitted(proposal, points) for proposal in _proposals(mixture, points))
        better = next((trial for trial in trials if trial[1] > score + penalty), None)
        if better is None:
            break
        mixture, score = better
    mixture, score = _pruned(mixture, score, points, penalty)
    # The background has the BIC's penalty for its weight and the 2p limits of its box. Without
    # one, it would take over the outer points of a small cluster.
    clean, clean_score = _fitted(replace(mixture, noisy=False), points)
    return clean if score - clean_score < (2 * p + 1) / 2 * np.log(n) else mixture


def _fitted(mixture: Components, points: Floats) -> tuple[Components, float]:
    """Fit by EM in three stages, so that the typical covariance is updated in between."""
    return mixture.fitted(points, 2, 3, MAX_EM_STEPS)


def _pruned(
    mixture: Components, score: float, points: Floats, penalty: float
) -> tuple[Components, float]:
    """Remove, one by one, the components that add less log likelihood than their `penalty`."""
    while len(mixture.weights) > 1:
        memberships = mixture.memberships(points)[:-1]
        # Without a refit these losses are overestimates, so they only pick the component to try.
        losses = -np.log1p(-np.minimum(memberships, 1 - 1e-9)).sum(axis=1) - memberships.sum(axis=1)
        rest = mixture.only(np.arange(len(losses)) != losses.argmin())
        trial, trial_score = rest.fitted(points, MAX_EM_STEPS)
        if score - trial_score > penalty:
            break
        mixture, score = trial, trial_score
    return mixture, score


def _proposals(mixture: Components, points: Floats) -> Iterator[Components]:
    """Yield mixtures with one more component: a heavy one split, or a new one added."""
    memberships = mixture.memberships(points)
    min_weight = mixture.weights.max() / 2
    heavy = [
        k for k in mixture.weights.argsort()[::-1][:MAX_SPLITS] if mixture.weights[k] > min_weight
    ]
    for k in heavy:
        yield _split(mixture, k)
    if 1 - mixture.weights.sum() > min_weight:
        yield from _with_new_component(mixture, points[memberships[-1] > 0.5], len(points))
    for k in heavy[:MAX_PARENTS]:
        yield from _with_new_component(mixture, points[memberships[k] > 0.5], len(points), k)


def _split(mixture: Components, k: int) -> Components:
    """Split component k across its longest axis, into halves with the moments of half-normals."""
    variances, axes = np.linalg.eigh(mixture.covariances[k])
    step = axes[:, -1] * np.sqrt(variances[-1] * 2 / np.pi)
    step *= np.sign(step[np.abs(step).argmax()])  # The solver's choice of sign must not matter.
    narrower = mixture.covariances[k] - step[:, None] * step
    return mixture.only(np.arange(len(mixture.weights)) != k).plus(
        np.full(2, mixture.weights[k] / 2),
        np.array([mixture.means[k] - step, mixture.means[k] + step]),
        np.array([narrower, narrower]),
    )


def _with_new_component(
    mixture: Components, points: Floats, n: int, parent: int | None = None
) -> Iterator[Components]:
    """Yield the mixture with a new component where `points` are densest, if there are enough.

    Its weight is taken from the component `parent`, or else from the background. `n` is the number
    of all points in the search.
    """
    p = points.shape[1]
    size = max(p + 2, len(points) // NEIGHBOURHOOD_DIVISOR)
    if len(points) < size:
        return
    distances = distances_between(points[:: len(points) // MAX_CENTRES + 1], points)
    radii = np.partition(distances, size - 1, axis=1)[:, size - 1]
    # Take the first of the radii that tie, so that rounding error does not decide.
    densest = (radii <= radii.min() * (1 + 1e-6)).argmax()
    near = points[distances[densest] <= radii[densest]]
    scatter = covariance(near)
    # Few points give a poor shape, so average it with a sphere of the same size.
    scatter = (scatter + np.eye(p) * np.trace(scatter) / p) / 2
    weight, weights = size / n / 4, mixture.weights.copy()
    if parent is not None:
        weights[parent] -= weight
    yield replace(mixture, weights=weights).plus(
        np.array([weight]), mean_row(near)[None], scatter[None]
    )
