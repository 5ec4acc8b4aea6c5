"""Find piles of exactly equal values, which a tracker makes and an eye does not.

A pile is a value that is far more frequent than the values next to it. Rounding therefore makes no
pile, and neither does a slow camera behind a fast converter or a real fixation at (0, 0). The
readers find codes for lost samples in a whole file. This module also finds a frozen signal, and
values that stand out within one target only.
"""

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.gaze.lost import SATURATED, guess_lost

MIN_SHARE = 0.02
"""A pile that is smaller than this could not sway an estimate."""
EXCESS = 10
"""A pile has at least this many times the samples of the values next to it."""
NEIGHBOURS = 8
"""The number of values next to it, which is how many surround a cell of a square grid."""


def find_piles(points: Floats) -> dict[str, Mask]:
    """Return the rows of each cause that is present: "zeros", "frozen" and "clipped"."""
    valid = np.isfinite(points).all(axis=1)
    repeated, clipped = np.zeros((2, len(points)), bool)
    repeated[valid] = _repeated(points[valid] @ [1, 1j])
    rest = valid & ~repeated
    if rest.sum() > NEIGHBOURS:
        for cause, rows in guess_lost(
            points[rest, 0], points[rest, 1], any_saturation=True
        ).items():
            (clipped if cause.startswith(SATURATED) else repeated)[rest] |= rows
    zero = (points == 0).all(axis=1)
    piles = {"zeros": repeated & zero, "frozen": repeated & ~zero, "clipped": clipped}
    return {cause: rows for cause, rows in piles.items() if rows.any()}


def _repeated(places: np.ndarray) -> Mask:
    """Mark the samples that are in a pile. Each is given as the complex number x + iy."""
    distinct, counts = np.unique(places, return_counts=True)
    piled = np.zeros(len(places), bool)
    if len(distinct) > NEIGHBOURS:
        # No value has fewer than one sample, so a pile has at least `EXCESS`.
        for k in np.flatnonzero(counts >= max(EXCESS, MIN_SHARE * len(places))):
            nearest = np.argsort(np.abs(distinct - distinct[k]))[1 : NEIGHBOURS + 1]
            # The second largest, since one neighbour may be a pile too.
            if counts[k] >= EXCESS * np.sort(counts[nearest])[-2]:
                piled |= places == distinct[k]
    return piled
