"""An alignment stretches the gaze more than a calibrated tracker errs, or is itself uncertain."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.crowd.record import Alignment
from bril_viz.solver.solution import Solution

MAX_STRETCH = 1.3
"""Common screen resolutions differ by a third or more, and calibrated trackers seldom do."""
MAX_UNCERTAINTY = 1.0
"""A mapping that is uncertain by more degrees than this adds more error than a look has."""


def check(solution: Solution, alignment: Alignment) -> Iterator[Finding]:
    if alignment.is_thin:
        return
    gains = np.abs(np.diag(alignment.coefficients[1:]))
    if (stretch := np.maximum(gains, 1 / gains).max()) > MAX_STRETCH:
        yield about_mapping(
            "large_alignment",
            "check",
            stretch,
            "A large change of gain",
            f"The mapping scales x by {gains[0]:.2f} and y by {gains[1]:.2f}. The tracker's own "
            "calibration was poor, or the screen was not that of the others.",
            "Make sure that this participant had the same screen and resolution.",
        )
    if (uncertainty := alignment.uncertainty / alignment.degree) > MAX_UNCERTAINTY:
        yield about_mapping(
            "uncertain_alignment",
            "check",
            uncertainty,
            "The alignment is uncertain",
            "The mapping depends much on which stimuli it is fitted to. There is little gaze, or "
            "the tracker's error changed during the session.",
            "Use more stimuli, or add calibration targets.",
        )
