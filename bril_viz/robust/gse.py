"""The generalized S-estimator of Danilov, Yohai and Zamar (2012), for tables with missing cells."""

from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtr, chdtri

from bril_viz.core.arrays import Floats, Mask
from bril_viz.robust.incomplete import complete, missing_cell_batches

MAX_ITERATIONS = 150
"""The iteration stops here even if it has not converged."""
TOLERANCE = 1e-4
"""The iteration has converged once the scale changes by less than this share."""
MIN_EIGENVALUE_RATIO = 1e-10
"""A covariance whose extreme eigenvalues have a smaller ratio than this counts as singular."""

MIN_LOG_SCALE, MAX_LOG_SCALE = -30, 60
"""The bracket in which log(M-scale / median) is sought. A scale below it counts as zero."""


@cache
def tuning_constant(k: int) -> float:
    """Return the c for which E ρ(χ²_k / c) = 1/2, where ρ(t) = 1 − (1 − min(t, 1))³."""

    def excess(c: float) -> float:
        # E[Xᵐ; X ≤ c] = k (k + 2) … (k + 2m − 2) P(χ²_{k+2m} ≤ c)
        moments = np.cumprod([1, k / c, (k + 2) / c, (k + 4) / c]) * chdtr(k + 2 * np.arange(4), c)
        return float(moments @ [1, -3, 3, -1]) - 0.5

    return float(brentq(excess, k, 10 * k))


class CollapseError(ValueError):
    """The iteration has flattened the covariance onto a plane through some of the rows."""


def generalized_s(
    values: Floats, observed: Mask, start: Floats, shrinkage: float = 0.0
) -> tuple[Floats, Floats]:
    """Return the location and covariance of the observed cells of a standardised table.

    The iteration begins at the origin, with the robust covariance `start`. Each step moves its
    covariance back towards the shape of `start` by the share `shrinkage`, which prevents a
    `CollapseError`.
    """
    present = observed.any(axis=1)
    values, observed = values[present], observed[present]
    p, sizes = values.shape[1], observed.sum(axis=1)
    constants = np.array([tuning_constant(k) for k in range(1, p + 1)])[sizes - 1]
    location, scatter, previous = np.zeros(p), start, np.inf
    rows, distances, log_determinants = complete(values, observed, scatter)
    start_determinants = log_determinants
    for _ in range(MAX_ITERATIONS):
        volumes = np.exp((log_determinants - start_determinants) / sizes)
        scale = _m_scale(distances * volumes / constants, constants)
        if abs(previous - scale) <= TOLERANCE * scale:
            break
        previous = scale
        weights = volumes * (1 - np.minimum(distances * volumes / (constants * scale), 1)) ** 2
        shares = weights * distances / sizes
        shift = weights @ rows / weights.sum()
        total = (rows - shift).T @ ((rows - shift) * weights[:, None])
        for batch, columns, conditional in missing_cell_batches(observed, np.linalg.inv(scatter)):
            cells = columns[:, :, None], columns[:, None, :]
            np.add.at(total, cells, conditional * shares[batch, None, None])
        location, scatter = location + shift, total / shares.sum()
        if shrinkage:
            size = np.trace(scatter) / np.trace(start)
            scatter = (1 - shrinkage) * scatter + shrinkage * size * start
        variances = np.linalg.eigvalsh(scatter)
        if variances[0] <= MIN_EIGENVALUE_RATIO * variances[-1]:
            raise CollapseError
        rows, distances, log_determinants = complete(values - location, observed, scatter)
    # The iteration determines only the shape of the covariance. Choose its size so that half of the
    # rows have a squared distance below the median of their χ² distribution.
    return location, scatter * np.median(distances / chdtri(sizes, 0.5))


def _m_scale(sizes: Floats, weights: Floats) -> float:
    """Return the M-scale: the s for which the weighted mean of ρ(sizes / s) is 1/2."""
    middle = np.median(sizes)
    if middle <= 0:
        raise CollapseError

    def excess(log_scale: float) -> float:
        inside = 1 - np.minimum(sizes / (middle * np.exp(log_scale)), 1)
        return float(weights @ (inside * inside * inside) / weights.sum()) - 0.5

    if excess(MIN_LOG_SCALE) > 0:
        raise CollapseError
    return float(middle * np.exp(brentq(excess, MIN_LOG_SCALE, MAX_LOG_SCALE, xtol=1e-9)))
