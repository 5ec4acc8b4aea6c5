"""Bayesian regression of a second-order polynomial, with the noise and the shrinkage unknown.

Both the joint solution and the "auto" mapping rest on it. Lengths are in units of the grid's
radius, which is the root mean square distance of the targets from their centre.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from bril_viz.core.arrays import Floats, Record
from bril_viz.core.jit import jit

NOISE_LEVELS = 0.004 * 1.6 ** np.arange(10)
"""The standard deviations, on each axis, with which looks may scatter about the mapping."""
USUAL_NOISE, NOISE_RANGE = 0.025, 2.5
"""The prior of the noise is log-normal. Its median is about 0.3° on a grid of 25° by 15°, which is
what makers of eye trackers state, and one standard deviation is this factor."""
CURVATURES = {1e-6: 0.4, 0.01: 0.25, 0.03: 0.2, 0.1: 0.15}
"""The prior probability of each size of the quadratic terms, from none to a raw video signal's."""
RAW_CURVATURES = {1e-6: 0.35, 0.015: 0.25, 0.06: 0.2, 0.16: 0.2}
"""The same while the looks of a raw signal are sought. A camera at the side of the eye bends the
grid so much that five looks would otherwise pass for an accident."""
FREE = {10.0: 1.0}
"""A prior for the affine terms that is so wide that it leaves them free."""
NEAR_IDENTITY = {0.01: 0.2, 0.04: 0.4, 0.12: 0.3, 0.3: 0.1}
"""The prior of the errors in the offset and the gains of a tracker that is calibrated already."""


@dataclass(frozen=True, eq=False)
class Prior(Record):
    """A list of settings, each with a noise level and a variance for each of the six terms."""

    noise: Floats
    variances: Floats
    log_weights: Floats


def make_prior(
    affine_sizes: dict[float, float],
    noise_levels: Floats = NOISE_LEVELS,
    curvatures: dict[float, float] = CURVATURES,
) -> Prior:
    """Combine every noise level with every size of the affine and of the quadratic terms."""
    # Student's t with four degrees of freedom leaves room for far better and far worse trackers.
    scores = np.log(noise_levels / USUAL_NOISE) / np.log(NOISE_RANGE)
    chances = (1 + scores**2 / 4) ** -2.5
    noises = dict(zip(noise_levels, chances / chances.sum(), strict=True))
    settings = list(product(noises, affine_sizes, curvatures))
    return Prior(
        np.array([noise for noise, _, _ in settings]),
        np.array([[affine] * 3 + [curved] * 3 for _, affine, curved in settings]) ** 2,
        np.log([noises[n] * affine_sizes[a] * curvatures[c] for n, a, c in settings]),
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
        return np.einsum("s,sij->ij", self.probabilities, self.coefficients)


def regress(design: Floats, values: Floats, noise_variances: Floats, prior: Prior) -> Posterior:
    """Regress the n × 2 `values` on the n × 6 `design`, under each setting of the prior.

    `noise_variances` has a row for each setting and a column for each point.
    """
    rows = np.ascontiguousarray(np.concatenate([design, values], axis=1))
    log_densities, coefficients, covariances = _regress_each(
        rows, noise_variances.copy(), prior.variances
    )
    log_posterior = prior.log_weights + log_densities
    log_evidence = float(np.logaddexp.reduce(log_posterior))
    return Posterior(log_evidence, np.exp(log_posterior - log_evidence), coefficients, covariances)


@jit
def _regress_each(
    rows: Floats, noise_variances: Floats, prior_variances: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each setting's log density of the values, its coefficients and their covariance.

    Each of `rows` holds a point's six terms and then its two values. The posterior precision is
    kept as Uᵀ D U, with D diagonal and U upper triangular with ones on its diagonal. It starts as
    the prior's, and takes in one point after another by Gentleman's (1973) rotations. Unlike the
    normal equations, these stay accurate when the noise is tiny beside the prior.
    """
    count = len(prior_variances)
    log_densities = np.zeros(count)
    coefficients, covariances = np.zeros((count, 6, 2)), np.zeros((count, 6, 6))
    # The last two columns of `upper` hold U times the coefficients.
    diagonal, upper, row, inverse = np.empty(6), np.empty((6, 8)), np.empty(8), np.zeros((6, 6))
    for s in range(count):
        for j in range(6):
            diagonal[j] = 1 / prior_variances[s, j]
            for k in range(8):
                upper[j, k] = 0.0
        for i in range(len(rows)):
            weight = 1 / noise_variances[s, i]
            for k in range(8):
                row[k] = rows[i, k]
            for j in range(6):
                term = row[j]
                grown = diagonal[j] + weight * term * term
                kept, gain = diagonal[j] / grown, weight * term / grown
                diagonal[j], weight = grown, weight * kept
                for k in range(j + 1, 8):
                    before = upper[j, k]
                    upper[j, k] = kept * before + gain * row[k]
                    row[k] -= term * before
            # What is left is the error of predicting this point from the earlier ones, and the
            # precision of that prediction on each of the two axes.
            misfit = weight * (row[6] ** 2 + row[7] ** 2)
            log_densities[s] += np.log(weight / (2 * np.pi)) - misfit / 2
        _fill_posterior(diagonal, upper, inverse, coefficients[s], covariances[s])
    return log_densities, coefficients, covariances


@jit
def _fill_posterior(
    diagonal: Floats, upper: Floats, inverse: Floats, coefficients: Floats, covariance: Floats
) -> None:
    """Add the coefficients and U⁻¹ D⁻¹ U⁻ᵀ to arrays of zeros. `inverse` is room for U⁻¹."""
    for k in range(6):
        inverse[k, k] = 1.0
        for j in range(k - 1, -1, -1):
            total = 0.0
            for between in range(j + 1, k + 1):
                total -= upper[j, between] * inverse[between, k]
            inverse[j, k] = total
        for j in range(k + 1):
            coefficients[j, 0] += inverse[j, k] * upper[k, 6]
            coefficients[j, 1] += inverse[j, k] * upper[k, 7]
            scaled = inverse[j, k] / diagonal[k]
            for other in range(k + 1):
                covariance[j, other] += scaled * inverse[other, k]
