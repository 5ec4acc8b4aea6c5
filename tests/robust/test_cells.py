import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bril_viz as bv
from bril_viz.robust import cell_filters
from bril_viz.robust.gse import generalized_s, tuning_constant
from bril_viz.robust.incomplete import cell_residuals, complete


@pytest.fixture(scope="module")
def planted(reference):
    return reference("cell_filter")


def gaussian(n, p, r=0.8):
    covariance = r + (1 - r) * np.eye(p)
    return np.random.default_rng(0).multivariate_normal(np.zeros(p), covariance, n), covariance


def cells_of(flags):
    return np.argwhere(flags).tolist()


def test_the_column_filters_match_the_reference(planted):
    values, expected = np.array(planted["data"]), planted["gervini_yohai"]
    z = (values - np.median(values, axis=0)) / [cell_filters.mad(column) for column in values.T]
    for column, facts in zip(z.T, expected["columns"], strict=True):
        distance = cell_filters.distance_excess(column**2, 1, 0.95)
        depth = cell_filters.halfspace_excess(column[:, None], 0.95, np.random.default_rng(0))
        assert_allclose([distance, depth], [facts["n_times_d"], facts["halfspace_n_times_d"]])
    flags = cell_filters.filter_columns(z, cell_filters.by_distance)
    assert cells_of(flags) == expected["flagged_round"]


def test_the_planted_cells_are_found(planted):
    wanted = planted["planted_marginal"] + planted["planted_pair_only"]
    found = cells_of(bv.filter_cells(planted["data"]).flags)
    by_distance = cells_of(bv.filter_cells(planted["data"], "distance").flags)
    assert all(cell in found and cell in by_distance for cell in wanted)
    assert len(found) < len(by_distance) <= len(planted["gse_univariate_plus_bivariate"]["flagged"])
    by_depth = cells_of(bv.filter_cells(planted["data"], "halfspace").flags)
    assert sum(cell in by_depth for cell in planted["planted_marginal"]) >= 9


def test_the_depth_filter_flags_a_clump_of_whole_rows():
    values, _ = gaussian(600, 8, r=0.5)
    values[:30] = 1.75 * (-1) ** np.arange(8)
    found = bv.filter_cells(values, "halfspace")
    assert found.flags[:30].any(axis=1).mean() > 0.8 and found.flags[30:].mean() < 0.02


@pytest.mark.parametrize("method", ["residual", "distance", "halfspace"])
def test_a_clean_table_keeps_its_cells_and_its_covariance(method):
    values, covariance = gaussian(5000, 5)
    found = bv.filter_cells(values, method)
    assert found.flags.mean() < 0.01
    assert_allclose(found.covariance, covariance, atol=0.08)


def test_the_estimate_survives_when_most_rows_are_spoilt():
    values, covariance = gaussian(1000, 10)
    draw = np.random.default_rng(1).random(values.shape)
    values[draw < 0.08], values[draw > 0.9], values[0] = 7, np.nan, np.nan
    values[1, :2] = np.inf, 1e300
    found = bv.filter_cells(values)
    assert_array_equal(found.flags[np.isnan(values)], False)
    assert found.flags[values >= 7].all()
    assert_allclose(found.location, 0, atol=0.15)
    assert_allclose(found.covariance, covariance, atol=0.2)


def test_two_columns_and_units():
    values, _ = gaussian(300, 2, r=0.95)
    values[0] = 1.5, -1
    found, moved = bv.filter_cells(values), bv.filter_cells(values * [1e-9, 1e3] + [0, 1e9])
    assert found.flags[0].sum() == 1
    assert_array_equal(moved.flags, found.flags)
    assert_allclose(moved.residuals, found.residuals, atol=1e-6)


def test_conditional_algebra_matches_regression():
    values, covariance = gaussian(20, 5)
    observed = np.random.default_rng(0).random(values.shape) < 0.7
    residuals = cell_residuals(values, observed, covariance)
    logs = complete(values, observed, covariance).log_determinants
    for i, j in np.ndindex(values.shape):
        others = observed[i] & (np.arange(5) != j)
        slopes = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, j])
        spread = np.sqrt(1 - slopes @ covariance[others, j])
        assert residuals[i, j] == pytest.approx(
            (values[i, j] - slopes @ values[i, others]) / spread
        )
        block = covariance[np.ix_(observed[i], observed[i])]
        assert logs[i] == pytest.approx(np.linalg.slogdet(block)[1], abs=1e-9)


def test_the_s_estimate_is_consistent_with_a_third_of_the_cells_missing():
    assert_allclose(
        [tuning_constant(k) for k in (1, 2, 3, 4)], [2.3952, 7.0799, 11.9224, 16.7818], atol=1e-4
    )
    values, covariance = gaussian(6000, 4)
    observed = np.random.default_rng(0).random(values.shape) > 1 / 3
    assert_allclose(generalized_s(values, observed, np.eye(4))[1], covariance, atol=0.08)


def test_cells_are_listed_by_the_users_labels():
    table = pd.DataFrame(gaussian(100, 3)[0], columns=["a", "<b>", "c"], index=range(1900, 2000))
    table.loc[1950, "<b>"] = -30
    found = bv.filter_cells(table)
    assert found.cells.iloc[0, :3].tolist() == [1950, "<b>", -30]
    assert "of 300 cells" in repr(found) and "&lt;b&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values: values[:6], "more than 6 values"),
        (lambda values: values * [1, 0, 1], "'x2' is the one value 0"),
        (lambda values: values[:, [0, 1, 1]], "follows exactly"),
        (lambda values: np.tile(values, 40), "at most 100 columns"),
    ],
)
def test_tables_that_cannot_be_filtered_are_explained(change, message):
    with pytest.raises(ValueError, match=message):
        bv.filter_cells(change(gaussian(100, 3)[0]))


@pytest.mark.parametrize("shape", [(65, 30), (21, 10), (41, 20)])
def test_few_rows_of_full_rank_are_filtered(shape):
    found = bv.filter_cells(np.random.default_rng(1).normal(size=shape))
    assert found.flags.mean() < 0.1 and np.linalg.cond(found.covariance) < 1000
