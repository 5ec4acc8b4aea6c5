"""Gaussian algebra on rows with missing cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask

_BATCH = 2_000_000
"""How many numbers one batch of rows may take."""


class Completion(NamedTuple):
    """Centred rows whose missing cells hold their conditional means."""

    rows: Floats
    distances: Floats
    """Squared Mahalanobis distances of `rows`, which equal those of the observed cells alone."""
    log_determinants: Floats
    """Per row, of the covariance of its observed cells."""


def gaps(observed: Mask, precision: np.ndarray) -> Iterator[tuple[Ints, Ints, np.ndarray]]:
    """Batches of rows that miss k cells each: the rows, their k columns, and the k × k covariances
    of those cells given the rest of the row.

    That covariance is the inverse of a block of the precision matrix, so the cost grows with the
    number of missing cells, however many patterns they make.
    """
    counts = (~observed).sum(axis=1)
    for k in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == k)
        for rows in np.array_split(alike, 1 + len(alike) * k * len(precision) // _BATCH):
            columns = np.nonzero(~observed[rows])[1].reshape(-1, k)
            yield rows, columns, np.linalg.inv(precision[columns[:, :, None], columns[:, None, :]])


def complete(centred: Floats, observed: Mask, covariance: Floats) -> Completion:
    """Fill in the cells that are not `observed`. Scale the columns alike first."""
    precision = np.linalg.inv(covariance)
    filled = np.where(observed, centred, 0.0)
    log_determinants = np.full(len(filled), np.linalg.slogdet(covariance)[1])
    for rows, columns, conditional in gaps(observed, precision):
        pull = np.take_along_axis(filled[rows] @ precision, columns, axis=1)
        filled[rows[:, None], columns] = -np.einsum("nij,nj->ni", conditional, pull)
        log_determinants[rows] -= np.linalg.slogdet(conditional)[1]
    distances = np.einsum("ij,ij->i", filled @ precision, filled)
    return Completion(filled, distances, log_determinants)


def cell_residuals(centred: Floats, observed: Mask, covariance: Floats) -> Floats:
    """How many standard deviations each cell lies from what the row's other observed cells predict.

    Cells that are not `observed` predict nothing, but get a residual if they hold a number.
    """
    precision = np.linalg.inv(covariance)
    filled = complete(centred, observed, covariance).rows
    pull = filled @ precision
    residuals = pull / np.sqrt(np.diag(precision))
    for rows, columns, conditional in gaps(observed, precision):
        links = precision[columns]
        left = np.diag(precision) - np.einsum("nkp,nkp->np", conditional @ links, links)
        residuals[rows] = pull[rows] / np.sqrt(np.where(observed[rows], left, 1.0))
        cells = rows[:, None], columns
        residuals[cells] = (centred[cells] - filled[cells]) / np.sqrt(
            np.einsum("nkk->nk", conditional)
        )
    return residuals
