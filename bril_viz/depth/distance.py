"""Depths built on distances after whitening by the sample covariance: Mahalanobis, L2, spatial."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.distances import distances_between
from bril_viz.depth.batches import slices
from bril_viz.depth.span import whitened

SAME_POINT = 1e-13
"""Whitened points closer than this count as one point, so there is no direction between them."""


def mahalanobis_depth(data: Floats, queries: Floats) -> Floats:
    """Return 1 / (1 + squared Mahalanobis distance from the mean) for each query."""
    return whitened(data, queries).depths(lambda _, white: 1 / (1 + (white**2).sum(axis=1)))


def l2_depth(data: Floats, queries: Floats) -> Floats:
    """Return 1 / (1 + mean whitened distance to the data) for each query."""
    return whitened(data, queries).depths(euclidean_l2_depth)


def spatial_depth(data: Floats, queries: Floats) -> Floats:
    """Return 1 − the length of the mean whitened unit vector from the data to each query."""
    return whitened(data, queries).depths(euclidean_spatial_depth)


def euclidean_l2_depth(data: Floats, queries: Floats) -> Floats:
    """Return the L2 depth without whitening the data."""
    means = [
        distances_between(queries[part], data).mean(axis=1)
        for part in slices(len(queries), len(data))
    ]
    return 1 / (1 + np.concatenate(means))


def euclidean_spatial_depth(data: Floats, queries: Floats) -> Floats:
    """Return the spatial depth without whitening, for centred data with a spread near 1."""
    # With d the distance from q to x, Σ (q − x) / d = q Σ 1/d − Σ x/d. One matrix product gives
    # both sums, so the unit vectors never have to be stored.
    with_ones = np.column_stack([data, np.ones(len(data))])
    sums = np.empty((len(queries), with_ones.shape[1]))
    for part in slices(len(queries), len(data)):
        distances = distances_between(queries[part], data)
        distances[distances < SAME_POINT] = np.inf
        sums[part] = np.reciprocal(distances, out=distances) @ with_ones
    resultant = queries * sums[:, -1:] - sums[:, :-1]
    return np.maximum(1 - np.linalg.norm(resultant, axis=1) / len(data), 0.0)
