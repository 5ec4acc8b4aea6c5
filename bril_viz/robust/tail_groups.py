"""Tell a group of outliers at one end of a column from a long tail.

A power transformation can pull a whole group of outliers into the rest, once they are more than
about a tenth of the column. But a group leaves a gap behind, and a tail does not. So two models
are compared, each under the curve that suits it best: one normal distribution for all values, and
one for each side of a cut.
"""

import numpy as np
from scipy.special import xlogy

from bril_viz.core.arrays import Floats

MIN_MAIN_SHARE = 0.55
"""The main part must keep a clear majority of the values."""

MAX_CUTS = 4
"""This allows for a group and for stray values beyond it, at both ends."""

EXTRA_PARAMETERS = 3
"""A group adds a share, a mean and a variance, which the BIC charges for."""


def main_part(curves: Floats, log_slopes: Floats) -> slice:
    """Return the values that are left when the groups at either end are cut off.

    Each row of `curves` holds the sorted values under one candidate transformation, and the same
    row of `log_slopes` the logarithm of its derivative at each of them.
    """
    n = curves.shape[1]
    start, stop, fewest = 0, n, int(np.ceil(MIN_MAIN_SHARE * n))
    for _ in range(MAX_CUTS):
        part, jacobian = curves[:, start:stop], log_slopes[:, start:stop].sum(axis=1)
        if stop - start <= fewest:
            break
        high_gain, high_size = _best_cut(part, jacobian, fewest)
        low_gain, low_size = _best_cut(part[:, ::-1], jacobian, fewest)
        if max(high_gain, low_gain) <= EXTRA_PARAMETERS / 2 * np.log(n):
            break
        if high_gain >= low_gain:
            stop = start + high_size
        else:
            start = stop - low_size
    return slice(start, stop)


def _best_cut(curves: Floats, jacobian: Floats, fewest: int) -> tuple[float, int]:
    """Return the largest gain in log likelihood from a cut, and how many values come before it."""
    n = curves.shape[1]
    sizes = np.arange(fewest, n)
    heads = _running_variances(curves, curves[:, [n // 2]])
    tails = _running_variances(curves[:, ::-1], curves[:, [-1]])
    main = heads[:, sizes - 1]
    # Without this floor, a single value or a few equal ones would be infinitely likely.
    group = np.maximum(tails[:, n - sizes - 1], main)
    shares = xlogy(sizes, sizes / n) + xlogy(n - sizes, 1 - sizes / n)
    cut = jacobian[:, None] + shares - (sizes * np.log(main) + (n - sizes) * np.log(group)) / 2
    whole = jacobian - n / 2 * np.log(heads[:, -1])
    return float(cut.max() - whole.max()), int(sizes[cut.max(axis=0).argmax()])


def _running_variances(curves: Floats, origin: Floats) -> Floats:
    """Return the variance of the first 1, 2, 3... values of each row."""
    offsets, counts = curves - origin, np.arange(1, curves.shape[1] + 1)
    means = offsets.cumsum(axis=1) / counts
    return np.maximum((offsets * offsets).cumsum(axis=1) / counts - means * means, 1e-30)
