"""The looks lie in a row, or all but one of them do."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    best, advice = grid.solution.best, "Show the targets that were missed again."
    if grid.assumes_axes:
        yield about_mapping(
            "looks_in_a_row",
            "check",
            best.looked.sum(),
            "The looks lie in a row",
            "The looks lie in a row, so the tracker's axes were taken for the screen's.",
            advice,
        )
    unchecked = [str(grid.names[k]) for k in np.flatnonzero(best.looked & ~best.predictable)]
    if grid.is_checkable and unchecked:
        yield about_mapping(
            "unchecked_look",
            "check",
            len(unchecked),
            "A look cannot be checked",
            f"The other looks lie in a row, so nothing vouches for that at {', '.join(unchecked)}.",
            advice,
        )
