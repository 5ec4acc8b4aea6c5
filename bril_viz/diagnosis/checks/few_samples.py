"""Too few samples to tell a cluster from chance."""

from collections.abc import Iterator

from bril_viz.core.markup import counted
from bril_viz.diagnosis.checks.small_share import TINY
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

SCANT, FEW = 5, 15
"""Samples in the main group, per dimension."""


def check(evidence: Evidence) -> Iterator[Finding]:
    size, p = evidence.main.size, evidence.points.shape[1]
    enough = FEW * max(p, 2)
    # A few samples out of very many are a small share, which more data would not mend.
    if size < enough and evidence.share >= TINY:
        yield Finding(
            "few_samples",
            "unreliable" if size < SCANT * max(p, 2) else "check",
            size,
            "Too few samples",
            f"The estimate rests on {size} of {counted(len(evidence.complete), 'valid sample')}. "
            f"It takes about {enough} to tell a cluster from chance.",
            "Collect more data." + " Or widen the time window." * (evidence.trials is not None),
            rows=evidence.main.rows,
        )
