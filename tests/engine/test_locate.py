from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import bril_viz as bv
from bril_viz.engine.locate import METHODS
from bril_viz.robust.baselines import swap_medoids

EASY = bv.paper_mixture(160, n_clusters=2, inlier_share=0.85, noise_share=0.1)
HARD = bv.paper_mixture(400, n_clusters=3, inlier_share=0.45, noise_share=0.1, random_state=1)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "mvch"])
def test_every_method_finds_a_dominant_cluster_unless_it_is_a_mean(method):
    error = np.linalg.norm(bv.locate(EASY.points, method) - EASY.mode)
    not_robust = method in ("mean", "med-mahalanobis", "med-zonoid")
    assert error == pytest.approx(np.linalg.norm(EASY.points.mean(0) - EASY.mode)) or not not_robust
    assert not_robust or error < 3


@pytest.mark.parametrize("method", ["bril", "bril-projection", "bril-mcd", "pam", "dbscan", "gmm"])
def test_a_minority_mode_defeats_the_median_but_not_these(method):
    assert np.linalg.norm(bv.locate(HARD.points, "med-spatial") - HARD.mode) > 3
    assert np.linalg.norm(bv.locate(HARD.points, method) - HARD.mode) < 1


def test_the_schemes_follow_their_definitions():
    def deepest(points, size):
        return points[np.argsort(-bv.depth_values(points, method="l2"), kind="stable")[:size]]

    points = kept = HARD.points
    while len(kept) > 3:
        kept = deepest(kept, max(3, len(kept) // 2))
    paper = bv.BRIL("paper", "l2").fit(points)
    expected = {
        "max": deepest(points, 1)[0],
        "sup": deepest(deepest(points, 40), 1)[0],
        "rec": kept.mean(axis=0),
        "brl": paper.trace_.run.iterations[0].group.location,
        "bril": paper.location_,
    }
    for scheme, location in expected.items():
        np.testing.assert_allclose(bv.locate(points, f"{scheme}-l2"), location)


@pytest.mark.parametrize("scheme", ["med", "max", "sup", "rec", "brl", "bril"])
def test_a_users_depth_works_like_its_name(scheme):
    def own(data, queries):
        return bv.depth_values(data, queries, "mahalanobis")

    expected = bv.locate(EASY.points, f"{scheme}-mahalanobis")
    np.testing.assert_allclose(bv.locate(EASY.points, scheme, depth=own), expected, atol=1e-6)


@pytest.mark.parametrize("rows", [[[2, 3]], [[2, 3]] * 12, [[2, 3], [np.nan, 9]] * 4])
def test_one_distinct_point_is_every_estimate(rows):
    for method in set(METHODS) - {"mvch"}:
        np.testing.assert_allclose(bv.locate(rows, method), [2, 3], err_msg=method)


def test_the_coordinate_mode_is_not_the_median():
    values = [0, 0.1, 0.1, 0.2, 3, 5, 7, 9, 11]
    assert bv.locate(values, "cw-mode") == pytest.approx(0.1)


def test_swapping_reaches_the_best_medoids_of_separate_clusters():
    points = HARD.points[HARD.labels >= 0][::15]
    distances = cdist(points, points)
    best = min(combinations(range(len(points)), 3), key=lambda m: distances[m, :].min(0).sum())
    assert sorted(swap_medoids(distances, [0, 1, 2])) == list(best)


@pytest.mark.parametrize("arguments", [{"method": "rec"}, {"method": 3}, {"depth": "tukey"}])
def test_unknown_methods_are_refused_with_the_choices(arguments):
    with pytest.raises(ValueError, match="must be one of"):
        bv.locate(EASY.points, **arguments)
