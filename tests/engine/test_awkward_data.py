"""Degenerate input gets a sensible answer with a note, or a clear error."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv

pytestmark = pytest.mark.parametrize("variant", ["paper", "consensus"])


def codes(fit):
    return {note.code for note in fit.trace_.notes}


def two_clusters(n=300, p=2, seed=0):
    """60% around 0 and 40% around 12."""
    points = np.random.default_rng(seed).standard_normal((n, p))
    points[int(0.6 * n) :] += 12
    return points


def test_incomplete_rows_keep_their_place(variant):
    points = two_clusters()
    holes = np.insert(points, [0, 50, 300], [[np.nan, 1], [2, np.inf], [-np.inf, np.nan]], axis=0)
    whole, fit = bv.BRIL(variant).fit(points), bv.BRIL(variant).fit(holes)
    lost = [0, 51, 302]
    assert (fit.labels_[lost] == -1).all()
    assert np.array_equal(np.delete(fit.labels_, lost), whole.labels_)
    assert np.array_equal(fit.location_, whole.location_)
    assert [(note.code, note.count) for note in fit.trace_.notes] == [("incomplete_rows", 3)]


@pytest.mark.parametrize("n", [1, 2, 3])
def test_too_few_rows_give_their_median(variant, n):
    points = np.array([[1.0, 5], [2, 9], [40, 7]])[:n]
    fit = bv.BRIL(variant).fit(points)
    assert np.array_equal(fit.location_, np.median(points, axis=0))
    assert codes(fit) == {"few_rows"}
    assert fit.support_.all()
    assert (fit.predict(points) == 0).all()


def test_identical_rows(variant):
    fit = bv.BRIL(variant).fit(np.tile([0.1, -7.3], (50, 1)))
    assert fit.location_.tolist() == [0.1, -7.3]
    assert not fit.covariance_.any()
    assert codes(fit) == {"identical_rows"}


@pytest.mark.parametrize("n", [20, 200, 5000])
@pytest.mark.parametrize("centre", [0, 3])
@pytest.mark.parametrize("decimals", [0, 9])
def test_a_majority_of_identical_rows_is_the_mode(variant, n, centre, decimals):
    points = np.random.default_rng(n).normal(centre, 10, (n, 2)).round(decimals)
    points[: int(0.55 * n)] = [3, 3]
    fit = bv.BRIL(variant).fit(points)
    assert fit.location_ == pytest.approx([3, 3], abs=1e-6)
    assert fit.support_[: int(0.55 * n)].mean() > 0.9
    assert "repeated_point" in codes(fit)


def test_a_minority_pile_does_not_win(variant):
    points = np.random.default_rng(0).normal(20, 1, (600, 2))
    points[:240] = 0
    assert bv.BRIL(variant).fit(points).location_ == pytest.approx([20, 20], abs=0.2)


def test_three_piles(variant):
    points = np.repeat([[0.0, 0], [10, 10], [20, 3]], [30, 50, 20], axis=0)
    assert bv.BRIL(variant).fit(points).location_ == pytest.approx([10, 10])


def test_collinear_points(variant):
    along = two_clusters(p=1)
    fit = bv.BRIL(variant).fit(np.hstack([along, 5 - 2 * along]))
    assert fit.location_ == pytest.approx([0, 5], abs=0.5)
    assert fit.location_[1] == pytest.approx(5 - 2 * fit.location_[0])
    assert codes(fit) == {"collinear"}


def test_a_constant_column_changes_nothing(variant):
    points = two_clusters()
    plain = bv.BRIL(variant).fit(points)
    fit = bv.BRIL(variant).fit(pd.DataFrame(np.insert(points, 1, 0.7, axis=1), columns=[*"abc"]))
    assert np.array_equal(fit.labels_, plain.labels_)
    assert fit.location_ == pytest.approx(np.insert(plain.location_, 1, 0.7))
    assert "'b'" in fit.trace_.notes[0].message


def test_a_cluster_on_a_line_among_round_ones(variant):
    points = two_clusters()
    points[:180, 0] = 0.0
    fit = bv.BRIL(variant).fit(points)
    assert fit.location_ == pytest.approx([0, 0], abs=0.3)
    assert "singular_scatter" in codes(fit)


@pytest.mark.parametrize("deviation", [0.4, 1, 3])
@pytest.mark.parametrize(("n", "p"), [(500, 2), (500, 1), (5000, 2)])
def test_ties_on_a_grid_do_not_shatter_a_mode(variant, deviation, n, p):
    points = np.random.default_rng(1).normal(0.3, deviation, (n, p))
    points[int(0.7 * n) :] += 40
    fit = bv.BRIL(variant).fit(points.round().astype(int))
    assert "quantised" in codes(fit)
    assert fit.trace_.run.iterations[0].unimodality.n_kept > 0.65 * len(fit.trace_.run.rows)
    if (variant, n, deviation) == ("paper", 5000, 0.4):
        # Thousands of points in four cells are unimodal but not normal: Mardia's tests cut them.
        assert fit.location_ == pytest.approx([0.3] * p, abs=0.5)
    else:
        assert fit.location_ == pytest.approx([0.3] * p, abs=0.25 * deviation)
        assert fit.support_.mean() > 0.6


@pytest.mark.parametrize(("n", "p"), [(30, 2), (1000, 1), (1000, 2), (400, 6), (300, 30)])
def test_one_clean_normal_is_one_group(variant, n, p):
    points = np.random.default_rng(2).standard_normal((n, p))
    fit = bv.BRIL(variant).fit(points)
    assert np.abs(fit.location_ - points.mean(axis=0)).max() < 1.5 / np.sqrt(n)
    assert len(fit.trace_.groups) == 1
    assert not fit.trace_.notes


def test_one_wild_row_does_not_make_the_data_collinear(variant):
    fit = bv.BRIL(variant).fit(np.vstack([two_clusters(), [2**31 - 1] * 2]))
    assert fit.location_ == pytest.approx([0, 0], abs=0.3)
    assert "collinear" not in codes(fit)


def test_one_column_in_any_form(variant):
    column = two_clusters(p=1)
    fits = [bv.BRIL(variant).fit(x) for x in (column, column[:, 0], pd.Series(column[:, 0]))]
    assert fits[0].location_ == pytest.approx([0], abs=0.3)
    assert fits[0].covariance_.shape == (1, 1)
    assert len({fit.location_[0] for fit in fits}) == 1


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e-9), (-40, 1e9), (3e-9, 1e-9)])
@pytest.mark.parametrize("n", [400, 3000])
def test_shifting_and_scaling_carry_over(variant, shift, scale, n):
    points = bv.paper_mixture(n, random_state=3).points
    plain, moved = bv.BRIL(variant).fit(points), bv.BRIL(variant).fit(points * scale + shift)
    assert (moved.location_ - shift) / scale == pytest.approx(plain.location_, abs=1e-5)
    assert moved.covariance_ / scale**2 == pytest.approx(plain.covariance_, abs=1e-4)
    assert np.array_equal(moved.labels_, plain.labels_)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pd.DataFrame({"x": [1.0, 2], "who": ["a", "b"]}), "not numbers: 'who'"),
        ([["1", "b"], ["2", "c"]], "text"),
        (pd.DataFrame({"x": [1.0, 2], "y": np.nan}), r"empty columns \['y'\]"),
        (np.empty((0, 2)), "no rows"),
        (np.zeros((4, 3, 2)), "a row per point"),
        ([[1, 2], [3]], "different lengths"),
        (two_clusters() * 1e100, "Rescale"),
        (two_clusters() * 1e-100, "Rescale"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(variant, data, cause):
    with pytest.raises(ValueError, match=cause):
        bv.BRIL(variant).fit(data)


def test_random_small_tied_tables_always_give_an_estimate_within_the_data(variant):
    rng = np.random.default_rng(4)
    for _ in range(250):
        n, p = rng.integers(1, 40), rng.integers(1, 5)
        points = rng.standard_cauchy((n, p)).round(rng.integers(-1, 3))
        points = points[rng.integers(rng.integers(1, n + 1), size=n)]
        fit = bv.BRIL(
            variant,
            depth=rng.choice(["projection", "tukey", "spatial", "mahalanobis", "mcd", "mve"]),
            normality=rng.choice(["mardia", "kankainen", "chisq"]),
            scatter=rng.choice(["mcd", "mve", "ogk", "euclidean"]),
        ).fit(points)
        assert (fit.location_ >= points.min(axis=0) - 1e-9).all()
        assert (fit.location_ <= points.max(axis=0) + 1e-9).all()
        assert np.isfinite(fit.covariance_).all()
        assert fit.support_.any()
        assert len(fit.predict(points)) == n
