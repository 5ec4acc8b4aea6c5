"""The errors of a tracker that is calibrated already, and the correction that looks suggest.

The step from the recorded gaze to the target is a polynomial in that gaze, plus noise. Its six
affine terms have a prior that is far from round: trackers are off in offset and gain, and hardly
in shear. The noise is larger vertically, for a smeared look and for a brief one, and has heavy
tails. How large the terms, the curvature and the noise are in this recording is integrated out.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.solver.mapping.kinds import terms
from bril_viz.solver.mapping.regression import CURVATURES

USUAL_TERMS = np.array([0.09, 0.08, 0.027, 0.1, 0.027, 0.09])
"""The standard deviations of the terms 1, x and y of the error in x, and then in y, in grid radii.
On a grid of 16° by 12°, the offsets are just under a degree."""
USUAL_NOISE = np.array([0.033, 0.038])
"""The scatter in x and y of a long, steady look about the mapping, in grid radii. About 0.3°."""
SMEAR_WEIGHT = 0.7
"""A look is also uncertain by this share of its own spread, however long it is. A smear comes from
an eyelid or a slow drift, and does not average out."""
BRIEF_LOOK = 20
"""A look of this many samples has twice the variance of a long one."""
TAIL_FREEDOM = 4.0
"""The noise follows Student's t with these degrees of freedom, so one bad look does little harm."""
REWEIGHTINGS = 2
"""The weights of Student's t hardly change after this many rounds."""
SIZES = {0.15: 0.08, 0.4: 0.27, 1.0: 0.42, 2.5: 0.2, 10.0: 0.03}
"""The probability that a recording's terms are this many times the usual ones."""
NOISE_FACTORS = np.r_[1e-3, 0.02, 1.6 ** np.arange(-6.0, 5)]
"""The same for its noise. The first two let exact data, as from a simulation, be fitted exactly."""
NOISE_RANGE = 1.7
"""The log of that factor follows Student's t, whose scale is the log of this number."""

_SIZE, _CURVATURE = np.array(list(product(SIZES, CURVATURES))).T
_DEVIATIONS = np.repeat(np.column_stack([_SIZE, _CURVATURE]), 6, axis=1)
_NOISE_CHANCES = (1 + (np.log(NOISE_FACTORS) / np.log(NOISE_RANGE)) ** 2 / 4) ** -2.5
_LOG_CHANCES = np.log(
    np.outer([a * b for a, b in product(SIZES.values(), CURVATURES.values())], _NOISE_CHANCES)
)


@dataclass(frozen=True, eq=False)
class RecordedLooks(Record):
    """Looks as the tracker recorded them, in the targets' units. Arrays have a row for each."""

    gaze: Floats
    positions: Floats
    spreads: Floats
    """The standard deviation of the look's samples in x and in y."""
    sizes: Floats
    """Their number."""

    def only(self, rows: Mask) -> "RecordedLooks":
        parts = (self.gaze, self.positions, self.spreads, self.sizes)
        return RecordedLooks(*(part[rows] for part in parts))


@dataclass(frozen=True, eq=False)
class TrackerErrors(Record):
    """What a set-up's errors are like, before a participant has been seen."""

    centre: Floats
    radius: Floats
    """The grid's centre and radius in the units of x and of y. All else counts in that radius."""
    mean: Floats
    covariance: Floats
    """Of the six affine terms, in the order of `USUAL_TERMS`."""
    noise: Floats

    @cached_property
    def root(self) -> Floats:
        """The matrix that takes twelve independent terms to the affine and the quadratic ones."""
        root = np.eye(12)
        root[:6, :6] = np.linalg.cholesky(self.covariance)
        return root

    def design(self, gaze: Floats) -> Floats:
        """Return a row for the x and one for the y of each point, with the twelve terms."""
        each = terms((gaze - self.centre) / self.radius, "polynomial")
        design = np.zeros((len(gaze), 2, 12))
        design[:, 0, 0:3] = design[:, 1, 3:6] = each[:, :3]
        design[:, 0, 6:9] = design[:, 1, 9:12] = each[:, 3:]
        return design.reshape(-1, 12)

    def variances(self, looks: RecordedLooks) -> Floats:
        """Return the usual variance of each look's noise in x and y."""
        steady = self.noise**2 + (SMEAR_WEIGHT * looks.spreads / self.radius) ** 2
        return steady * (1 + BRIEF_LOOK / looks.sizes[:, None])


def usual_errors(positions: Floats, stretch: Floats) -> TrackerErrors:
    """Return the errors of a set-up of which nothing is known but its targets' positions."""
    radius = np.sqrt((positions * stretch).var(axis=0).sum()) / stretch
    return usual_errors_around(positions.mean(axis=0), radius)


def usual_errors_around(centre: Floats, radius: Floats) -> TrackerErrors:
    return TrackerErrors(centre, radius, np.zeros(6), np.diag(USUAL_TERMS**2), USUAL_NOISE)


@dataclass(frozen=True, eq=False)
class ErrorPosterior(Record):
    """What the looks of one recording say about its errors, in the radius of `errors`."""

    looks: RecordedLooks
    errors: TrackerErrors
    coefficients: Floats
    covariance: Floats
    """Of the twelve terms."""
    noise_variances: Floats
    """The variance of an ordinary look about the mapping, in x and y and in the targets' units."""
    weights: Floats
    """The weight that each look deserves, by how well it fits."""
    surprises: Floats
    """Each look's squared residuals in x and y, over the variances that were expected."""
    moments: Floats
    """The second moments of 1 and the affine terms' distances from the prior's mean, all divided
    by the recording's size of errors. A cohort's prior is learnt from their sum."""

    def corrected(self, gaze: Floats) -> Floats:
        """Return where recorded gaze belongs."""
        steps = (self.errors.design(gaze) @ self.coefficients).reshape(-1, 2)
        return gaze + steps * self.errors.radius

    def variances_at(self, gaze: Floats) -> Floats:
        """Return the variance of that correction in x and y, in the targets' units."""
        design = self.errors.design(gaze)
        return (design @ self.covariance * design).sum(axis=1).reshape(
            -1, 2
        ) * self.errors.radius**2


def robust_posterior(looks: RecordedLooks, errors: TrackerErrors) -> tuple[ErrorPosterior, Floats]:
    """Return the posterior under noise with heavy tails, and the weights that gave it."""
    weights = np.ones(len(looks.gaze))
    for _ in range(REWEIGHTINGS):
        weights = posterior_of(looks, errors, weights).weights
    return posterior_of(looks, errors, weights), weights


def _steps(looks: RecordedLooks, errors: TrackerErrors) -> tuple[Floats, Floats]:
    """Return the design, and the steps from gaze to target that the prior's mean leaves over."""
    design, steps = errors.design(looks.gaze), (looks.positions - looks.gaze) / errors.radius
    return design, steps.ravel() - design[:, :6] @ errors.mean


def _regress(
    design: Floats, steps: Floats, variances: Floats, root: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Regress under every size, curvature and noise.

    Return the probability of each, its estimate of the terms, and that estimate's covariance as
    variances along directions and those directions.
    """
    scaling = variances.ravel() ** -0.5
    rows, values = design @ root * scaling[:, None], steps * scaling

    # Along the eigenvectors of a ridge regression, every noise level has a closed form. The axes of
    # the arrays are the size with the curvature (s), the noise (n), and the eigenvector (e).
    strengths, vectors = np.linalg.eigh(
        rows.T @ rows * _DEVIATIONS[:, :, None] * _DEVIATIONS[:, None]
    )
    vectors, noises = vectors * _DEVIATIONS[:, :, None], NOISE_FACTORS[:, None] ** 2
    pulls = (values @ rows @ vectors)[:, None]
    totals = np.maximum(strengths, 0)[:, None] + noises
    means, left_open = pulls / totals, noises / totals
    misfits = np.maximum(values @ values - (pulls * means).sum(axis=2), 0) / NOISE_FACTORS**2
    scores = _LOG_CHANCES - len(values) * np.log(NOISE_FACTORS)
    scores = scores + (np.log(left_open).sum(axis=2) - misfits) / 2
    chances = np.exp(scores - scores.max())
    chances /= chances.sum()

    to_terms = root @ vectors
    estimates = means @ to_terms.transpose(0, 2, 1)
    return chances, estimates, left_open, to_terms


def posterior_mean(looks: RecordedLooks, errors: TrackerErrors, weights: Floats) -> Floats:
    """Return only the coefficients of `posterior_of`, which is quicker."""
    variances = errors.variances(looks) / weights[:, None]
    chances, estimates, _, _ = _regress(*_steps(looks, errors), variances, errors.root)
    mean = chances.ravel() @ estimates.reshape(-1, 12)
    mean[:6] += errors.mean
    return mean


def posterior_of(looks: RecordedLooks, errors: TrackerErrors, weights: Floats) -> ErrorPosterior:
    """Regress the looks' errors on their gaze, and average over sizes, curvatures and noises."""
    (design, steps), variances = _steps(looks, errors), errors.variances(looks)
    weighted = variances / weights[:, None]
    chances, estimates, left_open, to_terms = _regress(design, steps, weighted, errors.root)

    def moments(factors: Floats) -> tuple[float, Floats, Floats]:
        """Return the posterior means of `factors`, times 1, the terms, and their products."""
        shares = (chances * factors)[:, :, None]
        within = to_terms * (shares * left_open).sum(axis=1)[:, None] @ to_terms.transpose(0, 2, 1)
        scaled = (shares * estimates).reshape(-1, 12)
        second = within.sum(axis=0) + scaled.T @ estimates.reshape(-1, 12)
        return float(shares.sum()), scaled.sum(axis=0), second

    _, mean, products = moments(np.ones(1))
    total, first, second = moments(NOISE_FACTORS**-2)
    squares = (
        total * steps**2 - 2 * steps * (design @ first) + (design @ second * design).sum(axis=1)
    )
    surprises = np.maximum(squares, 0).reshape(-1, 2) / variances
    total, first, second = moments(_SIZE[:, None] ** -2)
    factor = np.exp(chances.sum(axis=0) @ np.log(NOISE_FACTORS))
    return ErrorPosterior(
        looks,
        errors,
        mean + np.r_[errors.mean, np.zeros(6)],
        products - np.outer(mean, mean),
        np.sort(variances, axis=0)[len(variances) // 2] * (factor * errors.radius) ** 2,
        (TAIL_FREEDOM + 2) / (TAIL_FREEDOM + surprises.sum(axis=1)),
        surprises,
        np.vstack([np.r_[total, first[:6]], np.column_stack([first[:6], second[:6, :6]])]),
    )
