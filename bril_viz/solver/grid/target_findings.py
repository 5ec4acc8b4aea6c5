"""Diagnose each target's estimate: the checks of a single fit, and those of a calibration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.diagnose import examine
from bril_viz.diagnosis.findings import Diagnosis, Finding
from bril_viz.solver.confidence import confidence_region
from bril_viz.solver.grid.looks import Looks
from bril_viz.solver.samples import WHOLE, Samples
from bril_viz.solver.target import Target

MAX_ERROR_RATIO = 3.0
"""A leave-one-out error of this many times the median of the others is far beyond theirs. With
normal errors, one target in 500 is."""
MIN_LARGE_ERROR = 1.0
"""An error below this many tolerances is harmless, however small the others are."""

_NO_GRID = Finding(
    "no_grid",
    "check",
    np.nan,
    "No grid",
    "The gaze is not clearly laid out as the targets are, so they cannot vouch for each other.",
    "Check that each label has the right screen position, and look at the targets one by one.",
    "grid",
)


def diagnose_targets(looks: Looks) -> tuple[Target, ...]:
    """Return the targets with their findings and their confidence regions."""
    grid, metric = looks.grid, looks.metric
    between_targets = None
    if grid and grid.found and metric:
        best = grid.solution.best
        noise = best.noise * grid.candidates.radius / metric.tolerance
        # Each look beyond three gives two degrees of freedom, and the prior is worth four more.
        between_targets = metric.covariance(noise), 2 * max(best.looked.sum() - 3, 0) + 4
    no_grid = grid is not None and grid.is_checkable and not grid.plausible
    targets = []
    for target in looks.targets:
        findings, region = [], None
        if evidence := target.evidence:
            findings = list(examine(evidence))
            visits = target.samples.visits
            region = confidence_region(evidence.points, evidence.main, visits, between_targets)
            if no_grid and target.has_point_pair:
                findings.append(_NO_GRID)
        elif not target.dropped:
            findings = [_no_samples(target.samples)]
        targets.append(replace(_with_findings(target, findings), region=region))
    return tuple(targets)


def mark_large_errors(
    targets: Sequence[Target], looks: Looks, stretch: Floats
) -> tuple[Target, ...]:
    """Add a finding to each target that is ok so far, but lands much farther off than the rest."""
    errors = np.array([np.linalg.norm((t.landed - t.samples.position) * stretch) for t in targets])
    compared = np.isfinite(errors) & [target.used for target in targets]
    marked, metric = list(targets), looks.metric
    for k in np.flatnonzero(compared).tolist():
        others = errors[compared & (np.arange(len(targets)) != k)]
        if metric is None or not len(others) or targets[k].verdict != "ok":
            continue
        error, usual = errors[k] / metric.tolerance, float(np.median(others)) / metric.tolerance
        if error > max(MAX_ERROR_RATIO * usual, MIN_LARGE_ERROR):
            finding = Finding(
                "large_error",
                "check",
                float(error),
                "A large error",
                f"Under the mapping of the other targets, the estimate lands "
                f"{metric.describe(error)} from the target. Theirs land {metric.describe(usual)} "
                "away, by the median.",
                "The tracker may be poor in this part of the screen. Show the target again.",
                "grid",
            )
            marked[k] = _with_findings(targets[k], [finding])
    return tuple(marked)


def _with_findings(target: Target, findings: Sequence[Finding]) -> Target:
    name = None if target.name == WHOLE else target.name
    named = [replace(finding, target=name) for finding in findings]
    return replace(target, diagnosis=Diagnosis((*target.diagnosis.findings, *named)))


def _no_samples(samples: Samples) -> Finding:
    piled = np.count_nonzero(samples.piles)
    return Finding(
        "no_samples",
        "unreliable",
        0,
        "No valid sample",
        f"None of the target's {len(samples.rows):,} samples can be used"
        + (f"; {piled:,} of them are exact repeats of one value." if piled else "."),
        "Try the other eye or a wider time window, or record this target again.",
        "time",
    )
