"""Search for the pieces that were followed, and for the lag of the gaze."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Record
from bril_viz.gaze.motion import USUAL_LAG
from bril_viz.solver.pursuit.model import FEATURES, FREEDOM, FollowingModel, Guesses, student

CHANCE_LOG_ODDS = 10.0
"""Gaze that never follows still fits some stretches, and seldom with greater log odds than this."""
MAX_STARTS = 300
"""If a fifth of the pieces were followed, a dozen of this many random pairs are of two of them."""
SURVIVORS = 30
"""This many of the starts are improved until they settle."""
LAGS = np.arange(-0.4, 0.701, 0.02)
"""The lags that are tried, in seconds from the usual one."""
LAG_RANGE = 0.15
"""The scale of the prior of the lag: the eye, the display and the tracker each add their part."""
MIN_RIVAL_DISTANCE = 0.25
"""Another guess is a rival if it puts the gaze this far elsewhere, in standard deviations."""


@dataclass(frozen=True, eq=False)
class Following(Record):
    """The best explanation of the gaze. `followed` and `weights` have an entry per piece."""

    lag: float
    """The seconds by which the gaze trails the target."""
    lag_range: tuple[float, float]
    """The least and the greatest lag that fit the gaze about as well."""
    turn: float
    """The larger angle between an axis of the gaze and that of the screen. Mirrored, it is π."""
    followed: Floats
    """The probability that the piece was followed."""
    weights: Floats
    log_odds: float
    """How much likelier it is than that nothing was followed."""
    log_odds_of_rival: float
    """How much likelier the best explanation with another mapping is than this one."""

    @property
    def beats_chance(self) -> bool:
        return self.log_odds >= CHANCE_LOG_ODDS


def find_following(model: FollowingModel, expected_lag: float = USUAL_LAG) -> Following:
    """Search at the expected lag, estimate the lag, and search again if that is another."""
    guesses = _search(model, expected_lag)
    lag, _ = _best_lag(model, guesses.take([0]), expected_lag)
    # A few hundredths of a second change no piece's fate.
    if abs(lag - expected_lag) > 0.05:
        guesses = _search(model, lag, guesses.weights)
    lag, lag_range = _best_lag(model, guesses.take([0]), expected_lag)
    guesses = _ranked(model.improve(model.design(lag), guesses.weights, 4))
    gains = guesses.coefficients[0, :, 1:]
    return Following(
        lag,
        lag_range,
        float(np.arccos((np.diag(gains) / np.linalg.norm(gains, axis=1).clip(1e-12)).min())),
        guesses.followed[0],
        guesses.weights[0],
        float(guesses.log_odds[0]),
        _log_odds_of_rival(model, guesses),
    )


def _search(model: FollowingModel, lag: float, earlier: Floats | None = None) -> Guesses:
    """Start from all pieces and from pairs of them. Return the best guesses, the best first."""
    count, design = len(model.pieces), model.design(lag)
    if count * (count - 1) / 2 <= MAX_STARTS:
        pairs = np.column_stack(np.triu_indices(count, 1))
    else:
        pairs = np.random.default_rng(0).integers(count, size=(MAX_STARTS, 2))
    starts = np.zeros((len(pairs) + 1, count))
    np.put_along_axis(starts[:-1], pairs, 1.0, axis=1)
    starts[-1] = 1.0
    weights = _ranked(model.improve(design, starts, 3)).weights[:SURVIVORS]
    weights = np.vstack([weights, starts[-1:], *([] if earlier is None else [earlier])])
    return _ranked(model.improve(design, weights, 8))


def _ranked(guesses: Guesses) -> Guesses:
    return guesses.take(np.argsort(-guesses.log_odds, kind="stable"))


def _best_lag(
    model: FollowingModel, best: Guesses, expected: float
) -> tuple[float, tuple[float, float]]:
    """Fit the followed pieces at each lag. Return the mean lag by its odds, and the lag's range."""
    lags, (fits, priors) = expected + LAGS, np.zeros((2, len(LAGS)))
    designs = np.array([model.design(lag) for lag in lags])
    known = np.isfinite(designs).all(axis=(0, 2, 3))
    for k, design in enumerate(np.nan_to_num(designs)):
        coefficients, _ = model.regress(design, best.weights * known, best.variances)
        priors[k] = model.log_prior(coefficients)[0]
        squares = model.squared_errors(design, coefficients)[0]
        misfits = np.log1p((squares / best.variances[0]).sum(axis=(1, 2)) / FREEDOM)
        fits[k] = -(FREEDOM / 2 + FEATURES) * np.sum(misfits * best.followed * known * model.worth)
    fits -= fits.max()
    # On a circle any lag fits, with a mapping that turns the gaze. The priors then decide.
    lag = float(np.average(lags, weights=np.exp(fits + priors) * student(LAGS, LAG_RANGE)))
    as_good = [lag, *lags[fits > -2]]  # A 95% interval, widened to where the priors lead.
    return lag, (float(min(as_good)), float(max(as_good)))


def _log_odds_of_rival(model: FollowingModel, ranked: Guesses) -> float:
    differences = ranked.coefficients - ranked.coefficients[0]
    offsets, gains = differences[..., 0], differences[..., 1:]
    squares = np.square(offsets) + np.einsum("gai,ij,gaj->ga", gains, model.path_covariance, gains)
    is_rival = np.sqrt(squares.mean(axis=1)) > MIN_RIVAL_DISTANCE
    return float(ranked.log_odds[is_rival].max(initial=-np.inf) - ranked.log_odds[0])
