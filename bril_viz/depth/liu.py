"""Liu's simplicial depth: the share of closed simplices of data points that contain the query."""

from collections.abc import Iterable
from itertools import combinations
from math import comb

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.depth.angular_sweep import angular_sweep
from bril_viz.depth.batches import every_subset, random_subsets, slices
from bril_viz.depth.span import robustly_whitened

SLACK = 1e-9
"""A barycentric coordinate, or a simplex's thickness, below this is treated as rounding error."""

MAX_FACES = 6
"""A flat simplex is searched face by face if it has this few, as it does up to three dimensions.

With repeated rows in 30 dimensions it would have hundreds of millions.
"""


def liu_depth(data: Floats, queries: Floats) -> Floats:
    """Return the exact depth. A query costs O(n log n) for p ≤ 2, and O(n^(p+1)) otherwise."""
    n, p = data.shape
    if p == 1 and n > 1:
        values = np.sort(data[:, 0])
        below = np.searchsorted(values, queries[:, 0], side="left")
        above = n - np.searchsorted(values, queries[:, 0], side="right")
        return 1 - (below * (below - 1.0) + above * (above - 1.0)) / (n * (n - 1))
    if p == 2 and n > 2:
        return np.maximum(1 - angular_sweep(data, queries).triangles_missing / comb(n, 3), 0.0)
    return robustly_whitened(data, queries).depths(
        lambda x, q: _share_containing(x, q, every_subset(n, x.shape[1] + 1))
    )


def random_liu_depth(data: Floats, queries: Floats, rng: np.random.Generator, draws: int) -> Floats:
    """Return the depth estimated from `draws` random simplices."""
    return robustly_whitened(data, queries).depths(
        lambda x, q: _share_containing(x, q, random_subsets(len(x), x.shape[1] + 1, draws, rng))
    )


def _share_containing(data: Floats, queries: Floats, simplices: Iterable[Ints]) -> Floats:
    """Return the share of `simplices` (batches of row numbers) that contain each query."""
    # With a last coordinate of 1, barycentric coordinates are linear in the query.
    data, queries = (np.column_stack([x, np.ones(len(x))]) for x in (data, queries))
    data, queries = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (data, queries))
    containing, total = np.zeros(len(queries)), 0
    for batch in simplices:
        corners = data[batch]
        full_rank = np.abs(np.linalg.det(corners)) > SLACK
        # In many dimensions a proper simplex can have a tiny determinant, so check its rank.
        if not full_rank.all():
            ranks = np.linalg.matrix_rank(corners[~full_rank], tol=SLACK)
            for rank in np.unique(ranks[ranks < data.shape[1]]):
                containing += _count_degenerate(corners[~full_rank][ranks == rank], rank, queries)
            full_rank[~full_rank] = ranks == data.shape[1]
        inverses = np.linalg.inv(corners[full_rank]).transpose(2, 1, 0).copy()
        for part in slices(len(queries), len(batch)):
            containing[part] += _inside(queries[part], inverses).sum(axis=1)
        total += len(batch)
    return containing / total


def _inside(queries: Floats, inverses: Floats) -> Mask:
    """Return a queries × simplices mask that is True if no barycentric coordinate is negative."""
    inside = queries @ inverses[0] >= -SLACK
    for coordinate in inverses[1:]:
        inside &= queries @ coordinate >= -SLACK
    return inside


def _count_degenerate(corners: Floats, rank: int, queries: Floats) -> Floats:
    """Count the degenerate (flat) simplices that contain each query."""
    counts = np.zeros(len(queries))
    few_faces = comb(corners.shape[1], rank) <= MAX_FACES
    for part in slices(len(corners), queries.size):
        flat = corners[part]
        inside = _in_a_face(flat, rank, queries) if few_faces else _in_the_hull(flat, queries)
        counts += inside.sum(axis=0)
    return counts


def _in_a_face(corners: Floats, rank: int, queries: Floats) -> Mask:
    """Return a simplices × queries mask of the queries that each flat simplex contains.

    By Carathéodory's theorem, such a simplex is the union of the smaller simplices that are formed
    by `rank` of its corners.
    """
    inside = np.zeros((len(corners), len(queries)), bool)
    for chosen in combinations(range(corners.shape[1]), rank):
        reached, positive = _combine(corners[:, chosen], queries)
        inside |= reached & positive
    return inside


def _in_the_hull(corners: Floats, queries: Floats) -> Mask:
    """Return the same mask as `_in_a_face`, without going through the faces.

    Most queries lie off the simplex's plane, or are one of its corners. Non-negative least squares
    settles the few that are left.
    """
    from scipy.optimize import nnls

    reached, positive = _combine(corners, queries)
    nearest = (queries @ corners.transpose(0, 2, 1)).argmax(axis=2)
    offsets = np.take_along_axis(corners, nearest[:, :, None], axis=1) - queries
    inside = (reached & positive) | (np.abs(offsets).max(axis=2) <= SLACK)
    for i, j in np.argwhere(reached & ~inside):
        inside[i, j] = nnls(corners[i].T, queries[j])[1] <= SLACK
    return inside


def _combine(corners: Floats, queries: Floats) -> tuple[Mask, Mask]:
    """Tell whether a weighted sum of the corners reaches each query, and no weight is negative."""
    weights = queries @ np.linalg.pinv(corners, rcond=SLACK)
    reached = np.abs(weights @ corners - queries).max(axis=2) <= SLACK
    return reached, weights.min(axis=2) >= -SLACK
