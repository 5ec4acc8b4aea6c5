"""Other estimators of location on one target's samples, beside the calibration's own."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.engine.locate import locate
from bril_viz.solver.target import Target

METHODS = {
    "Mean": "mean",
    "Median of x and y": "cw-median",
    "Mode of x and y": "cw-mode",
    "Tukey median": "med-tukey",
    "Largest DBSCAN cluster": "dbscan",
    "Largest PAM cluster": "pam",
    "BRIL as published": "bril-projection",
}
MAX_ROWS = 600
"""Some of the methods are slow, so all of them get this many evenly spaced samples."""


def other_estimates(target: Target) -> dict[str, Floats]:
    """Return the estimate of each method by its name, or NaN where the method cannot run."""
    points = target.samples.points
    points = points[np.isfinite(points[:, 0])]
    points = points[np.linspace(0, len(points) - 1, min(len(points), MAX_ROWS)).astype(int)]
    estimates = {}
    for name, method in METHODS.items():
        try:
            estimates[name] = np.asarray(locate(points, method))
        except ValueError:
            estimates[name] = np.full(2, np.nan)
    return estimates
