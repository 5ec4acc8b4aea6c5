"""The data are no denser at the estimate than around it."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln

from bril_viz.core.advice import WHERE, Advice, Option, outside_app
from bril_viz.core.linalg import covariance
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding
from bril_viz.robust.scatter import chi2_quantile

MIN_ROWS = 50
MAX_BACKGROUND_SHARE = 0.93
"""If the recount calls more than this share background, it has found no cluster."""
MIN_CONTRAST = 1.6
"""A Gaussian has 2.2 on a line, 3.3 in the plane, and more beyond; an even spread has 1."""
MIN_KURTOSIS = 2.25
"""A Gaussian has 3, and an even spread 1.8."""
MAX_EVEN_CROWDING = 1.5
"""A main group with more times the samples of an even spread shows that the data are not even."""


def check(evidence: Evidence) -> Iterator[Finding]:
    rank, recount = evidence.whitener.shape[1], evidence.trace.recount
    if len(evidence.complete) < MIN_ROWS or evidence.chosen or evidence.confirmed:
        return
    if recount and recount.noise_share > MAX_BACKGROUND_SHARE:
        share = np.mean(evidence.trace.labels[evidence.complete] < 0)
        reason = f"{share:.0%} of them are background, in no group"
        yield _no_cluster(evidence, recount.noise_share, reason)
    elif rank and evidence.matters(np.sqrt(np.diag(evidence.main.covariance))):
        contrast = _contrast(evidence, rank)
        flat = _no_peak if _is_crowded(evidence, rank) else _no_cluster
        if contrast < MIN_CONTRAST:
            reason = f"the main group's middle is only {contrast:.1f} times as dense as its rim"
            yield flat(evidence, contrast, reason)
        elif (kurtosis := _kurtosis(evidence)) < MIN_KURTOSIS:
            reason = f"the main group's kurtosis is {kurtosis:.1f}, where a bell shape has 3"
            yield flat(evidence, kurtosis, reason)


def _no_cluster(evidence: Evidence, value: float, reason: str) -> Finding:
    return Finding(
        "no_cluster",
        "unreliable",
        value,
        "No cluster",
        f"The samples are spread almost evenly: {reason}. There may be no mode to find.",
        "Check that these are the right columns and rows.",
        rows=evidence.main.rows,
    )


def _no_peak(evidence: Evidence, value: float, reason: str) -> Finding:
    advice = "Look at the samples around it. If they form a cluster, select them all" + WHERE + "."
    if evidence.trace.settings.variant == "paper":
        advice = Advice(
            outside_app(
                "Fit with ", Option("variant", "consensus"), app="Use the consensus variant"
            ),
            ", which takes whole clusters.",
        )
    return Finding(
        "no_peak",
        "unreliable",
        value,
        "No peak in the main group",
        f"The samples crowd where the estimate is, but {reason}. It may be a piece of a larger "
        "cluster, or have a flat top, so its centre need not be the mode.",
        advice,
        rows=evidence.main.rows,
    )


def _is_crowded(evidence: Evidence, rank: int) -> bool:
    """Tell whether the main group holds clearly more samples than an even spread would put there.

    The even spread fills a box with the covariance of all the data. Each side of such a box is √12
    standard deviations long.
    """
    white = (evidence.points[evidence.complete] - evidence.main.location) @ evidence.whitener
    radius2 = chi2_quantile(0.6, rank)
    log_ball = rank / 2 * np.log(np.pi * radius2) - gammaln(rank / 2 + 1)
    log_box = np.linalg.slogdet(12 * covariance(white))[1] / 2
    expected = len(white) * np.exp(min(log_ball - log_box, 0))
    found = np.count_nonzero(np.sum(white**2, axis=1) < radius2)
    return bool(found > MAX_EVEN_CROWDING * expected + 3 * np.sqrt(expected))


def _contrast(evidence: Evidence, rank: int) -> float:
    """Return the density in the middle of the main group, divided by that at its rim.

    The middle is the ellipsoid that holds 30% of a Gaussian. The rim is the shell between those
    that hold 60% and 95%.
    """
    radii = np.sqrt([chi2_quantile(level, rank) for level in (0, 0.3, 0.6, 0.95)])
    counts, _ = np.histogram(evidence.deviations(evidence.points[evidence.complete]), radii)
    densities = (counts + 0.5) / np.diff((radii / radii[-1]) ** rank)
    return float(densities[0] / densities[2])


def _kurtosis(evidence: Evidence) -> float:
    """Return the largest kurtosis of the main group's columns.

    In many dimensions the rim lies mostly outside a uniformly filled box, so the contrast misses
    it, but its flat marginals give it away. The result is NaN for few rows, and below three
    dimensions, where the contrast is enough.
    """
    centred = evidence.points[evidence.main.rows] - evidence.main.location
    variances = np.mean(centred**2, axis=0)
    if len(centred) < MIN_ROWS or (variances > 0).sum() < 3:
        return np.nan
    standard = centred[:, variances > 0] / np.sqrt(variances[variances > 0])
    return float(np.mean(standard**4, axis=0).max())
