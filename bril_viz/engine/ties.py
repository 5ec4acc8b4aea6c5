"""Spreads tied values apart, since the dip test takes each often repeated value for a mode.

Only the tests see the spread points. Locations are always computed from the original values.
"""

from collections import Counter

import numpy as np

from bril_viz.core.arrays import Floats, Ints

MIN_MASS_SHARE = 0.05
"""An isolated point that makes up this share of the rows is a point mass: a cluster of no width."""

MASS_WIDTH = 1e-4
"""The width given to a point mass, relative to the median distance of the other rows from it."""

GRID_WIDTH = 0.6
"""Normal noise of this many grid steps leaves a ripple of under 0.2% in the density."""

MIN_ISOLATION = 20
"""A point mass has over this many times as many rows as the grid cells next to it."""

MIN_TIE_RATE = 0.15
"""Ties are spread once a typical value occurs this many times √n among n tested rows.

That is safely below the count that the dip test takes for a mode, which is about √n / 2.
"""


def spread_ties(
    points: Floats, tested_at_once: int, rng: np.random.Generator
) -> tuple[Floats, list[Ints], Floats]:
    """Return the noise to add, the rows of each point mass, and each column's grid step.

    The step is 0 for a column that is not coarsely rounded.
    """
    n, p = points.shape
    noise, repeated, steps = np.zeros((n, p)), np.zeros(n, dtype=bool), np.zeros(p)
    ordered = np.sort(points.T)
    if np.count_nonzero(ordered[:, 1:] == ordered[:, :-1]) < MIN_MASS_SHARE * n - 1:
        return noise, [], steps
    point_masses = _point_masses(points)
    for rows in point_masses:
        repeated[rows] = True
        away = np.abs(points - points[rows[0]])
        width = MASS_WIDTH * np.array([np.median(column[column > 0]) for column in away.T])
        noise[rows] = width * rng.standard_normal((len(rows), p))
    for j, column in enumerate(points[~repeated].T):
        steps[j] = _grid_step(column, min(n, tested_at_once))
        if steps[j]:
            noise[~repeated, j] = GRID_WIDTH * steps[j] * rng.standard_normal(len(column))
    return noise, point_masses, steps


def _point_masses(points: Floats) -> list[Ints]:
    """Return the rows of each frequent point that is not just the fullest cell of a grid."""
    n, p = points.shape
    min_count = max(p + 2, MIN_MASS_SHARE * n)
    frequent, gaps = np.ones(n, dtype=bool), np.empty(p)
    for j, column in enumerate(points.T):
        values, counts = _distinct(column)
        frequent &= counts[values.searchsorted(column)] >= min_count
        if np.count_nonzero(frequent) < min_count:
            return []
        gaps[j] = (values[1:] - values[:-1]).min()
    tally = Counter(map(tuple, points[frequent].tolist()))
    point_masses = []
    for point in sorted(point for point, count in tally.items() if count >= min_count):
        cells = (np.abs(points - point) / gaps).sum(axis=1)
        rows = np.flatnonzero(cells == 0)
        # On a grid, the cells one step away are well filled too.
        neighbours = np.count_nonzero(cells < 1.5) - len(rows)
        if neighbours < max(2, len(rows) / MIN_ISOLATION):
            point_masses.append(rows)
    return point_masses


def _grid_step(column: Floats, tested_at_once: int) -> float:
    """Return the spacing of the values if their ties could mislead the dip test, and else 0."""
    values, counts = _distinct(column)
    if len(values) < 2:
        return 0.0
    pairs = counts * (counts - 1.0)
    # One frequent value does not make a grid, so count it only as often as the second.
    pairs[counts.argmax()] = np.partition(pairs, -2)[-2]
    if pairs.sum() / len(column) ** 2 < MIN_TIE_RATE / np.sqrt(tested_at_once):
        return 0.0
    gaps = np.concatenate([[np.inf], values[1:] - values[:-1], [np.inf]])
    nearest = np.minimum(gaps[:-1], gaps[1:])
    # The median of the gaps to the nearest other value, weighted by the number of tied pairs.
    order = nearest.argsort()
    cumulative = pairs[order].cumsum()
    return float(nearest[order[cumulative.searchsorted(cumulative[-1] / 2)]])


def _distinct(column: Floats) -> tuple[Floats, Ints]:
    """Return the distinct values and their counts, like `np.unique` but quicker on few rows."""
    ordered = np.sort(column)
    is_edge = np.ones(len(column) + 1, dtype=bool)
    is_edge[1:-1] = ordered[1:] != ordered[:-1]
    edges = is_edge.nonzero()[0]
    return ordered[edges[:-1]], edges[1:] - edges[:-1]
