"""Two adaptive cell filters: one by half-space depth, and one by distance (Gervini and Yohai).

Both compare the tail of the sample with that of a normal distribution. If the sample has m points
too many there, its m most distant points are flagged. The papers write this excess as n d_n. The
filters expect columns that are standardised by their median and MAD.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.special import bdtr, chdtrc, chdtri, ndtr, ndtri

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import whitener

HALFSPACE_TAIL_LEVEL = 0.99
"""The quantile at which the tail begins for the half-space filter, which its paper calls β."""

RANDOM_DIRECTIONS = 200
"""The depth is taken over this many random directions, and up to as many towards tail points."""
MAX_CORRELATION = 0.999
"""Correlations are kept within ± this, so that a pair of columns can always be whitened."""

COLUMN_TAIL_LEVEL, PAIR_TAIL_LEVEL = 0.95, 0.85
"""The quantiles at which the tail begins for the distance filter, as in the R package GSE."""

MIN_SPREAD, MAX_SPREAD = 1e-140, 1e140
"""The variance of a column whose spread lies beyond these does not fit in a float."""

MIN_PAIR_ROWS = 5
"""Two columns that share fewer rows than this are skipped: that is too few for a correlation."""

PAIR_FLAG_RATE, PAIR_COUNT_LEVEL = 0.1, 0.99
"""A clean cell in N pairs is taken to be in Binomial(N, PAIR_FLAG_RATE) flagged ones.

A cell is flagged if its count exceeds the PAIR_COUNT_LEVEL quantile of that distribution.
"""


def mad(values: Floats) -> float:
    """Return the median absolute deviation, scaled to estimate a normal standard deviation."""
    return float(np.median(np.abs(values - np.median(values))) / ndtri(0.75))


def correlation(pair: Floats) -> float:
    """Return the robust correlation of two standardised columns x and y.

    It is (MAD(x + y)² − MAD(x − y)²) / (MAD(x + y)² + MAD(x − y)²), kept away from ±1.
    """
    along, across = mad(pair[:, 0] + pair[:, 1]) ** 2, mad(pair[:, 0] - pair[:, 1]) ** 2
    value = (along - across) / (along + across) if along + across else 0.0
    return float(np.clip(value, -MAX_CORRELATION, MAX_CORRELATION))


def distance_excess(squared: Floats, dimensions: int, level: float) -> float:
    """Return how many more large distances there are than χ² predicts (Gervini and Yohai).

    The result is the largest excess over all cut-offs beyond the `level` quantile.
    """
    tail = np.sort(squared[squared >= chdtri(dimensions, 1 - level)])
    surplus = np.arange(len(tail), 0, -1) - len(squared) * chdtrc(dimensions, tail)
    return float(surplus.max(initial=0))


def halfspace_excess(white: Floats, beta: float, rng: np.random.Generator) -> float:
    """Return the excess of points in the tail, as the half-space depth measures it.

    This is n times the largest amount by which the sample depth of a tail point exceeds its depth
    under the standard normal distribution, 1 − Φ(‖x‖). It is exact for one column. Otherwise the
    sample depth is taken over random directions and those of tail points, which can only
    overestimate it.
    """
    n, k = white.shape
    radii = np.linalg.norm(white, axis=1)
    tail = np.flatnonzero(radii >= (ndtri(beta) if k == 1 else np.sqrt(chdtri(k, 1 - beta))))
    directions = np.ones((1, 1))
    if k > 1:
        own = white[rng.permutation(tail)[:RANDOM_DIRECTIONS]]
        directions = np.vstack([rng.standard_normal((RANDOM_DIRECTIONS, k)), own])
    counts = np.full(len(tail), n)
    for direction in directions:
        along = white @ direction
        ordered = np.sort(along)
        below = np.searchsorted(ordered, along[tail], side="right")
        above = n - np.searchsorted(ordered, along[tail], side="left")
        counts = np.minimum(counts, np.minimum(below, above))
    return float((counts - n * ndtr(-radii[tail])).max(initial=0))


def by_halfspace(white: Floats, rng: np.random.Generator) -> Mask:
    """Flag the least deep rows. Their number is `halfspace_excess`, rounded down."""
    return _mask_of_largest(
        (white**2).sum(axis=1), int(halfspace_excess(white, HALFSPACE_TAIL_LEVEL, rng))
    )


def by_distance(white: Floats) -> Mask:
    """Flag the most distant rows. Their number is `distance_excess`, rounded."""
    squared, k = np.einsum("ij,ij->i", white, white), white.shape[1]
    if k > 1 and (middle := np.median(squared)) > 0:
        squared *= chdtri(k, 0.5) / middle
    level = COLUMN_TAIL_LEVEL if k == 1 else PAIR_TAIL_LEVEL
    return _mask_of_largest(squared, round(distance_excess(squared, k, level)))


def filter_columns(z: Floats, rule: Callable[[Floats], Mask]) -> Mask:
    """Apply `rule` to each column on its own, and return a mask of the flagged cells."""
    flags = np.zeros(z.shape, dtype=bool)
    for j, column in enumerate(z.T):
        rows = np.flatnonzero(~np.isnan(column))
        flags[rows, j] = rule(column[rows, None])
    return flags


def filter_pairs(z: Floats, kept: Mask, rule: Callable[[Floats], Mask]) -> tuple[Mask, Floats]:
    """Apply `rule` to each pair of columns, using only the `kept` cells.

    Return a mask of the cells that are in more flagged pairs than chance explains, and the matrix
    of robust correlations.
    """
    p = z.shape[1]
    flagged_pairs, correlations = np.zeros(z.shape, dtype=int), np.eye(p)
    for j, k in combinations(range(p), 2):
        rows = np.flatnonzero(kept[:, j] & kept[:, k])
        if len(rows) < MIN_PAIR_ROWS:
            continue
        pair = np.column_stack([z[rows, j], z[rows, k]])
        r = correlations[j, k] = correlations[k, j] = correlation(pair)
        flagged = rows[rule(pair @ whitener(np.array([[1, r], [r, 1]])))]
        flagged_pairs[flagged[:, None], [j, k]] += 1
    # Tabulate the binomial quantile for each number of pairs that a cell can be part of.
    max_by_chance = np.array(
        [np.argmax(bdtr(np.arange(n + 1), n, PAIR_FLAG_RATE) >= PAIR_COUNT_LEVEL) for n in range(p)]
    )
    n_pairs = np.maximum(kept.sum(axis=1) - 1, 0)
    return flagged_pairs > max_by_chance[n_pairs, None], correlations


def _mask_of_largest(values: Floats, count: int) -> Mask:
    mask = np.zeros(len(values), dtype=bool)
    if count:
        mask[np.argpartition(values, -count)[-count:]] = True
    return mask
