"""The stretches in use leave the mapping uncertain, or it does not fit them."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.expected_error import MAX_MAPPING_ERROR, severity_of_error
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.solution import Solution

MAX_OF_ERROR = 0.8
"""Where a mapping's own uncertainty is this share of the error on the followed stretches, it is
being stretched to parts of the path that they do not cover."""
NEGLIGIBLE = MAX_MAPPING_ERROR / 4
"""An uncertainty below this share of the path's diagonal harms nobody."""


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    fit = pursuit.fit
    share = fit.uncertainty / pursuit.diagonal
    is_stretched = share > NEGLIGIBLE and fit.uncertainty > MAX_OF_ERROR * fit.error
    if severity := severity_of_error(share) or ("check" if is_stretched else None):
        yield about_mapping(
            "uncertain_mapping",
            severity,
            share,
            "The mapping is uncertain",
            "The stretches that were followed are too few or too scattered to fix the mapping "
            f"well: it may be off by {share:.1%} of the path's diagonal.",
            "Show the path again, or a longer one.",
        )
    excess = np.sqrt(np.maximum(fit.error**2 - fit.affine_error**2, 0)) / pursuit.diagonal
    if solution.problem.options.mapping != "auto" and (severity := severity_of_error(excess)):
        yield about_mapping(
            "poor_fit",
            severity,
            excess,
            "The mapping misses the path",
            f"This kind of mapping is off by {excess:.0%} of the path's diagonal more than an "
            "affine one.",
            Advice("Try another ", Option("mapping"), "."),
        )
