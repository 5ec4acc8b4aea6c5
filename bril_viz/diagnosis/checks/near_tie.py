"""Another group is nearly as large as the main one."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

CLOSE = 0.8
CLOSE_IN_TRIALS = 0.67
"""Samples that come in runs are worth fewer than their number."""


def check(evidence: Evidence) -> Iterator[Finding]:
    if evidence.runner_up is None or evidence.chosen:
        return
    main, rival = evidence.main, evidence.trace.groups[evidence.runner_up]
    # A sign test: could two equally likely groups differ this much by chance?
    by_chance = main.size - rival.size < 2 * np.sqrt(main.size + rival.size)
    close = CLOSE if evidence.trials is None else CLOSE_IN_TRIALS
    if rival.size >= close * main.size or by_chance:
        yield Finding(
            "near_tie",
            "check",
            rival.size / main.size,
            "Near tie",
            f"The main group has {main.size:,} samples and group {evidence.runner_up}, "
            f"{evidence.words(rival.location - main.location)} away, has {rival.size:,}. "
            "A little more data could make the other one win.",
            "Look at both groups, and decide from what you know which one you are after.",
            evidence.counting_step,
            rows=rival.rows,
        )
