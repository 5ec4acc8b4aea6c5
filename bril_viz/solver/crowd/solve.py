"""From one participant's alignment to a solution, with its errors and its findings."""

from math import hypot, nan

import numpy as np

from bril_viz.core.markup import counted
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.mapping.error_range import range_around
from bril_viz.solver.mapping.kinds import ScreenMapping
from bril_viz.solver.problem import Problem
from bril_viz.solver.run_checks import with_findings
from bril_viz.solver.solution import Solution
from bril_viz.solver.target import Target

CROWD_CHECKS = (
    *("thin_evidence", "unconfirmed_alignment", "mirrored_gaze"),
    *("unlike_others", "large_alignment"),
)
"""The modules of `checks` that look at an alignment. They get it beside the solution."""
LOOK_ERROR = 0.8
"""The degrees by which a later look misses under the best affine map. Free viewing cannot show
this, so it is that of toddlers at a remote tracker. Adults on a chin rest do better."""
MIN_SHARPNESS = 0.35
"""That error grows as the gaze is less like the others', but no further than by this factor."""


def solve_crowd(problem: Problem, alignment: Alignment) -> Solution:
    """Return the solution for a problem whose samples are one cloud in screen units."""
    cloud = tuple(Target(samples, None, None) for samples in problem.samples)
    mapping, before, after = problem.frame.as_recorded, nan, nan
    remark, support = "identity, since the evidence is too thin for a correction", ""
    if not alignment.is_thin:
        mapping = ScreenMapping("affine", np.zeros(2), np.ones(2), alignment.coefficients)
        before, after = _errors(alignment)
        stimuli = f"{alignment.stimuli:,} {'stimulus' if alignment.stimuli == 1 else 'stimuli'}"
        remark = f"affine, from the gaze of {counted(alignment.others, 'other')} on {stimuli}"
        remark += f", and from {counted(alignment.looks, 'target')}" * bool(alignment.looks)
        support = f"The gaze resembles that of the others on {stimuli}."
    solution = Solution(
        problem,
        (),
        cloud,
        mapping,
        remark,
        support,
        on_screen=True,
        tolerance=None,
        expected_error=after,
        error_range=range_around(after),
        uncorrected_error=before,
    )
    runs = [(name, (solution, alignment)) for name in CROWD_CHECKS]
    return with_findings(solution, [*runs, ("pooled", (solution,))])


def _errors(alignment: Alignment) -> tuple[float, float]:
    """Return the errors to expect before and after mapping, in the unit of x."""
    sharpness = float(np.clip(np.nan_to_num(alignment.likeness, nan=1), MIN_SHARPNESS, 1))
    of_look = LOOK_ERROR * alignment.degree / sharpness
    before, after = hypot(of_look, alignment.shift), hypot(of_look, alignment.uncertainty)
    # A mapping that failed its test promises nothing, and so the advice is to leave the gaze.
    return before, after if alignment.is_confirmed else max(before, after)
