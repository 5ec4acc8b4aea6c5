"""Well-conditioned coordinates in the flat that the data span.

Collinear data are treated as data on a line, and a query off that line has depth 0.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance, whitener


class Span(NamedTuple):
    """Data and queries in new coordinates, with a column per dimension of the span."""

    data: Floats
    queries: Floats
    reached: Mask
    """The queries that lie in the span."""

    def depths(self, depth: Callable[[Floats, Floats], Floats]) -> Floats:
        """Apply `depth` within the span. Where that is a single point, the point has depth 1."""
        if self.data.shape[1] == 0:
            return self.reached.astype(float)
        return np.where(self.reached, depth(self.data, self.queries), 0.0)


def whitened(data: Floats, queries: Floats) -> Span:
    """Coordinates in which the data have mean 0 and the identity as sample covariance."""
    centre = data[0] + (data - data[0]).mean(axis=0)
    return _span(data - centre, queries - centre, whitener(covariance(data)))


def balanced(data: Floats, queries: Floats) -> Span:
    """Coordinates for the depths that only count points, and so must ignore how far outliers are.

    One remote point makes a covariance look singular. The directions from a central row to the
    others span the same flat, and there each row weighs the same.
    """
    scale = _spread(data)
    anchor = data[np.argmin(np.abs((data - np.median(data, axis=0)) / scale).sum(axis=1))]
    data, queries = (data - anchor) / scale, (queries - anchor) / scale
    rays = data / np.maximum(np.linalg.norm(data, axis=1, keepdims=True), 1.0)
    return _span(data, queries, whitener(rays.T @ rays / len(rays)))


def column_scale(data: Floats) -> Floats:
    """A robust spread per column, as a power of two so that dividing by it rounds nothing."""
    return np.ldexp(1.0, np.frexp(_spread(data))[1])


def _spread(data: Floats) -> Floats:
    """Per column, the median of the nonzero distances from the median; 1 for a constant."""
    gaps = np.sort(np.abs(data - np.median(data, axis=0)), axis=0)
    middle_of_nonzero = (len(data) - 1 + (gaps == 0).sum(axis=0)) // 2
    spread = gaps[middle_of_nonzero, np.arange(data.shape[1])]
    return np.where(spread > 0, spread, 1.0)


def _span(data: Floats, queries: Floats, axes: Floats) -> Span:
    new_data, new_queries = data @ axes, queries @ axes
    if axes.shape[1] == data.shape[1]:
        return Span(new_data, new_queries, np.ones(len(queries), bool))
    back = np.linalg.lstsq(new_data, data, rcond=None)[0]
    thickness = 2 * np.abs(data - new_data @ back).max(axis=0) + 1e-9 * np.abs(data).max(axis=0)
    reached = (np.abs(queries - new_queries @ back) <= thickness).all(axis=1)
    return Span(new_data, new_queries, reached)
