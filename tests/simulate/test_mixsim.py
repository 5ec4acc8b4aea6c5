import re

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.simulate.shapes import restrict


def assert_meets(mixture, targets):
    found = bv.overlap(mixture.weights, mixture.means, mixture.covariances)
    assert {name: getattr(found, name) for name in targets} == pytest.approx(targets, rel=2e-8)


@pytest.mark.parametrize(
    ("k", "p", "targets"),
    [
        (2, 1, {"bar": 0.3}),
        (2, 3, {"bar": 0.1, "max": 0.1}),
        (10, 5, {"bar": 0.05}),
        (6, 30, {"max": 0.01}),
        (5, 2, {"max": 1e-9}),
        (4, 5, {"std": 0.15}),
        (4, 5, {"bar": 0.1, "std": 0.15}),
        (4, 5, {"bar": 0.1, "std": 0.05}),
        (4, 3, {"max": 0.3, "std": 0.1}),
        (3, 2, {"bar": 0.05, "max": 0.05}),
        (5, 1, {"bar": 0.1, "max": 0.4}),
        (8, 4, {"bar": 0.01, "max": 0.2}),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_meets_its_targets(k, p, targets, seed):
    mixture = bv.mixsim(k, p, **targets, random_state=seed)
    assert mixture.covariances.shape == (k, p, p)
    assert ((mixture.means > 0) & (mixture.means < 1)).all()
    assert_meets(mixture, targets)


@pytest.mark.parametrize("targets", [{"bar": 0.05}, {"bar": 0.1, "max": 0.2}])
def test_every_option_still_holds_at_the_end(targets):
    def draw(**options):
        mixture = bv.mixsim(4, 3, **targets, **options)
        assert_meets(mixture, targets)
        return mixture, np.linalg.eigvalsh(mixture.covariances)

    _, values = draw(spherical=True)
    assert np.allclose(values, values[:, :1]) and np.ptp(values[:, 0]) > 0
    mixture, values = draw(homogeneous=True)
    assert (mixture.covariances == mixture.covariances[0]).all() and np.ptp(values[0]) > 0
    _, values = draw(eccentricity=0.5)
    assert np.sqrt(1 - values[:, 0] / values[:, -1]).max() == pytest.approx(0.5)
    _, values = draw(restriction=1.1)
    assert values.max() / values.min() == pytest.approx(1.1)
    weights = draw(min_weight=0.15)[0].weights
    assert weights.min() >= 0.15 and np.ptp(weights) > 0 and weights.sum() == pytest.approx(1)
    assert draw(weights=[4, 2, 1, 1])[0].weights.tolist() == [0.5, 0.25, 0.125, 0.125]
    means = draw(bounds=(100, 200))[0].means
    assert means.min() > 100 and means.max() < 200 and np.ptp(means) > 50


def test_the_restriction_is_the_likeliest_one():
    rng = np.random.default_rng(0)
    values, weights = rng.lognormal(size=(4, 3)), rng.dirichlet(np.ones(4))

    def loss(clipped):
        return weights @ (np.log(clipped) + values / clipped).sum(axis=1)

    searched = min(loss(np.clip(values, m, 3 * m)) for m in np.geomspace(0.05, 5, 2000))
    assert searched - 1e-5 < loss(restrict(values, weights, 3)) <= searched


def test_a_seed_fixes_the_mixture_and_no_target_means_the_usual_maximum():
    assert (bv.mixsim(3, 2).means == bv.mixsim(3, 2, max=0.15, random_state=0).means).all()
    assert (bv.mixsim(3, 2).means != bv.mixsim(3, 2, random_state=1).means).any()


def test_what_an_error_calls_reachable_is_reachable():
    with pytest.raises(ValueError, match="nearest within reach") as error:
        bv.mixsim(5, 4, bar=0.95)
    nearest = float(re.search(r"reach has bar=([\d.]+\d)", str(error.value))[1])
    assert_meets(bv.mixsim(5, 4, bar=nearest - 0.001), {"bar": nearest - 0.001})
    with pytest.raises(ValueError, match=r"reach has bar=0\.05 and max=0\.[01]"):
        bv.mixsim(6, 2, bar=0.05, max=0.051)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bar": 0.1, "max": 0.05}, "between 0.1 and 0.3"),
        ({"bar": 0.01, "max": 0.5}, "between 0.01 and 0.03"),
        ({"bar": 0.1, "std": 0.2}, "below 0.1732"),
        ({"max": 0.1, "std": 0.06}, "below 0.05774"),
        ({"std": 0.6}, "below 0.5774"),
        ({"k": 2, "std": 0.1}, "no std"),
        ({"bar": 0.1, "max": 0.2, "std": 0.1}, "at most two"),
        ({"bar": 0}, "between 0 and 1"),
        ({"bar": 1e-200}, "from 1e-12"),
        ({"k": 1}, "at least 2"),
        ({"p": 10**6}, "too many"),
        ({"min_weight": 0.5}, "from 0 to 0.333"),
        ({"weights": [1, 1]}, "k = 3"),
        ({"weights": [1, 1, 1], "min_weight": 0.1}, "not both"),
        ({"restriction": 0.5}, "at least 1"),
        ({"eccentricity": 2}, "from 0 to 1"),
        ({"bounds": (1, 0)}, "lower and a higher"),
    ],
)
def test_refuses_the_impossible(arguments, message):
    with pytest.raises(ValueError, match=message):
        bv.mixsim(**{"k": 3, "p": 2, **arguments})
