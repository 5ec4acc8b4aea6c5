"""The gaze would be nearer to that of the others with one axis flipped."""

from collections.abc import Iterator

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.solution import Solution


def check(solution: Solution, alignment: Alignment) -> Iterator[Finding]:
    if alignment.seems_mirrored:
        x, y = alignment.mirror_gains
        yield about_mapping(
            "mirrored_gaze",
            "check",
            max(x, y),
            "An axis may be flipped",
            f"With its {'x' if x > y else 'y'} axis flipped, the gaze would be much nearer to that "
            "of the others. The file may count that axis the other way, or this participant saw "
            "mirrored stimuli under the same names, or prefers the side that the others do not.",
            "Check this file's axes and stimuli. If they are right, overrule the advice"
            + WHERE
            + ".",
        )
