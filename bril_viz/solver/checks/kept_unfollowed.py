"""The user has kept stretches on which the gaze does not seem to follow the target."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.markup import listed
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.solution import Solution


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    numbers = np.unique(pursuit.pieces.stretch[pursuit.used & ~pursuit.followed])
    if names := [str(solution.targets[number].name) for number in numbers]:
        yield about_mapping(
            "kept_unfollowed",
            "check",
            len(names),
            "The mapping rests on gaze that may not have followed",
            f"You kept {'stretch' if len(names) == 1 else 'stretches'} {listed(names)}, where the "
            "gaze does not fit the other stretches.",
            "Compare the expected error with and without that choice.",
        )
