"""A thorough search for the minimum covariance determinant (MCD).

With few rows per variable, FastMCD's concentration steps stop in one of very many local minima.
Here they are followed by exchanges of single rows, and by restarts from a part of the best subset.
Several independent searches are run, and the number that agree shows how far the result can be
trusted.
"""

from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.linalg import MIN_VARIANCE, covariance
from bril_viz.robust.readmission import readmit, without_clump
from bril_viz.robust.scatter import MCD_STARTS
from bril_viz.robust.subsets import (
    MAX_SEARCH_ROWS,
    MAX_STEPS,
    MIN_IMPROVEMENT,
    concentrate,
    smallest_determinant,
)

SEARCHES = 6
"""The number of independent searches whose results are compared."""

EXCHANGE_CANDIDATES = 60
"""Exchanges are tried between this many of the outermost members and of the nearest others."""
MIN_ROWS_PER_VARIABLE_FOR_FAST_MCD = 30
"""With this many rows per variable, FastMCD's local minima hardly differ, so it is used alone."""
MIN_PART_ROWS, PART_ROWS_PER_VARIABLE, PART_STARTS = 200, 20, 60
"""In a long table, each search tries this many starts on a part of its own, of this size."""
SAMPLE_STEPS, ALL_ROWS_STEPS = 5, 2
"""Concentration steps for a part's subset in the sample, and for the sample's best in all rows.

Later steps only exchange ordinary rows for other ordinary ones, which `readmit` adds anyway.
"""
MAX_RESTART_WORK = 5_000_000
"""A restart costs about n p² operations, and one search spends at most this many on restarts."""

MAX_RESTARTS = 60
"""The limit on restarts for small tables, where the limit on their work would allow very many."""

ROWS_PER_DISAGREEMENT = 50
"""Two searches still agree if they differ in one row out of this many."""


class Subset(NamedTuple):
    """Some rows, and the log determinant of their sample covariance (−∞ if they are flat)."""

    log_determinant: float
    rows: Mask


class ThoroughMCD(NamedTuple):
    """The best subset, and the ordinary rows that follow from it."""

    raw: Subset
    members: Mask
    """The raw subset, and the rows that `readmit` added to it."""
    agreeing: int
    """How many of the searches ended with the same rows, give or take one in fifty."""


def thorough_mcd(points: Floats, rng: np.random.Generator, h: int | None = None) -> ThoroughMCD:
    """Return the reweighted MCD. The points must be finite, with columns of similar scale."""
    n, p = points.shape
    h = h or (n + p + 1) // 2
    if n >= MIN_ROWS_PER_VARIABLE_FOR_FAST_MCD * p and n > MIN_PART_ROWS:
        found = _nested_mcd(points, h, rng)
    else:
        found = _exchanging_mcd(points, h, rng)
    if found.raw.log_determinant == -np.inf:
        return found
    return found._replace(members=without_clump(points, found.members))


def _exchanging_mcd(points: Floats, h: int, rng: np.random.Generator) -> ThoroughMCD:
    """Search a short table, in which the local minima differ enough to be worth the exchanges."""
    n = len(points)
    found = [_search(points, h, rng) for _ in range(SEARCHES)]
    found.sort(key=lambda subset: subset.log_determinant)
    flat = found[0].log_determinant == -np.inf
    final_rows = [subset.rows if flat else readmit(points, subset.rows) for subset in found]
    agreeing = sum(
        np.count_nonzero(rows != final_rows[0]) <= max(1, n // ROWS_PER_DISAGREEMENT)
        for rows in final_rows
    )
    return ThoroughMCD(found[0], final_rows[0], int(agreeing))


def local_search(points: Floats, rows: Mask, h: int) -> Subset:
    """Return h rows, reached from `rows`, that no concentration step or exchange improves."""
    best = Subset(np.inf, rows)
    while True:
        members = points[rows]
        if (lower := _cholesky_factor(members)) is None:
            return Subset(-np.inf, rows) if len(members) == h else best
        if len(members) == h:
            if (value := _log_determinant(lower)) > best.log_determinant - MIN_IMPROVEMENT:
                return best
            best = Subset(value, rows)
        white = (points - members.mean(axis=0)) @ np.linalg.inv(lower).T / np.sqrt(h - 1)
        order = np.argsort(np.einsum("ij,ij->i", white, white))
        nearest = np.zeros(len(points), dtype=bool)
        nearest[order[:h]] = True
        if (nearest == rows).all():
            leaving, entering = order[:h][-EXCHANGE_CANDIDATES:], order[h:][:EXCHANGE_CANDIDATES]
            u, v = white[leaving], white[entering]
            uu, vv, uv = (u * u).sum(axis=1)[:, None], (v * v).sum(axis=1), u @ v.T
            # This is the factor by which exchanging u for v would change the determinant.
            ratio = (1 - uu) * (1 + vv) + uv**2 - (uu + vv - 2 * uv) / h
            i, j = np.unravel_index(ratio.argmin(), ratio.shape)
            nearest[leaving[i]], nearest[entering[j]] = False, True
        rows = nearest


def _nested_mcd(points: Floats, h: int, rng: np.random.Generator) -> ThoroughMCD:
    """Search a long table as FastMCD does: in small parts, then in a sample, then in all rows."""
    n, p = points.shape
    part_size = max(MIN_PART_ROWS, PART_ROWS_PER_VARIABLE * p)
    sample_size = min(n, max(MAX_SEARCH_ROWS, 2 * part_size))
    sample = rng.choice(n, sample_size, replace=False) if sample_size < n else np.arange(n)
    columns, found = points[sample].T.copy(), []
    for _ in range(SEARCHES):
        part = rng.choice(sample_size, part_size, replace=False)
        rows = smallest_determinant(points[sample[part]], h * part_size // n + 1, PART_STARTS, rng)
        # Ties can make a part's subset flat by chance. The whole part then serves as the start.
        for start in (part[rows], part):
            subset = _concentrated(columns, start, h * sample_size // n, SAMPLE_STEPS)
            if subset.log_determinant < np.inf:
                break
        found.append(subset)
    best = min(found, key=lambda subset: subset.log_determinant)
    steps = MAX_STEPS if sample_size == n else ALL_ROWS_STEPS
    raw = _concentrated(points.T.copy(), sample[best.rows], h, steps)
    if not np.isfinite(raw.log_determinant):
        return ThoroughMCD(Subset(-np.inf, raw.rows), raw.rows, SEARCHES)
    members = readmit(points, raw.rows)
    strays = [np.count_nonzero(subset.rows & ~members[sample]) for subset in found]
    agreeing = sum(count <= sample_size // ROWS_PER_DISAGREEMENT for count in strays)
    return ThoroughMCD(raw, members, int(agreeing))


def _concentrated(columns: Floats, start: Ints, h: int, steps: int) -> Subset:
    """Return the h rows that concentration steps reach from `start`; +∞ if that is flat."""
    p, n = columns.shape
    weights = np.zeros(n)
    weights[start] = 1.0
    value = concentrate(columns, weights, h, steps)
    return Subset(value + p * np.log(h / (h - 1)), weights > 0)


def _search(points: Floats, h: int, rng: np.random.Generator) -> Subset:
    n, p = points.shape
    rows = smallest_determinant(points, h, MCD_STARTS, rng)
    if n >= MIN_ROWS_PER_VARIABLE_FOR_FAST_MCD * p or rows.sum() != h:
        lower = _cholesky_factor(points[rows])
        return Subset(-np.inf if lower is None else _log_determinant(lower), rows)
    best = local_search(points, rows, h)
    for _ in range(min(MAX_RESTARTS, MAX_RESTART_WORK // (n * p * p))):
        start = np.zeros(n, dtype=bool)
        start[rng.permutation(np.flatnonzero(best.rows))[: p + 2]] = True
        best = min(best, local_search(points, start, h), key=lambda subset: subset.log_determinant)
    return best


def _cholesky_factor(members: Floats) -> Floats | None:
    """Return the Cholesky factor of the rows' covariance, or None if that is singular."""
    scatter = covariance(members)
    try:
        lower = np.asarray(np.linalg.cholesky(scatter), float)
    except np.linalg.LinAlgError:
        return None
    return lower if (np.diag(lower) ** 2 > MIN_VARIANCE * np.diag(scatter)).all() else None


def _log_determinant(lower: Floats) -> float:
    return 2 * float(np.log(np.diag(lower)).sum())
