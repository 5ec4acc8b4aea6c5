"""The order of the work for targets that stand still."""

from collections.abc import Hashable, Sequence

import numpy as np

from bril_viz.solver.corrections import Correction
from bril_viz.solver.grid.clusters import find_clusters
from bril_viz.solver.grid.expected_error import GridErrors, errors_of
from bril_viz.solver.grid.looks import choose_looks
from bril_viz.solver.grid.mapping import fit_to_looks
from bril_viz.solver.grid.target_findings import diagnose_targets, mark_large_errors
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.error_range import range_around
from bril_viz.solver.problem import Problem
from bril_viz.solver.solution import Solution
from bril_viz.solver.target import Target


def solve_grid(
    problem: Problem, corrections: tuple[Correction, ...], earlier: Solution | None
) -> Solution:
    """Find each target's clusters, choose the look among them, and fit the mapping to the looks."""
    frame = problem.frame
    dropped = [each.subject for each in corrections if each.action == "drop_trial"]
    samples = [each.without(dropped) for each in problem.samples]
    clusters = find_clusters(samples, problem.options, earlier.targets if earlier else ())
    looks = choose_looks(problem, samples, clusters, corrections)
    prior = problem.options.prior
    if prior and prior.mismatch(problem.recording, frame, problem.samples, looks.on_screen):
        prior = None
    kind, known = problem.options.mapping, prior.errors if prior else None
    fitted = fit_to_looks(diagnose_targets(looks), looks, kind, frame, known)
    targets, grid = mark_large_errors(fitted.targets, looks, frame.stretch), looks.grid
    errors, support = GridErrors(), ""
    if fitted.mapping and grid and grid.found:
        errors = errors_of(grid, fitted, frame, prior.change if prior else None)
        looked = grid.solution.best.looked.sum()
        whose = f"all {looked}" if looked == len(targets) else f"{looked} of {len(targets)}"
        which = "the grid that you chose" if grid.is_chosen else "one grid, and no other grid fits"
        support = f"The looks at {whose} targets fit {which}."
    return Solution(
        problem,
        corrections,
        targets,
        fitted.mapping,
        fitted.remark,
        support,
        looks.on_screen,
        looks.tolerance,
        errors.expected,
        _worth_repeating(targets, grid),
        grid,
        error_range=range_around(errors.expected),
        uncorrected_error=errors.uncorrected,
        mapping_error=errors.of_mapping,
        look_error=errors.of_look,
        posterior=fitted.posterior,
    )


def _worth_repeating(targets: Sequence[Target], grid: TargetGrid | None) -> tuple[Hashable, ...]:
    """List the targets that are not ok.

    Those that the mapping lacks come first. Then come those that the others predict worst, because
    a good look there improves the mapping most.
    """

    def need(target: Target) -> tuple[bool, float]:
        if grid is None or target.name not in grid.names:
            return target.used, -np.inf
        variance = grid.solution.best.left_out_variance[grid.names.index(target.name)]
        return target.used, -float(f"{variance:.6g}")  # Rounding errors must not break a tie.

    doubted = [t for t in targets if t.verdict != "ok" and np.isfinite(t.samples.position).all()]
    return tuple(target.name for target in sorted(doubted, key=need))
