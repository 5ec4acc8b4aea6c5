"""The main group has a long tail on one side, so its peak is hard to place."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MAX_OFFSET = 0.45
"""The group's plain mean may lie this many standard deviations from the estimate."""

MIN_SHIFT = 0.5
"""In a calibration, the mean must also lie more than this many tolerances away."""

TAIL_START = 2
"""The finding points at the rows beyond this many standard deviations along the tail."""


def check(evidence: Evidence) -> Iterator[Finding]:
    rows, rank = evidence.main.rows, evidence.whitener.shape[1]
    recount = evidence.trace.recount
    # In a recording, stray fixations make a tail. Only a calibration can tell whether it matters.
    if not len(rows) or (recount and recount.serial and evidence.metric is None):
        return
    offsets = evidence.points[rows] - evidence.main.location
    shift = offsets.mean(axis=0)
    length = float(np.linalg.norm(shift @ evidence.whitener))
    standard_error = np.sqrt(rank / len(rows))
    if length > max(MAX_OFFSET, 3 * standard_error) and evidence.matters(shift, MIN_SHIFT):
        along = offsets @ evidence.whitener @ (shift @ evidence.whitener) / length
        yield Finding(
            "skewed",
            "check",
            length,
            "Skewed mode",
            f"The main group has a long tail on one side: its mean lies {evidence.describe(shift)} "
            "from the estimate. The peak of such a group is hard to place.",
            "See whether the tail belongs to it. Select the peak alone"
            + WHERE
            + ", or for amounts that are skewed by nature, fit their logs.",
            rows=rows[along > TAIL_START],
        )
