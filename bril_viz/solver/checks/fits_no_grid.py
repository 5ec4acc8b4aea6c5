"""Chance explains the gaze far better than any grid does."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    grid = solution.grid
    if solution.mapping is None or grid is None or grid.found or grid.lags:
        return
    if grid.is_checkable:
        yield about_mapping(
            "fits_no_grid",
            "unreliable",
            grid.solution.odds_of_chance,
            "The gaze fits no grid",
            "The gaze fits no grid: the subject may not have looked at the targets.",
            "Check that each label has the right position on the screen, or record again.",
        )
