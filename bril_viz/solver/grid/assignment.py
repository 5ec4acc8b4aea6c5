"""Weigh one assignment of places to targets, and improve it.

An assignment says for each target which place was the look at it, or that there was none. Its
evidence is a Bayes factor against "the subject never looked at any target", with the mapping, its
curvature and the noise all integrated out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import lgamma, log

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.linalg import mean_row
from bril_viz.solver.grid.candidates import USER_MISTAKE_CHANCE, Candidates
from bril_viz.solver.grid.geometry import log_prior
from bril_viz.solver.mapping.kinds import determines
from bril_viz.solver.mapping.regression import (
    FREE,
    NEAR_IDENTITY,
    RAW_CURVATURES,
    Posterior,
    make_prior,
    regress,
)

LOOKED, IGNORED = 3.0, 0.5
"""The share of targets that were looked at has a beta prior with these parameters."""
POOR_LOOK_CHANCE, POOR_LOOK_WIDTH = 0.08, 3.0
"""Real errors have heavy tails. So now and then a look scatters this many times as widely."""
MIN_DIAGONAL_SPAN = 0.5
"""Looks in a row must span this many grid radii on each axis to give that axis's gain."""
CROSS_SLOPE = 0.1
"""How far a tracker's axes usually are from the screen's, as a slope."""
_FREE_PRIOR = make_prior(FREE, curvatures=RAW_CURVATURES)
_IDENTITY_PRIOR = make_prior(NEAR_IDENTITY)


@dataclass(frozen=True, eq=False)
class Assignment(Record):
    """An assignment with the mapping that follows from it. Arrays have a row for each target."""

    picks: Ints
    """The place that was the look, or -1."""
    poor: Mask
    """Whether that look is one of the widely scattered ones."""
    on_screen: bool
    """Whether it takes the samples to be in screen units already."""
    log_evidence: float
    matrix: Floats
    """The matrix that takes differences on the screen, in grid radii, to raw differences."""
    to_screen: Floats
    """Its inverse."""
    grid: Floats
    """The raw location at which the mapping expects each look."""
    left_out: Floats
    """The same, predicted from the other targets alone."""
    left_out_variance: Floats
    """The variance of that prediction on each axis, in grid radii squared, without the noise."""
    grid_variance: Floats
    """The same for `grid`."""
    noise: float
    """The standard deviation of looks about the mapping on each axis, in grid radii."""
    look_variance: Floats
    """The variance on each axis that is expected of each look, in grid radii squared."""
    attention: int
    """Which of the attention powers suits the assignment best."""

    @property
    def looked(self) -> Mask:
        return self.picks >= 0

    @property
    def predictable(self) -> Mask:
        """The targets that the others predict at all, which they cannot if they lie in a row."""
        return self.left_out_variance < 1

    def to_grid_radii(self, raw_differences: Floats) -> Floats:
        return raw_differences @ self.to_screen


def weigh(candidates: Candidates, picks: Ints, poor: Mask, on_screen: bool) -> Assignment | None:
    """Fit the mapping of an assignment. Return None if its looks determine none."""
    targets = (picks >= 0).nonzero()[0]
    chosen, design = picks[targets], candidates.design
    looks, at_looks = candidates.places[targets, chosen], design[targets]
    in_a_row = not on_screen and not determines(at_looks[:, 1:3], "affine")
    affine = candidates.identity if on_screen else _affine_fit(candidates, targets, looks, in_a_row)
    if affine is None or not len(targets):
        return None
    matrix, prior = affine[1:], _IDENTITY_PRIOR if on_screen else _FREE_PRIOR
    to_screen, expected = _inverse(matrix), design[:, :3] @ affine
    residuals = (looks - expected[targets]) @ to_screen
    widths = np.where(poor, POOR_LOOK_WIDTH, 1.0)
    own = _on_one_axis(candidates.uncertainty[np.arange(len(picks)), picks], to_screen)
    variances = (prior.noise[:, None] * widths[targets]) ** 2 + own[targets]
    if in_a_row:
        posterior = _regress_in_a_row(at_looks, residuals, variances)
    else:
        posterior = regress(at_looks, residuals, variances, prior)

    by_attention = candidates.log_odds[:, targets, chosen].sum(axis=1)
    n_looks, n_poor = len(targets), np.count_nonzero(poor[targets])
    log_evidence = (
        posterior.log_evidence
        - n_looks * log(abs(_determinant(matrix)))
        + np.logaddexp.reduce(by_attention)
        - log(len(by_attention))
        + _log_beta(LOOKED + n_looks, IGNORED + len(picks) - n_looks)
        - _log_beta(LOOKED, IGNORED)
        + n_poor * log(POOR_LOOK_CHANCE)
        + (n_looks - n_poor) * log(1 - POOR_LOOK_CHANCE)
        + log(USER_MISTAKE_CHANCE) * np.count_nonzero(candidates.fixed[picks < 0])
    )
    if not on_screen:  # Put the real prior of the six affine terms in place of the wide one.
        log_evidence += float(log_prior(matrix, candidates))
        log_evidence += 3 * log(2 * np.pi * prior.variances[0, 0])

    best = posterior.likeliest
    fitted = design @ posterior.coefficients[best]
    grid_variance = (design @ posterior.covariances[best] * design).sum(axis=1)
    # Leaving a look out divides its residual, and the variance there, by one minus its leverage.
    free = np.maximum(1 - grid_variance[targets] / variances[best], 1e-9)
    left_out, left_out_variance = fitted.copy(), grid_variance.copy()
    left_out[targets] = residuals - (residuals - fitted[targets]) / free[:, None]
    left_out_variance[targets] /= free
    noise = float(np.exp(posterior.probabilities @ np.log(prior.noise)))
    return Assignment(
        picks,
        poor,
        on_screen,
        float(log_evidence),
        matrix,
        to_screen,
        expected + fitted @ matrix,
        expected + left_out @ matrix,
        left_out_variance,
        grid_variance,
        noise,
        (noise * widths) ** 2 + own,
        int(by_attention.argmax()),
    )


def neighbours_of(assignment: Assignment, candidates: Candidates) -> Iterator[tuple[Ints, Mask]]:
    """Yield the picks and the poor looks of assignments that may be better than this one.

    In the first, every target takes the place that the others predict best. But one wrong look
    inflates the noise and so hides itself, which is why the second leaves out the worst look.
    The third leaves out a look that the others cannot judge.
    """
    to_screen = assignment.to_screen
    offsets = (candidates.places - assignment.left_out[:, None]) @ to_screen
    squares = (offsets**2).sum(axis=2)
    known = assignment.left_out_variance[:, None] + _on_one_axis(candidates.uncertainty, to_screen)
    variances = known + (assignment.noise * np.array([1, POOR_LOOK_WIDTH])[:, None, None]) ** 2
    fits = (
        candidates.log_odds[assignment.attention]
        + np.log([1 - POOR_LOOK_CHANCE, POOR_LOOK_CHANCE])[:, None, None]
        - squares / (2 * variances)
        - np.log(2 * np.pi * variances * abs(_determinant(assignment.matrix)))
    )
    each, looked = np.arange(len(squares)), assignment.looked
    picks = fits.max(axis=0).argmax(axis=1)
    poor = fits[1, each, picks] > fits[0, each, picks]
    n_others = looked.sum() - looked
    odds_against = (IGNORED + len(each) - 1 - n_others) / (LOOKED + n_others)
    odds_against[candidates.fixed] *= USER_MISTAKE_CHANCE
    believed = fits.max(axis=(0, 2)) > np.log(odds_against)
    # The others cannot judge a look that the mapping depends on entirely.
    pivotal = looked & ~assignment.predictable
    picks = np.where(pivotal, assignment.picks, np.where(believed, picks, -1))
    yield picks, poor & (picks >= 0) & ~pivotal

    surprise = (squares / variances[0])[each, assignment.picks]
    worst = np.argmax(np.where(looked, surprise, -1))
    yield np.where(each == worst, -1, assignment.picks), assignment.poor & (each != worst)
    if pivotal.sum() == 1:
        yield np.where(pivotal, -1, assignment.picks), assignment.poor & ~pivotal


def _affine_fit(
    candidates: Candidates, targets: Ints, looks: Floats, in_a_row: bool
) -> Floats | None:
    """Return the affine map from grid radii to raw units that fits the looks, if they give one.

    Looks along a diagonal give each axis's gain, provided that the tracker's axes are the screen's.
    """
    design = candidates.design[targets, :3]
    if not in_a_row:
        affine = np.linalg.solve(design.T @ design, design.T @ looks).astype(float)
    elif len(targets) >= 3 and (np.ptp(design[:, 1:], axis=0) > MIN_DIAGONAL_SPAN).all():
        middle, mean_look = mean_row(design[:, 1:]), mean_row(looks)
        along = design[:, 1:] - middle
        gains = mean_row(along * (looks - mean_look)) / mean_row(along**2)
        offsets = mean_look - gains * middle
        affine = np.vstack([offsets, np.diag(gains)])
    else:
        return None
    return affine if abs(_determinant(affine[1:] / candidates.gaze_spread)) > 1e-9 else None


def _regress_in_a_row(design: Floats, residuals: Floats, variances: Floats) -> Posterior:
    """Regress on looks in a row, with a prior in place of what they leave open.

    The prior is one further observation: that the slope across the row needs no correction.
    """
    across = np.linalg.svd(design[:, 1:3] - design[:, 1:3].mean(axis=0))[2][-1]
    posterior = regress(
        np.concatenate([design, [[0, *across, 0, 0, 0]]]),
        np.concatenate([residuals, [[0, 0]]]),
        np.column_stack([variances, np.full(len(variances), CROSS_SLOPE**2)]),
        _FREE_PRIOR,
    )
    # That observation is no datum, so its own density is taken out of the evidence again.
    correction = float(np.log(2 * np.pi * CROSS_SLOPE**2))
    return replace(posterior, log_evidence=posterior.log_evidence + correction)


def _on_one_axis(covariances: Floats, to_screen: Floats) -> Floats:
    """Return the variance on the screen of each raw covariance, averaged over the two axes."""
    return (covariances * (to_screen @ to_screen.T)).sum(axis=(-2, -1)) / 2


def _log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


# On a 2 × 2 matrix, NumPy's general routines take several times as long as these formulas.


def _determinant(matrix: Floats) -> float:
    (a, b), (c, d) = matrix.tolist()
    return float(a * d - b * c)


def _inverse(matrix: Floats) -> Floats:
    (a, b), (c, d) = matrix.tolist()
    return np.array([[d, -b], [-c, a]]) / _determinant(matrix)
