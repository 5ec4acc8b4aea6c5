"""Piles of exactly equal values, which a tracker makes and an eye does not.

A pile is far more frequent than the values next to it. So rounding makes none, nor does a slow
camera behind a fast converter, nor a real fixation that happens to lie on (0, 0).
"""

import numpy as np

from bril_viz.core.arrays import Floats, Mask

LEAST_ROWS, LEAST_SHARE = 5, 0.02
EXCESS = 10
NEIGHBOURS = 8


def find_piles(points: Floats) -> dict[str, Mask]:
    """The rows of each cause that is present: "zeros", "frozen" and "clipped"."""
    valid = np.isfinite(points).all(axis=1)
    least = max(LEAST_ROWS, LEAST_SHARE * valid.sum())
    repeated, clipped = np.zeros((2, len(points)), bool)
    repeated[valid] = _repeated(points[valid] @ [1, 1j], least)
    rest = valid & ~repeated
    clipped[rest] = _clipped(points[rest, 0], least) | _clipped(points[rest, 1], least)
    zero = (points == 0).all(axis=1)
    piles = {"zeros": repeated & zero, "frozen": repeated & ~zero, "clipped": clipped}
    return {cause: rows for cause, rows in piles.items() if rows.any()}


def _repeated(places: np.ndarray, least: float) -> Mask:
    distinct, which, counts = np.unique(places, return_inverse=True, return_counts=True)
    piled = np.zeros(len(distinct), bool)
    if len(distinct) > NEIGHBOURS:
        for k in np.flatnonzero((counts >= least) | ((distinct == 0) & (counts >= LEAST_ROWS))):
            nearest = np.argsort(np.abs(distinct - distinct[k]))[1 : NEIGHBOURS + 1]
            # The second largest, since one neighbour may be a pile too.
            piled[k] = counts[k] >= EXCESS * np.sort(counts[nearest])[-2]
    return piled[which]


def _clipped(values: Floats, least: float) -> Mask:
    distinct, counts = np.unique(values, return_counts=True)
    ends = [
        distinct[end]
        for end, inwards in ((0, counts[1:]), (-1, counts[-2::-1]))
        if len(distinct) > NEIGHBOURS
        and counts[end] >= max(least, EXCESS * inwards[:NEIGHBOURS].max())
    ]
    return np.isin(values, ends)
