"""What to do with a mapping: apply it, leave the gaze as it was recorded, or exclude the recording.

The rule reads only a solution's verdict and its errors, so it holds for every solver.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from bril_viz.core.markup import length

if TYPE_CHECKING:
    from bril_viz.solver.solution import Solution

Action = Literal["apply", "leave", "exclude"]
ACTIONS: tuple[Action, ...] = get_args(Action)
MIN_GAIN = 0.1
"""A mapping must promise to remove this share of the error. A smaller gain is as often a loss."""
MAX_ERROR_DEGREES = 3.0
"""Gaze that is farther off than this often misses even the large pictures of a looking task."""


@dataclass(frozen=True)
class Recommendation:
    """What to do, and why in one or two sentences."""

    action: Action
    reason: str


def recommend(solution: "Solution") -> Recommendation:
    """Advise on a solution."""
    frame, after, before = (
        solution.problem.frame,
        solution.expected_error,
        solution.uncorrected_error,
    )
    doubts = [finding.title for finding in solution.findings if finding.severity != "info"]
    doubted = "; ".join(title[0].lower() + title[1:] for title in dict.fromkeys(doubts))

    def described(error: float) -> str:
        if frame.per_degree:
            return length(error / frame.per_degree, "deg")
        return length(error, frame.unit or "screen units")

    if solution.mapping is None:
        return Recommendation("exclude", "There is no mapping.")
    if solution.verdict == "unreliable":
        return Recommendation("exclude", f"The mapping is unreliable: {doubted}.")
    least = np.fmin(after, before)
    if frame.per_degree and least > MAX_ERROR_DEGREES * frame.per_degree:
        return Recommendation("exclude", f"At best, later gaze will be {described(least)} off.")

    caution = f" Check it first: {doubted}." if doubts else ""
    if solution.mapping is frame.as_recorded:
        return Recommendation("leave", f"No correction was fitted.{caution}")
    if np.isnan(after):
        return Recommendation("apply", f"The mapping's error is unknown.{caution}")
    if np.isnan(before):
        return Recommendation("apply", f"Expect an error of {described(after)}.{caution}")
    errors = f"{described(before)} as recorded, and {described(after)} after mapping"
    if after > (1 - MIN_GAIN) * before:
        return Recommendation("leave", f"The tracker's own is as good. Expect {errors}.{caution}")
    return Recommendation("apply", f"The mapping helps. Expect {errors}.{caution}")
