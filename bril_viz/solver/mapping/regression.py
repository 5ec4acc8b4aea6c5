"""Bayesian regression of a second-order polynomial, with the noise and the shrinkage unknown.

Both the joint solution and the "auto" mapping rest on it. Lengths are in units of the grid's
radius, which is the root mean square distance of the targets from their centre.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bril_viz.core.arrays import Floats, Record

NOISE_LEVELS = 0.004 * 1.6 ** np.arange(10)
"""The standard deviations, on each axis, with which looks may scatter about the mapping."""
USUAL_NOISE, NOISE_RANGE = 0.025, 2.5
"""The prior of the noise is log-normal. Its median is about 0.3° on a grid of 25° by 15°, which is
what makers of eye trackers state, and one standard deviation is this factor."""
CURVATURES = {1e-6: 0.4, 0.01: 0.25, 0.03: 0.2, 0.1: 0.15}
"""The prior probability of each size of the quadratic terms, from none to a raw video signal's."""
FREE = {10.0: 1.0}
"""A prior for the affine terms that is so wide that it leaves them free."""
NEAR_IDENTITY = {0.01: 0.3, 0.04: 0.5, 0.12: 0.2}
"""The prior of the errors in the offset and the gains of a tracker that is calibrated already."""


@dataclass(frozen=True, eq=False)
class Prior(Record):
    """A list of settings, each with a noise level and a variance for each of the six terms."""

    noise: Floats
    variances: Floats
    log_weights: Floats


def make_prior(affine_sizes: dict[float, float], noise_levels: Floats = NOISE_LEVELS) -> Prior:
    """Combine every noise level with every size of the affine and of the quadratic terms."""
    # Student's t with four degrees of freedom leaves room for far better and far worse trackers.
    scores = np.log(noise_levels / USUAL_NOISE) / np.log(NOISE_RANGE)
    chances = (1 + scores**2 / 4) ** -2.5
    noises = dict(zip(noise_levels, chances / chances.sum(), strict=True))
    settings = list(product(noises, affine_sizes, CURVATURES))
    return Prior(
        np.array([noise for noise, _, _ in settings]),
        np.array([[affine] * 3 + [curved] * 3 for _, affine, curved in settings]) ** 2,
        np.log([noises[n] * affine_sizes[a] * CURVATURES[c] for n, a, c in settings]),
    )


@dataclass(frozen=True, eq=False)
class Posterior(Record):
    """The result for each setting of the prior, which is the first axis of every array."""

    log_evidence: float
    """The log probability density of the values, averaged over the prior."""
    probabilities: Floats
    coefficients: Floats
    covariances: Floats
    """The covariance of the six coefficients, which is the same for x and for y."""

    @property
    def likeliest(self) -> int:
        return int(self.probabilities.argmax())

    @property
    def mean_coefficients(self) -> Floats:
        return np.tensordot(self.probabilities, self.coefficients, 1)


def regress(design: Floats, values: Floats, noise_variances: Floats, prior: Prior) -> Posterior:
    """Regress the n × 2 `values` on the n × 6 `design`, under each setting of the prior.

    `noise_variances` has a row for each setting and a column for each point.
    """
    weighted = design.T / noise_variances[:, None, :]
    precisions = weighted @ design + np.eye(6) / prior.variances[:, None, :]
    covariances = np.linalg.inv(precisions).astype(float)
    coefficients = covariances @ (weighted @ values)
    squares = np.sum((values - design @ coefficients) ** 2, axis=2)
    misfit = np.sum(squares / noise_variances, axis=1)
    misfit += np.sum(coefficients**2 / prior.variances[:, :, None], axis=(1, 2))
    # Each log determinant counts once and not half, because there are two axes.
    log_posterior = (
        prior.log_weights
        - misfit / 2
        - np.log(2 * np.pi * noise_variances).sum(axis=1)
        - np.log(prior.variances).sum(axis=1)
        - np.linalg.slogdet(precisions)[1]
    )
    log_evidence = float(np.logaddexp.reduce(log_posterior))
    return Posterior(log_evidence, np.exp(log_posterior - log_evidence), coefficients, covariances)
