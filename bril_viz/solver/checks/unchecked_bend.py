"""The grid is strongly bent, and has too few looks to tell that from one wrong look."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.kinds import MIN_TARGETS
from bril_viz.solver.solution import Solution

MAX_BEND = 0.02
"""The mean distance of the grid from an affine one, as a share of its diagonal. One of five looks
that is a tenth of the diagonal off gives as much."""


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    best = grid.solution.best
    if best.on_screen or best.looked.sum() > MIN_TARGETS["polynomial"]:
        return
    design, points = grid.candidates.design[best.looked, :3], best.grid[best.looked]
    bends = best.to_grid_radii(points - design @ np.linalg.lstsq(design, points)[0])
    share = np.linalg.norm(bends, axis=1).mean() / grid.diagonal
    if share > MAX_BEND:
        yield about_mapping(
            "unchecked_bend",
            "check",
            share,
            "A bend cannot be checked",
            f"The looks form a grid that is bent by {share:.0%} of its diagonal. With so few, the "
            "signal may be curved, or one look may be beside its target.",
            "Look at each target. A curved signal needs nine targets.",
        )
