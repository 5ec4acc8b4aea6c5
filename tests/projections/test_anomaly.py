import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import bril_viz as bv


def test_the_published_index_and_optimum(vienna, published):
    values, reference = published
    at_basis = bv.anomaly_index(vienna, reference, values["basis"])
    assert at_basis == pytest.approx(values["index_sum_at_basis"], abs=1e-6)
    best = bv.best_projection(vienna, reference)
    assert_allclose(best.T @ best, np.eye(2), atol=1e-12)
    at_best = bv.anomaly_index(vienna, reference, best)
    assert at_best == pytest.approx(values["index_sum_at_optimum"], rel=1e-8)


def test_the_general_optimiser_reaches_the_optimum_of_a_callable(vienna, published):
    values, reference = published
    # The rows outside, then rows whose outer products sum to the covariance.
    offsets = vienna[reference.outside(vienna)].to_numpy() - reference.mean
    stacked = np.vstack([offsets, np.linalg.cholesky(reference.covariance).T])

    def index(y):
        return np.trace(np.linalg.solve(y[16:].T @ y[16:], y[:16].T @ y[:16]))

    basis = bv.best_projection(stacked, reference, index=index)
    assert bv.anomaly_index(vienna, reference, basis) > 0.99 * values["index_sum_at_optimum"]


def test_rows_are_chosen_by_mask_or_label(law, rows):
    basis = np.random.default_rng(0).normal(size=(5, 2))
    expected = law.project(basis).squared_distances(rows.to_numpy()[[3, 7]] @ basis).sum()
    mask = pd.Series(rows.index.isin(["r3", "r7"]), rows.index)
    for chosen in (["r3", "r7"], mask.to_numpy(), mask[::-1]):
        assert bv.anomaly_index(rows, law, basis, chosen) == pytest.approx(expected)
    assert bv.anomaly_index(rows.to_numpy(), law, basis, [3, 7]) == pytest.approx(expected)
    labelled = pd.DataFrame(basis, law.names)[::-1]
    assert bv.anomaly_index(rows, law, labelled, mask) == pytest.approx(expected)


def test_one_or_two_rows_keep_their_whole_distance(law, rows):
    for chosen in (["r5"], ["r5", "r9"]):
        basis = bv.best_projection(rows, law, chosen)
        whole = law.squared_distances(rows.loc[chosen]).sum()
        assert bv.anomaly_index(rows, law, basis, chosen) == pytest.approx(whole)


def test_beside_a_single_row_the_others_are_spread_out():
    values = np.array([[9, 0, 0, 0], [0, 0, 2, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])
    basis = bv.best_projection(values, bv.Reference(np.zeros(4), np.eye(4)))
    assert_allclose(np.abs(basis), np.eye(4)[:, [0, 2]], atol=1e-12)


def test_with_no_row_outside_the_farthest_leads(law, rows):
    wide = bv.Reference(law.mean, law.covariance, c2=1e4)
    basis = bv.best_projection(rows, wide)
    assert bv.anomaly_index(rows, wide, basis) == 0
    shown = bv.anomaly_index(rows, wide, basis, wide.farthest(rows, 1))
    assert shown == pytest.approx(wide.squared_distances(rows).max())


def test_least_visible_pulls_out_what_the_sum_hides():
    values, reference = np.diag([20.0, 20, 5, 0])[:3], bv.Reference(np.zeros(4), np.eye(4))
    shown = {}
    for index in ("anomaly", "least_visible"):
        basis = bv.best_projection(values, reference, index=index)
        shown[index] = reference.project(basis).squared_distances(values @ basis).min()
    assert shown["anomaly"] == pytest.approx(0, abs=1e-9)
    assert shown["least_visible"] == pytest.approx(25, rel=0.01)


@pytest.mark.parametrize("index", ["holes", "central_mass", "lda"])
def test_a_planted_plane_is_found(index):
    rng = np.random.default_rng(0)
    values, groups = rng.normal(size=(900, 6)), np.arange(900) % 3
    angles = groups * 2 * np.pi / 3 if index == "lda" else rng.uniform(0, 2 * np.pi, 900)
    radii = rng.exponential(size=900) ** 2 if index == "central_mass" else rng.normal(3, 0.3, 900)
    values[:, :2] = radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    values[:, :2] += rng.normal(0, 0.1, (900, 2))
    turn = linalg.qr(rng.normal(size=(6, 6)))[0]
    reference = bv.Reference(np.zeros(6), np.eye(6))
    basis = bv.best_projection(values @ turn, reference, index=index, groups=groups)
    assert linalg.subspace_angles(basis, turn[:2].T).max() < 0.2


def test_stahel_donoho_matches_a_scan_of_the_circle():
    values = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 80)
    values[0] = [1.5, -1]

    def outlyingness(directions):
        offsets = values @ directions - np.median(values @ directions, axis=0)
        return np.abs(offsets[0]) / np.median(np.abs(offsets), axis=0)

    angles = np.linspace(0, np.pi, 5000)
    found = bv.best_projection(values, bv.Reference([0, 0], np.eye(2)), [0], index="stahel_donoho")
    assert (
        outlyingness(found)[0]
        > 0.99 * outlyingness(np.array([np.cos(angles), np.sin(angles)])).max()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": ["nobody"]}, "no row labelled 'nobody'"),
        ({"rows": [True, False]}, "each of the 60 rows"),
        ({"rows": []}, "no row to guide"),
        ({"index": "best"}, "must be one of"),
        ({"index": "lda"}, "groups must have one value"),
        ({"index": "lda", "groups": [1] * 60}, "at least two"),
        ({"index": lambda y: y}, "one number"),
        ({"index": lambda y: np.nan}, "NaN or infinite in every"),
        ({"dimensions": 6}, "at most 5"),
    ],
)
def test_bad_input_is_named(law, rows, options, message):
    with pytest.raises(ValueError, match=message):
        bv.best_projection(rows, law, **options)
