"""Another group is nearly as large as the main one, or larger."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MIN_TIE_RATIO = 0.8
"""A group with this share of the main group's size is a near tie."""
MIN_TIE_RATIO_IN_TRIALS = 0.67
"""The samples of a trial are not independent, so there a larger lead is needed to be sure."""


def check(evidence: Evidence) -> Iterator[Finding]:
    if evidence.runner_up is None or evidence.chosen:
        return
    main, rival = evidence.main, evidence.trace.groups[evidence.runner_up]
    smaller, larger = sorted([main.size, rival.size])
    # A sign test: could two equally likely groups differ this much by chance?
    by_chance = larger - smaller < 2 * np.sqrt(larger + smaller)
    min_ratio = MIN_TIE_RATIO if evidence.trials is None else MIN_TIE_RATIO_IN_TRIALS
    if smaller >= min_ratio * larger or by_chance:
        code, title = "near_tie", "Near tie"
        meaning = "A little more data could make the other one win."
    elif rival.size > main.size:
        code, title = "larger_rival", "A larger rival"
        meaning = "The larger group was passed over."
        if evidence.trace.recount is None and evidence.runner_up == len(evidence.trace.groups) - 1:
            meaning = "The paper variant never lets its last group win, since that is often noise."
    else:
        return
    yield Finding(
        code,
        "check",
        rival.size / main.size,
        title,
        f"The main group has {main.size:,} samples and group {evidence.runner_up}, "
        f"{evidence.describe(rival.location - main.location)} away, has {rival.size:,}. {meaning}",
        "Look at both groups, and decide from what you know which one you are after.",
        evidence.counting_step,
        rows=rival.rows,
    )
