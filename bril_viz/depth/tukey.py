"""Tukey's half-space depth: the smallest share of the data in a closed half-space at the query."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit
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
    across, shed = np.empty((count, n, p - 1)), np.empty(count)
    for row in range(first, n):
        _look_along(clouds, row, across, shed)
        np.minimum(fewest, _fewest(across, row + 1) - shed, out=fewest)
    return fewest


@jit
def _look_along(clouds: Floats, row: int, across: Floats, shed: Floats) -> None:
    """Project each cloud along one of its points, and count the fuller side of that line."""
    count, n, p = clouds.shape
    for j in range(count):
        cloud, axis, pivot = clouds[j], clouds[j, row], 0
        for k in range(p):
            pivot = k if abs(axis[k]) > abs(axis[pivot]) else pivot
        if abs(axis[pivot]) <= SLACK:  # No line of sight: leave nothing that could be the fewest.
            across[j], shed[j] = 0.0, 0.0
            continue
        ahead, behind, per_step = 0, 0, 1 / axis[pivot]
        for i in range(n):
            along, aside = cloud[i, pivot] * per_step, 0.0
            for k in range(p - 1):  # Gaussian elimination: depth needs no orthogonal projection.
                column = k + (k >= pivot)
                across[j, i, k] = cloud[i, column] - along * axis[column]
                aside = max(aside, abs(across[j, i, k]))
            if aside <= SLACK and abs(cloud[i, pivot]) > SLACK:
                ahead, behind = ahead + (along > 0), behind + (along < 0)
        shed[j] = max(ahead, behind)
