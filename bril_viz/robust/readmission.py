"""From the half of the rows that a robust search picks, to all those that are ordinary."""

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance, has_full_rank, squared_distances
from bril_viz.robust.hidden_clump import two_peaks
from bril_viz.robust.scatter import REWEIGHT_LEVEL, consistency
from bril_viz.robust.small_samples import new_row_cut_off, raw_mcd_cut_off

MIN_SPARE_ROWS = 50
"""With fewer rows than this beyond the number of variables, the raw subset is flat enough by chance
to keep clean rows out for good. `readmit` then begins with the wider cut-off of Hardin and Rocke,
as Cerioli (2010) does. In larger tables that cut-off only lets more outliers in."""

CROWDED_ROWS_PER_VARIABLE, CROWDING_POWER = 4, 8
"""Below this many rows per variable, the share of clean rows to keep out falls with this power.

Both were chosen on clean normal tables, so that the levels in benchmarks/outliers.py hold.
"""

MIN_CROWDING = 0.001
"""It falls to no less than this part of its usual value, so that gross outliers still stay out."""

MAX_READMISSIONS = 30
"""`grown` stops after this many rounds even if it is still adding rows."""

ROWS_PER_NEW_ROW = 1000
"""It also stops once a round adds no more than one row per this many members."""


def admission_level(n: int, p: int) -> float:
    """Return the share of ordinary rows that `readmit` aims to keep.

    With few rows per variable, a search can always find some whose absence flattens the rest by
    chance, and they then look like outliers. So it takes more evidence to keep a row out.
    """
    crowding = min(1, n / (CROWDED_ROWS_PER_VARIABLE * p))
    return 1 - (1 - REWEIGHT_LEVEL) * max(crowding**CROWDING_POWER, MIN_CROWDING)


def trimming_factor(n: int, p: int, m: int) -> float:
    """Return the factor that makes up for the tails that m readmitted rows of n have lost."""
    return consistency(max(admission_level(n, p), m / n), p)


def trimmed_moments(points: Floats, rows: Mask) -> tuple[Floats, Floats]:
    """Return the mean and covariance of a normal distribution, from the rows of `readmit`."""
    members = points[rows]
    n, p = points.shape
    return members.mean(axis=0), covariance(members) * trimming_factor(n, p, len(members))


def readmit(points: Floats, rows: Mask) -> Mask:
    """Return a raw subset, and the rows that it cannot tell from ordinary ones.

    Unless there are many rows per variable, the usual χ² limit is far too low, and rejects a third
    of a clean sample.
    """
    n, p = points.shape
    if (h := int(rows.sum())) == n:
        return rows
    if n - p < MIN_SPARE_ROWS:
        bound = raw_mcd_cut_off(1 - admission_level(n, p), n, p, h)
    else:
        bound = float(new_row_cut_off(1 - admission_level(n, p), p, h))
    scatter = covariance(points[rows]) * consistency(h / n, p)
    distances = squared_distances(points, points[rows].mean(axis=0), scatter)
    return grown(points, rows | (distances < bound))


def grown(points: Floats, rows: Mask) -> Mask:
    """Add the rows inside the prediction ellipsoid of `rows`, until hardly any are left."""
    n, p = points.shape
    rows = rows.copy()
    for _ in range(MAX_READMISSIONS):
        m, others = int(rows.sum()), np.flatnonzero(~rows)
        bound = new_row_cut_off(1 - admission_level(n, p), p, m)
        rows[others] = squared_distances(points[others], *trimmed_moments(points, rows)) < bound
        if rows.sum() - m <= m // ROWS_PER_NEW_ROW:
            break
    return rows


def without_clump(points: Floats, members: Mask) -> Mask:
    """If the members form two peaks, keep the one that grows into a majority without the other."""
    if (side := two_peaks(points[members])) is None:
        return members
    for peak in (side, ~side):
        rows = members.copy()
        rows[members] = peak
        if peak.sum() > points.shape[1] + 1 and has_full_rank(covariance(points[rows])):
            rows = grown(points, rows)
            if rows.mean() > 0.5 and rows[members][~peak].mean() < 0.5:
                return rows
    return members
