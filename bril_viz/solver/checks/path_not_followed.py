"""Chance explains the gaze nearly as well as following the moving target does."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.pursuit.search import CHANCE_LOG_ODDS
from bril_viz.solver.solution import Solution

SURE_LOG_ODDS = 2.5 * CHANCE_LOG_ODDS
"""The odds take the errors of the stretches to be independent, so they need a wide margin."""
MIN_STRETCHES = 3
"""An affine map can make any two straight stretches fit."""
MIN_SURE_STRETCHES, MIN_SURE_SHARE = 5, 0.4
"""Fewer than this can fit by accident, since the legs of most paths resemble each other."""


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    log_odds, share = pursuit.following.log_odds, pursuit.followed.mean()
    count = len(np.unique(pursuit.pieces.stretch[pursuit.followed]))
    if log_odds < CHANCE_LOG_ODDS or (count < MIN_STRETCHES and share < 0.5):
        yield about_mapping(
            "path_not_followed",
            "unreliable",
            log_odds,
            "The gaze does not follow the target",
            "The gaze goes with the moving target no more than it could by chance.",
            "Look at the gaze against time. If the subject did watch, check the target's columns "
            "and its clock. Otherwise, record again.",
        )
    elif log_odds < SURE_LOG_ODDS or count < MIN_SURE_STRETCHES or share < MIN_SURE_SHARE:
        yield about_mapping(
            "little_followed",
            "check",
            share,
            "Little of the path was followed",
            f"The gaze follows the target on {count} of {len(solution.targets)} stretches, or "
            f"{share:.0%} of the time. That is too little or too loose to rule out an accident.",
            "Look at those stretches against time. If you doubt one, drop it" + WHERE + ".",
        )
