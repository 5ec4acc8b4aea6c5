"""The mapping had to use estimates that are unreliable themselves."""

from collections.abc import Iterator

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.solution import Solution


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    if faulty := [str(t.name) for t in solution.targets if t.used and t.verdict == "unreliable"]:
        yield about_mapping(
            "unreliable_looks",
            "check",
            len(faulty),
            "It rests on unreliable estimates",
            f"The mapping rests on unreliable estimates ({', '.join(faulty)}).",
            "Mend those targets or drop them" + WHERE + ".",
        )
