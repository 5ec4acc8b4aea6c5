"""The looks could form a grid by accident."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution

MAX_CHANCE_ODDS = 5e-4
"""For an "ok", the odds that the grid is an accident must be smaller than this."""
MAX_PLAIN_ODDS = 5e-3
"""The same if the gaze is known to be on the screen, and every look is its target's largest place.
The search has then picked nothing out, so the odds do not rest on its model of brief looks."""


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    can_tell = grid.is_checkable or grid.fits_as_recorded
    is_plain = solution.problem.frame.from_gaze and not grid.solution.best.picks.any()
    limit = MAX_PLAIN_ODDS if is_plain else MAX_CHANCE_ODDS
    if can_tell and grid.solution.odds_of_chance > limit:
        yield about_mapping(
            "chance_grid",
            grid.severity_of_doubt,
            grid.solution.odds_of_chance,
            "The grid may be an accident",
            "So few or such scattered looks could fit a grid by accident.",
            "Look at each target, or show the targets again.",
        )
