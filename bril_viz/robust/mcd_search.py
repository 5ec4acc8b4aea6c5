"""A thorough search for the minimum covariance determinant (MCD).

With few rows per variable, FastMCD's concentration steps stop in one of very many local minima.
Here they are followed by exchanges of single rows, and by restarts from a part of the best subset.
Several independent searches are run, and the number that agree shows how far the result can be
trusted.
"""

from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import MIN_VARIANCE, covariance, squared_distances
from bril_viz.robust.scatter import MCD_STARTS, REWEIGHT_LEVEL, consistency
from bril_viz.robust.small_samples import new_row_cut_off, raw_mcd_cut_off
from bril_viz.robust.subsets import MIN_IMPROVEMENT, smallest_determinant

SEARCHES = 6
"""The number of independent searches whose results are compared."""

EXCHANGE_CANDIDATES = 60
"""Exchanges are tried between this many of the outermost members and of the nearest others."""
MIN_ROWS_PER_VARIABLE_FOR_FAST_MCD = 30
"""With this many rows per variable, FastMCD's local minima hardly differ, so it is used alone."""
MAX_RESTART_WORK = 5_000_000
"""A restart costs about n p² operations, and one search spends at most this many on restarts."""

MAX_RESTARTS = 60
"""The limit on restarts for small tables, where the limit on their work would allow very many."""

ROWS_PER_DISAGREEMENT = 50
"""Two searches still agree if they differ in one row out of this many."""

MIN_SPARE_ROWS = 40
"""With fewer rows than this beyond the number of variables, the raw subset is flat enough by chance
to keep clean rows out for good. `readmit` then begins with the wider cut-off of Hardin and Rocke,
as Cerioli (2010) does. In larger tables that cut-off only lets more outliers in."""

CROWDED_ROWS_PER_VARIABLE, CROWDING_POWER = 4, 8
"""Below this many rows per variable, the share of clean rows to keep out falls with this power.

Both were chosen on clean normal tables, so that the levels in benchmarks/outliers.py hold.
"""

MAX_READMISSIONS = 30
"""`grown` stops after this many rounds even if it is still adding rows."""

ROWS_PER_NEW_ROW = 1000
"""It also stops once a round adds no more than one row per this many members."""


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
    found = [_search(points, h or (n + p + 1) // 2, rng) for _ in range(SEARCHES)]
    found.sort(key=lambda subset: subset.log_determinant)
    flat = found[0].log_determinant == -np.inf
    final_rows = [subset.rows if flat else readmit(points, subset.rows) for subset in found]
    agreeing = sum(
        np.count_nonzero(rows != final_rows[0]) <= max(1, n // ROWS_PER_DISAGREEMENT)
        for rows in final_rows
    )
    return ThoroughMCD(found[0], final_rows[0], int(agreeing))


def admission_level(n: int, p: int) -> float:
    """Return the share of ordinary rows that `readmit` aims to keep.

    With few rows per variable, a search can always find some whose absence flattens the rest by
    chance, and they then look like outliers. So it takes more evidence to keep a row out.
    """
    crowding = min(1, n / (CROWDED_ROWS_PER_VARIABLE * p))
    return 1 - (1 - REWEIGHT_LEVEL) * max(crowding**CROWDING_POWER, 0.001)


def trimming_factor(n: int, p: int, m: int) -> float:
    """Return the factor that makes up for the tails that m readmitted rows of n have lost."""
    return consistency(max(admission_level(n, p), m / n), p)


def trimmed_moments(points: Floats, rows: Mask) -> tuple[Floats, Floats]:
    """Return the mean and covariance of a normal distribution, from the rows of `readmit`."""
    members = points[rows]
    return members.mean(axis=0), covariance(members) * trimming_factor(*points.shape, len(members))


def readmit(points: Floats, rows: Mask) -> Mask:
    """Return a raw subset, and the rows that it cannot tell from ordinary ones.

    Unless there are many rows per variable, the usual χ² limit is far too low, and rejects a third
    of a clean sample.
    """
    n, p = points.shape
    if (h := int(rows.sum())) == n:
        return rows
    if n - p < MIN_SPARE_ROWS:
        bound = raw_mcd_cut_off(1 - REWEIGHT_LEVEL, n, p, h)
    else:
        bound = float(new_row_cut_off(1 - admission_level(n, p), p, h))
    scatter = covariance(points[rows]) * consistency(h / n, p)
    distances = squared_distances(points, points[rows].mean(axis=0), scatter)
    return grown(points, rows | (distances < bound))


def grown(points: Floats, rows: Mask) -> Mask:
    """Add the rows inside the prediction ellipsoid of `rows`, until hardly any are left."""
    n, p = points.shape
    rows = rows.copy()
    for _ in range(MAX_READMISSIONS):
        m, others = int(rows.sum()), np.flatnonzero(~rows)
        bound = new_row_cut_off(1 - admission_level(n, p), p, m)
        rows[others] = squared_distances(points[others], *trimmed_moments(points, rows)) < bound
        if rows.sum() - m <= m // ROWS_PER_NEW_ROW:
            break
    return rows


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
