"""The Kolmogorov-Smirnov test of squared Mahalanobis distances against chi-squared.

Distances are from the origin, under the sample covariance of the points tested.
"""

import numpy as np
from scipy import special, stats

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import covariance, whitener

EXACT_BELOW = 100
"""The exact law of the statistic is used below this size and its limit from there on, as in R."""


def chisq_p_value(points: Floats) -> float:
    """The p-value of all of `points`; NaN if their covariance is singular."""
    white = _whitened(points)
    return np.nan if white is None else _p_value(_compare(white)[0], len(points))


def longest_chisq(points: Floats, threshold: float) -> tuple[int, float] | None:
    """The longest prefix with a p-value of at least `threshold`, and that p-value."""
    n, p = points.shape
    while n > p:
        white = _whitened(points[:n])
        if white is None:
            n -= 1
            continue
        gap, distances, witness = _compare(white)
        # The limit law is the more lenient, so where it rejects, the slow exact one would too.
        lenient = special.kolmogorov(gap * n**0.5)
        if lenient >= threshold and (p_value := _p_value(gap, n)) >= threshold:
            return n, p_value
        n -= 1 + _safe_skip(white, distances, witness, gap, threshold)
    return None


def _whitened(points: Floats) -> Floats | None:
    white = whitener(covariance(points))
    return points @ white if white.shape[1] == points.shape[1] else None


def _compare(white: Floats) -> tuple[float, Floats, float]:
    """The largest gap between the two distribution functions, the distances, and where it is."""
    n, p = white.shape
    distances = np.sort(np.einsum("ij,ij->i", white, white))
    gaps = np.abs(special.chdtr(p, distances) - (np.arange(n) + 0.5) / n)
    return float(gaps.max() + 0.5 / n), distances, float(distances[gaps.argmax()])


def _p_value(gap: float, n: int) -> float:
    return float(stats.kstwo.sf(gap, n) if n < EXACT_BELOW else special.kolmogorov(gap * n**0.5))


def _safe_skip(white: Floats, distances: Floats, at: float, gap: float, threshold: float) -> int:
    """How many of the next shorter prefixes are certain to be rejected too.

    A prefix's sum of squares lies between those of the prefixes around it. That bounds by how much
    any distance can stretch, and so the count of distances below `at`, where the gap is now.
    """
    n, p = white.shape
    critical, expected = special.kolmogi(threshold), special.chdtr(p, at)
    skip = min(int((gap * n - critical * n**0.5) / 2), n - p - 2)
    while skip > 0:
        left = n - skip
        least = np.linalg.eigvalsh(covariance(white[:left]))[0] * (left - 1) / (n - 1)
        fewest = (distances.searchsorted(at * least) - skip) / n
        most = distances.searchsorted(at * (n - 1) / (left - 1), "right") / left
        if max(fewest - expected, expected - most) > critical / left**0.5:
            return skip
        skip //= 2
    return 0
