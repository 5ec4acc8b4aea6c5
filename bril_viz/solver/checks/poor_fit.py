"""The fitted mapping misses the grid that the looks form."""

from collections.abc import Iterator

from bril_viz.core.advice import Advice, Option
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.expected_error import misses_of, severity_of_error
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    assert solution.mapping is not None
    misses = misses_of(grid, solution.mapping, solution.problem.frame)
    if solution.posterior:  # Away from the looks, its prior knows more than the grid does.
        misses = misses[grid.solution.best.looked]
    share = misses.mean() / grid.diagonal
    if severity := severity_of_error(share, grid, solution.problem.frame):
        yield about_mapping(
            "poor_fit",
            severity,
            share,
            "The mapping misses the grid",
            "The mapping does not follow the grid that the looks form: it may be off by "
            f"{share:.0%} of the targets' diagonal.",
            Advice(
                "Try another ", Option("mapping"), ", or mend the targets that are off the grid."
            ),
        )
