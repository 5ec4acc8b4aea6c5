"""The targets lie on a line, so no gaze can determine a mapping."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.gaze.recording import motion_of
from bril_viz.solver.mapping.kinds import determines
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    if not lie_in_a_row(solution):
        return
    count, is_left = len(_positions(solution)), solution.mapping is not None and solution.on_screen
    yield about_mapping(
        "targets_in_a_row",
        "check" if is_left else "unreliable",
        count,
        "The targets lie on a line",
        f"The {count} targets lie on a line, so they say nothing about gaze to either side of it.",
        "Show targets that span the screen, such as its corners and its centre.",
    )


def lie_in_a_row(solution: Solution) -> bool:
    """Tell whether there are three targets or more, which stand still on one line."""
    positions = _positions(solution)
    if len(positions) < 3 or determines(positions, "affine"):
        return False
    return bool(np.ptp(positions, axis=0).any()) and not motion_of(solution.problem.recording)


def _positions(solution: Solution) -> Floats:
    positions = np.reshape([t.samples.position for t in solution.targets if not t.dropped], (-1, 2))
    return positions[np.isfinite(positions).all(axis=1)]
