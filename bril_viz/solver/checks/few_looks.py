"""Many of the targets were not looked at."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution

MIN_LOOKED_SHARE = 2 / 3
"""With fewer of the targets looked at, much of the screen is reached only by extrapolation."""
MIN_CORRECTED_SHARE = 0.6
"""A calibrated tracker needs only a correction, which three of five targets show well enough."""


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    looked, targets = grid.solution.best.looked.sum(), solution.targets
    shown = sum(not target.dropped for target in targets)
    if looked < MIN_LOOKED_SHARE * shown:
        suffice = solution.posterior is not None and looked >= MIN_CORRECTED_SHARE * shown
        yield about_mapping(
            "few_looks",
            "info" if suffice else "check",
            looked,
            "Few targets were looked at",
            f"Only {looked} of the {len(targets)} targets were looked at.",
            "Trust the mapping near those targets only, or show the others again.",
        )
