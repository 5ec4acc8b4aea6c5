"""The order of the work for a target that moves."""

import numpy as np
from scipy.special import expit

from bril_viz.core.arrays import Mask
from bril_viz.gaze.motion import Motion
from bril_viz.solver.corrections import Correction, in_force
from bril_viz.solver.grid.looks import TOLERANCE_DEGREES, TOLERANCE_SHARE
from bril_viz.solver.mapping.error_range import LATER_GROWTH, range_around, usual_change
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.problem import Problem
from bril_viz.solver.pursuit.clock import doubt_clock
from bril_viz.solver.pursuit.mapping import fit_to_path, path_radius
from bril_viz.solver.pursuit.model import FollowingModel
from bril_viz.solver.pursuit.pieces import Pieces, cut_pieces
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.pursuit.search import CHANCE_LOG_ODDS, find_following
from bril_viz.solver.pursuit.stretches import judge_stretches
from bril_viz.solver.solution import Solution

MAX_LAG_ERROR = 0.06
"""Where the path does not show the lag, what is usual gives it to within this many seconds."""


def solve_pursuit(
    problem: Problem, motion: Motion, corrections: tuple[Correction, ...]
) -> Solution:
    """Find the lag and the stretches that were followed, and fit the mapping to those."""
    choices, frame = in_force(corrections), problem.frame
    if other := [each for each in choices.values() if each.action not in ("keep", "drop")]:
        raise ValueError(
            f"Target {other[0].subject} is a stretch of a moving target's path, which has no "
            "groups of samples to choose from. Keep it, or drop it."
        )
    trials = [each.subject for each in corrections if each.action == "drop_trial"]
    samples = [each.without(trials) for each in problem.samples]
    actions = np.array([choices[s.name].action if s.name in choices else "" for s in samples])
    pieces = cut_pieces(samples, motion)
    pieces = pieces.only(actions[pieces.stretch] != "drop")
    if not len(pieces):
        stretches = judge_stretches(samples, choices, motion, None)
        remark = "none, since no stretch of the path has enough gaze"
        return Solution(problem, corrections, stretches, None, remark, "", False, None, np.nan)
    pursuit = _follow(problem, motion, pieces, actions[pieces.stretch] == "keep")
    stretches, fit = judge_stretches(samples, choices, motion, pursuit), pursuit.fit
    usual = TOLERANCE_DEGREES * (frame.per_degree or 0) or TOLERANCE_SHARE * pursuit.diagonal
    error, uncorrected = _later_errors(pursuit, frame)
    followed = sum(each.share > 0 for each in stretches)
    return Solution(
        problem,
        corrections,
        stretches,
        fit.mapping,
        _remark(pursuit, sum(each.used for each in stretches), len(stretches)),
        f"The gaze follows the target on {followed} of {len(stretches)} stretches of its path, "
        f"with a lag of {pursuit.lag_in_words}.",
        fit.on_screen,
        problem.options.tolerance or usual,
        error,
        error_range=range_around(error),
        uncorrected_error=uncorrected,
        pursuit=pursuit,
    )


def _follow(problem: Problem, motion: Motion, pieces: Pieces, kept: Mask) -> Pursuit:
    """Judge the pieces. Those that the user `kept` are judged like the rest, but used anyway."""
    frame = problem.frame
    model = FollowingModel(pieces, motion, frame.stretch)
    following = find_following(model)
    weights = np.where(following.followed > 0.5, following.weights, 0.0)
    weights[kept] = np.maximum(weights[kept], 1.0)
    fit = fit_to_path(pieces, motion, following.lag, weights, kept, problem.options.mapping, frame)
    extent = np.nanmax(motion.positions, axis=0) - np.nanmin(motion.positions, axis=0)
    diagonal = float(np.linalg.norm(extent * frame.stretch))
    clock = doubt_clock(model, following)
    return Pursuit(motion, pieces, following, weights > 0, fit, clock, diagonal)


def _later_errors(pursuit: Pursuit, frame: TargetFrame) -> tuple[float, float]:
    """Return the error to expect of later gaze with the mapping, and without it.

    The first averages the error if the gaze did follow, and the path's radius if it did not.
    """
    fit, following = pursuit.fit, pursuit.following
    if fit.mapping is None or not following.beats_chance:
        return np.nan, np.nan
    radius = path_radius(pursuit.motion, frame)
    change = usual_change(fit.error, radius, frame.per_degree)
    lag_error = min(np.ptp(following.lag_range) / 4, MAX_LAG_ERROR)
    of_mapping = np.nan_to_num([fit.uncertainty, fit.per_second_of_lag * lag_error])
    if_right = float(np.linalg.norm([LATER_GROWTH * fit.error, change, *of_mapping]))
    wrong = expit(max(CHANCE_LOG_ODDS - following.log_odds, following.log_odds_of_rival))
    expected = float((1 - wrong) * if_right + wrong * max(radius, if_right))
    if not (fit.on_screen or frame.from_gaze):
        return expected, np.nan
    return expected, float(np.hypot(LATER_GROWTH * fit.recorded_error, change))


def _remark(pursuit: Pursuit, used: int, total: int) -> str:
    mapping = pursuit.fit.mapping
    if mapping is None and pursuit.fit.on_a_line:
        return "none, since the path that was followed lies along one line"
    if mapping is None:
        return "none, since the gaze follows too little of the path"
    if not used:
        return f"{mapping.kind}, since the samples are in screen units already"
    return f"{mapping.kind}, from {used} of {total} stretches of a moving target"
