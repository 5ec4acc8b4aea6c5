import numpy as np
import pytest
from scipy.spatial.distance import cdist

from bril_viz.core.distances import distances_between
from bril_viz.core.linalg import has_full_rank, squared_distances


@pytest.mark.parametrize("p", [1, 2, 5])
def test_distances_are_scipys(p):
    rng = np.random.default_rng(p)
    points, others = rng.normal(size=(7, p)), rng.normal(size=(4, p))
    np.testing.assert_allclose(distances_between(points, others), cdist(points, others))


@pytest.mark.parametrize("correlation", [0.0, -0.7, 0.9998, 0.99999])
def test_mahalanobis_distances_in_the_plane_follow_the_definition(correlation):
    scale = np.array([1e-4, 3e5])
    shape = np.array([[1, correlation], [correlation, 1]])
    points = np.random.default_rng(0).normal(size=(9, 2))
    expected = np.sum(points @ np.linalg.inv(shape) * points, axis=1)
    scatter = shape * np.outer(scale, scale)
    np.testing.assert_allclose(squared_distances(points * scale, np.zeros(2), scatter), expected)
    assert has_full_rank(scatter)


@pytest.mark.parametrize("scatter", [[[4, 2], [2, 1]], [[4, 0], [0, 0]], [[0, 0], [0, 0]]])
def test_a_line_or_a_point_lacks_full_rank(scatter):
    assert not has_full_rank(np.array(scatter, dtype=float))
