"""Spreads tied values apart, since the dip test reads every heap of ties as a mode.

Only the tests see the spread points. Locations are always computed from the original values.
"""

import numpy as np

from bril_viz.core.arrays import Floats, Ints

PILE_SHARE = 0.05
"""An isolated row that repeats this often is a pile: a cluster without any extent."""

PILE_WIDTH = 1e-4
"""The width that a pile is given, relative to the typical distance of the other rows from it."""

GRID_WIDTH = 0.6
"""Normal noise of this many grid steps leaves a ripple of under 0.2% in the density."""


def spread_ties(
    points: Floats, tested_at_once: int, rng: np.random.Generator
) -> tuple[Floats, list[Ints], Floats]:
    """The noise to add, the rows of each pile, and each column's grid step (0 for none)."""
    n, p = points.shape
    noise, piled, steps = np.zeros((n, p)), np.zeros(n, dtype=bool), np.zeros(p)
    ordered = np.sort(points.T)
    if np.count_nonzero(ordered[:, 1:] == ordered[:, :-1]) < PILE_SHARE * n - 1:
        return noise, [], steps
    piles = _piles(points)
    for rows in piles:
        piled[rows] = True
        away = np.abs(points - points[rows[0]])
        width = PILE_WIDTH * np.array([np.median(column[column > 0]) for column in away.T])
        noise[rows] = width * rng.standard_normal((len(rows), p))
    for j, column in enumerate(points[~piled].T):
        steps[j] = _grid_step(column, min(n, tested_at_once))
        if steps[j]:
            noise[~piled, j] = GRID_WIDTH * steps[j] * rng.standard_normal(len(column))
    return noise, piles, steps


def _piles(points: Floats) -> list[Ints]:
    """The rows of each frequent point that is not just the fullest cell of a grid."""
    n, p = points.shape
    least = max(p + 2, PILE_SHARE * n)
    frequent, gaps = np.ones(n, dtype=bool), np.empty(p)
    for j, column in enumerate(points.T):
        values, counts = np.unique(column, return_counts=True)
        frequent &= np.isin(column, values[counts >= least])
        gaps[j] = np.diff(values).min()
    distinct, counts = np.unique(points[frequent], axis=0, return_counts=True)
    piles = []
    for point in distinct[counts >= least]:
        cells = (np.abs(points - point) / gaps).sum(axis=1)
        rows = np.flatnonzero(cells == 0)
        neighbours = np.count_nonzero(cells < 1.5) - len(rows)
        if neighbours < max(2, len(rows) / 20):
            piles.append(rows)
    return piles


def _grid_step(column: Floats, tested_at_once: int) -> float:
    """The spacing of the values, if a typical heap nears the dip's critical count, about √n / 2."""
    values, counts = np.unique(column, return_counts=True)
    if len(values) < 2:
        return 0.0
    pairs = counts * (counts - 1.0)
    pairs[counts.argmax()] = np.partition(pairs, -2)[-2]  # One heap does not make a grid.
    if pairs.sum() / len(column) ** 2 < 0.15 / np.sqrt(tested_at_once):
        return 0.0
    gaps = np.diff(values)
    nearest = np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps])
    return float(np.quantile(nearest, 0.5, weights=pairs, method="inverted_cdf"))
