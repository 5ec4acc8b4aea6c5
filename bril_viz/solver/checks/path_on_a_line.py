"""The target was followed along one line only."""

from collections.abc import Iterator

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.solution import Solution


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    if pursuit.fit.on_a_line and pursuit.following.beats_chance:
        left = " The gaze is left as it was recorded." if solution.mapping else ""
        yield about_mapping(
            "path_on_a_line",
            "check" if solution.mapping else "unreliable",
            pursuit.followed.mean(),
            "The path lies along one line",
            "What was followed of the path lies along one line, so it says nothing about gaze to "
            f"either side of it.{left}",
            "Move the target both across the screen and up and down.",
        )
