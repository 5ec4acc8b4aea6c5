"""What the fit took for background is a wide cluster of its own, as large as the main group."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.core.linalg import squared_distances
from bril_viz.diagnosis.checks.near_tie import MIN_TIE_RATIO
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding
from bril_viz.robust.scatter import chi2_quantile

CLOUD_LEVEL = 0.99
"""A background component covers the places inside its ellipsoid of this probability."""


def check(evidence: Evidence) -> Iterator[Finding]:
    trace = evidence.trace
    if trace.recount is None or evidence.chosen:
        return
    mixture, columns = trace.recount.mixture, trace.free_columns
    unassigned = evidence.complete[trace.labels[evidence.complete] < 0]
    places = np.vstack([evidence.main.location, evidence.points[unassigned]])[:, columns]
    for k in np.flatnonzero(trace.recount.modes < 0):
        distances = squared_distances(places, mixture.means[k], mixture.covariances[k])
        inside = distances < chi2_quantile(CLOUD_LEVEL, len(columns))
        weight = float(mixture.weights[k] / evidence.share)
        # The first place is the estimate. Real background would cover that too.
        if weight >= MIN_TIE_RATIO and not inside[0]:
            rows = unassigned[inside[1:]]
            yield Finding(
                "wide_rival",
                "check",
                weight,
                "A wide rival",
                f"{len(rows) / len(evidence.complete):.0%} of the samples form a wide cloud away "
                f"from the main group, which has {evidence.share:.0%}. The fit took that cloud for "
                "background.",
                "If you are after the largest cluster and not the densest, select that cloud"
                + WHERE
                + ".",
                "recount",
                rows=rows,
            )
            return
