"""The main group comes from a single trial of several."""

from collections.abc import Iterator

import numpy as np

from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding


def check(evidence: Evidence) -> Iterator[Finding]:
    if evidence.trials is None or evidence.main.size == 0:
        return
    n_trials = len(np.unique(evidence.trials[evidence.complete]))
    part = np.bincount(evidence.trials[evidence.main.rows]).max() / evidence.main.size
    if n_trials >= 3 and part > 0.9:
        yield Finding(
            "one_trial",
            "check",
            float(part),
            "Seen in one trial",
            f"{part:.0%} of the main group comes from one of {n_trials} trials. A place that "
            "is visited only once may be one long stare at something else.",
            "Look at that trial, and drop it if it is not like the others.",
            "time",
            rows=evidence.main.rows,
        )
