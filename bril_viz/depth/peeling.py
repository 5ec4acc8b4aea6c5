"""Convex hull peeling: the share of the nested hulls of the data that contain the query."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.depth.batches import slices
from bril_viz.depth.span import balanced
from bril_viz.depth.zonoid import zonoid_depth

QHULL_DIMENSIONS = 4
"""Beyond this a hull has too many facets to list, and linear programs test each point instead."""

REMOTE = 1e6
"""From this many spreads away, a point looks the same from everywhere among the others."""


def peeling_depth(data: Floats, queries: Floats) -> Floats:
    """The exact depth: k / K for a point of the k-th of K layers, and 0 outside the first."""
    return balanced(data, queries).depths(_share_of_hulls)


def layers(data: Floats) -> list[Ints]:
    """The rows of each layer, outermost first. All the points on a hull's boundary go together."""
    points = _drawn_in(balanced(data, data).data)
    return [rows for rows, _ in _peel(points)] if points.shape[1] else [np.arange(len(data))]


def _drawn_in(points: Floats) -> Floats:
    """Bring wild points nearer along their rays, since a hull's rounding grows with its size."""
    ratio = np.maximum(np.linalg.norm(points, axis=1, keepdims=True) / REMOTE, 1.0)
    return points * (1 + np.log(ratio)) / ratio


def _share_of_hulls(data: Floats, queries: Floats) -> Floats:
    hulls, queries = [holds for _, holds in _peel(_drawn_in(data))], _drawn_in(queries)
    counts, inside = np.zeros(len(queries)), np.arange(len(queries))
    for holds in hulls:
        if len(inside):
            inside = inside[holds(queries[inside])]
            counts[inside] += 1
    return counts / len(hulls)


def _peel(data: Floats) -> Iterator[tuple[Ints, Callable[[Floats], Mask]]]:
    rows = np.arange(len(data))
    while len(rows):
        boundary, holds = _outer_layer(data[rows])
        yield rows[boundary], holds
        rows = rows[~boundary]


def _outer_layer(points: Floats) -> tuple[Mask, Callable[[Floats], Mask]]:
    """The points on the boundary of their hull, and a test of whether others are in that hull."""
    p = points.shape[1]
    if p > QHULL_DIMENSIONS:
        return _outer_layer_by_programs(points)
    if p == 1:
        facets = np.array([[1, -points.max()], [-1, points.min()]])
    else:
        try:
            facets = ConvexHull(points).equations
        except QhullError:  # The last layer may be flat.
            return _outer_layer_by_programs(points)
    slack = 1e-10 + 1e-14 * np.abs(points).max()

    def height(others: Floats) -> Floats:
        parts = slices(len(others), len(facets))
        return np.concatenate(
            [(facets[:, :-1] @ others[part].T + facets[:, -1:]).max(axis=0) for part in parts]
        )

    return height(points) >= -slack, lambda others: height(others) <= slack


def _outer_layer_by_programs(points: Floats) -> tuple[Mask, Callable[[Floats], Mask]]:
    boundary = np.ones(len(points), bool)
    if balanced(points, points).data.shape[1] == points.shape[1]:
        # A point is on the boundary if the least push outwards takes it out of the hull.
        outside = zonoid_depth(points, points + 1e-6 * (points - points.mean(axis=0))) == 0
        boundary = outside if outside.any() else boundary
    shell = points[boundary]
    return boundary, lambda others: zonoid_depth(shell, others) > 0
