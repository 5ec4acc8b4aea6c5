"""A Gaussian mixture over a uniform background, fitted by expectation-maximisation (EM)."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.core.cholesky import fill_distances, fill_moments, invert_root
from bril_viz.core.jit import jit, jit_sums

MIN_BACKGROUND_WEIGHT = 1e-4
"""The background keeps at least this weight, because EM can never raise a weight of 0."""

MIN_LOG_RATIO = -20.0
"""A density this far below a point's largest one is negligible (2e-9), and is taken as 0."""

MAX_PRODUCT = 1e100
"""A running product of densities is ended here, far below the largest float."""

EM_TOLERANCE = 1e-4
"""EM has converged once the log likelihood changes by less than this per point."""


@dataclass(frozen=True, eq=False)
class Components(Record):
    """K Gaussian components in r dimensions. The background has the weight that they leave of 1."""

    weights: Floats
    means: Floats
    covariances: Floats
    log_volume: float
    """The background's density is the inverse of this volume, everywhere."""
    noisy: bool = True
    """Whether the background's weight is fitted.

    If not, it is held at `MIN_BACKGROUND_WEIGHT`, and takes only the most extreme points.
    """

    def log_densities(self, points: Floats) -> Floats:
        """Return the weighted log densities: a row per component, then one for the background."""
        out = np.empty((len(self.weights) + 1, len(points)))
        _log_densities(points.T.copy(), *self._arrays(), self.log_volume, out)
        return out

    def memberships(self, points: Floats) -> Floats:
        """Return each point's posterior probabilities, in the layout of `log_densities`."""
        out = self.log_densities(points)
        _normalise(out)
        return out

    def fitted(self, points: Floats, *stages: int) -> tuple["Components", float]:
        """Return the mixture after EM, and its log likelihood.

        Each covariance is shrunk towards the typical one, with the weight of r + 2 points. This
        keeps a component from collapsing onto a few rows. Each of `stages` is a largest number of
        rounds, and the typical covariance is chosen again before each stage.
        """
        arrays, columns, log_likelihood = self._arrays(), points.T.copy(), -np.inf
        for steps in stages:
            typical = arrays[2][_typical(arrays[0], arrays[2])].copy()
            log_likelihood = _em(columns, *arrays, self.log_volume, typical, steps, self.noisy)
        return Components(*arrays, self.log_volume, self.noisy), log_likelihood

    @property
    def widths(self) -> Floats:
        """The geometric mean of each component's standard deviations."""
        return np.exp(np.linalg.slogdet(self.covariances)[1] / (2 * self.means.shape[1]))

    @property
    def typical(self) -> Floats:
        """The covariance of the component at the lower quartile of width, by weight."""
        weights, _, covariances = self._arrays()
        return covariances[_typical(weights, covariances)]

    def only(self, kept: Mask) -> "Components":
        """Return a mixture of the `kept` components. The others' weight goes to the background."""
        weights, means, covariances = self.weights[kept], self.means[kept], self.covariances[kept]
        return Components(weights, means, covariances, self.log_volume, self.noisy)

    def plus(self, weights: Floats, means: Floats, covariances: Floats) -> "Components":
        """Return a mixture with more components, whose weight is taken from the background."""
        return Components(
            np.concatenate([self.weights, weights]),
            np.concatenate([self.means, means]),
            np.concatenate([self.covariances, covariances]),
            self.log_volume,
            self.noisy,
        )

    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        """Return writable copies of the weights, the means and the covariances."""
        return self.weights.copy(), self.means.copy(), self.covariances.copy()


@jit
def _typical(weights: Floats, scatters: Floats) -> int:
    """Return the narrowest component that has a quarter of the weight at or below its width."""
    count, p, _ = scatters.shape
    root, log_determinants, total = np.empty((p, p)), np.empty(count), 0.0
    for k in range(count):
        log_determinants[k] = invert_root(scatters[k], root)
        total += weights[k]
    typical, narrowest = 0, np.inf
    for k in range(count):
        below = 0.0
        for other in range(count):
            if log_determinants[other] <= log_determinants[k]:
                below += weights[other]
        if below >= total / 4 and log_determinants[k] < narrowest:
            typical, narrowest = k, log_determinants[k]
    return typical


@jit
def _log_densities(
    columns: Floats,
    weights: Floats,
    means: Floats,
    scatters: Floats,
    log_volume: float,
    out: Floats,
) -> None:
    """Fill `out` as `Components.log_densities` describes. `columns` has a column per point."""
    p, n = columns.shape
    root = np.empty((p, p))
    background = 1.0
    for k in range(len(weights)):
        background -= weights[k]
        log_determinant = invert_root(scatters[k], root)
        fill_distances(columns, means[k], root, out[k])
        peak = np.log(weights[k]) - 0.5 * (log_determinant + p * np.log(2 * np.pi))
        for i in range(n):
            out[k, i] = peak - 0.5 * out[k, i] if log_determinant > -np.inf else -np.inf
    level = np.log(max(background, MIN_BACKGROUND_WEIGHT)) - log_volume
    for i in range(n):
        out[len(weights), i] = level


@jit_sums
def _exp(x: float) -> float:
    """Return eˣ for x from `MIN_LOG_RATIO` to 0, with a relative error below 1e-8.

    This is the Taylor series of exp(x / 64), raised to the power of 64. Unlike `np.exp`, it
    compiles to vector instructions.
    """
    y = x / 64
    tail = 1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320)))
    return (1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * tail))))) ** 64


@jit_sums
def _normalise(logs: Floats) -> float:
    """Turn log densities into probabilities, in place, and return the log likelihood."""
    count, n = logs.shape
    top, total = logs[count - 1].copy(), np.zeros(n)
    for k in range(count):
        for i in range(n):
            top[i] = max(top[i], logs[k, i])
    for k in range(count):
        row = logs[k]
        for i in range(n):
            below = row[i] - top[i]
            ratio = _exp(max(below, MIN_LOG_RATIO))
            row[i] = ratio if below > MIN_LOG_RATIO else 0.0
            total[i] += row[i]
    log_likelihood, product = 0.0, 1.0
    for i in range(n):  # One logarithm of a long product costs less than one for each point.
        log_likelihood += top[i]
        product *= total[i]
        if product > MAX_PRODUCT or i == n - 1:
            log_likelihood, product = log_likelihood + np.log(product), 1.0
    for i in range(n):
        total[i] = 1 / total[i]
    for k in range(count):
        for i in range(n):
            logs[k, i] *= total[i]
    return log_likelihood


@jit
def _em(
    columns: Floats,
    weights: Floats,
    means: Floats,
    scatters: Floats,
    log_volume: float,
    prior: Floats,
    steps: int,
    noisy: bool,
) -> float:
    """Update the weights, means and scatters in place by EM, and return the log likelihood."""
    p, n = columns.shape
    memberships = np.empty((len(weights) + 1, n))
    previous = log_likelihood = -np.inf
    for step in range(steps + 1):
        _log_densities(columns, weights, means, scatters, log_volume, memberships)
        log_likelihood = _normalise(memberships)
        if step == steps or abs(log_likelihood - previous) < EM_TOLERANCE * n:
            break
        previous = log_likelihood
        divisor = float(n)
        if not noisy:  # The components then share all the weight among themselves.
            for i in range(n):
                divisor -= memberships[len(weights), i]
        for k in range(len(weights)):
            mean, scatter = np.empty(p), np.empty((p, p))
            size = fill_moments(columns, memberships[k], mean, scatter)
            weights[k] = size / divisor
            if size > 0:
                for a in range(p):
                    means[k, a] = mean[a]
                    for b in range(p):
                        pooled = size * scatter[a, b] + (p + 2) * prior[a, b]
                        scatters[k, a, b] = pooled / (size + p + 2)
                    scatters[k, a, a] *= 1 + 1e-10  # Keeps the matrix positive definite.
    return log_likelihood


# Estimators that version 0.1.0 pickled refer to this class by its earlier name.
Mixture = Components
