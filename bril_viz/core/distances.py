"""Euclidean distances between two small sets of points.

SciPy's `cdist` does the same, but importing `scipy.spatial` takes longer than a fit.
"""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit


def distances_between(points: Floats, others: Floats) -> Floats:
    """Return the distances, with a row for each of `points` and a column for each of `others`."""
    return _distances(np.array(points, float, order="C"), np.array(others.T, float, order="C"))


@jit
def _distances(points: Floats, columns: Floats) -> Floats:
    p, n = columns.shape
    distances = np.zeros((len(points), n))
    for i in range(len(points)):
        row = distances[i]
        for j in range(p):
            value = points[i, j]
            for k in range(n):
                row[k] += (value - columns[j, k]) ** 2
        for k in range(n):
            row[k] = np.sqrt(row[k])
    return distances
