"""Runs on subsamples end in different places."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import Advice, Option, in_python
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding


def check(evidence: Evidence) -> Iterator[Finding]:
    runs = evidence.trace.runs
    if len(runs) < 2 or evidence.chosen:
        return
    agree = evidence.relative_distances(np.array([run.location for run in runs])) <= 1
    if agree.mean() <= 0.5:
        strays = [runs[i].group.rows for i in np.flatnonzero(~agree)]
        yield Finding(
            "subsamples_disagree",
            "check",
            float(agree.mean()),
            "Subsamples disagree",
            f"Of {len(runs)} runs on subsamples, {agree.sum() or 'none'} ended at the estimate, so "
            "the answer depends on which samples are drawn.",
            Advice(
                "See where the other runs ended.",
                in_python(" A larger ", Option("subsample_size"), " steadies the vote."),
            ),
            "vote",
            rows=np.unique(np.concatenate(strays)),
        )
