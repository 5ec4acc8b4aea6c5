"""The main group comes from a single trial of several."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MIN_TRIALS = 3
"""With fewer trials, it is no surprise that one of them supplies the main group."""

MAX_SHARE = 0.9
"""One trial may supply up to this share of the main group."""


def check(evidence: Evidence) -> Iterator[Finding]:
    if evidence.trials is None or evidence.main.size == 0:
        return
    n_trials = len(np.unique(evidence.trials[evidence.complete]))
    part = np.bincount(evidence.trials[evidence.main.rows]).max() / evidence.main.size
    if n_trials >= MIN_TRIALS and part > MAX_SHARE:
        yield Finding(
            "one_trial",
            "check",
            float(part),
            "Seen in one trial",
            f"{part:.0%} of the main group comes from one of {n_trials} trials. A place that "
            "is visited only once may be one long stare at something else.",
            "Look at that trial. If it is not like the others, drop it" + WHERE + ".",
            "time",
            rows=evidence.main.rows,
        )
