"""Other depth functions lead to different places."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from bril_viz.core.advice import Advice, Option, outside_app
from bril_viz.core.arrays import Floats
from bril_viz.core.table import as_table
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding
from bril_viz.engine.parameters import DEFAULTS, fit_with
from bril_viz.engine.trace import Trace

DEPTHS = ("spatial", "mcd", "projection")
"""Depths that work in any dimension. The first two that the fit did not use are tried."""
MIN_ROWS, MIN_ROWS_PER_DIMENSION = 50, 10
"""With fewer rows the check is skipped."""
MAX_ROWS = 400
"""The two extra fits use a sample of this size, which keeps the check quick."""

# A calibration is diagnosed anew after each correction, mostly with the same fits.
_ESTIMATES: WeakKeyDictionary[Trace, dict[str, Floats]] = WeakKeyDictionary()


def check(evidence: Evidence) -> Iterator[Finding]:
    trace = evidence.trace
    min_rows = max(MIN_ROWS, MIN_ROWS_PER_DIMENSION * evidence.points.shape[1])
    # If the user or the grid has settled which group is right, two more fits would add nothing.
    settled = evidence.chosen or evidence.confirmed
    if settled or min_rows > min(len(evidence.complete), MAX_ROWS):
        return
    if trace not in _ESTIMATES:
        _ESTIMATES[trace] = _other_estimates(evidence)
    estimates = _ESTIMATES[trace]
    places = np.array(list(estimates.values()))
    distances = evidence.relative_distances(places)
    if (distances > 1).all():
        nearest = evidence.describe(places[distances.argmin()] - evidence.main.location)
        yield Finding(
            "depths_disagree",
            "check",
            float(distances.min()),
            "Depths disagree",
            f"With the {' and with the '.join(f'{name} depth' for name in estimates)}, the "
            "estimate "
            f"moves by at least {nearest}. A clear mode does not depend on the depth.",
            Advice(
                outside_app(
                    "Fit again with ",
                    Option("depth", next(iter(estimates))),
                    ", and compare the groups.",
                    app="Compare the groups that these depths find.",
                )
            ),
            "iteration",
            iteration=0,
        )


def _other_estimates(evidence: Evidence) -> dict[str, Floats]:
    """Return the estimates of the paper's algorithm with two other depths."""
    size = min(len(evidence.complete), MAX_ROWS)
    # Stratify by time: one row from each stretch keeps the shares of groups that come in runs.
    positions = (np.arange(size) + np.random.default_rng(0).random(size)) / size
    rows = evidence.complete[(positions * len(evidence.complete)).astype(int)]
    table, paper = as_table(evidence.points[np.unique(rows)]), DEFAULTS | {"variant": "paper"}
    others = [depth for depth in DEPTHS if depth != evidence.trace.settings.depth][:2]
    return {str(depth): fit_with(table, paper | {"depth": depth}).location for depth in others}
