"""The main group is two clusters, and the estimate lies between them."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.core.arrays import Floats, Mask
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MIN_ROWS = 30
GAUSSIAN_SEPARATION, MIN_SEPARATION = 2.65, 3.05
"""The halves of one Gaussian are 2.65 of their standard deviations apart. Two modes need more."""
MIN_SERIAL_SEPARATION = 5.0
"""The limit for a time series without a calibration, where one mode holds several fixations."""

SAMPLING_MARGIN = 8
"""The separation of n Gaussian rows may exceed its expected value by this, divided by √n."""

MIN_GAP = 1.5
"""In a calibration, parts closer than this many tolerances are not reported."""

MAX_MIDDLE_HEIGHT = 1.15
"""Two modes have no peak between them: the middle is under this many times the lower part."""


def check(evidence: Evidence) -> Iterator[Finding]:
    rows = evidence.main.rows
    if len(rows) < MIN_ROWS or evidence.whitener.shape[1] == 0:
        return
    points = evidence.points[rows]
    white = (points - points.mean(axis=0)) @ evidence.whitener
    # Kurtosis is lowest along the line through two clusters, so that line is an eigenvector of
    # E[|z|² z zᵀ].
    axes = np.linalg.eigh((white * np.sum(white**2, axis=1)[:, None]).T @ white)[1]
    projections = np.column_stack([white @ axes, white[:, -1]])
    separation, upper = max(map(_best_split, projections.T), key=lambda split: split[0])
    serial = evidence.trace.recount and evidence.trace.recount.serial
    min_separation = MIN_SERIAL_SEPARATION if serial and not evidence.metric else MIN_SEPARATION
    if separation < max(min_separation, GAUSSIAN_SEPARATION + SAMPLING_MARGIN / np.sqrt(len(rows))):
        return
    gap = points[upper].mean(axis=0) - points[~upper].mean(axis=0)
    if evidence.matters(gap, MIN_GAP):
        smaller = rows[upper if upper.mean() < 0.5 else ~upper]
        # Use the parts' standard deviation, because that of the whole group includes the gap.
        apart = f"{separation:.1f} standard deviations"
        if evidence.metric:
            apart = evidence.describe(gap)
        yield Finding(
            "merged",
            "check",
            separation,
            "Two merged modes",
            f"The main group splits into parts of {len(rows) - len(smaller):,} and "
            f"{len(smaller):,} samples, {apart} apart. The estimate lies between "
            "them, and may be at neither.",
            "Select the part that you are after"
            + WHERE
            + ", or see whether the paper variant parts them.",
            rows=smaller,
        )


def _best_split(values: Floats) -> tuple[float, Mask]:
    """Split the values in two by k-means, and return the separation and the upper part's mask.

    The separation is the gap between the means, in standard deviations of the parts. It is 0 if the
    density peaks between them.
    """
    ordered, n = np.sort(values - values.mean()), len(values)
    below = np.arange(n // 5, n - n // 5)  # Each part holds at least a fifth.
    weight = below * (n - below) / n**2
    gaps = -np.cumsum(ordered)[below - 1] / (n * weight)
    best = np.argmax(weight * gaps**2)
    within = ordered.var() - weight[best] * gaps[best] ** 2
    upper = np.argsort(np.argsort(values)) >= below[best]
    low, high = values[~upper].mean(), values[upper].mean()
    heights = [np.sum(np.abs(values - at) < gaps[best] / 4) for at in (low, (low + high) / 2, high)]
    # A skewed cluster splits well too, but is higher in the middle than in its tail.
    valley = heights[1] < MAX_MIDDLE_HEIGHT * min(heights[0], heights[2])
    separation = float(gaps[best] / np.sqrt(max(within, 1e-12))) if valley else 0.0
    return separation, upper
