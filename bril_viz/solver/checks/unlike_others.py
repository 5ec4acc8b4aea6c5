"""Even after alignment, the gaze is not where the others looked."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.solution import Solution

LOW_LIKENESS = 0.5
"""Half of what is typical. Toddlers below it were left with about twice the usual error."""


def check(solution: Solution, alignment: Alignment) -> Iterator[Finding]:
    if not alignment.is_thin and alignment.likeness < LOW_LIKENESS:
        yield about_mapping(
            "unlike_others",
            "check",
            alignment.likeness,
            "Unlike the others' gaze",
            "Even after mapping, much of the gaze is not where the others looked. The signal may "
            "be noisy, an axis flipped or the stimuli misnamed, or this participant may really "
            "look at other things.",
            "Look at this participant's gaze on each stimulus before you use the mapping.",
        )
