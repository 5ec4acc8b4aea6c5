"""Whitening and Mahalanobis distances that do not depend on the units of the columns."""

import numpy as np

from bril_viz.core.arrays import Floats

FLAT = 1e-12
"""A direction is flat when its variance is below this, with each column scaled to variance 1."""


def covariance(points: Floats) -> Floats:
    """The sample covariance (divisor n - 1), always p × p; zero for a single row."""
    centred = points - points[0]  # Exact, so that a constant column has a variance of exactly 0.
    centred -= centred.mean(axis=0)
    return centred.T @ centred / max(len(points) - 1, 1)


def whitener(scatter: Floats) -> Floats:
    """The p × r matrix W with Wᵀ S W = I, where r is the rank of S: flat directions are left out.

    Callers compare r with p to find out that S is singular.
    """
    scale = np.sqrt(np.diag(scatter))
    inverse = np.divide(1.0, scale, out=np.zeros_like(scale), where=scale > 0)
    variances, axes = np.linalg.eigh(scatter * inverse * inverse[:, None])
    wide = variances > FLAT
    return inverse[:, None] * axes[:, wide] / np.sqrt(variances[wide])


def squared_distances(points: Floats, centre: Floats, scatter: Floats) -> Floats:
    """Squared Mahalanobis distances, within the span of `scatter`."""
    white = (points - centre) @ whitener(scatter)
    return np.einsum("ij,ij->i", white, white)
