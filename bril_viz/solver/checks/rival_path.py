"""Other stretches of the path fit another mapping nearly as well."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.solution import Solution

MAX_LOG_ODDS = -6.0
"""The odds are rough, so a rival counts unless it is some 400 times less likely."""
MIN_LOG_ODDS = 20.0
"""Chance does not give a rival such odds of its own, however much better the best mapping fits."""


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    following = pursuit.following
    rival = following.log_odds_of_rival
    is_close = rival > MAX_LOG_ODDS or following.log_odds + rival > MIN_LOG_ODDS
    if solution.mapping and following.beats_chance and is_close:
        yield about_mapping(
            "rival_path",
            "check",
            np.exp(rival),
            "Another mapping fits too",
            "Other stretches of the path fit another mapping. The subject may have followed those "
            "instead, or the head or the tracker may have moved.",
            "Look at the gaze against time. If you distrust a stretch, drop it" + WHERE + ".",
        )
