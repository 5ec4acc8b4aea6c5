"""How likely the gaze of each piece is if the target was followed, and if it was not.

A piece is described by three features on each axis: its mean, its slope and its bend. While the
target is followed, these are an affine function of the target's own features, plus heavy-tailed
noise. Otherwise they are like those of any other moment of the recording.

Gaze is counted in its own standard deviations, and the target in radii of its path. Arrays whose
first axis is called "guesses" hold many guesses at the mapping, which are improved side by side.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import lgamma

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.gaze.motion import Motion
from bril_viz.solver.pursuit.pieces import KNOTS, Pieces

# The orthogonal polynomials on five knots: mean, slope, bend, and two that hold only noise.
_POLYNOMIALS = np.array(
    [[1, 1, 1, 1, 1], [-2, -1, 0, 1, 2], [2, -1, -2, -1, 2], [-1, 2, 0, -2, 1], [1, -4, 6, -4, 1]]
)
_CONTRASTS = _POLYNOMIALS / np.sqrt(KNOTS * np.square(_POLYNOMIALS).sum(axis=1, keepdims=True))
FEATURES = 3
USUAL_VARIANCES = np.array([1.0, 0.2, 0.07])
"""The noise of each feature, relative to the mean's. Slow errors of a tracker shift a whole piece,
but hardly tilt or bend it."""
PRIOR_PIECES = 4.0
"""Those proportions, and the noise between the knots, count for as much as this many pieces."""
MIN_NOISE = 0.01
"""No eye follows more closely than this share of the spread of the gaze."""
FREEDOM = 4.0
"""The degrees of freedom of Student's t, which leave room for a blink or a catch-up saccade."""
FOLLOWED_SHARES = np.array([0.97, 0.5, 0.01])
"""A stretch is followed throughout, in part or not at all. This share of its pieces then is."""
PRIOR_STRETCHES = np.array([1.0, 0.3, 1.0])
"""Before any is seen, this many stretches are counted for each of those three kinds."""
BANDWIDTHS = (0.02, 0.06, 0.2)
"""The distances at which gaze that does not follow may come back to where it was before."""
MAX_OTHER_MOMENTS = 200
"""Each piece is compared with at most this many others, which keeps the time linear."""
_AXES = (
    (0.2, 0, 2 * np.pi, 0.03),  # The screen's own, as from a calibrated tracker.
    (0.4, 0, 2 * np.pi, 0.15),  # Those of a camera or a head that is a little tilted.
    (0.25, 0, np.pi, 0.15),  # Either axis may be mirrored.
    (0.05, np.pi / 2, np.pi, 0.15),  # x and y are exchanged.
)
_ANY_AXES = 0.1
"""The prior of the gaze's axes: each case's probability, and its angle, period and scale in
radians. What is left over is for any axes at all."""
_OFFSET_RANGE = _LOG_SPREAD_RANGE = 0.4
"""The scales of the prior that gaze, following or not, covers much the same area as the path."""
_RIDGE = np.diag([1.0, 0.1, 0.1])
"""The precision of a weak prior on the offset and the gains. It settles what a line leaves open."""


@dataclass(frozen=True, eq=False)
class Guesses(Record):
    """Guesses at the mapping from the target to the gaze. Each array has an entry per guess."""

    coefficients: Floats
    """For each axis of the gaze, its offset and its gains for the target's x and y."""
    variances: Floats
    """The noise of each feature on each axis."""
    followed: Floats
    """The probability that each piece was followed."""
    weights: Floats
    """The weight of each piece in the fit, which is less if it is far off."""
    log_odds: Floats
    """How much likelier the gaze is under this guess than if nothing was followed."""

    def take(self, which: Ints | list[int]) -> "Guesses":
        return replace(self, **{name: values[which] for name, values in vars(self).items()})


class FollowingModel:
    """The gaze of the pieces, ready to be compared with the target at any lag."""

    def __init__(self, pieces: Pieces, motion: Motion, stretch: Floats) -> None:
        """`stretch` has the factors that give both axes of the target one unit."""
        self.pieces, self.motion = pieces, motion
        knots = pieces.gaze.reshape(-1, 2)
        inner = knots.clip(*np.quantile(knots, [0.02, 0.98], axis=0))
        self.gaze_centre, self.gaze_scale = inner.mean(axis=0), inner.std(axis=0)
        self.gaze_scale[self.gaze_scale == 0] = 1.0
        features = _CONTRASTS @ ((pieces.gaze - self.gaze_centre) / self.gaze_scale)
        self.gaze = features[:, :FEATURES]
        rough = np.median(np.square(features[:, FEATURES:]).mean(axis=1), axis=0)
        self.least_variance = MIN_NOISE**2 + rough / (2 * USUAL_VARIANCES[-1])
        path = motion.positions[np.isfinite(motion.positions[:, 0])]
        self.centre = path.mean(axis=0)
        self.scale = np.sqrt((path * stretch).var(axis=0).sum()) / stretch
        self.path_covariance = np.cov((path / self.scale).T)
        _, self.firsts, self.owner, counts = np.unique(pieces.stretch, True, True, True)
        # The pieces of one stretch share their errors, so each counts for less than a lone one.
        self.worth = 1 / np.sqrt(counts[self.owner])

    def design(self, lag: float) -> Floats:
        """Return each feature of 1, x and y of the target, `lag` seconds before each piece.

        A piece before which no target was shown has NaN.
        """
        target = (self.motion.at(self.pieces.times - lag) - self.centre) / self.scale
        ones = np.ones((len(target), KNOTS, 1))
        return _CONTRASTS[:FEATURES] @ np.concatenate([ones, target], axis=-1)

    def improve(self, design: Floats, weights: Floats, rounds: int) -> Guesses:
        """Fit to the pieces with these weights, weigh the pieces by that fit, and so on."""
        known = np.isfinite(design).all(axis=(1, 2))
        design, followed = np.nan_to_num(design), weights * known
        weights = followed
        variances = np.tile(USUAL_VARIANCES[:, None] * self.least_variance, (len(weights), 1, 1))
        kinds = np.tile(PRIOR_STRETCHES / PRIOR_STRETCHES.sum(), (len(weights), 1))
        for _ in range(rounds):
            coefficients, precision = self.regress(design, weights, variances)
            squares = self.squared_errors(design, coefficients)
            variances = self._variances(squares, weights, followed)
            distances = np.einsum("gnka,gka->gn", squares, 1 / variances)
            log_ratios = _log_t(distances, variances[:, None]) - self._log_elsewhere
            log_ratios = np.where(known, log_ratios, 0)
            followed, kinds, log_odds = self._share_out(log_ratios, kinds)
            followed = followed * known
            weights = followed * (FREEDOM + 2 * FEATURES) / (FREEDOM + distances)
        # Laplace's approximation charges each guess for the freedom that it had to fit.
        freedom = np.linalg.slogdet(precision / (2 * np.pi))[1].sum(axis=1) / 2
        log_odds = log_odds - freedom + self.log_prior(coefficients)
        # Without gains, a guess describes a stare, however well it fits.
        log_odds = np.minimum(log_odds, _log_odds_of_gains(coefficients, precision))
        return Guesses(coefficients, variances, followed, weights, log_odds)

    def regress(self, design: Floats, weights: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Return the coefficients of each guess by weighted least squares, and their precision."""
        weights = weights * self.worth
        products = np.tensordot(weights, design[..., None] * design[..., None, :], 1)
        moments = np.tensordot(weights, self.gaze[..., None] * design[..., None, :], 1)
        precision = np.einsum("gkij,gka->gaij", products, 1 / variances) + _RIDGE
        moment = np.einsum("gkai,gka->gai", moments, 1 / variances)
        return np.linalg.solve(precision, moment[..., None])[..., 0], precision

    def squared_errors(self, design: Floats, coefficients: Floats) -> Floats:
        """Return the squared error of each guess, piece, feature and axis."""
        predicted = design.reshape(-1, 3) @ coefficients.transpose(0, 2, 1)
        return np.square(self.gaze - predicted.reshape(-1, *self.gaze.shape))

    def _variances(self, squares: Floats, weights: Floats, followed: Floats) -> Floats:
        sums = np.einsum("gn,gnka->gka", weights, squares)
        # Three coefficients on each axis use up one piece's worth of features.
        count = np.maximum(followed.sum(axis=1) - 1, 0)[:, None, None]
        pooled = (sums / USUAL_VARIANCES[:, None]).mean(axis=1, keepdims=True)
        pooled = np.maximum((pooled + self.least_variance) / (count + 1), MIN_NOISE**2)
        return (sums + PRIOR_PIECES * pooled * USUAL_VARIANCES[:, None]) / (count + PRIOR_PIECES)

    def _share_out(self, log_ratios: Floats, kinds: Floats) -> tuple[Floats, Floats, Floats]:
        """Return how likely each piece was followed, each kind's new share, and the log odds."""
        as_followed = np.exp(log_ratios.clip(-50, 50))[..., None] * FOLLOWED_SHARES
        either = as_followed + 1 - FOLLOWED_SHARES
        of_stretch = np.add.reduceat(np.log(either) * self.worth[:, None], self.firsts, axis=1)
        joint = np.exp(of_stretch.clip(max=500)) * kinds[:, None]
        total = joint.sum(axis=-1, keepdims=True)
        of_kind = joint / total
        followed = (of_kind[:, self.owner] * as_followed / either).sum(axis=-1)
        counts = of_kind.sum(axis=1) + PRIOR_STRETCHES
        return followed, counts / counts.sum(axis=1, keepdims=True), np.log(total).sum(axis=(1, 2))

    @cached_property
    def _log_elsewhere(self) -> Floats:
        """The log density of each piece's gaze if it has nothing to do with the target.

        It is anywhere and moves anyhow, or it is anywhere and moves like a piece of another
        stretch, or it is like such a piece altogether. So neither a stare at one place nor a
        fixation that happens to go with a stop needs the target to explain it.
        """
        usual = np.tile(USUAL_VARIANCES[:, None], 2)
        broad = np.square(self.gaze).mean(axis=0) * (FREEDOM - 2) / FREEDOM
        broad = np.maximum(broad, usual * MIN_NOISE**2)
        others = slice(None, None, len(self.gaze) // MAX_OTHER_MOMENTS + 1)
        apart = (np.square(self.gaze[:, None] - self.gaze[others]) / usual).sum(axis=-1)
        apart[self.owner[:, None] == self.owner[others]] = np.inf

        def anyhow(features: slice) -> Floats:
            distances = (np.square(self.gaze) / broad)[:, features].sum(axis=(1, 2))
            return np.exp(_log_t(distances, broad[features]))

        def like_others(features: slice) -> Floats:
            squares = apart[..., features].sum(axis=-1)
            logs = [_log_t(squares / h**2, usual[features] * h**2) for h in BANDWIDTHS]
            return np.exp(logs).mean(axis=(0, 2))

        place, movement, both = slice(1), slice(1, None), slice(None)
        parts = np.array([anyhow(both), anyhow(place) * like_others(movement), like_others(both)])
        parts, shares = parts + np.finfo(float).tiny, np.full(3, 1 / 3)
        for _ in range(10):  # The shares of the three are fitted by EM, from one piece for each.
            counts = 1 + shares * (parts / (shares @ parts)).sum(axis=1)
            shares = counts / counts.sum()
        return np.log(shares @ parts)

    def log_prior(self, coefficients: Floats) -> Floats:
        """Return the log density of each guess among the mappings that trackers have.

        The gaze is centred near the path and spread about as widely. Its axes are usually the
        screen's, less often mirrored or swapped, and seldom anything else.
        """
        offsets, gains = coefficients[..., 0], coefficients[..., 1:]
        spreads = np.sqrt(np.einsum("gai,ij,gaj->ga", gains, self.path_covariance, gains))
        # The limits keep the density finite across a path along one line, where a gain is 0.
        of_size = student(np.log(spreads.clip(0.05)), _LOG_SPREAD_RANGE)
        of_size /= np.square(gains).sum(axis=-1).clip(0.01)
        angles = np.arctan2(gains[..., 1], gains[..., 0]) - [0, np.pi / 2]
        of_angles = _ANY_AXES / (2 * np.pi) ** 2
        for chance, angle, period, scale in _AXES:
            turns = (angles - angle + period / 2) % period - period / 2
            of_angles += chance * (period / (2 * np.pi)) ** 2 * student(turns, scale).prod(axis=1)
        return np.log(of_angles * (of_size * student(offsets, _OFFSET_RANGE)).prod(axis=1))


def _log_odds_of_gains(coefficients: Floats, precision: Floats) -> Floats:
    """Return how much better each guess fits its pieces than it would with no gains, after Wald."""
    gains, of_gains = coefficients[..., 1:], np.linalg.inv(np.linalg.inv(precision)[..., 1:, 1:])
    return np.einsum("gai,gaij,gaj->g", gains, of_gains, gains) / 2


def student(values: Floats, scale: float) -> Floats:
    """Return the density of Student's t with four degrees of freedom."""
    return 3 / (8 * scale) * (1 + np.square(values / scale) / 4) ** -2.5


def _log_t(distances: Floats, variances: Floats) -> Floats:
    """Return the log density of a piece's features, from their squared Mahalanobis distance."""
    features = variances.shape[-2]
    power = FREEDOM / 2 + features
    constant = lgamma(power) - lgamma(FREEDOM / 2) - features * np.log(FREEDOM * np.pi)
    size = np.log(variances).sum(axis=(-2, -1)) / 2
    return constant - size - power * np.log1p(distances / FREEDOM)
