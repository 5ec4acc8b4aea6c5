"""There are no more targets than it takes to fit a mapping, so any gaze fits them."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    grid = solution.grid
    if solution.mapping is None or solution.pursuit:
        return
    if grid and (grid.is_checkable or grid.fits_as_recorded):
        return
    all_ok = all(target.verdict in ("ok", "dropped") for target in solution.targets)
    yield about_mapping(
        "too_few_targets",
        "check" if all_ok else "unreliable",
        sum(target.has_point_pair for target in solution.targets),
        "Too few targets",
        "There are too few targets for them to vouch for each other.",
        "Look at each target yourself. Next time, show five targets or more.",
    )
