"""The targets lie on a line, so no gaze can determine a mapping."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.mapping.kinds import determines
from bril_viz.solver.solution import Solution

CODE = "targets_in_a_row"


def check(solution: Solution) -> Iterator[Finding]:
    positions = np.array([t.samples.position for t in solution.targets if not t.dropped])
    positions = positions.reshape(-1, 2)[np.isfinite(positions).all(axis=-1).reshape(-1)]
    if len(positions) < 3 or determines(positions, "affine") or not np.ptp(positions, axis=0).any():
        return
    is_left = (
        solution.mapping is not None and solution.mapping is solution.problem.frame.as_recorded
    )
    yield about_mapping(
        CODE,
        "check" if is_left else "unreliable",
        len(positions),
        "The targets lie on a line",
        f"The {len(positions)} targets lie on a line, so they say nothing about gaze to either "
        "side of it." + (" The gaze is left as it was recorded." if is_left else ""),
        "Show targets that span the screen, such as its corners and its centre.",
    )
