"""The stretches in use leave the mapping uncertain, or it does not fit them."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.solution import Solution

MAX_MAPPING_ERROR, MAX_USABLE_ERROR = 0.025, 0.1
"""Limits for the error of the mapping itself, as shares of the path's diagonal. On an ordinary
screen the first is about 1°. Beyond it the mapping is to be checked, and beyond the second it is
unreliable."""
MAX_OF_ERROR = 0.8
"""Where a mapping's own uncertainty is this share of the error on the followed stretches, it is
being stretched to parts of the path that they do not cover."""
NEGLIGIBLE = MAX_MAPPING_ERROR / 4
"""An uncertainty below this share of the path's diagonal harms nobody."""


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    fit = pursuit.fit
    share = fit.uncertainty / pursuit.diagonal
    is_stretched = share > NEGLIGIBLE and fit.uncertainty > MAX_OF_ERROR * fit.error
    if severity := _severity(share) or ("check" if is_stretched else None):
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
    if solution.problem.options.mapping != "auto" and (severity := _severity(excess)):
        yield about_mapping(
            "poor_fit",
            severity,
            excess,
            "The mapping misses the path",
            f"This kind of mapping is off by {excess:.0%} of the path's diagonal more than an "
            "affine one.",
            Advice("Try another ", Option("mapping"), "."),
        )


def _severity(share: float) -> str | None:
    if share > MAX_USABLE_ERROR:
        return "unreliable"
    return "check" if share > MAX_MAPPING_ERROR else None
