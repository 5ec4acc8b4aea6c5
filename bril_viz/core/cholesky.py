"""Small-matrix algebra for compiled loops, where a LAPACK call costs more than the arithmetic."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit, jit_sums
from bril_viz.core.linalg import FLAT


@jit
def invert_root(scatter: Floats, root: Floats) -> float:
    """Fill `root` with the lower-triangular W for which W S Wᵀ = I, and return log det S.

    Reads the lower triangle of S. Returns -inf, and leaves `root` unusable, if S is singular.
    """
    p = len(scatter)
    log_determinant = 0.0
    for i in range(p):
        for j in range(p):
            root[i, j] = 0.0
        rest = scatter[i, i]
        for k in range(i):
            factor = 0.0  # Entry (i, k) of the Cholesky factor.
            for j in range(k + 1):
                factor += root[k, j] * scatter[i, j]
            rest -= factor * factor
            for j in range(k + 1):
                root[i, j] -= factor * root[k, j]
        if not rest > FLAT * scatter[i, i]:
            return -np.inf
        root[i, i] = 1.0
        scale = 1 / np.sqrt(rest)
        for j in range(i + 1):
            root[i, j] *= scale
        log_determinant += np.log(rest)
    return log_determinant


@jit
def fill_distances(columns: Floats, centre: Floats, root: Floats, out: Floats) -> None:
    """Squared Mahalanobis distances of the points in `columns` (p × n), given `invert_root`."""
    p, n = columns.shape
    white = np.empty(n)
    for i in range(n):
        out[i] = 0.0
    for j in range(p):
        for i in range(n):
            white[i] = 0.0
        for k in range(j + 1):
            weight, middle = root[j, k], centre[k]
            for i in range(n):
                white[i] += weight * (columns[k, i] - middle)
        for i in range(n):
            out[i] += white[i] * white[i]


@jit_sums
def fill_moments(columns: Floats, weights: Floats, mean: Floats, scatter: Floats) -> float:
    """The weighted mean and covariance of `columns` (p × n). Returns the divisor, Σ weights."""
    p, n = columns.shape
    total = 0.0
    for i in range(n):
        total += weights[i]
    for j in range(p):
        moment = 0.0
        for i in range(n):
            moment += weights[i] * columns[j, i]
        mean[j] = moment / total
        for k in range(j + 1):
            a, b, moment = mean[j], mean[k], 0.0
            for i in range(n):
                moment += weights[i] * (columns[j, i] - a) * (columns[k, i] - b)
            scatter[j, k] = scatter[k, j] = moment / total
    return total
