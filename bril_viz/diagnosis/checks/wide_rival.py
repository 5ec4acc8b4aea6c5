"""What the fit took for background is a wide cluster of its own, as large as the main group."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import chi2

from bril_viz.core.linalg import squared_distances
from bril_viz.diagnosis.checks.near_tie import CLOSE
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding


def check(evidence: Evidence) -> Iterator[Finding]:
    trace = evidence.trace
    if trace.recount is None or evidence.chosen:
        return
    mixture, columns = trace.recount.mixture, trace.free_columns
    loose = evidence.complete[trace.labels[evidence.complete] < 0]
    places = np.vstack([evidence.main.location, evidence.points[loose]])[:, columns]
    for k in np.flatnonzero(trace.recount.modes < 0):
        distances = squared_distances(places, mixture.means[k], mixture.covariances[k])
        inside = distances < chi2.ppf(0.99, len(columns))
        weight = float(mixture.weights[k] / evidence.share)
        if weight >= CLOSE and not inside[0]:  # Real background lies under the main group too.
            yield Finding(
                "wide_rival",
                "check",
                weight,
                "A wide rival",
                f"{mixture.weights[k]:.0%} of the samples form a wide cloud away from the main "
                f"group, which has {evidence.share:.0%}. The fit took that cloud for background.",
                "If you are after the largest cluster and not the densest, select that cloud.",
                "recount",
                rows=loose[inside[1:]],
            )
            return
