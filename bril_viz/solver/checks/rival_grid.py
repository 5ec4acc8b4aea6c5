"""Other looks form another grid, which is nearly as likely."""

from collections.abc import Iterator

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import MAX_RIVAL_ODDS, TargetGrid
from bril_viz.solver.solution import Solution

CODE = "rival_grid"


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    if grid.solution.odds_of_rivals > MAX_RIVAL_ODDS:
        yield about_mapping(
            CODE,
            grid.severity_of_doubt,
            grid.solution.odds_of_rivals,
            "A rival grid",
            "Another grid fits the gaze nearly as well.",
            "Compare the two grids. If you know which looks are right, choose them" + WHERE + ".",
        )
