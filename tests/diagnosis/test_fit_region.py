import pickle

import numpy as np
import pytest
from scipy import stats

import bril_viz as bv
from benchmarks.regions import mixture, time_series
from bril_viz.diagnosis.fit_region import NoRegionError
from tests.support import ROOT


def normal(n, p=2, seed=0):
    return np.random.default_rng(seed).normal(size=(n, p))


def codes(region):
    return {finding.code for finding in region.findings}


@pytest.mark.parametrize(("p", "level"), [(1, 0.95), (2, 0.5), (5, 0.99)])
def test_the_region_of_a_clean_cloud_is_hotellings(p, level):
    n = 200
    points = normal(n, p) * 10.0 ** np.arange(p)
    region = bv.BRIL().fit(points).confidence_region(level)
    expected = np.cov(points.T) / n * p * (n - 1) / (n - p) * stats.f.ppf(level, p, n - p)
    assert region.shape == pytest.approx(np.atleast_2d(expected), rel=0.02)
    assert (region.level, region.resampled, region.in_doubt) == (level, "rows", False)


def test_a_half_region_covers_half_of_noisy_mixtures():
    fits = (bv.BRIL().fit(mixture(200, 2)(np.random.default_rng(seed))) for seed in range(60))
    assert 20 <= sum(fit.confidence_region(0.5).contains([0, 0]) for fit in fits) <= 40


@pytest.mark.parametrize("variant", ["consensus", "paper"])
def test_a_tie_puts_the_mode_in_doubt(variant):
    points = np.vstack([normal(200), normal(195, seed=1) + 12])
    region = bv.BRIL(variant).fit(points).confidence_region()
    assert region.in_doubt and "near_tie" in codes(region)


def test_dependent_rows_widen_the_region_or_are_reported():
    points = time_series(np.random.default_rng(0))
    in_order = bv.BRIL().fit(points).confidence_region()
    shuffled = bv.BRIL().fit(np.random.default_rng(0).permutation(points)).confidence_region()
    assert (in_order.resampled, shuffled.resampled) == ("blocks", "rows")
    assert (in_order.half_widths > 2 * shuffled.half_widths).all()

    subjects = np.random.default_rng(0).permutation(600) % 12
    fit = bv.BRIL().fit(normal(600, 3) + 0.5 * normal(12, 3, seed=1)[subjects])
    by_subject = fit.confidence_region(trials=subjects)
    assert by_subject.resampled == "trials"
    assert (by_subject.half_widths > 2 * fit.confidence_region().half_widths).all()

    clumps = np.random.default_rng(0).permutation(np.repeat(normal(100), 8, axis=0))
    assert "clumped" in codes(bv.BRIL().fit(clumps + 0.01 * normal(800)).confidence_region())


def test_a_constant_column_makes_the_region_flat():
    region = bv.BRIL().fit(np.column_stack([normal(200), np.full(200, 7)])).confidence_region()
    assert region.contains([0, 0, 7]) and not region.contains([0, 0, 7.001])
    assert not region.in_doubt and codes(region) == {"fallback"}


def test_what_is_refused():
    fit = bv.BRIL().fit(normal(100))
    for call in (
        lambda: fit.confidence_region(95),
        lambda: fit.confidence_region(trials=[1, 2]),
        lambda: fit.confidence_region().contains([0]),
        lambda: bv.BRIL().confidence_region(),
    ):
        with pytest.raises(ValueError):
            call()
    for points in (normal(3), np.ones((50, 2))):
        with pytest.raises(NoRegionError):
            bv.BRIL().fit(points).confidence_region()


@pytest.mark.parametrize("variant", ["consensus", "paper"])
def test_an_estimator_pickled_by_0_1_0_has_a_region(variant):
    stored = ROOT / "tests" / "compatibility" / "estimators_0_1_0.pickle"
    region = pickle.loads(stored.read_bytes())[variant].confidence_region()
    assert region.contains([0, 0]) and not region.contains([0.6, 0.6])
