"""The search for the grid finds that the largest place of each target belongs to the one before.

This needs no steady gaze, so it can show a lag that `mistakes/timing.py` misses.
"""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding
from bril_viz.solver.corrections import Correction
from bril_viz.solver.grid.target_grid import MAX_RIVAL_ODDS
from bril_viz.solver.mistakes.suspicion import suspicion
from bril_viz.solver.mistakes.timing import LAG
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    grid = solution.grid
    if solution.mapping is None or grid is None:
        return
    if grid.solution.odds_of_lag > MAX_RIVAL_ODDS if grid.found else grid.lags:
        yield suspicion(
            LAG,
            grid.severity_of_doubt,
            1,
            "The gaze is one target behind",
            "The gaze on each target fits the target before it. The eye arrived too late, or the "
            "labels are one presentation early.",
            "Check the onsets of the targets against the clock of the samples.",
            {"labels": Correction("relabel", 1)},
        )
