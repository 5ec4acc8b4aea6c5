"""The two adaptive cell filters: by half-space depth, and by distance (Gervini and Yohai).

Both compare the tail of the sample with that of a normal law, and flag as many of the most remote
points as the sample has in excess. Every function takes columns standardised by median and MAD.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.special import bdtr, chdtrc, chdtri, ndtr, ndtri

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import whitener

BETA = 0.99
"""Where the tail begins for the half-space filter."""

_DIRECTIONS = 200
_STRONGEST_CORRELATION = 0.999


def mad(values: Floats) -> float:
    """The median absolute deviation, scaled to estimate a normal law's standard deviation."""
    return float(np.median(np.abs(values - np.median(values))) / ndtri(0.75))


def correlation(pair: Floats) -> float:
    """(MAD(x + y)² − MAD(x − y)²) / (MAD(x + y)² + MAD(x − y)²), kept clear of ±1."""
    along, across = mad(pair[:, 0] + pair[:, 1]) ** 2, mad(pair[:, 0] - pair[:, 1]) ** 2
    value = (along - across) / (along + across) if along + across else 0.0
    return float(np.clip(value, -_STRONGEST_CORRELATION, _STRONGEST_CORRELATION))


def distance_excess(squared: Floats, dimensions: int, level: float) -> float:
    """n d_n of Gervini and Yohai: the most by which a tail beyond `level` outnumbers χ²'s."""
    tail = np.sort(squared[squared >= chdtri(dimensions, 1 - level)])
    surplus = np.arange(len(tail), 0, -1) - len(squared) * chdtrc(dimensions, tail)
    return float(surplus.max(initial=0))


def halfspace_excess(white: Floats, beta: float, rng: np.random.Generator) -> float:
    """n d_n of the depth filter: the most by which the sample depth of a tail point exceeds its
    depth under the standard normal law, 1 − Φ(‖x‖).

    Exact for one column. Otherwise the sample depth is taken over random directions and the
    point's own, which bounds it from above.
    """
    n, k = white.shape
    radii = np.linalg.norm(white, axis=1)
    tail = np.flatnonzero(radii >= (ndtri(beta) if k == 1 else np.sqrt(chdtri(k, 1 - beta))))
    directions = np.ones((1, 1))
    if k > 1:
        own = white[rng.permutation(tail)[:_DIRECTIONS]]
        directions = np.vstack([rng.standard_normal((_DIRECTIONS, k)), own])
    counts = np.full(len(tail), n)
    for direction in directions:
        along = white @ direction
        ordered = np.sort(along)
        below = np.searchsorted(ordered, along[tail], side="right")
        above = n - np.searchsorted(ordered, along[tail], side="left")
        counts = np.minimum(counts, np.minimum(below, above))
    return float((counts - n * ndtr(-radii[tail])).max(initial=0))


def by_halfspace(white: Floats, rng: np.random.Generator) -> Mask:
    """The ⌊n d_n⌋ rows of least depth."""
    return _largest((white**2).sum(axis=1), int(halfspace_excess(white, BETA, rng)))


def by_distance(white: Floats) -> Mask:
    """The round(n d_n) most distant rows, at the levels of the R package GSE."""
    squared, k = np.einsum("ij,ij->i", white, white), white.shape[1]
    if k > 1 and (middle := np.median(squared)) > 0:
        squared *= chdtri(k, 0.5) / middle
    return _largest(squared, round(distance_excess(squared, k, 0.95 if k == 1 else 0.85)))


def filter_columns(z: Floats, rule: Callable[[Floats], Mask]) -> Mask:
    """The cells that `rule` flags, a column at a time."""
    flags = np.zeros(z.shape, dtype=bool)
    for j, column in enumerate(z.T):
        rows = np.flatnonzero(~np.isnan(column))
        flags[rows, j] = rule(column[rows, None])
    return flags


def filter_pairs(z: Floats, kept: Mask, rule: Callable[[Floats], Mask]) -> tuple[Mask, Floats]:
    """The cells that are in more flagged pairs than chance explains, and the correlations."""
    p = z.shape[1]
    hits, correlations = np.zeros(z.shape, dtype=int), np.eye(p)
    for j, k in combinations(range(p), 2):
        rows = np.flatnonzero(kept[:, j] & kept[:, k])
        if len(rows) < 5:
            continue
        pair = np.column_stack([z[rows, j], z[rows, k]])
        r = correlations[j, k] = correlations[k, j] = correlation(pair)
        flagged = rows[rule(pair @ whitener(np.array([[1, r], [r, 1]])))]
        hits[flagged[:, None], [j, k]] += 1
    # The 0.99 quantile of Binomial(N, 0.1), for each number N of pairs that a cell was part of.
    chance = np.array([np.argmax(bdtr(np.arange(n + 1), n, 0.1) >= 0.99) for n in range(p)])
    partners = np.maximum(kept.sum(axis=1) - 1, 0)
    return hits > chance[partners, None], correlations


def _largest(values: Floats, count: int) -> Mask:
    mask = np.zeros(len(values), dtype=bool)
    if count:
        mask[np.argpartition(values, -count)[-count:]] = True
    return mask
