from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles

from bril_viz.projections.paths import KINDS, LOCAL_ANGLE, tour_path


def apart(a, b):
    return np.linalg.norm(subspace_angles(a, b))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("p", "d"), [(2, 1), (3, 2), (7, 1), (7, 2)])
def test_frames_are_orthonormal_and_never_spin(kind, p, d):
    start, target = np.random.default_rng(p).normal(size=(2, p, d))
    path = tour_path(kind, start, target=target, variable=1, legs=3)
    frames = [path.at(share) for share in np.linspace(0, 1, 300)]
    step = path.angles[-1] / 299
    for before, after in pairwise(frames):
        assert_allclose(after.T @ after, np.eye(d), atol=1e-12)
        assert np.linalg.norm(after - before) <= step * 1.0001
        overlap = before.T @ after  # Spin would be its antisymmetric part.
        assert np.abs(overlap - overlap.T).max() < step**2


def test_a_guided_path_is_the_shortest_way_to_its_target():
    start, target = np.random.default_rng(0).normal(size=(2, 6, 2))
    path = tour_path("guided", start, target=target)
    assert apart(path.at(1), target) < 1e-7
    assert apart(start, path.at(0.3)) == pytest.approx(0.3 * apart(start, target))
    assert_allclose(tour_path("guided", start, target=start[:, ::-1]).at(0.5), path.at(0))


def test_a_local_path_stays_near_and_returns():
    path = tour_path("local", np.eye(6)[:, :2])
    assert max(apart(path.at(0), key) for key in path.keys) == pytest.approx(LOCAL_ANGLE)
    assert_allclose(path.at(1), path.at(0), atol=1e-9)


@pytest.mark.parametrize("variable", [0, 3])
@pytest.mark.parametrize("start", [np.eye(5)[:, :2], np.random.default_rng(0).normal(size=(5, 2))])
def test_a_radial_path_takes_a_variable_out_and_in(start, variable):
    path = tour_path("radial", start, variable=variable)
    assert_allclose(np.linalg.norm(path.keys[[1, 3], variable], axis=1), [0, 1], atol=1e-9)
    assert_allclose(path.at(1), path.at(0), atol=1e-9)


@pytest.mark.parametrize("kind", ["guided", "radial", "scenic"])
def test_a_path_without_a_goal_is_refused(kind):
    with pytest.raises(ValueError, match=r"target|variable|one of"):
        tour_path(kind, np.eye(3)[:, :2])
