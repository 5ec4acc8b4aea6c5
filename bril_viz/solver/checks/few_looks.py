"""Many of the targets were not looked at."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution

MIN_LOOKED_SHARE = 2 / 3
"""With fewer of the targets looked at, much of the screen is reached only by extrapolation."""


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    looked, targets = grid.solution.best.looked.sum(), solution.targets
    if looked < MIN_LOOKED_SHARE * sum(not target.dropped for target in targets):
        yield about_mapping(
            "few_looks",
            "check",
            looked,
            "Few targets were looked at",
            f"Only {looked} of the {len(targets)} targets were looked at.",
            "Trust the mapping near those targets only, or show the others again.",
        )
