"""The searches behind MCD and MVE: the h of n points with the smallest ellipsoid."""

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.cholesky import fill_distances, fill_moments, invert_root
from bril_viz.core.jit import jit
from bril_viz.core.select import median, select

SEARCH_ROWS = 1500
"""Starts are compared on at most this many rows; the best one is then carried to all rows."""


def smallest_determinant(points: Floats, h: int, starts: int, rng: np.random.Generator) -> Mask:
    """FastMCD (Rousseeuw and Van Driessen 1999), from random starts and one at the median."""
    columns, sample, part = _sampled(points, h, rng)
    weights = _search_determinant(sample, part, _starts(sample, starts, rng))
    if sample is not columns:
        weights = _carry(sample, weights, columns, h)
        concentrate(columns, weights, h, 100)
    return weights > 0


def smallest_volume(points: Floats, h: int, starts: int, rng: np.random.Generator) -> Mask:
    """MVE by resampling (Rousseeuw 1985): inflate the ellipsoid of p + 1 points to cover h."""
    columns, sample, part = _sampled(points, h, rng)
    return (
        _carry(sample, _search_volume(sample, part, _starts(sample, starts, rng)), columns, h) > 0
    )


def _sampled(points: Floats, h: int, rng: np.random.Generator) -> tuple[Floats, Floats, int]:
    n, p = points.shape
    columns = points.T.copy()
    size = max(SEARCH_ROWS, 10 * p)
    if n <= size:
        return columns, columns, h
    return columns, columns.take(rng.choice(n, size, replace=False), 1), max(h * size // n, p + 1)


def _starts(columns: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Rows of p + 1 point numbers. One that names a point twice is singular, and is passed over."""
    p, n = columns.shape
    if (p + 1) ** 2 * 4 < n:
        return (rng.random((count, p + 1)) * n).astype(np.intp)
    return np.ascontiguousarray(rng.random((count, n)).argsort(axis=1)[:, : p + 1])


def _carry(sample: Floats, weights: Floats, columns: Floats, h: int) -> Floats:
    """Weights for the h of all points nearest to the ellipsoid of the sample's weighted points."""
    p, n = columns.shape
    mean, scatter, root = np.empty(p), np.empty((p, p)), np.empty((p, p))
    fill_moments(sample, weights, mean, scatter)
    if invert_root(scatter, root) == -np.inf:
        root = np.eye(p)
    distances, chosen = np.empty(n), np.empty(n)
    fill_distances(columns, mean, root, distances)
    _keep_nearest(distances, h, chosen)
    return chosen


@jit
def concentrate(columns: Floats, weights: Floats, h: int, steps: int | np.intp) -> float:
    """Concentration steps on the 0/1 `weights` of the points in `columns` (p × n), in place.

    Returns the log determinant of the covariance (divisor h) of the final subset: -inf if that is
    singular, and +inf if the start was singular with fewer than h points.
    """
    p, n = columns.shape
    mean, scatter, root, distances = np.empty(p), np.empty((p, p)), np.empty((p, p)), np.empty(n)
    previous = value = np.inf
    for step in range(steps + 1):
        size = fill_moments(columns, weights, mean, scatter)
        value = invert_root(scatter, root)
        if value == -np.inf:
            return value if size >= h else np.inf
        if step == steps or value > previous - 1e-9:
            break
        previous = value if size == h else np.inf
        fill_distances(columns, mean, root, distances)
        _keep_nearest(distances, h, weights)
    return value


@jit
def _keep_nearest(distances: Floats, h: int, weights: Floats) -> float:
    """Set `weights` to 1 for exactly h nearest points, the first among ties. Returns the limit."""
    n = len(distances)
    for i in range(n):
        weights[i] = distances[i]
    limit = select(weights, h - 1)
    missing = h
    for i in range(n):
        weights[i] = distances[i] < limit
        missing -= distances[i] < limit
    for i in range(n):
        if missing and distances[i] == limit:
            weights[i] = 1.0
            missing -= 1
    return limit


@jit
def _around_median(columns: Floats, h: int) -> Floats:
    """The h points nearest to the coordinate-wise median, in units of each column's MAD."""
    p, n = columns.shape
    distances, scratch = np.zeros(n), np.empty(n)
    for j in range(p):
        for i in range(n):
            scratch[i] = columns[j, i]
        centre = median(scratch)
        for i in range(n):
            scratch[i] = abs(columns[j, i] - centre)
        spread = median(scratch)
        for i in range(n):
            if columns[j, i] != centre:
                distances[i] += ((columns[j, i] - centre) / spread) ** 2
    _keep_nearest(distances, h, scratch)
    return scratch


@jit
def _mark(rows: Ints, n: int) -> Floats:
    weights = np.zeros(n)
    for i in rows:
        weights[i] = 1.0
    return weights


@jit
def _search_determinant(columns: Floats, h: int, starts: Ints) -> Floats:
    brief, full = np.intp(2), np.intp(100)  # Typed, or numba compiles a copy per constant.
    best = _around_median(columns, h)
    lowest = concentrate(columns, best, h, brief)
    for s in range(len(starts)):
        weights = _mark(starts[s], columns.shape[1])
        value = concentrate(columns, weights, h, brief)
        if value < lowest - 1e-9:
            best, lowest = weights, value
    concentrate(columns, best, h, full)
    return best


@jit
def _search_volume(columns: Floats, h: int, starts: Ints) -> Floats:
    """The weights of the start whose ellipsoid, inflated to cover h points, is smallest."""
    p, n = columns.shape
    mean, scatter, root = np.empty(p), np.empty((p, p)), np.empty((p, p))
    distances, covered = np.empty(n), np.empty(n)
    best = weights = _around_median(columns, h)
    lowest = np.inf
    for s in range(-1, len(starts)):
        if s >= 0:
            weights = _mark(starts[s], n)
        fill_moments(columns, weights, mean, scatter)
        value = invert_root(scatter, root)
        if value > -np.inf:
            fill_distances(columns, mean, root, distances)
            value += p * np.log(_keep_nearest(distances, h, covered))
            if value < lowest - 1e-9:
                best, lowest = weights, value
    return best
