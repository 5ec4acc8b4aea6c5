"""The looks leave the mapping uncertain."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.expected_error import severity_of_error
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    share = solution.mapping_error / grid.candidates.radius / grid.diagonal
    if severity := severity_of_error(share, grid, solution.problem.frame):
        yield about_mapping(
            "uncertain_mapping",
            severity,
            share,
            "The mapping is uncertain",
            "The looks are too few or too scattered to fix the mapping well: it may be off by "
            f"{share:.0%} of the targets' diagonal.",
            "Show the targets again, or more of them.",
        )
