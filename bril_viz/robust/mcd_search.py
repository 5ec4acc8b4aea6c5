"""A thorough search for the minimum covariance determinant, which reports how sure it is.

With few rows per variable, concentration steps stop in one of very many local minima. Here they
are followed by exchanges of single rows and by restarts from a part of the best subset, in several
independent searches.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import FLAT, covariance, squared_distances
from bril_viz.robust.scatter import REWEIGHT_LEVEL, consistency
from bril_viz.robust.subsets import smallest_determinant

SEARCHES = 6

_EDGE = 60
"""Exchanges are tried among this many rows on either side of the subset's edge."""
_MANY_ROWS = 30
"""From this many rows per variable, FastMCD's local minima hardly differ, so it suffices."""
_RESTART_WORK = 5_000_000
"""A search restarts up to 60 times, but no more than this over n p²."""


class Subset(NamedTuple):
    """Some rows, and the log determinant of their sample covariance (−∞ if they are flat)."""

    log_determinant: float
    rows: Mask


class Search(NamedTuple):
    """The best subset, and the estimate that follows from it."""

    raw: Subset
    location: Floats
    covariance: Floats
    agreeing: int
    """How many of the searches ended with the same rows, give or take one in fifty."""


def thorough_mcd(points: Floats, rng: np.random.Generator) -> Search:
    """The reweighted MCD of finite points whose columns are scaled alike."""
    n, p = points.shape
    found = [_search(points, (n + p + 1) // 2, rng) for _ in range(SEARCHES)]
    found.sort(key=lambda subset: subset.log_determinant)
    flat = found[0].log_determinant == -np.inf
    ends = [subset.rows if flat else readmit(points, subset.rows) for subset in found]
    agreeing = sum(np.count_nonzero(rows != ends[0]) <= max(1, n // 50) for rows in ends)
    return Search(found[0], *trimmed_moments(points[ends[0]]), int(agreeing))


def trimmed_moments(members: Floats) -> tuple[Floats, Floats]:
    """The normal law whose central 97.5% these rows are."""
    return members.mean(axis=0), covariance(members) * consistency(REWEIGHT_LEVEL, members.shape[1])


def readmit(points: Floats, rows: Mask) -> Mask:
    """Add the rows inside the subset's 97.5% prediction ellipsoid, until there are no more.

    A row outside a subset of m has d² ~ p (m² − 1) / (m (m − p)) F(p, m − p). The usual χ² bound is
    far below that unless m ≫ p, and then rejects a third of a clean sample.
    """
    n, p = points.shape
    held = rows.sum() / n
    for _ in range(30):
        members, m = points[rows], int(rows.sum())
        scatter = covariance(members) * consistency(held, p)
        bound = p * (m * m - 1) / (m * (m - p)) * fdtri(p, m - p, REWEIGHT_LEVEL)
        rows = rows | (squared_distances(points, members.mean(axis=0), scatter) < bound)
        if rows.sum() - m <= m // 1000:
            break
        held = REWEIGHT_LEVEL
    return rows


def descend(points: Floats, rows: Mask, h: int) -> Subset:
    """From any start to h rows that no concentration step and no single exchange improves."""
    best = Subset(np.inf, rows)
    while True:
        members = points[rows]
        if (lower := _root(members)) is None:
            return Subset(-np.inf, rows) if len(members) == h else best
        if len(members) == h:
            if (value := _log_determinant(lower)) > best.log_determinant - 1e-9:
                return best
            best = Subset(value, rows)
        white = (points - members.mean(axis=0)) @ np.linalg.inv(lower).T / np.sqrt(h - 1)
        order = np.argsort(np.einsum("ij,ij->i", white, white))
        nearest = np.zeros(len(points), dtype=bool)
        nearest[order[:h]] = True
        if (nearest == rows).all():
            leaving, entering = order[:h][-_EDGE:], order[h:][:_EDGE]
            u, v = white[leaving], white[entering]
            uu, vv, uv = (u * u).sum(axis=1)[:, None], (v * v).sum(axis=1), u @ v.T
            # The determinant after exchanging u for v, over the determinant before.
            ratio = (1 - uu) * (1 + vv) + uv**2 - (uu + vv - 2 * uv) / h
            i, j = np.unravel_index(ratio.argmin(), ratio.shape)
            nearest[leaving[i]], nearest[entering[j]] = False, True
        rows = nearest


def _search(points: Floats, h: int, rng: np.random.Generator) -> Subset:
    n, p = points.shape
    rows = smallest_determinant(points, h, 100, rng)
    if n >= _MANY_ROWS * p or rows.sum() != h:
        lower = _root(points[rows])
        return Subset(-np.inf if lower is None else _log_determinant(lower), rows)
    best = descend(points, rows, h)
    for _ in range(min(60, _RESTART_WORK // (n * p * p))):
        start = np.zeros(n, dtype=bool)
        start[rng.permutation(np.flatnonzero(best.rows))[: p + 2]] = True
        best = min(best, descend(points, start, h), key=lambda subset: subset.log_determinant)
    return best


def _root(members: Floats) -> Floats | None:
    """The Cholesky factor of the rows' covariance, or None if they are flat."""
    scatter = covariance(members)
    try:
        lower = np.asarray(np.linalg.cholesky(scatter), float)
    except np.linalg.LinAlgError:
        return None
    return lower if (np.diag(lower) ** 2 > FLAT * np.diag(scatter)).all() else None


def _log_determinant(lower: Floats) -> float:
    return 2 * float(np.log(np.diag(lower)).sum())
