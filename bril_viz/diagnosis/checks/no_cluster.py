"""The data are no denser at the estimate than around it."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import chi2

from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

LEAST_ROWS = 50
FLAT_CONTRAST = 1.6
"""A Gaussian has 2.2 on a line, 3.3 in the plane, and more beyond; an even spread has 1."""
FLAT_KURTOSIS = 2.1
"""A Gaussian has 3, and an even spread 1.8."""


def check(evidence: Evidence) -> Iterator[Finding]:
    rank = evidence.whitener.shape[1]
    if rank == 0 or len(evidence.complete) < LEAST_ROWS:
        return
    spread = np.sqrt(np.diag(evidence.main.covariance))
    if not evidence.matters(spread):
        return
    contrast = _contrast(evidence, rank)
    if contrast < FLAT_CONTRAST or _fills_a_box(evidence):
        yield Finding(
            "no_cluster",
            "unreliable",
            contrast,
            "No cluster",
            f"The samples are spread almost evenly: the middle of the main group is only "
            f"{contrast:.1f} times as dense as its rim. There may be no mode to find.",
            "Check that these are the right columns and rows.",
            rows=evidence.main.rows,
        )


def _contrast(evidence: Evidence, rank: int) -> float:
    """The density where a Gaussian has its inner 30%, over that where it has 60% to 95%."""
    radii = np.sqrt(chi2.ppf([0, 0.3, 0.6, 0.95], rank))
    counts, _ = np.histogram(evidence.deviations(evidence.points[evidence.complete]), radii)
    densities = (counts + 0.5) / np.diff((radii / radii[-1]) ** rank)
    return float(densities[0] / densities[2])


def _fills_a_box(evidence: Evidence) -> bool:
    """In many dimensions the rim lies mostly outside a box, so its flat margins tell instead."""
    centred = evidence.points[evidence.main.rows] - evidence.main.location
    variances = np.mean(centred**2, axis=0)
    if len(centred) < LEAST_ROWS or (variances > 0).sum() < 2:
        return False
    standard = centred[:, variances > 0] / np.sqrt(variances[variances > 0])
    kurtosis = np.mean(standard**4, axis=0)
    return bool(kurtosis.mean() < FLAT_KURTOSIS and kurtosis.max() < 2.5)
