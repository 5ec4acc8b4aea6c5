"""Solve a problem, and then doubt the result."""

from collections.abc import Sequence

from bril_viz.gaze.recording import motion_of
from bril_viz.solver.checks.targets_in_a_row import lie_in_a_row
from bril_viz.solver.corrections import Correction
from bril_viz.solver.grid.solve import solve_grid
from bril_viz.solver.problem import Problem
from bril_viz.solver.pursuit.solve import solve_pursuit
from bril_viz.solver.run_checks import with_findings
from bril_viz.solver.solution import Solution

CHECKS = (
    *("no_mapping", "pooled", "too_few_targets", "fits_no_grid", "targets_in_a_row"),
    *("mistakes", "other_prior"),
)
"""The modules of `checks` that look at every solution."""
GRID_CHECKS = (
    *("chance_grid", "rival_grid", "chosen_grid", "looks_in_a_row", "few_looks"),
    *("unchecked_bend", "unreliable_looks", "uncertain_mapping", "poor_fit", "showings_disagree"),
)
"""Those that look only at a mapping which rests on a grid. They get that grid too."""
PURSUIT_CHECKS = (
    *("path_clock", "path_not_followed", "path_on_a_line"),
    *("rival_path", "uncertain_path", "kept_unfollowed"),
)
"""Those that look only at a target that moves. They get the solution's `pursuit` too."""


def solve(
    problem: Problem, corrections: Sequence[Correction] = (), earlier: Solution | None = None
) -> Solution:
    """Return the solution under these corrections. It takes over what it can from `earlier`."""
    problem = problem.under(corrections)
    if earlier and earlier.problem is not problem:
        earlier = None
    if motion := motion_of(problem.recording):
        solution = solve_pursuit(problem, motion, tuple(corrections))
    else:
        solution = solve_grid(problem, tuple(corrections), earlier)
    runs: list[tuple[str, tuple]] = [(name, (solution,)) for name in CHECKS]
    if solution.mapping and solution.grid and solution.grid.found and not lie_in_a_row(solution):
        runs += [(name, (solution, solution.grid)) for name in GRID_CHECKS]
    if solution.pursuit:
        runs += [(name, (solution, solution.pursuit)) for name in PURSUIT_CHECKS]
    return with_findings(solution, runs)
