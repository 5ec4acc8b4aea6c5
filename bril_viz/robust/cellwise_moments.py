"""The mean and covariance of a table in which both single cells and whole rows may be wrong.

The cell filter's own estimate is too narrow in small samples, because the filter also takes the
tails off clean columns, and it cannot see rows that are wrong as a group. So here it only removes
the cells that are wrong beyond doubt. The MCD then finds the ordinary rows, as in any other table.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bril_viz.core.arrays import Floats, Mask
from bril_viz.robust.cells import FilteredCells
from bril_viz.robust.incomplete import complete, missing_cell_batches

WRONG_CELL_TAIL = 0.001
"""The chance with which a clean cell is to be taken for a wrong one."""

EM_STEPS = 30
"""Each step shrinks the error by about the share of the information that is missing."""


class Mended(NamedTuple):
    """Standardised rows in which each missing or wrong cell holds a plausible value."""

    rows: Floats
    sound: Mask
    """The cells that were left as they are."""


def mended(scores: Floats, cells: FilteredCells, scale: Floats, rng: np.random.Generator) -> Mended:
    """Replace the missing and the wrong cells by draws from their distribution given the row.

    `scores` are the rows minus the filter's location, divided by `scale`. Conditional means in
    place of the draws would make those rows look more ordinary than any real one.
    """
    n, p = scores.shape
    scatter = cells.covariance / np.outer(scale, scale)
    # A flagged cell had no part in the estimate, so its residual is an error of prediction. That is
    # wider than a residual by n / (n − p), and the robust fit is worth about a fifth of its rows.
    freedom = (n - p) / 5
    limit = stdtrit(freedom, 1 - WRONG_CELL_TAIL / 2) * n / (n - p)
    sound = np.isfinite(scores) & ~(np.abs(cells.residuals) > limit)
    noise = rng.standard_normal((n, p)) @ np.linalg.cholesky(scatter).T
    return Mended(noise + complete(scores - noise, sound, scatter).rows, sound)


def incomplete_moments(table: Mended) -> tuple[Floats, Floats]:
    """Return the normal mean and covariance of the sound cells, by the EM algorithm.

    The covariance of the mended rows counts as one more row, which keeps the result positive
    definite where few rows are complete.
    """
    rows, sound = table
    mean, start = rows.mean(axis=0), np.atleast_2d(np.cov(rows.T))
    scatter = start
    for _ in range(0 if sound.all() else EM_STEPS):
        filled = complete(rows - mean, sound, scatter).rows
        shift = filled.mean(axis=0)
        total = (filled - shift).T @ (filled - shift) + start
        for _, columns, conditional in missing_cell_batches(sound, np.linalg.inv(scatter)):
            np.add.at(total, (columns[:, :, None], columns[:, None, :]), conditional)
        mean, scatter = mean + shift, total / len(rows)
    return mean, scatter
