"""Compare the gaze with the path at other times, as if the clock of the target were off."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.solver.mapping.kinds import terms
from bril_viz.solver.pursuit.model import FollowingModel
from bril_viz.solver.pursuit.search import Following, find_following

SHIFTS = np.arange(-20, 20.01, 0.05)
"""The shifts that are tried, in seconds. They reach over several legs of a slow path."""
MIN_SHIFT = 0.5
"""A smaller shift is within reach of the search for the lag."""
MAX_KNOTS = 300
"""The comparison is made on at most this many knots, so it takes no longer in a long recording."""
MIN_OVERLAP = 0.5
"""A shift counts if a target was shown for this share of the knots."""
SAME_FIT, SLACK = 1.1, 0.003
"""Two shifts fit equally well if one leaves at most this many times as much unexplained, plus this
share of the variance, which the steps between the shifts can cost."""
MAX_DIFFERENCE = 0.05
"""A path resembles itself at a shift if an affine map explains all but this share of it."""
MIN_LOG_ODDS = 10.0
"""A shifted path must fit by this much better, since it is the best of many that were tried."""
MIN_OTHER_MAPPING = 0.25
"""A shift leads to another mapping if it moves the target by this many radii of the path."""


@dataclass(frozen=True)
class ClockDoubts:
    """Shifts in seconds by which the schedule might be early, or None where there is none."""

    better: float | None
    """One under which the gaze follows the target far better."""
    twin: float | None
    """One under which it follows as well, but with another mapping. A circle has such shifts."""


def doubt_clock(model: FollowingModel, following: Following) -> ClockDoubts:
    followed = following.followed > 0.5
    return ClockDoubts(_better_shift(model, following), _twin(model, following.lag, followed))


def _better_shift(model: FollowingModel, following: Following) -> float | None:
    # Gaze far off the screen would otherwise decide the fit.
    gaze = ((model.pieces.gaze - model.gaze_centre) / model.gaze_scale).clip(-3, 3)
    unexplained, _ = _compare(model, model.pieces.times - following.lag, gaze)
    # Of the equally good shifts of a path that repeats itself, the smallest is the likeliest.
    shift = _smallest(SHIFTS[unexplained <= SAME_FIT * unexplained.min() + SLACK])
    if shift is None or abs(shift) < MIN_SHIFT:
        return None
    shifted = find_following(model, following.lag + shift)
    if shifted.log_odds < max(following.log_odds, MIN_LOG_ODDS) + MIN_LOG_ODDS:
        return None
    return shifted.lag if shifted.followed.mean() > following.followed.mean() else None


def _twin(model: FollowingModel, lag: float, followed: Mask) -> float | None:
    if not followed.any():
        return None
    times = model.pieces.times[followed] - lag
    path = np.nan_to_num((model.motion.at(times) - model.centre) / model.scale)
    unexplained, moved = _compare(model, times, path)
    is_twin = (unexplained < MAX_DIFFERENCE) & (moved > MIN_OTHER_MAPPING)
    return _smallest(SHIFTS[is_twin & (np.abs(SHIFTS) > MIN_SHIFT)])


def _smallest(shifts: Floats) -> float | None:
    return float(shifts[np.abs(shifts).argmin()]) if len(shifts) else None


def _compare(model: FollowingModel, times: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Fit an affine map from these points to the path at their times, less each shift.

    Return the share of the path's variance that each fit leaves unexplained, and the root mean
    square distance by which each shift moves the target, in radii of the path.
    """
    thinned = slice(None, None, times.size // MAX_KNOTS + 1)
    times, points = times.ravel()[thinned], points.reshape(-1, 2)[thinned]
    target = (model.motion.at(times - SHIFTS[:, None]) - model.centre) / model.scale
    shown = np.isfinite(target[..., 0])
    counts, design = shown.sum(axis=1).clip(1), terms(points, "affine")
    moved = np.nansum(np.square(target - target[np.abs(SHIFTS).argmin()]), axis=(1, 2)) / counts
    target = np.nan_to_num(target)
    products = np.tensordot(shown, design[:, :, None] * design[:, None], 1) + 1e-9 * np.eye(3)
    moments, squares = design.T @ target, np.square(target).sum(axis=(1, 2))
    left = squares - (moments * np.linalg.solve(products, moments)).sum(axis=(1, 2))
    variance = squares - np.square(moments[:, 0]).sum(axis=1) / counts
    usable = (shown.mean(axis=1) >= MIN_OVERLAP) & (variance > 1e-6)
    return np.where(usable, left / variance.clip(1e-6), 1.0), np.sqrt(moved)
