import numpy as np
import pytest
from scipy.signal import lfilter

from bril_viz.engine.trace import Group
from bril_viz.solver.confidence import confidence_region


def region_of(points, trials):
    group = Group(np.arange(len(points)), points.mean(axis=0), np.cov(points.T))
    return confidence_region(points, group, trials)


@pytest.mark.parametrize("n_trials", [4, 12])
def test_coverage_when_each_trial_has_its_own_offset(n_trials):
    rng, trials = np.random.default_rng(0), np.repeat(np.arange(n_trials), 50)
    regions = [
        region_of(
            rng.normal(0, 1, (n_trials, 2))[trials] + rng.normal(0, 1, (len(trials), 2)), trials
        )
        for _ in range(400)
    ]
    assert regions[0].resampled == "trials"
    assert 0.91 <= np.mean([region.contains(np.zeros(2)) for region in regions]) <= 0.99


def test_coverage_in_one_trial_of_dependent_samples():
    rng, trials = np.random.default_rng(0), np.zeros(1000, int)
    regions = [
        region_of(lfilter([1], [1, -0.9], rng.normal(size=(1000, 2)), axis=0), trials)
        for _ in range(300)
    ]
    assert regions[0].resampled == "blocks"
    assert 0.91 <= np.mean([region.contains(np.zeros(2)) for region in regions]) <= 0.99


def test_copying_samples_does_not_shrink_the_region():
    points, trials = np.random.default_rng(0).normal(size=(300, 2)), np.arange(300) // 50
    copied = region_of(np.repeat(points, 8, axis=0), np.repeat(trials, 8))
    assert copied.shape == pytest.approx(region_of(points, trials).shape, rel=0.02)


def test_no_region_without_spread_or_samples():
    assert region_of(np.ones((50, 2)), np.arange(50) // 10) is None
    assert region_of(np.random.default_rng(0).normal(size=(4, 2)), np.arange(4)) is None
