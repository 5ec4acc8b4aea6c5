import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bril_viz as bv
from bril_viz.projections.reference import UnstableReferenceWarning
from bril_viz.projections.standardised import StandardisedRows


@pytest.mark.parametrize("seed", range(3))
def test_the_vienna_mcd_is_as_good_as_thirty_thousand_starts(vienna, published, seed):
    reference = bv.Reference.from_data(vienna, sigmas=5, random_state=seed)
    assert reference.mcd_log_determinant <= published[0]["mcd_log_determinant"]
    assert reference.names == tuple(vienna.columns)


@pytest.mark.parametrize("method", ["mcd", "ogk", "cells", "bril"])
def test_outliers_do_not_move_a_robust_reference(law, method):
    values = np.random.default_rng(0).multivariate_normal(law.mean, law.covariance, 600)
    sd = np.sqrt(np.diag(law.covariance))
    values[:60] += 12 * sd
    reference = bv.Reference.from_data(values, method)
    assert_allclose(reference.mean / sd, law.mean / sd, atol=0.25)
    assert_allclose(np.diag(reference.covariance), sd**2, rtol=0.3)
    outside = reference.outside(values)
    assert outside[:60].all() and outside[60:].mean() < 0.1


def test_few_clean_rows_are_not_called_outliers():
    values = np.random.default_rng(0).normal(size=(70, 10))
    assert bv.Reference.from_data(values).outside(values).mean() < 0.1


def test_searches_that_disagree_are_reported():
    rng = np.random.default_rng(1)  # Eight equal clusters: no half of them is the ordinary one.
    values = rng.normal(size=(400, 8)) + 30 * np.tile(rng.normal(size=(8, 8)), (50, 1))
    with pytest.warns(UserWarning, match="unstable"):
        reference = bv.Reference.from_data(values)
    assert not reference.stable and "unstable" in repr(reference)


def test_units_do_not_matter(rows):
    plain, tiny = bv.Reference.from_data(rows), bv.Reference.from_data(rows * 1e-9)
    assert_allclose(tiny.covariance, plain.covariance * 1e-18)
    assert tiny.mcd_log_determinant == pytest.approx(plain.mcd_log_determinant + 5 * np.log(1e-18))


def test_incomplete_rows_are_counted(rows):
    rows.iloc[:3, 0] = np.nan
    assert "leaves out 3 of 60 rows" in bv.Reference.from_data(rows, "ogk").notes[-1]


@pytest.mark.parametrize("method", ["mcd", "ogk", "classical"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:4], "at least 7 complete rows, not 4"),
        (lambda rows: rows.assign(c=1.0), "no variation in 'c'"),
        (lambda rows: rows.assign(c=rows.b * 2 + 1), "'b', 'c' are constant or tied"),
        (lambda rows: rows.assign(c="text"), "not numbers: 'c'"),
    ],
)
def test_data_without_a_covariance_are_explained(rows, method, change, message):
    with pytest.raises(ValueError, match=message):
        bv.Reference.from_data(change(rows), method)


def test_a_diagonal_reference_serves_more_variables_than_rows():
    reference = bv.Reference.from_data([[0, 0, 5, 1], [1, 2, 6, 2], [2, 4, 7, 3]], "diagonal")
    assert_allclose(reference.mean, [1, 2, 6, 2])
    assert_allclose(reference.covariance, np.diag([1, 4, 1, 1]) * 1.4826**2, rtol=1e-4)
    wide = np.random.default_rng(0).normal(size=(20, 300))
    assert bv.Reference.from_data(wide, "diagonal").outside(wide).sum() <= 6


def test_each_group_of_a_fit_is_a_reference():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(np.r_[rng.normal(size=(300, 3)), rng.normal(12, 1, (150, 3))])
    fit = bv.BRIL().fit(table.set_axis(list("uvw"), axis=1))
    main, other = bv.Reference.from_data(fit), bv.Reference.from_fit(fit, fit.labels_[-1])
    assert main.names == ("u", "v", "w")
    assert_allclose([main.mean, other.mean], [[0] * 3, [12] * 3], atol=0.3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["mcd", "cells", "ogk", "classical"])
def test_the_level_holds_for_own_rows_and_for_new_ones(method):
    shares = []
    for values in np.random.default_rng(0).normal(size=(4, 1065, 13)):
        reference = bv.Reference.from_data(values[:65], method, level=0.975)
        outside = reference.outside(values)
        assert (reference.squared_distances(values[65:]) > reference.c2).mean() > 0.08
        shares.append([outside[:65].mean(), outside[65:].mean()])
    own, new = np.median(shares, axis=0)
    assert own <= 0.05 and 0.01 < new <= 0.05


def test_a_cut_off_given_as_a_distance_holds_for_every_row(rows):
    reference = bv.Reference.from_data(rows, "classical")
    assert reference.c2_new > reference.c2
    for fixed in (reference.with_cut_off(c2=9), reference.with_cut_off(sigmas=2)):
        assert fixed.c2_new == fixed.c2
    assert fixed.with_cut_off(level=0.95).c2_new == reference.c2_new


def test_the_cells_reference_finds_rows_that_are_wrong_together(shared):
    wood = pd.read_csv(shared / "tables" / "wood.csv", index_col="row")
    outside = bv.Reference.from_data(wood, "cells", level=0.975).outside(wood)
    assert wood.index[outside].tolist() == [4, 6, 8, 19]


def test_the_cells_reference_survives_when_most_rows_are_spoilt():
    rng = np.random.default_rng(0)
    values, draw = rng.normal(size=(600, 10)) + rng.normal(size=(600, 1)), rng.random((600, 10))
    values[draw < 0.08], values[draw > 0.9] = 12, np.nan
    assert_allclose(bv.Reference.from_data(values, "cells").covariance, 1 + np.eye(10), atol=0.4)


def test_a_bril_reference_is_of_the_whole_cloud_and_passes_the_diagnosis_on(shared):
    hbk = pd.read_csv(shared / "tables" / "hbk.csv", index_col="row").iloc[:, :3]
    fit = bv.BRIL(random_state=0).fit(hbk)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UnstableReferenceWarning)
        reference = bv.Reference.from_data(hbk, "bril")
    assert hbk.index[reference.outside(hbk)].tolist() == list(range(1, 15))
    is_ok = bv.diagnose(fit).verdict == "ok"
    assert reference.stable == bv.Reference.from_fit(fit).stable == is_ok == (not caught)


def test_a_bril_reference_leaves_a_neighbouring_cloud_alone_but_doubts_a_tie():
    values = np.random.default_rng(0).normal(size=(1200, 2))
    values[600:, 0] += 5
    with pytest.warns(UnstableReferenceWarning):
        reference = bv.Reference.from_data(values, "bril")
    assert not reference.stable
    assert_allclose(reference.covariance, np.eye(2), atol=0.25)


def test_a_reference_knows_its_rows_in_any_order_of_columns_but_not_with_cells_swapped(rows):
    reference = bv.Reference.from_data(rows, "classical")
    assert StandardisedRows(rows, reference._reordered([2, 0, 1, 4, 3])).member.all()
    assert not StandardisedRows(rows.rename(columns={"a": "b", "b": "a"}), reference).member.any()
