"""Conditional means and residuals of a multivariate normal, for rows with missing cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask

NUMBERS_PER_BATCH = 2_000_000
"""Rows are processed in batches of about this many numbers, to limit the memory used."""


class Completion(NamedTuple):
    """Centred rows whose missing cells hold their conditional means."""

    rows: Floats
    distances: Floats
    """Squared Mahalanobis distances of `rows`, which equal those of the observed cells alone."""
    log_determinants: Floats
    """For each row, the log determinant of the covariance of its observed cells."""


def missing_cell_batches(
    observed: Mask, precision: np.ndarray
) -> Iterator[tuple[Ints, Ints, np.ndarray]]:
    """Yield the incomplete rows in batches whose rows all miss the same number k of cells.

    A batch gives the row numbers, each row's k missing columns, and the k × k covariance of those
    cells given the rest of the row. That covariance is the inverse of a block of the precision
    matrix, so the cost depends on the number of missing cells, and not on the number of patterns
    that they form.
    """
    if observed.all():
        return
    counts = (~observed).sum(axis=1)
    for k in np.unique(counts[counts > 0]):
        rows_missing_k = np.flatnonzero(counts == k)
        for rows in np.array_split(
            rows_missing_k, 1 + len(rows_missing_k) * k * len(precision) // NUMBERS_PER_BATCH
        ):
            columns = np.nonzero(~observed[rows])[1].reshape(-1, k)
            yield rows, columns, np.linalg.inv(precision[columns[:, :, None], columns[:, None, :]])


def complete(centred: Floats, observed: Mask, covariance: Floats) -> Completion:
    """Replace the cells that are not `observed` by their conditional means.

    The columns should have similar scales, because `covariance` is inverted as it is.
    """
    precision = np.linalg.inv(covariance)
    filled = np.where(observed, centred, 0.0)
    log_determinants = np.full(len(filled), np.linalg.slogdet(covariance)[1])
    for rows, columns, conditional in missing_cell_batches(observed, precision):
        gradient = np.take_along_axis(filled[rows] @ precision, columns, axis=1)
        filled[rows[:, None], columns] = -np.einsum("nij,nj->ni", conditional, gradient)
        log_determinants[rows] -= np.linalg.slogdet(conditional)[1]
    distances = np.einsum("ij,ij->i", filled @ precision, filled)
    return Completion(filled, distances, log_determinants)


def cell_residuals(centred: Floats, observed: Mask, covariance: Floats) -> Floats:
    """Return how many standard deviations each cell lies from what the rest of its row predicts.

    Only `observed` cells are used to predict. The others still get a residual if they hold a
    number.
    """
    precision = np.linalg.inv(covariance)
    filled = complete(centred, observed, covariance).rows
    gradient = filled @ precision
    residuals = gradient / np.sqrt(np.diag(precision))
    for rows, columns, conditional in missing_cell_batches(observed, precision):
        precision_rows = precision[columns]
        reduced_precision = np.diag(precision) - np.einsum(
            "nkp,nkp->np", conditional @ precision_rows, precision_rows
        )
        residuals[rows] = gradient[rows] / np.sqrt(np.where(observed[rows], reduced_precision, 1.0))
        cells = rows[:, None], columns
        residuals[cells] = (centred[cells] - filled[cells]) / np.sqrt(
            np.einsum("nkk->nk", conditional)
        )
    return residuals
