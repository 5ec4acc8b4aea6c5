"""The correction of a calibrated tracker, against a Gaussian process and on smeared looks."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import softmax
from scipy.stats import multivariate_normal, t

from bril_viz.solver.mapping import tracker_errors as model
from tests.calibration.recordings import FIVE, calibrate


def test_the_posterior_mean_is_that_of_a_mixture_of_gaussian_processes():
    rng = np.random.default_rng(0)
    gaze = 1.1 * FIVE + rng.normal(30, 15, (5, 2))
    looks = model.RecordedLooks(gaze, FIVE, rng.uniform(5, 30, (5, 2)), rng.uniform(10, 200, 5))
    errors, weights = model.usual_errors(FIVE, np.ones(2)), rng.uniform(0.5, 1.5, 5)
    design, steps = errors.design(gaze), ((FIVE - gaze) / errors.radius).ravel()
    noise = np.diag((errors.variances(looks) / weights[:, None]).ravel())
    scores, means = [], []
    for size, bend, factor in product(model.SIZES, model.CURVATURES, model.NOISE_FACTORS[2:]):
        prior = np.diag(np.r_[size * model.USUAL_TERMS, [bend] * 6] ** 2)
        covariance = design @ prior @ design.T + factor**2 * noise
        chance = model.SIZES[size] * model.CURVATURES[bend]
        chance *= t.pdf(np.log(factor) / np.log(model.NOISE_RANGE), 4)
        scores.append(np.log(chance) + multivariate_normal.logpdf(steps, cov=covariance))
        means.append(prior @ design.T @ np.linalg.solve(covariance, steps))
    expected = softmax(scores) @ means
    found = model.posterior_of(looks, errors, weights).coefficients
    np.testing.assert_allclose(found, expected, atol=1e-5)
    np.testing.assert_allclose(model.posterior_mean(looks, errors, weights), found)


def test_specks_on_the_targets_do_not_overrule_large_groups_that_fit_a_grid():
    rng, frames = np.random.default_rng(0), []
    looks = FIVE * [1, 1.3] + [0, 40]
    for k, (position, look) in enumerate(zip(FIVE, looks, strict=True)):
        gaze = rng.normal(look, [8, 14], (200, 2))
        if k in (0, 3, 4):
            gaze[100:110] = rng.normal(position, 5, (10, 2))
        frame = pd.DataFrame(gaze, columns=["x_px", "y_px"])
        frames.append(frame.assign(target_x_px=position[0], target_y_px=position[1]))
    cal = calibrate(pd.concat(frames), pixels_per_degree=40)
    assert set(cal.table.chosen_by) == {"size"}
    assert np.abs(cal.transform(looks) - FIVE).max() < 20
