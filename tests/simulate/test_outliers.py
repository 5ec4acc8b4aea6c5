import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bril_viz.simulate.mixture import Mixture
from bril_viz.simulate.outliers import contaminate

M5 = Mixture.m5()
KINDS = ["uniform", "normal", "t20", "chisquare5", "pointmass", "componentwise"]


def least_distance(points, mixture):
    gaps = points[:, None] - mixture.means
    return np.einsum("nki,kij,nkj->nk", gaps, np.linalg.inv(mixture.covariances), gaps).min(axis=1)


def test_m5_is_the_reference_mixture(reference):
    case = next(case for case in reference("mixsim_overlap")["cases"] if case["name"] == "M5")
    for name in ("weights", "means", "covariances"):
        np.testing.assert_allclose(getattr(M5, name), case[name])
    assert Mixture.m5(p=5).overlap.bar == pytest.approx(case["BarOmega"])


def test_clean_samples_have_the_mixtures_moments():
    points, labels = M5.sample(60_000)
    np.testing.assert_allclose(np.bincount(labels) / 60_000, M5.weights, atol=0.01)
    for i in range(3):
        np.testing.assert_allclose(points[labels == i].mean(axis=0), M5.means[i], atol=0.15)
        np.testing.assert_allclose(np.cov(points[labels == i].T), M5.covariances[i], atol=1.2)


def test_each_kind_lies_outside_the_components_and_has_its_own_shape():
    sample = M5.sample(1800, dict.fromkeys(KINDS, 300), alpha=0.01)
    clean = sample.points[:1800]
    assert (clean == M5.sample(1800).points).all()
    assert ((sample.labels == -1) == (sample.kinds != "clean")).all()
    of = {kind: sample.points[sample.kinds == kind] for kind in KINDS}
    low, high = clean.min(axis=0), clean.max(axis=0)
    for points in of.values():
        assert len(points) == 300
        assert least_distance(points, M5).min() > stats.chi2.ppf(0.99, 2)
        assert ((points >= low - 1e-9) & (points <= high + 1e-9)).all()
    assert len(np.unique(of["pointmass"], axis=0)) == 1
    assert ((of["componentwise"] == low) | (of["componentwise"] == high)).any(axis=1).all()
    assert np.isin(of["componentwise"], clean).all()
    assert (np.median(of["chisquare5"], axis=0) < low + 0.2 * (high - low)).all()
    spread = {kind: np.abs((of[kind] - low) / (high - low) - 0.5).mean() for kind in KINDS}
    assert spread["normal"] < 0.9 * spread["uniform"]


def test_far_outliers_and_noise_variables_fall_where_they_are_asked():
    sample = M5.sample(
        2000, 50, {"uniform": 1, "chisquare2": 1}, interval=([100, 0], 200), noise_interval=(5, 6)
    )
    assert sample.columns == ("x", "y", "noise1", "noise2")
    assert sample.points[2000:, 0].min() > 100 > sample.points[2000:, 1].min()
    assert stats.kstest(sample.points[:, 2], stats.uniform(5, 1).cdf).pvalue > 0.01
    assert stats.skew(sample.points[:, 3]) > 1.5 and sample.points[:, 3].min() >= 5


def test_a_users_table_keeps_its_rows_and_names():
    points, labels = M5.sample(3000)
    table = pd.DataFrame(points, columns=["<b>left</b>", "label"], index=np.arange(3000)[::-1])
    table.iloc[0, 0] = np.nan
    groups = pd.Series(np.array(["a", "b", "c"])[labels], index=table.index)
    sample = contaminate(table, 200, labels=groups)
    np.testing.assert_array_equal(sample.points[:3000], table)
    assert (sample.labels[:3000] == labels).all()
    assert least_distance(sample.points[3000:], M5).min() > 10
    assert list(sample.to_frame()) == ["<b>left</b>", "label", "label", "kind"]
    assert "200 of them outliers" in repr(sample)
    exact = contaminate(table, 200, mixture=M5)
    assert least_distance(np.asarray(exact)[3000:], M5).min() > stats.chi2.ppf(0.999, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"outliers": {"cauchy": 3}}, "'pointmass'"),
        ({"outliers": {"t0": 3}}, "degrees of freedom"),
        ({"noise_variables": {"pointmass": 1}}, "noise variable's kind"),
        ({"outliers": 0.1}, "whole number"),
        ({"outliers": 5, "interval": (0, 0.1)}, "Widen interval"),
        ({"outliers": 5, "interval": (1, 0)}, "low < high"),
        ({"outliers": 5, "interval": 3}, "low < high"),
        ({"outliers": 5, "labels": [0, 1]}, "each of the 50 rows"),
        ({"outliers": 5, "labels": [None] + [0] * 49}, "missing"),
        ({"outliers": 5, "labels": [7] + [0] * 49}, "group 7 do not span"),
        ({"outliers": 5, "mixture": Mixture.m5(3)}, "2 dimensions"),
    ],
)
def test_refuses_with_a_remedy(arguments, message):
    with pytest.raises(ValueError, match=message):
        contaminate(np.random.default_rng(0).normal(size=(50, 2)), **arguments)


def test_a_mixture_is_immutable_and_readable():
    with pytest.raises(ValueError, match="read-only"):
        M5.means[0, 0] = 1
    assert "3 normals in 2-D. Overlap: average 0.02219" in repr(M5)
    assert "<th>weight</th>" in M5._repr_html_()
