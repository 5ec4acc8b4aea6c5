"""The looks could form a grid by accident."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution

MAX_CHANCE_ODDS = 5e-4
"""For an "ok", the odds that the grid is an accident must be smaller than this."""


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    can_tell = grid.is_checkable or grid.fits_as_recorded
    if can_tell and grid.solution.odds_of_chance > MAX_CHANCE_ODDS:
        yield about_mapping(
            "chance_grid",
            grid.severity_of_doubt,
            grid.solution.odds_of_chance,
            "The grid may be an accident",
            "So few or such scattered looks could fit a grid by accident.",
            "Look at each target, or show the targets again.",
        )
