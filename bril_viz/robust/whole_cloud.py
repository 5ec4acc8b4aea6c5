"""Grow one piece of a cloud into the whole of it.

BRIL ends a group where it stops looking normal. It therefore cuts a cloud with a flat top or a
square outline into pieces, and the ellipsoid of one piece would call the other pieces outliers.
"""

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.linalg import covariance, whitener
from bril_viz.robust.dip import dip_test
from bril_viz.robust.readmission import grown

MIN_DIP_P_VALUE = 0.05
"""Two groups are separate clouds if the dip test finds a valley between them at this level."""


def whole_cloud(points: Floats, labels: Ints, group: int) -> Mask:
    """Return the rows of `group`, and those others that it cannot tell from its own.

    Rows of a group that lies beyond a valley are never added, however near they are.
    """
    own = labels == group
    beyond = [
        other
        for other in np.unique(labels[(labels >= 0) & ~own])
        if _valley_between(points[own], points[labels == other])
    ]
    rows = ~np.isin(labels, beyond)
    rows[rows] = grown(points[rows], own[rows])
    return rows


def _valley_between(first: Floats, second: Floats) -> bool:
    """Tell whether two groups are bimodal along the line that joins their centres."""
    both = np.vstack([first, second])
    white = whitener(covariance(both))
    direction = white @ white.T @ (second.mean(axis=0) - first.mean(axis=0))
    return dip_test(both @ direction)[1] < MIN_DIP_P_VALUE
