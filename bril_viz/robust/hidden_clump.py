"""Find a tight clump of outliers that the MCD has taken for ordinary rows.

In many dimensions, rows that are nearly alike lower the determinant more by their tightness than
they raise it by their distance. The MCD then includes them, however thorough its search. They still
show as a second peak in a direction of extreme skewness or kurtosis (Peña and Prieto 2001).
"""

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance, whitener
from bril_viz.robust.dip import dip_test

MIN_ROWS_PER_VARIABLE = 10
"""With fewer rows, a direction that was chosen for its odd shape can have two peaks by chance."""

MAX_DIP_P_VALUE = 0.001
"""Three directions are tested, each of them picked from the data, so the level is strict."""

MAX_ROWS = 2000
"""The directions are found and tested on about this many rows."""


def two_peaks(members: Floats) -> Mask | None:
    """Return a mask of one peak if the rows form two, and otherwise None."""
    n, p = members.shape
    sample = members[:: max(n // MAX_ROWS, 1)]
    if n < MIN_ROWS_PER_VARIABLE * p or (white := whitener(covariance(sample))).shape[1] < p:
        return None
    rows = (sample - sample.mean(axis=0)) @ white
    weighted = rows * np.einsum("ij,ij->i", rows, rows)[:, None]
    axes = np.linalg.eigh(weighted.T @ rows)[1]
    directions = [weighted.sum(axis=0), axes[:, 0], axes[:, -1]]
    dips = [dip_test(rows @ direction) for direction in directions]
    best = int(np.argmax([dip for dip, _ in dips]))
    if dips[best][1] > MAX_DIP_P_VALUE:
        return None
    places = members @ (white @ directions[best])
    return places > _best_split(places)


def _best_split(places: Floats) -> float:
    """Return the value that cuts the rest into the two parts with the least variance within."""
    ordered, sizes = np.sort(places), np.arange(1, len(places))
    sums = np.cumsum(ordered - ordered.mean())[:-1]
    return float(ordered[np.argmax(sums**2 / (sizes * sizes[::-1]))])
