import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles

import bril_viz as bv
from bril_viz.hosts.packet import pack
from bril_viz.scenes.scene import Projection
from bril_viz.widgets.tour.view import TourView, fit_tour

UNITS = np.array([1, 100, 0.01, 5])
NAMES = list("abcd")
LAW = bv.Reference(UNITS, (0.5 + np.eye(4) / 2) * np.outer(UNITS, UNITS), sigmas=4, names=NAMES)


@pytest.fixture
def table():
    values = np.random.default_rng(0).multivariate_normal(LAW.mean, LAW.covariance, 60)
    values[[3, 4, 5], [0, 1, 2]] += 9 * UNITS[:3]
    return pd.DataFrame(values, range(100, 160), NAMES)


def panel(view, key):
    return next(each for step in view.scene.steps for each in step.panels if each.key == key)


def layer(view, name):
    return next(each for each in panel(view, "tour").layers if each.name == name)


def words(view):
    """The caption and the notes, once every step has been built and packed."""
    pack({"scene": view.scene, "panels": [step.panels for step in view.scene.steps]})
    return view.scene.steps[0].caption + "".join(note.text for note in view.scene.footer)


def test_it_rests_at_the_best_projection_in_the_datas_units(table):
    view = TourView(table[NAMES[::-1]], LAW)
    assert (view.outside, view.variables) == ([103, 104, 105], NAMES)
    assert subspace_angles(view.basis, bv.best_projection(table, LAW)).max() < 1e-6
    assert_allclose(view.basis.T @ view.basis, np.eye(2), atol=1e-12)
    assert "3 of 60 rows lie outside" in words(view)


def test_the_basis_is_settable(table):
    view = TourView(table, LAW)
    basis = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 2)))[0]
    view.basis, view.direction = pd.DataFrame(basis, NAMES)[::-1], [0, 3, 0, 4]
    assert_allclose(view.basis, basis)
    assert_allclose(view.direction, [0, 0.6, 0, 0.8], atol=1e-12)
    with pytest.raises(ValueError, match="shape"):
        view.basis = basis[:, :1]
    view.guide([104])
    whole = LAW.squared_distances(table)[4]
    assert bv.anomaly_index(table, LAW, view.basis, [104]) == pytest.approx(whole)
    view.guide(index="stahel_donoho")
    assert view.step == 1


def test_the_maps_lead_with_the_odd_rows_and_their_odd_cells(table):
    view = TourView(table, LAW)
    for key in ("shapley", "cells"):
        cells = panel(view, key).layers[0]
        assert sorted(cells.rows[:3]) == [3, 4, 5]
        assert (cells.z[:3].argmax(axis=1) == cells.rows[:3] - 3).all()


def test_the_cut_off_and_the_cluster_colours_are_controls(table):
    view = TourView(table, LAW)
    view.on_control("by_cluster", True)
    assert len(layer(view, "Outside, cluster 0").rows) in (1, 2)
    view.on_control("cut_off", "95%")
    assert view.outside == table.index[LAW.with_cut_off(level=0.95).outside(table)].tolist()
    assert len(view.outside) > 3


def test_the_shares_name_their_reference_where_there_are_several(table):
    first, second = (bv.Reference(LAW.mean + k, LAW.covariance, label=f"R{k}") for k in (0, 1))
    assert panel(TourView(table, [first, second]), "shapley").title.endswith("far from R0")


def test_visits_are_joined_in_order_of_time(table):
    visits = table[:6].assign(who=list("uvuvuw"), week=["10", "1", "9", "2", "11", "1"])
    view = TourView(visits, LAW, subjects="who", time="week", labels="week")
    points, gap = panel(view, "tour").points, np.full((1, 4), np.nan)
    assert_allclose(layer(view, "Visits").xy, np.r_[points[[1, 3]], gap, points[[2, 0, 4]], gap])
    assert sorted(layer(view, "Labels").labels) == sorted(visits.week)


@pytest.mark.parametrize(
    ("change", "reference", "said"),
    [
        (lambda t: t[10:], LAW, "No row lies outside"),
        (lambda t: t[5:], LAW, "1 of 55 rows lies outside"),
        (lambda t: t[3:4], LAW, "1 of 1 row lies outside"),
        (lambda t: t[3:5].to_numpy(), LAW, "2 of 2 rows"),
        (lambda t: t[["a", "b"]], "ogk", "one picture shows everything"),
        (lambda t: t["a"], "ogk", "Stahel-Donoho"),
        (lambda t: t[:3], None, "ignores correlations"),
        (lambda t: t.assign(e=t.a + t.d), "ogk", "ignores correlations"),
        (lambda t: t.assign(e="text"), "ogk", "not numbers: 'e'"),
        (lambda t: t.assign(e=1.0, f=np.nan), "ogk", "never vary: 'e', 'f'"),
        (lambda t: t.mask(np.eye(60, 4) > 0, np.inf), LAW, "missing cells (4)"),
        (lambda t: t.mask(np.arange(240).reshape(60, 4) % 5 == 0), None, "missing cells (48)"),
        (lambda t: t.reindex([*t.index, 0]), LAW, "without any value (1)"),
        (lambda t: t.mask(np.eye(60, 4) > 0, 1e30), None, "of 60 rows lie outside"),
    ],
)
def test_awkward_tables_get_a_view_that_says_what_happened(table, change, reference, said):
    view = TourView(change(table), reference)
    assert said in words(view)
    assert np.isfinite(view.basis).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": np.eye(4)}, "must be a bv.Reference"),
        ({"reference": "best"}, "must be one of"),
        ({"reference": bv.Reference([0], [[1]], names=["z"])}, "'z' cannot be found"),
        ({"reference": [LAW, bv.Reference([0], [[1]])]}, "same variables"),
        ({"groups": "sex"}, "names no column"),
        ({"groups": range(60)}, "can be told apart"),
        ({"time": ["soon"] * 60}, "numbers or dates"),
        ({"path": "radial"}, "variable must be one of"),
        ({"rows": [1]}, "no row labelled 1"),
        ({"colour": 1}, "no option 'colour'"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        bv.tour(table, **{"reference": LAW, **options})


def test_a_fit_has_an_ellipse_for_each_group():
    rng = np.random.default_rng(0)
    fit = bv.BRIL().fit(np.r_[rng.normal(size=(300, 3)), rng.normal(12, 1, (150, 3))])
    view = fit_tour(fit, Projection(np.zeros(3), np.array([1.0, 2, 4]), np.eye(3, 2)))
    ellipses = [each for each in panel(view, "tour").layers if each.kind == "ellipse"]
    assert [each.colour for each in ellipses] == [0, 1]
    assert_allclose(ellipses[1].centre, [12, 6, 3], atol=0.3)
    assert len(view.outside) < 45


def test_gaze_is_toured_over_its_channels():
    rng = np.random.default_rng(0)
    names = ["left x", "left y", "right x", "right y", "velocity x", "pupil", "trial"]
    extra = pd.DataFrame(rng.normal(size=(400, 7)), columns=names)
    fit = bv.BRIL().fit((extra.to_numpy()[:, :2] + extra.to_numpy()[:, 2:4]) / 2)
    extra.loc[7, "pupil"] = -9
    view = fit_tour(fit, None, extra)
    assert view.variables == names[:6] and 7 in view.outside
    assert fit_tour(fit, None, extra[names[4:]]).variables == ["x", "y", "velocity x", "pupil"]


def test_a_discrete_column_is_left_out_and_the_correlations_are_kept():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 1)) + 0.1 * rng.normal(size=(300, 3))
    values[:60, 0] += 1.5
    frame = pd.DataFrame(values, columns=list("abc")).assign(cylinders=[4, 4, 6] * 100)
    view = TourView(frame)
    assert view.variables == list("abc") and "cylinders" in view.scene.footer[0].text
    assert set(range(60)) <= set(view.outside)
    tags = next(layer for layer in view.scene.steps[0].panels[1].layers if layer.kind == "tags")
    assert tags.labels[0] == str(view.reference.squared_distances(frame).argmax())


def test_the_ellipse_holds_the_new_rows_that_are_inside():
    values = np.random.default_rng(0).normal(size=(300, 6))
    reference = bv.Reference.from_data(values[:30], "classical")
    for rows, c2 in ((values[:30], reference.c2), (values, reference.c2_new)):
        layers = TourView(rows, reference).scene.steps[0].panels[1].layers
        assert [layer.c2 for layer in layers if layer.kind == "ellipse"] == [c2]
