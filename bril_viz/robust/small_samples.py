"""The distribution of squared distances when the mean and covariance are estimated from few rows.

χ² holds only if they are known. If they are those of m rows, the distance of one of these members
follows a scaled Beta distribution, and that of any other row a scaled F distribution (Wilks 1962).
Cerioli (2010) showed that both also serve for the rows that a reweighted MCD keeps and leaves out.
"""

import numpy as np
from scipy.special import betainc, betaincinv, chdtr, chdtri

from bril_viz.core.arrays import Floats, Ints, Mask


def p_values(squared: Floats, dimensions: Ints | int, m: int, member: Mask) -> Floats:
    """Return the chance that an ordinary row with so many cells lies at least as far out."""
    k = np.broadcast_to(dimensions, squared.shape)
    # Both tails are values of the incomplete beta function, which keeps tiny ones accurate.
    inner = np.maximum(1 - squared * m / (m - 1) ** 2, 0)
    outer = 1 / (1 + squared * m / (m * m - 1))
    return betainc((m - k - member) / 2, k / 2, np.where(member, inner, outer))


def member_cut_off(tail: float, p: Ints | int, m: int) -> Floats:
    """Return the squared distance that one of the m members exceeds with probability `tail`."""
    return (1 - betaincinv((m - p - 1) / 2, p / 2, tail)) * (m - 1) ** 2 / m


def new_row_cut_off(tail: float, p: Ints | int, m: int) -> Floats:
    """Return the squared distance that any other ordinary row exceeds with probability `tail`."""
    share = np.maximum(betaincinv((m - p) / 2, p / 2, tail), 1e-290)  # The result stays finite.
    return (1 / share - 1) * (m * m - 1) / m


def raw_mcd_cut_off(tail: float, n: int, p: int, h: int) -> float:
    """Return the cut-off of Hardin and Rocke (2005) for the rows outside a raw MCD of h rows.

    They treat the MCD's covariance as Wishart, which makes these distances F. Its degrees of
    freedom are the asymptotic ones, with the small-sample correction of Green and Martin (2017).
    """
    alpha = h / n
    exponent = (12.745653 - 14.545559 * alpha + 0.1274 * p) / n ** (0.559217 + 0.14904 * alpha)
    freedom = max(asymptotic_freedom(n, p, h) * np.exp(exponent), p)
    return float(freedom * (1 / betaincinv((freedom - p + 1) / 2, p / 2, tail) - 1))


def asymptotic_freedom(n: int, p: int, h: int) -> float:
    """Return the degrees of freedom of the Wishart matrix that varies as much as a raw MCD does.

    The variance is that of Croux and Haesbroeck (1999), and the names are those of their paper.
    """
    alpha = h / n
    q = chdtri(p, 1 - alpha)
    c = alpha / chdtr(p + 2, q)
    c2, c3 = -chdtr(p + 2, q) / 2, -chdtr(p + 4, q) / 2
    b1 = -2 * c * c3 / alpha
    b2 = 0.5 + c / alpha * (c3 - q / p * (c2 + alpha / 2))
    v1 = alpha * b1**2 * ((1 - alpha) * (c * q / p - 1) ** 2 - 1)
    v1 -= 2 * c3 * c**2 * (3 * (b1 - p * b2) ** 2 + (p + 2) * b2 * (2 * b1 - p * b2))
    return float(2 * n * (b1 * (b1 - p * b2) * alpha) ** 2 / v1)
