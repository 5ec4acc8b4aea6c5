"""Projection depth: 1 / (1 + max over directions u of |u·q − median| / MAD), MAD unscaled.

The maximum is taken over finitely many directions, so the result errs on the deep side.
"""

from functools import lru_cache

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit
from bril_viz.core.linalg import covariance, whitener
from bril_viz.core.select import median

DIRECTIONS = 500
"""Directions in each of the two passes, in the plane; twice as many in more dimensions."""

RANKING_DIRECTIONS = 12
"""Directions per dimension when only the deeper half is wanted."""


def projection_depth(
    data: Floats, queries: Floats, rng: np.random.Generator, directions: int | None = None
) -> Floats:
    """The depth of `queries`, from evenly spaced directions in the plane and random ones above.

    Far outliers distort the covariance that spreads the directions, so a second pass spreads them
    by the covariance of the deeper half.
    """
    n, p = data.shape
    count = directions or DIRECTIONS * (1 if p <= 2 else 2)
    centre = data[np.argmin(np.abs(data - np.median(data, axis=0)).sum(axis=1))]
    columns = np.ascontiguousarray((np.vstack([data, queries]) - centre).T)
    # The axes catch a query that leaves the span of flat data, which whitening cannot see.
    worst = _outlyingness(columns, n, np.eye(p))
    core = data
    for _ in range(2):
        white = whitener(covariance(core))
        if white.size:
            units = _spread(white.shape[1], count, rng) @ white.T
            worst = np.maximum(worst, _outlyingness(columns, n, units))
        core = data[worst[:n] <= np.median(worst[:n])]
    worst[n:][_off_span(data, queries)] = np.inf
    return 1 / (1 + worst[n:])


def projection_ranking(points: Floats, rng: np.random.Generator) -> Floats:
    """The depth of `points` among themselves, from just enough directions to rank them."""
    p = points.shape[1]
    return _own_depth(points, _spread(p, RANKING_DIRECTIONS * p, rng))


def _off_span(data: Floats, queries: Floats) -> np.ndarray:
    """Queries outside the line or plane that holds all the data, across which the MAD is 0."""
    scatter, centre = covariance(data), data.mean(axis=0)
    white = whitener(scatter)
    if white.shape[1] == data.shape[1]:
        return np.zeros(len(queries), dtype=bool)
    across = np.eye(len(scatter)) - white @ white.T @ scatter
    slack = np.abs((data - centre) @ across).max(axis=0) + 1e-6 * np.sqrt(np.diag(scatter))
    return (np.abs((queries - centre) @ across) > 2 * slack).any(axis=1)


def _spread(p: int, count: int, rng: np.random.Generator) -> Floats:
    return rng.standard_normal((count, p)) if p > 2 else _even(p, count)


@lru_cache(maxsize=16)
def _even(p: int, count: int) -> Floats:
    angles = np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)]) if p == 2 else np.ones((1, 1))


@jit
def _own_depth(points: Floats, units: Floats) -> Floats:
    """Whiten by Gram-Schmidt on the columns, which leaves a dependent column at zero."""
    n, p = points.shape
    columns = np.empty((p, n))
    for j in range(p):
        column = columns[j]
        total = 0.0
        for i in range(n):
            column[i] = points[i, j] - points[0, j]
            total += column[i]
        before = 0.0
        for i in range(n):
            column[i] -= total / n
            before += column[i] * column[i]
        for k in range(j):
            shared = 0.0
            for i in range(n):
                shared += column[i] * columns[k, i]
            for i in range(n):
                column[i] -= shared * columns[k, i]
        after = 0.0
        for i in range(n):
            after += column[i] * column[i]
        scale = 1 / np.sqrt(after) if after > 1e-24 * before else 0.0
        for i in range(n):
            column[i] *= scale
    depths = _outlyingness(columns, n, units)
    for i in range(n):
        depths[i] = 1 / (1 + depths[i])
    return depths


@jit
def _outlyingness(columns: Floats, n: int, units: Floats) -> Floats:
    """For each point of `columns` (p × m), its worst score against the first n of them."""
    p, m = columns.shape
    worst, along, scratch = np.zeros(m), np.empty(m), np.empty(n)
    for u in range(len(units)):
        for i in range(m):
            along[i] = 0.0
        for j in range(p):
            weight = units[u, j]
            for i in range(m):
                along[i] += weight * columns[j, i]
        for i in range(n):
            scratch[i] = along[i]
        centre = median(scratch)
        for i in range(n):
            scratch[i] = abs(along[i] - centre)
        per_mad = 1 / median(scratch)
        for i in range(m):
            score = abs(along[i] - centre) * per_mad  # NaN on the median where the MAD is 0
            worst[i] = score if score > worst[i] else worst[i]
    return worst
