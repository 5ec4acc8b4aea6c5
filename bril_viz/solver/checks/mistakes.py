"""The schedule or the set-up is probably not what the file says."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding
from bril_viz.solver.checks import lag
from bril_viz.solver.mistakes import axes, change, eyes, timing
from bril_viz.solver.mistakes.shown import shown_in
from bril_viz.solver.repairs import CONFIRM
from bril_viz.solver.solution import Solution


def check(solution: Solution) -> Iterator[Finding]:
    """Yield the suspected mistakes, up to the first that is a doubt.

    One mistake has the symptoms of those after it: labels that are late need a large correction.
    Once it is repaired, the next can show.
    """
    kept = {each.subject for each in solution.corrections if each.action == CONFIRM}
    for finding in _suspicions(solution):
        if finding.code not in kept:
            yield finding
            if finding.severity != "info":
                return


def _suspicions(solution: Solution) -> Iterator[Finding]:
    shown = shown_in(solution)
    shifts = list(timing.suspect(solution, shown)) if shown else []
    if not any(finding.severity != "info" for finding in shifts):
        shifts = list(lag.check(solution)) or shifts
    yield from shifts
    yield from eyes.suspect(solution)
    of_axes = list(axes.suspect(solution))
    yield from (finding for finding in of_axes if finding.code != axes.LARGE)
    # A step is sought where the eye settles, which under a shifted schedule is on another target.
    if shown and not shifts:
        yield from change.suspect(solution, shown)
    yield from (finding for finding in of_axes if finding.code == axes.LARGE)
