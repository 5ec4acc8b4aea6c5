"""Tukey's half-space depth: the smallest share of the data in a closed half-space at the query."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.depth.batches import slices
from bril_viz.depth.fan import fan, fewest_around_origin
from bril_viz.depth.span import balanced

SLACK = 1e-11
"""What rounding may leave of a unit vector that a projection should have annulled."""


def tukey_depth(data: Floats, queries: Floats) -> Floats:
    """The exact depth, in O(n^(p−1) log n) a query."""
    if data.shape[1] == 1:
        return _fewest_on_line(data[:, 0], queries[:, 0], 0.0) / len(data)
    if data.shape[1] == 2:
        return fan(data, queries).fewest / len(data)
    return balanced(data, queries).depths(_in_space)


def random_tukey_depth(
    data: Floats, queries: Floats, rng: np.random.Generator, draws: int
) -> Floats:
    """The least depth along random directions, which is never below the exact depth."""

    def least(data: Floats, queries: Floats) -> Floats:
        fewest = np.full(len(queries), float(len(data)))
        for direction in rng.standard_normal((draws, data.shape[1])):
            along = _fewest_on_line(data @ direction, queries @ direction, SLACK)
            np.minimum(fewest, along, out=fewest)
        return fewest / len(data)

    return balanced(data, queries).depths(least)


def _fewest_on_line(values: Floats, queries: Floats, slack: float) -> Floats:
    values, slacks = np.sort(values), slack * (1 + np.abs(queries))
    below = np.searchsorted(values, queries + slacks, side="right")
    above = len(values) - np.searchsorted(values, queries - slacks, side="left")
    return np.minimum(below, above).astype(float)


def _in_space(data: Floats, queries: Floats) -> Floats:
    if data.shape[1] == 1:
        return _fewest_on_line(data[:, 0], queries[:, 0], SLACK) / len(data)
    fewest = np.empty(len(queries))
    for part in slices(len(queries), data.size):
        offsets = data - queries[part, None]
        lengths = np.linalg.norm(offsets, axis=2, keepdims=True)
        rays = offsets / np.where(lengths > SLACK, lengths, np.inf)
        fewest[part] = _fewest(rays, 0)
    return fewest / len(data)


def _fewest(clouds: Floats, first: int) -> Floats:
    """Per cloud, the fewest points in a closed half-space at the origin.

    The emptiest half-space can be turned until its edge meets some point. Looking along that point
    leaves the same problem in one dimension less. The points on the line of sight then fall on the
    origin, and tilting the edge a little sheds those of the fuller side. Each set of sight lines is
    tried in one order only, starting from row `first`.
    """
    count, n, p = clouds.shape
    if p == 2:
        return fewest_around_origin(clouds, SLACK)
    fewest = np.full(count, float(n))
    for row in range(first, n):
        lengths = np.linalg.norm(clouds[:, row], axis=1)
        usable = lengths > SLACK
        if not usable.any():
            continue
        turned = clouds[usable] @ _frames(clouds[usable, row] / lengths[usable, None])
        along, across = turned[..., 0], turned[..., 1:]
        in_line = np.einsum("ijk,ijk->ij", across, across) <= SLACK**2
        shed = np.maximum(
            (in_line & (along > SLACK)).sum(axis=1), (in_line & (along < -SLACK)).sum(axis=1)
        )
        fewest[usable] = np.minimum(fewest[usable], _fewest(across, row + 1) - shed)
    return fewest


def _frames(axes: Floats) -> Floats:
    """Per unit vector, the Householder reflection whose first column is ± that vector."""
    normals = axes.copy()
    normals[:, 0] += np.copysign(1.0, axes[:, 0])
    outer = normals[:, :, None] * normals[:, None, :]
    return np.eye(axes.shape[1]) - outer / np.abs(normals[:, :1, None])
