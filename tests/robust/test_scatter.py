from itertools import combinations

import numpy as np
import pytest

from bril_viz.robust.scatter import SCATTERS, mcd, ogk

SHAPE = np.array([[2.0, 0], [1.5, 0.5]])


@pytest.mark.parametrize("name", ["plane", "four", "mix2"])
def test_ogk_agrees_with_r(reference, name):
    case = reference("tests")[name]
    estimate = ogk(np.array(case["data"]))
    assert estimate.location == pytest.approx(case["ogk"]["center"], abs=1e-8)
    assert estimate.covariance == pytest.approx(np.array(case["ogk"]["cov"]), abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_mcd_finds_the_subset_of_full_enumeration(seed):
    rng = np.random.default_rng(seed)
    points = rng.standard_t(2, (12, 2))
    best = min(combinations(range(12), 7), key=lambda s: np.linalg.det(np.cov(points[[*s]].T)))
    assert tuple(np.flatnonzero(mcd(points, rng).support)) == best


@pytest.mark.parametrize("name", SCATTERS)
def test_consistent_at_the_normal(name):
    rng = np.random.default_rng(0)
    estimate = SCATTERS[name](rng.standard_normal((20_000, 2)) @ SHAPE.T, rng)
    assert estimate.covariance == pytest.approx(SHAPE @ SHAPE.T, rel=0.06)


@pytest.mark.parametrize("name", ["mcd", "mve"])
@pytest.mark.parametrize("n", [300, 3000])
def test_forty_percent_of_outliers_are_ignored(name, n):
    rng = np.random.default_rng(1)
    points = rng.standard_normal((n, 2)) @ SHAPE.T
    points[: int(0.4 * n)] += [-10, 10]
    estimate = SCATTERS[name](points, rng)
    assert not estimate.support[: int(0.4 * n)].any()
    assert estimate.location == pytest.approx([0, 0], abs=0.4)
