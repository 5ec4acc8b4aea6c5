"""The stimuli say too little for an alignment, or for a test of it."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.solution import Solution


def check(solution: Solution, alignment: Alignment) -> Iterator[Finding]:
    if alignment.is_thin:
        yield about_mapping(
            "thin_evidence",
            "check",
            alignment.evidence,
            "Too little evidence",
            "There is too little gaze on stimuli with distinct places to fit a mapping and to test "
            "it, so the gaze is left as it was recorded. Its error is unknown.",
            "Use several stimuli with small things that lie far apart, or add calibration targets.",
        )
