"""Liu's simplicial depth: the share of the closed simplices of data points that hold the query."""

from collections.abc import Iterable
from itertools import combinations
from math import comb

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.depth.batches import every_subset, random_subsets, slices
from bril_viz.depth.fan import fan
from bril_viz.depth.span import balanced

SLACK = 1e-9
"""A barycentric coordinate or a thickness below this is zero but for rounding."""


def liu_depth(data: Floats, queries: Floats) -> Floats:
    """The exact depth: O(n log n) a query on a line and in the plane, O(n^(p+1)) beyond."""
    n, p = data.shape
    if p == 1 and n > 1:
        values = np.sort(data[:, 0])
        below = np.searchsorted(values, queries[:, 0], side="left")
        above = n - np.searchsorted(values, queries[:, 0], side="right")
        return 1 - (below * (below - 1.0) + above * (above - 1.0)) / (n * (n - 1))
    if p == 2 and n > 2:
        return np.maximum(1 - fan(data, queries).missing / comb(n, 3), 0.0)
    return balanced(data, queries).depths(
        lambda x, q: _share_holding(x, q, every_subset(n, x.shape[1] + 1))
    )


def random_liu_depth(data: Floats, queries: Floats, rng: np.random.Generator, draws: int) -> Floats:
    """The share among `draws` random simplices."""
    return balanced(data, queries).depths(
        lambda x, q: _share_holding(x, q, random_subsets(len(x), x.shape[1] + 1, draws, rng))
    )


def _share_holding(data: Floats, queries: Floats, simplices: Iterable[Ints]) -> Floats:
    # With a last coordinate of 1, barycentric coordinates are linear in the query.
    data, queries = (np.column_stack([x, np.ones(len(x))]) for x in (data, queries))
    data, queries = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (data, queries))
    holding, total = np.zeros(len(queries)), 0
    for batch in simplices:
        corners = data[batch]
        solid = np.abs(np.linalg.det(corners)) > SLACK
        if not solid.all():  # In many dimensions a sound simplex can have a tiny determinant.
            ranks = np.linalg.matrix_rank(corners[~solid], tol=SLACK)
            for rank in np.unique(ranks[ranks < data.shape[1]]):
                holding += _count_flat(corners[~solid][ranks == rank], rank, queries)
            solid[~solid] = ranks == data.shape[1]
        inverses = np.linalg.inv(corners[solid]).transpose(2, 1, 0).copy()
        for part in slices(len(queries), len(batch)):
            holding[part] += _inside(queries[part], inverses).sum(axis=1)
        total += len(batch)
    return holding / total


def _inside(queries: Floats, inverses: Floats) -> Mask:
    """Queries × simplices: whether no barycentric coordinate is negative."""
    inside = queries @ inverses[0] >= -SLACK
    for coordinate in inverses[1:]:
        inside &= queries @ coordinate >= -SLACK
    return inside


def _count_flat(corners: Floats, rank: int, queries: Floats) -> Floats:
    """A flat simplex is the union of the simplices of `rank` of its corners (Carathéodory)."""
    counts = np.zeros(len(queries))
    for part in slices(len(corners), queries.size):
        inside = np.zeros((len(corners[part]), len(queries)), bool)
        for chosen in combinations(range(corners.shape[1]), rank):
            face = corners[part][:, chosen]
            weights = queries @ np.linalg.pinv(face, rcond=SLACK)
            reached = np.abs(weights @ face - queries).max(axis=2) <= SLACK
            inside |= reached & (weights.min(axis=2) >= -SLACK)
        counts += inside.sum(axis=0)
    return counts
