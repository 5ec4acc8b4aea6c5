"""Zonoid depth: the largest share of the data that can have the query as its weighted mean.

That is the linear program: maximise Σ wᵢ / n subject to Σ wᵢ (xᵢ − q) = 0 and 0 ≤ wᵢ ≤ 1. It has
only p constraints, and the dual simplex method with long steps solves it in a few passes over the
data, where a general solver needs milliseconds a query.
"""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit
from bril_viz.depth.span import balanced

SLACK = 1e-10
"""How far a weight may stray from its bounds by rounding."""


def zonoid_depth(data: Floats, queries: Floats) -> Floats:
    """The exact depth in any dimension; 0 outside the convex hull."""
    return balanced(data, queries).depths(_solve_all)


def _solve_all(data: Floats, queries: Floats) -> Floats:
    # Slightly unequal gains break the ties on which the simplex method could cycle.
    gains = 1 + 1e-9 * np.random.default_rng(0).random(len(data))
    totals = np.array([_largest_weight(data, query, gains) for query in queries])
    if np.isnan(totals).any():
        raise ValueError(
            "Zonoid depth cannot be computed accurately on these data, which are almost flat or "
            "have extremely remote points. Use Tukey depth."
        )
    # A point of the hull has depth at least 1/n, so anything far below that is rounding.
    return np.where(totals > 0.5, np.minimum(totals / len(data), 1.0), 0.0)


@jit
def _largest_weight(data: Floats, query: Floats, gains: Floats) -> float:
    """Σ wᵢ at the optimum, or NaN if rounding keeps the method from reaching it."""
    n, p = data.shape
    tableau = np.empty((p, n))  # B⁻¹ (xᵢ − q), where B starts as p dummies held at weight 0.
    for k in range(p):
        for i in range(n):
            tableau[k, i] = data[i, k] - query[k]
    reduced = gains.copy()
    side = np.ones(n)  # +1 for a weight of 1, −1 for a weight of 0, and 0 in the basis.
    basis = np.full(p, -1)
    steps, slopes, rows = np.empty(n), np.empty(n), np.empty(n, np.intp)
    for _ in range(200 * p + n):
        total, worst, leaving, turn = 0.0, SLACK, -1, 0.0
        for k in range(p):
            weight = 0.0
            for i in range(n):
                weight -= tableau[k, i] * max(side[i], 0.0)
            total += weight
            excess = weight - 1 if basis[k] >= 0 else weight
            if max(excess, -weight) > worst:
                worst, leaving, turn = max(excess, -weight), k, 1.0 if weight < 0 else -1.0
        if leaving < 0:
            return total + (side > 0).sum()

        count = 0
        for i in range(n):
            slope = turn * side[i] * tableau[leaving, i]
            steps[count], slopes[count], rows[count] = abs(reduced[i]) / slope, slope, i
            count += slope > SLACK / 100
        if count == 0:
            return 0.0 if worst < 1e-6 else np.nan
        passed = _weighted_select(steps, slopes, rows, count, worst - SLACK / 2)
        for i in rows[:passed]:
            side[i] = -side[i]

        entering = rows[passed]
        if basis[leaving] >= 0:
            side[basis[leaving]] = -turn
        basis[leaving], side[entering] = entering, 0.0
        _pivot(tableau, reduced, leaving, entering)
    return np.nan


@jit
def _pivot(tableau: Floats, reduced: Floats, row: int, column: int) -> None:
    pivot_row, factor = tableau[row], 1 / tableau[row, column]
    for i in range(len(pivot_row)):
        pivot_row[i] *= factor
    for k in range(len(tableau)):
        other = reduced if k == row else tableau[k]
        factor = other[column]
        for i in range(len(other)):
            other[i] -= factor * pivot_row[i]


@jit
def _weighted_select(
    steps: Floats, slopes: Floats, rows: np.ndarray, count: int, needed: float
) -> int:
    """Partly sort by step, and give the position at which the slopes first add up to `needed`."""
    low, high = 0, count - 1
    while low < high:
        _swap(steps, slopes, rows, (low + high) // 2, high)
        cut, below, limit = low, 0.0, steps[high]
        for i in range(low, high):
            smaller = steps[i] < limit
            below += slopes[i] * smaller
            _swap(steps, slopes, rows, i, cut)
            cut += smaller
        _swap(steps, slopes, rows, cut, high)
        if below >= needed and cut > low:
            high = cut - 1
        elif below + slopes[cut] >= needed or cut == high:
            return cut
        else:
            needed -= below + slopes[cut]
            low = cut + 1
    return low


@jit
def _swap(steps: Floats, slopes: Floats, rows: np.ndarray, i: int, j: int) -> None:
    steps[i], steps[j] = steps[j], steps[i]
    slopes[i], slopes[j] = slopes[j], slopes[i]
    rows[i], rows[j] = rows[j], rows[i]
