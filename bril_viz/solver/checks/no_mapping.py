"""The targets determine no mapping at all."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    if solution.mapping is None:
        yield about_mapping(
            "no_mapping",
            "unreliable",
            sum(target.has_point_pair for target in solution.targets),
            "No mapping",
            "There is no mapping.",
            "A mapping takes gaze that follows the target in more than one direction."
            if solution.pursuit
            else "A mapping takes gaze on three targets at known positions, and not in a row.",
        )
