"""The prior that was given belongs to another set-up."""

from collections.abc import Iterator

from bril_viz.core.advice import Advice, Option
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.solution import Solution

CODE = "other_prior"


def check(solution: Solution) -> Iterator[Finding]:
    problem, prior = solution.problem, solution.problem.options.prior
    if prior is None or solution.mapping is None:
        return
    if solution.pursuit:
        yield about_mapping(
            CODE,
            "info",
            prior.recordings,
            "The prior is not used",
            "A prior describes looks at targets that stand still, and this target moves.",
            Advice("You can leave ", Option("prior"), " out."),
        )
        return
    if why := prior.mismatch(problem.recording, problem.frame, problem.samples, solution.on_screen):
        yield about_mapping(
            CODE,
            "check",
            prior.recordings,
            "The prior is of another set-up",
            f"This recording was calibrated without the prior: {why}.",
            Advice("Check the screen and the units, or leave ", Option("prior"), " out."),
        )
