"""Find the outlying cells of a table, and estimate location and covariance from the others."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.linalg import covariance as sample_covariance
from bril_viz.core.linalg import whitener
from bril_viz.core.options import generator, one_of
from bril_viz.core.table import Table, as_table
from bril_viz.robust import cell_filters
from bril_viz.robust.cell_filters import MAX_SPREAD, MIN_SPREAD
from bril_viz.robust.gse import CollapseError, generalized_s
from bril_viz.robust.incomplete import cell_residuals

CellFilter = Literal["residual", "distance", "halfspace"]

MAX_COLUMNS = 100

STEPS = ("column", "pair", "row", "residual")
"""The steps that can flag a cell. A cell records its step's number, from 1, or 0 if unflagged."""
COLUMN, PAIR, ROW, RESIDUAL = range(1, 5)

MAX_RESIDUAL_TO_CLEAR = float(ndtri(1 - 0.05 / 2))
"""A flagged cell is cleared if it lies within the 95% interval that its row predicts."""
MIN_RESIDUAL_TO_FLAG = float(ndtri(1 - 0.001 / 2))
"""An unflagged cell is flagged if it lies outside the 99.9% interval that its row predicts."""
MAX_STANDARDISED_VALUE = 1e6
"""Standardised cells are clipped here, so that a code such as 1e300 cannot overflow."""

MIN_EIGENVALUE = 1e-3
"""The starting correlation matrix gets eigenvalues of at least this, so that it can be inverted."""

MIN_GAIN = 1e-6
"""A flag changes only if its residual passes the limit by this much, which rounding cannot."""

MAX_CHANGES_PER_CELL = 3
"""A row's flags settle in fewer changes than it has cells. This limit ends the loop regardless."""

ROWS_PER_COLUMN_TO_STAND = 10
"""With fewer rows per column, the S-estimate is held near the pairwise correlations.

Any p rows lie in one plane, and so do more once some of their cells are flagged. Left alone, the
estimate flattens onto such a plane, and then finds every other row full of outlying cells.
"""

MIN_SHRINKAGE = 0.01
"""Enough to keep an estimate from collapsing, where it did so in spite of having many rows."""


@dataclass(frozen=True, eq=False, repr=False)
class FilteredCells(Record):
    """The result of `filter_cells`: the flagged cells, and estimates from the other cells.

    Attributes
    ----------
    location, covariance : ndarray
        The generalized S-estimate of the unflagged cells.
    residuals : ndarray of shape (n, p)
        By how many standard deviations each cell exceeds what its row's unflagged cells predict.

    See Also
    --------
    filter_cells : Flag the outlying cells of a table.
    """

    _table: Table
    _steps: Ints
    method: str
    location: Floats
    covariance: Floats
    residuals: Floats

    @property
    def flags(self) -> Mask:
        """Return an n × p mask of the flagged cells."""
        return self._steps > 0

    @property
    def cells(self) -> pd.DataFrame:
        """Return a table of the flagged cells, with the largest absolute residual first."""
        rows, columns = np.nonzero(self._steps)
        found = {
            "row": self._table.index.to_flat_index()[rows],
            "column": np.array(self._table.columns)[columns],
            "value": self._table.values[rows, columns],
            "residual": self.residuals[rows, columns],
            "step": np.array(STEPS)[self._steps[rows, columns] - 1],
        }
        return pd.DataFrame(found).sort_values(
            "residual", key=lambda r: -r.abs(), ignore_index=True
        )

    def _summary(self) -> str:
        flags = self.flags
        return (
            f"The {self.method} filter flagged {flags.sum():,} of {flags.size:,} cells "
            f"({flags.mean():.1%}), in {flags.any(axis=1).sum():,} of {len(flags):,} rows."
        )

    def __repr__(self) -> str:
        listing = self.cells.head(10).to_string(index=False, float_format="{:.4g}".format)
        return self._summary() + (f" The oddest:\n{listing}" if self.flags.any() else "")

    def _repr_html_(self) -> str:
        listing = self.cells.head(10).to_html(index=False, float_format="{:.4g}".format)
        body = f"<p>{self._summary()}</p>" + (listing if self.flags.any() else "")
        return f'<div class="tex2jax_ignore">{body}</div>'


def filter_cells(X: Any, method: CellFilter = "residual", random_state: Any = 0) -> FilteredCells:
    """Flag the outlying cells of a table, and estimate location and covariance from the rest.

    Parameters
    ----------
    X : array or DataFrame, n × p
        More than 2p rows and at most 100 columns. Missing cells are allowed, and are not flagged.
    method : {"residual", "distance", "halfspace"}
        "halfspace" is the depth filter of Saraceno and Agostinelli, on columns, pairs and whole
        rows. "distance" is the Gervini-Yohai filter on columns and pairs, which also finds cells
        that are unusual only in combination with another. "residual" starts from that, then judges
        every cell by how far it lies from what the rest of its row predicts.
    random_state : int, Generator or None
        Seeds the directions of the half-space depth.

    Returns
    -------
    FilteredCells
        ``flags`` is an n × p mask. ``residuals`` says by how many standard deviations each cell
        exceeds what the row's unflagged cells predict. ``cells`` lists the flagged cells by row
        label and column, the most outlying first. ``location`` and ``covariance`` are the
        generalized S-estimate of the unflagged cells.

    See Also
    --------
    Reference : Describe the normal data that rows are compared with.
    tour : Look at the outlying rows in moving projections.

    References
    ----------
    Saraceno, G. and Agostinelli, C. (2019). Robust multivariate estimation based on statistical
    data depth filters. Preprint.

    Examples
    --------
    >>> import numpy as np, bril_viz as bv
    >>> X = np.random.default_rng(0).multivariate_normal([0, 0, 0], 0.9 + 0.1 * np.eye(3), 200)
    >>> X[7] = [1.5, -1.5, 1.5]  # Each value is ordinary, but not beside the others.
    >>> bv.filter_cells(X).flags[7]
    array([False,  True, False])
    """
    one_of("method", method, get_args(CellFilter))
    rng, table = generator(random_state), as_table(X)
    centre, scale = _medians_and_mads(table)
    z = (
        np.clip(
            table.values - centre, -MAX_STANDARDISED_VALUE * scale, MAX_STANDARDISED_VALUE * scale
        )
        / scale
    )
    present = ~np.isnan(z)
    rule: Callable[[Floats], Mask] = cell_filters.by_distance
    if method == "halfspace":
        rule = partial(cell_filters.by_halfspace, rng=rng)

    steps = np.where(cell_filters.filter_columns(z, rule), COLUMN, 0)
    in_pairs, correlations = cell_filters.filter_pairs(z, present & (steps == 0), rule)
    steps[in_pairs] = PAIR
    start = _positive_definite(correlations)
    _check_rank(z[(present & (steps == 0)).all(axis=1)], table.columns)
    location, covariance = _s_estimate(z, present & (steps == 0), start, start)

    if method == "halfspace":
        intact_rows = np.flatnonzero((present & (steps == 0)).all(axis=1))
        steps[intact_rows[rule((z[intact_rows] - location) @ whitener(covariance))]] = ROW
        location, covariance = _s_estimate(z, present & (steps == 0), covariance, start)
    elif method == "residual":
        # Revise twice: the first covariance is too small, because the filter also removed some
        # clean cells from the tails.
        for _ in range(2):
            flags = _revise_flags(z - location, steps > 0, covariance * _widening(*z.shape))
            steps = np.where(flags, np.where(steps > 0, steps, RESIDUAL), 0)
            location, covariance = _s_estimate(z, present & ~flags, covariance, start)

    residuals = cell_residuals(z - location, present & (steps == 0), covariance)
    return FilteredCells(
        table,
        steps,
        method,
        centre + scale * location,
        covariance * np.outer(scale, scale),
        residuals,
    )


def _medians_and_mads(table: Table) -> tuple[Floats, Floats]:
    p = table.values.shape[1]
    if p > MAX_COLUMNS:
        raise ValueError(f"The cell filter takes at most {MAX_COLUMNS} columns, not {p}.")
    medians, mads = np.empty(p), np.empty(p)
    for j, name in enumerate(table.columns):
        column = table.values[np.isfinite(table.values[:, j]), j]
        if len(column) <= max(2 * p, 4):
            raise ValueError(
                f"Filtering {p} columns needs more than {max(2 * p, 4)} values in each, but "
                f"{name!r} has {len(column)}. Add rows or leave out columns."
            )
        medians[j], mads[j] = np.median(column), cell_filters.mad(column)
        if mads[j] and not MIN_SPREAD < mads[j] < MAX_SPREAD:
            raise ValueError(
                f"The values of {name!r} are too large or too small to be squared. Give them in "
                "another unit."
            )
        if mads[j] == 0:
            raise ValueError(
                f"More than half of column {name!r} is the one value {medians[j]:g}, so it has no "
                "robust scale to judge cells by. Leave it out."
            )
    return medians, mads


def _check_rank(intact: Floats, columns: tuple[str, ...]) -> None:
    """Refuse columns that are tied by an equation, in more rows than can be so by chance."""
    m, p = intact.shape
    if m > p + 1 and whitener(scatter := sample_covariance(intact)).shape[1] < p:
        weights = np.abs(np.linalg.eigh(scatter)[1][:, 0])
        names = ", ".join(repr(columns[j]) for j in np.flatnonzero(weights > 0.1 * weights.max()))
        raise ValueError(
            f"In the {m:,} rows without a missing or outlying cell, one of the columns {names} is "
            "constant or follows exactly from the others. Leave out columns that are copies, sums "
            "or rescalings of others."
        )


def _s_estimate(z: Floats, kept: Mask, latest: Floats, pairwise: Floats) -> tuple[Floats, Floats]:
    """Return the generalized S-estimate, held near the pairwise correlations if it needs that."""
    n, p = z.shape
    shrinkage = max(p / n - 1 / ROWS_PER_COLUMN_TO_STAND, 0)
    if not shrinkage:
        with suppress(CollapseError):
            return generalized_s(z, kept, latest)
    try:
        return generalized_s(z, kept, pairwise, max(shrinkage, MIN_SHRINKAGE))
    except CollapseError:
        raise ValueError(
            "Half of the rows are alike in the cells that are neither missing nor outlying, so "
            "there is no spread to judge cells by. Leave out repeated rows."
        ) from None


def _widening(n: int, p: int) -> float:
    """Return how much more a prediction from few rows errs, in variance, than the fit suggests."""
    return (n / (n - p)) ** 2 if n < ROWS_PER_COLUMN_TO_STAND * p else 1.0


def _positive_definite(correlations: Floats) -> Floats:
    """Make a matrix of pairwise correlations positive definite.

    Correlations that are estimated pair by pair can contradict each other, which gives a negative
    eigenvalue. Its size measures their error, so all eigenvalues are raised to at least that size.
    """
    variances, axes = np.linalg.eigh(correlations)
    return (axes * np.maximum(variances, max(MIN_EIGENVALUE, -variances[0]))) @ axes.T


def _revise_flags(centred: Floats, flags: Mask, covariance: Floats) -> Mask:
    """Revise the flags by how far each cell lies from what the rest of its row predicts.

    Each pass changes one cell per row. It clears the flagged cell that fits best, or if none fits,
    flags the cell that fits worst. Every change lowers the row's squared distance plus a fixed
    penalty per flag.
    """
    flags, present = flags.copy(), ~np.isnan(centred)
    rows = np.arange(len(centred))
    for _ in range(MAX_CHANGES_PER_CELL * centred.shape[1]):
        flagged, kept = flags[rows], present[rows] & ~flags[rows]
        misfit = np.abs(cell_residuals(centred[rows], kept, covariance))
        clear, flag = (
            np.where(flagged, MAX_RESIDUAL_TO_CLEAR - misfit, 0),
            np.where(kept, misfit - MIN_RESIDUAL_TO_FLAG, 0),
        )
        gains = np.where(clear.max(axis=1, keepdims=True) > MIN_GAIN, clear, flag)
        moving = gains.max(axis=1) > MIN_GAIN
        if not moving.any():
            break
        rows = rows[moving]
        flags[rows, gains.argmax(axis=1)[moving]] ^= True
    return flags
