"""Whitening and Mahalanobis distances that do not depend on the units of the columns."""

import numpy as np

from bril_viz.core.arrays import Floats

MIN_VARIANCE = 1e-12
"""A direction is called flat, and treated as having no spread, if its variance is below this.

The variance is measured after each column has been scaled to variance 1.
"""

MAX_CLEAR_CORRELATION = 0.9999
"""Below this correlation, two columns are so far from flat that rounding cannot matter."""


def mean_row(points: Floats) -> Floats:
    """Return `points.mean(axis=0)`, in half of its time on the small sets that a fit works on."""
    return np.add.reduce(points) / len(points)


def covariance(points: Floats) -> Floats:
    """Return the p × p sample covariance (divisor n - 1), which is zero for a single row."""
    # Subtracting the first row before the mean gives a constant column a variance of exactly 0.
    centred = points - points[0]
    centred -= mean_row(centred)
    return centred.T.dot(centred) / max(len(points) - 1, 1)


def whitener(scatter: Floats) -> Floats:
    """Return the p × r whitening matrix W, for which Wᵀ S W = I.

    Directions without spread are left out, so r is the rank of S, and r < p shows that S is
    singular.
    """
    scale = np.sqrt(scatter.diagonal())
    inverse = 1 / np.where(scale > 0, scale, np.inf)
    variances, axes = np.linalg.eigh(scatter * inverse * inverse[:, None])
    not_flat = variances > MIN_VARIANCE
    return inverse[:, None] * axes[:, not_flat] / np.sqrt(variances[not_flat])


def has_full_rank(scatter: Floats) -> bool:
    """Tell whether `scatter` has no flat direction."""
    return _is_clearly_an_ellipse(scatter) or whitener(scatter).shape[1] == len(scatter)


def squared_distances(points: Floats, centre: Floats, scatter: Floats) -> Floats:
    """Return squared Mahalanobis distances, ignoring directions in which `scatter` is flat."""
    if _is_clearly_an_ellipse(scatter):  # The inverse Cholesky factor then has a short formula.
        (xx, _), (xy, yy) = scatter.tolist()
        slope = xy / xx
        across = (yy - slope * xy) ** -0.5
        axes = np.array([[xx**-0.5, -slope * across], [0.0, across]])
    else:
        axes = whitener(scatter)
    white = (points - centre) @ axes
    return np.einsum("ij,ij->i", white, white)


def _is_clearly_an_ellipse(scatter: Floats) -> bool:
    """Tell whether `scatter` is 2 × 2 and far from flat, as that of gaze nearly always is."""
    if len(scatter) != 2:
        return False
    (xx, _), (xy, yy) = scatter.tolist()
    return bool(xx > 0 and xy * xy < MAX_CLEAR_CORRELATION**2 * xx * yy < np.inf)
