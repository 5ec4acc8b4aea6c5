from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bril_viz as bv


def direct_distances(values, mean, covariance):
    offsets = np.atleast_2d(values - mean)
    return (offsets * np.linalg.solve(covariance, offsets.T).T).sum(axis=1)


def test_the_published_example(vienna, published):
    values, reference = published
    assert reference.c2 == pytest.approx(values["c2"], abs=1e-6)
    assert vienna.index[reference.outside(vienna)].tolist() == values["outside_years"]
    shadow = reference.project(values["basis"])
    assert_allclose(shadow.covariance, values["projected_covariance"], atol=1e-8)
    assert shadow.c2 == reference.c2


def test_three_ways_to_give_the_cut_off():
    assert bv.Reference([0], [[4]], sigmas=3).c2 == pytest.approx(9)
    assert bv.Reference([0, 0], np.eye(2), level=0.99).c2 == pytest.approx(-2 * np.log(0.01))
    assert bv.Reference([0, 0], np.eye(2), c2=4).level == pytest.approx(1 - np.exp(-2))
    assert bv.Reference([0], [[4]]).with_cut_off(sigmas=2).c2 == pytest.approx(4)


def test_the_surface_falls_inside_the_projected_ellipse_and_touches_it(law):
    surface = law.surface(40_000)
    assert_allclose(direct_distances(surface, law.mean, law.covariance), law.c2)
    for basis in np.random.default_rng(0).normal(size=(5, 5, 2)):
        shadow = law.project(basis)
        reach = shadow.squared_distances(surface @ basis) / shadow.c2
        assert 0.99 < reach.max() <= 1 + 1e-9
        assert_allclose(shadow.squared_distances(shadow.surface(20)), law.c2)


def test_variables_match_by_name(law, rows):
    expected = direct_distances(rows.to_numpy(), law.mean, law.covariance)
    assert_allclose(law.squared_distances(rows.iloc[:, ::-1].assign(note="text")), expected)
    assert_allclose(law.squared_distances(rows.to_numpy()), expected)
    assert_allclose(law.squared_distances(rows.iloc[3, ::-1]), expected[3])
    assert_allclose(law.squared_distances(rows.iloc[3].tolist()), expected[3])
    shuffled = pd.DataFrame(law.covariance, law.names, law.names).iloc[::-1, [1, 0, 2, 4, 3]]
    again = bv.Reference(pd.Series(law.mean, law.names), shuffled)
    assert_allclose(again.covariance, law.covariance)
    with pytest.raises(ValueError, match="'e' cannot be found"):
        law.outside(rows.rename(columns={"e": "E"}))
    with pytest.raises(ValueError, match="4 columns, but the reference has 5"):
        law.outside(rows.to_numpy()[:, :4])


def test_a_row_with_gaps_is_judged_on_its_other_cells(law, rows):
    values = rows.to_numpy(copy=True)
    values[0, [1, 3]], values[1] = [np.nan, np.inf], np.nan
    seen = [0, 2, 4]
    expected = direct_distances(values[0, seen], law.mean[seen], law.covariance[np.ix_(seen, seen)])
    distances = law.squared_distances(values)
    assert distances[0] == pytest.approx(expected[0])
    assert np.isnan(distances[1]) and not law.outside(values)[1]
    assert law.shapley(values).iloc[0].sum() == pytest.approx(expected[0])


def test_shapley_shares_are_the_mean_gain_over_all_orders(law, rows):
    row, gains = rows.iloc[0].to_numpy(), np.zeros(5)
    for order in permutations(range(5)):
        point, before = law.mean.copy(), 0.0
        for j in order:
            point[j] = row[j]
            after = direct_distances(point, law.mean, law.covariance)[0]
            gains[j], before = gains[j] + (after - before) / 120, after
    assert_allclose(law.shapley(rows).loc["r0"], gains)


def test_clusters_follow_direction_and_not_distance():
    rng = np.random.default_rng(0)
    sizes = [50, 9, 6, 4]
    directions = np.repeat([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 1]], sizes, axis=0)
    values = directions * rng.uniform(6, 60, (69, 1)) + rng.normal(0, 0.3, (69, 3))
    reference = bv.Reference(np.zeros(3), np.eye(3))
    assert_array_equal(reference.clusters(values), np.repeat([-1, 0, 1, 2], sizes))
    assert reference.clusters(values, k=2).max() == 1
    assert reference.clusters(values[:51]).tolist() == [-1] * 50 + [0]
    farthest = np.argsort(-(values**2).sum(axis=1))[:3]
    assert set(np.flatnonzero(reference.farthest(values, 3))) == set(farthest)


def test_ranges_are_central_intervals():
    limits = {"AST": (5, 30), "ALT": (5, 40)}
    reference = bv.Reference.from_ranges(limits, [[1, 0.5], [0.5, 1]], coverage=0.9)
    sd = np.sqrt(np.diag(reference.covariance))
    assert_allclose(stats.norm.interval(0.9, reference.mean, sd), [[5, 5], [30, 40]])
    assert reference.covariance[0, 1] == pytest.approx(0.5 * sd.prod())
    table = pd.DataFrame(limits, index=["min", "max"])
    for layout in (table, table.T):
        again = bv.Reference.from_ranges(layout)
        assert (again.names, again.mean.tolist()) == (("AST", "ALT"), [17.5, 22.5])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bv.Reference([0, 0], [[1, 2], [2, 1]]), "not positive definite"),
        (lambda: bv.Reference([0, 0], [[1, 1], [1, 1]], names=["u", "v"]), "'u', 'v' are tied"),
        (lambda: bv.Reference([0, 0], [[1, 0], [0, 0]]), "not above 0 for 'variable 2'"),
        (lambda: bv.Reference([0, 0], [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda: bv.Reference([0, 0], np.eye(3)), "must be 2 × 2"),
        (lambda: bv.Reference([0, np.nan], np.eye(2)), "one finite number"),
        (lambda: bv.Reference([0], [[1]], c2=4, sigmas=2), "one way only"),
        (lambda: bv.Reference([0], [[1]], c2=-1), "positive"),
        (lambda: bv.Reference([0], [[1]], level=95), "between 0 and 1"),
        (lambda: bv.Reference.from_ranges({"a": (2, 1)}), "'a' must be two finite"),
        (lambda: bv.Reference.from_ranges({"a": (1, 2)}, [[4]]), "ones on its diagonal"),
        (lambda: bv.Reference([0, 0], np.eye(2)).project([[1, 2], [1, 2]]), "parallel"),
        (lambda: bv.Reference.from_fit(np.eye(3)), "fitted estimator"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_it_is_immutable_and_prints_names_as_text():
    mean = np.zeros(2)
    reference = bv.Reference(mean, np.eye(2), names=["<b>", "y"])
    mean[0] = 1
    assert reference.mean[0] == 0 and not reference.mean.flags.writeable
    assert "c² = 5.991 holds 95%" in repr(reference)
    assert "&lt;b&gt;" in reference._repr_html_()
