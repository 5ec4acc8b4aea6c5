"""The gaze on each target belongs to the target before it."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import MAX_RIVAL_ODDS
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    grid = solution.grid
    if solution.mapping is None or grid is None:
        return
    if grid.solution.odds_of_lag > MAX_RIVAL_ODDS if grid.found else grid.lags:
        yield about_mapping(
            "lag",
            grid.severity_of_doubt,
            grid.solution.odds_of_lag,
            "The gaze is one target behind",
            "The gaze on each target fits the target before it. The eye arrived too late, or the "
            "labels are one presentation early.",
            "Check the onsets of the targets against the clock of the samples.",
        )
