"""A showing that is left out has a far larger error than the looks lead one to expect."""

from collections.abc import Iterator

from bril_viz.core.advice import WHERE
from bril_viz.core.markup import length
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.showings import left_out_showings, median_errors
from bril_viz.solver.solution import Solution

MIN_DEGREES = 2.0
"""Children often move by less than this between showings, and the range allows for that."""


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    per_degree = solution.problem.frame.per_degree
    if solution.posterior is None or not per_degree:
        return
    _, error = median_errors(left_out_showings(solution))
    if error > max(MIN_DEGREES, solution.error_range[1] / per_degree):
        yield about_mapping(
            "showings_disagree",
            "check",
            error,
            "The showings disagree",
            f"On a showing that was left out, the eye rested {length(error, 'deg')} from the "
            "targets after mapping. The subject moved, or mostly looked elsewhere.",
            "Look at the timeline, and drop the trials of a poor showing" + WHERE + ".",
        )
