"""The Kolmogorov-Smirnov test of squared Mahalanobis distances against chi-squared.

Distances are from the origin, under the sample covariance of the points tested. A prefix is
the first n points, and counts as at most `max_effective` independent ones.
"""

import numpy as np
from scipy import special

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import covariance, whitener

MIN_ASYMPTOTIC_SIZE = 100
"""From this sample size on the p-value is asymptotic, and below it exact, as in R."""


def chisq_p_value(points: Floats, max_effective: int) -> float:
    """Return the p-value of all of `points`, or NaN if their covariance is singular."""
    white = _whitened(points)
    if white is None:
        return np.nan
    return _p_value(_ks_statistic(white)[0], min(len(points), max_effective))


def longest_chisq(points: Floats, threshold: float, max_effective: int) -> tuple[int, float] | None:
    """Return the length and p-value of the longest prefix whose p-value reaches `threshold`."""
    n, p = points.shape
    while n > p:
        white = _whitened(points[:n])
        if white is None:
            n -= 1
            continue
        statistic, distances, location = _ks_statistic(white)
        effective = min(n, max_effective)
        # The exact p-value is slow to compute and is the smaller of the two, so it is needed only
        # if the asymptotic one passes.
        asymptotic = special.kolmogorov(statistic * effective**0.5)
        if asymptotic >= threshold and (p_value := _p_value(statistic, effective)) >= threshold:
            return n, p_value
        n -= 1 + _safe_skip(white, distances, location, statistic, threshold, effective)
    return None


def _whitened(points: Floats) -> Floats | None:
    white = whitener(covariance(points))
    return points @ white if white.shape[1] == points.shape[1] else None


def _ks_statistic(white: Floats) -> tuple[float, Floats, float]:
    """Return the KS statistic, the sorted squared distances, and the distance where it occurs."""
    n, p = white.shape
    distances = np.sort(np.einsum("ij,ij->i", white, white))
    gaps = np.abs(special.chdtr(p, distances) - (np.arange(n) + 0.5) / n)
    return float(gaps.max() + 0.5 / n), distances, float(distances[gaps.argmax()])


def _p_value(statistic: float, n: int) -> float:
    if n >= MIN_ASYMPTOTIC_SIZE:
        return float(special.kolmogorov(statistic * n**0.5))
    from scipy.stats import kstwo

    return float(kstwo.sf(statistic, n))


def _safe_skip(
    white: Floats,
    distances: Floats,
    location: float,
    statistic: float,
    threshold: float,
    effective: int,
) -> int:
    """Return how many of the next shorter prefixes are certain to be rejected too.

    The matrix of sums of squares of a prefix lies between those of a shorter and a longer prefix.
    That limits how much any distance can change, and with it the number of distances below
    `location`, where the distribution functions differ most. If they must still differ by more than
    the critical value there, the prefixes in between need no test.
    """
    n, p = white.shape
    critical, expected = special.kolmogi(threshold), special.chdtr(p, location)
    skip = min(int(n * (statistic - critical / effective**0.5) / 2), n - p - 2)
    while skip > 0:
        remaining = n - skip
        shrinkage = np.linalg.eigvalsh(covariance(white[:remaining]))[0] * (remaining - 1) / (n - 1)
        fewest = (distances.searchsorted(location * shrinkage) - skip) / n
        most = distances.searchsorted(location * (n - 1) / (remaining - 1), "right") / remaining
        if max(fewest - expected, expected - most) > critical / min(remaining, effective) ** 0.5:
            return skip
        skip //= 2
    return 0
