"""An alignment does not carry over to stimuli that were left out of its fit."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.solution import Solution

MIN_SHIFT = 0.7
"""A mapping that moves the gaze by fewer degrees had little to correct, so its failure is none."""


def check(solution: Solution, alignment: Alignment) -> Iterator[Finding]:
    if not alignment.is_thin and alignment.gain <= 0:
        yield about_mapping(
            "unconfirmed_alignment",
            "check" if alignment.shift > MIN_SHIFT * alignment.degree else "info",
            alignment.gain,
            "No gain on stimuli left out",
            "On stimuli that were left out of its fit, the mapping brings the gaze no nearer to "
            "that of the others.",
            "Leave the gaze as it was recorded.",
        )
