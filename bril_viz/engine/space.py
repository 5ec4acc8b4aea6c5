"""Prepares a table for the fit: complete rows, independent columns, and no heavy ties."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.linalg import covariance, has_full_rank, mean_row, whitener
from bril_viz.core.table import Table
from bril_viz.engine.notes import Notes
from bril_viz.engine.ties import spread_ties
from bril_viz.engine.trace import Group

MAX_MAGNITUDE = 1e60
"""Beyond this size, and below its inverse, fourth moments leave the range of a float."""


@dataclass(frozen=True, eq=False)
class Space:
    """The user's points, and the independent columns in which shapes are estimated."""

    values: Floats
    rows: Ints
    """The complete rows, in the order in which the fit works through them."""
    tested: Floats
    """`values` with noise added to ties, for the tests. The same array if none was needed."""
    columns: Ints
    """The r linearly independent columns. Empty if there is nothing to search."""
    free: Floats
    """`tested[:, columns]`."""
    lift: Floats
    """The r × p matrix that maps a difference in the independent columns to one in all columns."""
    repeated: Mask
    """Which rows belong to a point mass: the exact repeats of one frequent point."""

    def in_working_order(self, rows: Ints) -> Ints:
        """Return some of the complete rows, in the order that they have in `self.rows`."""
        chosen = np.zeros(len(self.values), dtype=bool)
        chosen[rows] = True
        return self.rows[chosen[self.rows]]

    def group(self, rows: Ints) -> Group:
        """Return the rows as a group, with the mean and covariance of their original values."""
        points = self.values.take(rows, axis=0)
        return Group(rows, points[0] + mean_row(points - points[0]), covariance(points))


def prepare(
    table: Table,
    tested_at_once: int,
    rng: np.random.Generator,
    notes: Notes,
    *,
    shuffle: bool = False,
) -> Space:
    """Leave out incomplete rows, find the independent columns, and spread ties.

    `tested_at_once` is the number of rows that one dip test will see, which decides how many ties
    do harm. With `shuffle`, the rows are put in a random order that depends only on their values.
    """
    values = table.values
    rows = _complete_rows(table, notes)
    if shuffle:
        rows = rng.permutation(rows[np.lexsort(values.take(rows, axis=0).T)])
    points = values.take(rows, axis=0)
    columns, lift = _independent_columns(points, table.columns, notes)
    tested, repeated = values, np.zeros(len(values), dtype=bool)
    if len(columns):
        noise, point_masses, steps = spread_ties(points.take(columns, axis=1), tested_at_once, rng)
        if point_masses and len(repeats := max(point_masses, key=len)) > len(rows) / 2:
            message = (
                f"{len(repeats):,} of {len(rows):,} rows are the same point, which is therefore "
                "the estimate. If it is a code for lost samples, replace it by NaN."
            )
            notes.add("repeated_point", message, len(repeats))
            repeated[rows[repeats]], columns, lift = True, columns[:0], lift[:0]
        elif point_masses or steps.any():
            for repeats in point_masses:
                repeated[rows[repeats]] = True
            tested = values.copy()
            tested[rows] += noise @ lift
            tested.setflags(write=False)
            _note_ties(int(repeated.sum()), steps, [table.columns[j] for j in columns], notes)
    free = tested if len(columns) == values.shape[1] else tested.take(columns, axis=1)
    return Space(values, rows, tested, columns, free, lift, repeated)


def _complete_rows(table: Table, notes: Notes) -> Ints:
    rows = table.complete.nonzero()[0]
    lost = len(table.values) - len(rows)
    if not len(rows):
        empty = np.array(table.columns)[~np.isfinite(table.values).any(axis=0)].tolist()
        remedy = (
            f" Leave out the empty columns {empty}." if 0 < len(empty) < len(table.columns) else ""
        )
        raise ValueError(f"All {lost} rows hold NaN or infinity: there is nothing to fit.{remedy}")
    if lost:
        notes.add("incomplete_rows", f"Rows left out for NaN or infinity: {lost:,}.", lost)
    return rows


def _independent_columns(
    points: Floats, names: tuple[str, ...], notes: Notes
) -> tuple[Ints, Floats]:
    """Return `Space.columns` and `Space.lift` for these complete rows."""
    n, p = points.shape
    if np.abs(points).max() > MAX_MAGNITUDE:
        raise ValueError(
            f"The data hold a value of size {np.abs(points).max():.3g}, above the limit of "
            f"{MAX_MAGNITUDE:g}. Rescale them, or replace codes for missing values by NaN."
        )
    nothing = np.empty(0, dtype=np.intp), np.empty((0, p))
    if n < p + 2:
        message = (
            f"Only {n} complete rows, and {p + 2} are needed to search {p} columns: the estimate "
            "is their coordinate-wise median."
        )
        notes.add("few_rows", message, n)
        return nothing
    scatter = covariance(points)
    if scatter.diagonal().min() > MAX_MAGNITUDE**-2 and has_full_rank(scatter):
        return np.arange(p), np.eye(p)
    extent = np.ptp(points, axis=0)
    if not extent.any():
        notes.add("identical_rows", f"All {n:,} rows are the same point, which is the estimate.", n)
        return nothing
    if extent[extent > 0].min() < 1 / MAX_MAGNITUDE:
        raise ValueError(
            f"A column varies by less than the limit of {1 / MAX_MAGNITUDE:g}. Rescale it."
        )
    offsets = _bounded_offsets(points)
    products = offsets.T @ offsets
    columns: list[int] = []
    for j in range(p):
        if whitener(products[np.ix_([*columns, j], [*columns, j])]).shape[1] > len(columns):
            columns.append(j)
    lift = np.linalg.solve(products[np.ix_(columns, columns)], products[columns])
    lift[:, columns] = np.eye(len(columns))
    for code, kind, flat in (
        ("constant_column", "Constant columns", extent == 0),
        ("collinear", "Columns that follow linearly from earlier ones", extent > 0),
    ):
        if left := [repr(names[j]) for j in np.flatnonzero(flat) if j not in columns]:
            notes.add(code, f"{kind} took no part in the tests: {', '.join(left)}.", len(left))
    return np.array(columns), lift.astype(float)


def _bounded_offsets(points: Floats) -> Floats:
    """Return the offsets from a central row, with the long ones shortened.

    Otherwise one extreme row would dominate, and make independent columns look collinear.
    """
    centre = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    offsets = points - centre
    typical = [np.median(away[away > 0]) if away.any() else 1.0 for away in np.abs(offsets).T]
    return offsets / np.maximum(np.abs(offsets / typical).max(axis=1, keepdims=True), 1)


def _note_ties(n_repeated: int, steps: Floats, names: list[str], notes: Notes) -> None:
    if n_repeated:
        message = (
            f"{n_repeated:,} rows are exact repeats of one or a few points. They count as "
            "clusters; if they are codes for lost samples, replace them by NaN."
        )
        notes.add("repeated_point", message, n_repeated)
    if grids := [
        f"{step:.3g} in {name!r}" for name, step in zip(names, steps, strict=True) if step
    ]:
        message = (
            f"The values lie on a grid (steps of {', '.join(grids)}). For the tests only, ties "
            "were spread over about one step."
        )
        notes.add("quantised", message, len(grids))
