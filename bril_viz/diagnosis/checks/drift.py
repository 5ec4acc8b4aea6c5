"""The mode moves steadily from trial to trial."""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtri

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MAX_DISTANCE = 5.0
"""How far from the estimate the mode is followed, in units of `Evidence.relative_distances`."""
MIN_TRIALS = 3
"""A line through fewer trials leaves no residual to test it against."""
MIN_VISIT_ROWS, MIN_VISIT_SHARE = 3, 0.25
"""A trial counts if it has this many rows near the mode, and this share of the average number."""

ALPHA = 0.02
"""The level of the F test for a linear trend in the trials' medians."""

MIN_TOLERANCES = 2.0
"""In a calibration, only drift over more than this many tolerances is reported."""


def check(evidence: Evidence) -> Iterator[Finding]:
    if evidence.trials is None:
        return
    near = evidence.complete[
        evidence.relative_distances(evidence.points[evidence.complete]) < MAX_DISTANCE
    ]
    trials, counts = np.unique(evidence.trials[near], return_counts=True)
    trials = (
        trials[counts >= max(MIN_VISIT_ROWS, MIN_VISIT_SHARE * counts.mean())]
        if len(near)
        else trials
    )
    if len(trials) < MIN_TRIALS:
        return
    visits = [near[evidence.trials[near] == trial] for trial in trials]
    centres = np.array([np.median(evidence.points[rows], axis=0) for rows in visits])
    centres -= centres.mean(axis=0)
    when = (trials - trials.mean()) / np.ptp(trials)
    shift = when @ centres / (when @ when)
    trend, residual = (
        np.sum(evidence.relative_distances(evidence.main.location + part) ** 2)
        for part in (np.outer(when, shift), centres - np.outer(when, shift))
    )
    p, degrees_of_freedom = centres.shape[1], len(trials) - 2
    critical = fdtri(p, p * degrees_of_freedom, 1 - ALPHA)
    steady = trend * degrees_of_freedom > residual * critical
    size = float(evidence.relative_distances(evidence.main.location + shift))
    if steady and size > (MIN_TOLERANCES if evidence.metric else 1.0):
        yield Finding(
            "drift",
            "check",
            size,
            "Drift",
            f"The mode moves steadily, by {evidence.describe(shift)} over {len(trials)} trials. "
            "No single location is right for all of them.",
            "Look for a slipping head or camera. Drop the early or the late trials"
            + WHERE
            + ", or calibrate them apart."
            if evidence.is_gaze
            else "Look for what changed over time, or fit the early and the late trials apart.",
            "time",
            rows=visits[-1],
        )
