"""Where a reference's mean and covariance come from: numbers, normal ranges, or data."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtri

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance, whitener
from bril_viz.core.options import share
from bril_viz.core.table import Table, as_table
from bril_viz.projections.variables import listing, positions
from bril_viz.robust.cell_filters import mad
from bril_viz.robust.small_samples import MIN_ROWS_PER_VARIABLE

ReferenceMethod = Literal["mcd", "ogk", "cells", "classical", "diagonal"]
METHODS: tuple[ReferenceMethod, ...] = get_args(ReferenceMethod)
MCD_COLUMNS = 100

Names = tuple[str, ...] | None

MAX_SCORE = 1e6
"""Robust z-scores are clipped here: still outliers, but their squares cannot swamp the rest."""

MIN_SPREAD, MAX_SPREAD = 1e-140, 1e140
"""The variance of a column whose spread lies beyond these does not fit in a float."""


class Estimate(NamedTuple):
    """A mean and a covariance estimated from data, with what `Reference` reports about them."""

    mean: Floats
    covariance: Floats
    notes: tuple[str, ...] = ()
    log_determinant: float | None = None
    stable: bool = True
    members: Mask | None = None
    """The rows whose mean and covariance these are, if the estimate is of that kind."""


def checked_moments(
    mean: Any, scatter: Any, names: Sequence[str] | None
) -> tuple[Floats, Floats, Names]:
    """Check a user's mean and covariance, and return them in one order, with their names."""
    if isinstance(mean, Mapping):
        mean = pd.Series(mean)
    centre = as_table(np.atleast_1d(mean), "The values of the mean").values
    if min(centre.shape) != 1 or not np.isfinite(centre).all():
        raise ValueError("The mean must be one finite number for each variable.")
    own = _names(mean.index) if isinstance(mean, pd.Series) else None
    if names is None:
        names = own or (_names(scatter.columns) if isinstance(scatter, pd.DataFrame) else None)
    if names is not None:
        names = tuple(map(str, names))
        if len(names) != centre.size or len(set(names)) != len(names):
            raise ValueError(f"The {centre.size} variables need a name each, not {listing(names)}.")
        if own and set(own) == set(names):
            centre = centre[positions(names, own, "the mean's labels")]
    return centre.ravel(), _definite(scatter, centre.size, names, "covariance"), names


def from_ranges(ranges: Any, correlation: Any, coverage: float) -> tuple[Floats, Floats, Names]:
    """Return the mean, covariance and names that put `coverage` of each variable in its range."""
    names: Names = None
    if isinstance(ranges, Mapping):
        names, ranges = tuple(map(str, ranges)), list(ranges.values())
    elif isinstance(ranges, pd.DataFrame):
        limit_words = {"min", "max", "low", "high", "lower", "upper"}
        if ranges.shape[1] != 2 or {str(label).lower() for label in ranges.index} <= limit_words:
            ranges = ranges.T
        names = _names(ranges.index)
    limits = as_table(ranges, "The ranges").values
    if limits.shape[1] != 2:
        raise ValueError("Give a (low, high) pair for each variable, as in {'ALT': (5, 40)}.")
    low, high = limits.T
    if len(wrong := np.flatnonzero(~((low < high) & np.isfinite(limits).all(axis=1)))):
        raise ValueError(
            f"The range of {listing(names[j] if names else int(j) for j in wrong)} must be two "
            "finite numbers, the lower first."
        )
    sd = (high - low) / (2 * ndtri((1 + share("coverage", coverage)) / 2))
    matrix = np.eye(len(sd))
    if correlation is not None:
        matrix = _definite(correlation, len(sd), names, "correlation matrix")
        if not np.allclose(np.diag(matrix), 1):
            raise ValueError("The correlation matrix must have ones on its diagonal.")
    return (low + high) / 2, matrix * np.outer(sd, sd), names


def estimate(table: Table, method: str, rng: np.random.Generator) -> Estimate:
    """Estimate the mean and the covariance of `table` by one of `METHODS`."""
    values = np.where(np.isfinite(table.values), table.values, np.nan)
    centre, scale = np.array([middle_and_spread(column) for column in values.T]).T
    if flat := [name for name, spread in zip(table.columns, scale, strict=True) if spread == 0]:
        raise ValueError(f"There is no variation in {listing(flat)}. Leave such columns out.")
    if len(extreme := np.flatnonzero(~((scale > MIN_SPREAD) & (scale < MAX_SPREAD)))):
        raise ValueError(
            f"The values of {listing(table.columns[j] for j in extreme)} are too large or too "
            "small to be squared. Give them in another unit."
        )
    if method == "diagonal":
        # MADs from few rows are noisy, which inflates the distances. Widen the covariance until
        # the median squared distance is that of the chi-squared distribution.
        scores = np.clip((values - centre) / scale, -MAX_SCORE, MAX_SCORE)[
            ~np.isnan(values).all(axis=1)
        ]
        ratios = np.nansum(scores**2, axis=1) / chdtri((~np.isnan(scores)).sum(axis=1), 0.5)
        return Estimate(centre, np.diag(scale**2) * max(float(np.median(ratios)), 1.0))
    if method == "cells":
        from bril_viz.robust.cells import filter_cells

        cells = filter_cells(table, random_state=rng)
        return Estimate(cells.location, cells.covariance)

    points = np.clip((values[table.complete] - centre) / scale, -1e100, 1e100)
    n, p = points.shape
    if n < p + 2:
        raise ValueError(
            Advice(
                f"A covariance of {p} variables needs at least {p + 2} complete rows, not {n}. Use "
                "fewer variables, or ",
                Option("method", "diagonal"),
                ", which ignores their correlations.",
            )
        )
    found = _standard_estimate(points, method, rng)
    if whitener(found.covariance).shape[1] < p:
        raise ValueError(
            Advice(
                f"In at least half of the rows, {_dependent(found.covariance, table.columns)} "
                "constant "
                "or tied by an exact equation. Leave one of them out, or use ",
                Option("method", "diagonal"),
                ".",
            )
        )
    notes = found.notes
    if left_out := len(values) - n:
        notes += (
            f"The reference leaves out {left_out:,} of {len(values):,} rows for missing cells.",
        )
    if n < (enough := MIN_ROWS_PER_VARIABLE * p):
        notes += (f"With {n} rows for {p} variables the reference is rough: aim for {enough}.",)
    raw, members = found.log_determinant, table.complete
    members[members] = found.members
    return Estimate(
        centre + scale * found.mean,
        found.covariance * np.outer(scale, scale),
        notes,
        None if raw is None else raw + 2 * float(np.log(scale).sum()),
        found.stable,
        members,
    )


def _standard_estimate(points: Floats, method: str, rng: np.random.Generator) -> Estimate:
    """Estimate by "classical", "ogk" or "mcd", from rows scaled by their medians and MADs."""
    # Imported here because they load numba, which a reference from numbers does not need.
    from bril_viz.robust.mcd_search import SEARCHES, readmit, thorough_mcd, trimmed_moments
    from bril_viz.robust.scatter import ogk

    n, p = points.shape
    if method == "classical":
        return Estimate(points.mean(axis=0), covariance(points), members=np.ones(n, dtype=bool))
    points = np.clip(points, -MAX_SCORE, MAX_SCORE)
    if method == "ogk":
        raw = ogk(points)
        order = np.argsort((((points - raw.location) @ whitener(raw.covariance)) ** 2).sum(axis=1))
        nearest = np.argsort(order) < (n + p + 1) // 2
        members = readmit(points, nearest)
        return Estimate(*trimmed_moments(points, members), members=members)
    if p > MCD_COLUMNS:
        raise ValueError(
            Advice(
                f"The MCD takes at most {MCD_COLUMNS} variables. Use ", Option("method", "ogk"), "."
            )
        )
    found = thorough_mcd(points, rng)
    notes: tuple[str, ...] = ()
    if found.raw.log_determinant == -np.inf:
        found = thorough_mcd(points, rng, (n + p + 1) // 2 + (n - p) // 4)
        notes = (
            "Half of the rows lie exactly in one plane, as happens with rounded or tied values. "
            "The MCD is therefore of three quarters of the rows, and resists fewer outliers.",
        )
    stable = 2 * found.agreeing >= SEARCHES
    doubt = (
        f"The reference is unstable: only {found.agreeing} of {SEARCHES} searches for the MCD "
        "ended with these rows, so another seed may put other rows outside. Use more rows or "
        "fewer variables, or compare with method='ogk'."
    )
    notes = notes if stable else (doubt, *notes)
    mean, scatter = trimmed_moments(points, found.members)
    return Estimate(mean, scatter, notes, found.raw.log_determinant, stable, found.members)


def discrete_columns(table: Table) -> dict[int, str]:
    """Return the columns in which half of the values or more are equal, each with that finding.

    A robust estimate takes those rows for the ordinary ones, and finds no spread in them.
    """
    found = {}
    for j, column in enumerate(table.values.T):
        values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
        if not len(values):
            found[j] = f"{table.columns[j]!r} is empty"
        elif 2 * (most := counts.max()) >= counts.sum() and most > 1:
            value = values[counts.argmax()]
            found[j] = f"{table.columns[j]!r} is {value:g} in {most / counts.sum():.0%} of its rows"
    return found


def middle_and_spread(column: Floats) -> tuple[float, float]:
    """Return the median and the MAD. If the MAD is 0, the mean absolute deviation replaces it."""
    present = column[~np.isnan(column)]
    if not len(present):
        return 0.0, 0.0
    middle = float(np.median(present))
    return middle, mad(present) or float(np.abs(present - middle).mean() * np.sqrt(np.pi / 2))


def _names(labels: pd.Index) -> Names:
    return tuple(map(str, labels)) if any(isinstance(label, str) for label in labels) else None


def _definite(given: Any, p: int, names: Names, what: str) -> Floats:
    """Return a user's matrix in the order of `names`, checked to be positive definite."""
    if isinstance(given, pd.DataFrame) and names and _names(given.columns):
        across = positions(names, given.columns, f"the columns of the {what}")
        down = (
            positions(names, given.index, f"the rows of the {what}")
            if _names(given.index)
            else across
        )
        given = given.iloc[down, across] if len(given) == given.shape[1] else given
    matrix = as_table(
        [[given]] if np.isscalar(given) else given, f"The entries of the {what}"
    ).values
    if matrix.shape != (p, p):
        raise ValueError(f"For {p} variables the {what} must be {p} × {p}, not {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"The {what} holds NaN or infinity. Give a number for every entry.")
    labels = names or tuple(f"variable {j + 1}" for j in range(p))
    if len(flat := np.flatnonzero(np.diag(matrix) <= 0)):
        raise ValueError(
            f"The {what} is not positive definite: the diagonal is not above 0 for "
            f"{listing(labels[j] for j in flat)}. Correct that, or leave those variables out."
        )
    sd = np.sqrt(np.diag(matrix))
    if np.abs((matrix - matrix.T) / np.outer(sd, sd)).max() > 1e-6:
        raise ValueError(f"The {what} is not symmetric. Fill in both of its triangles alike.")
    matrix = (matrix + matrix.T) / 2
    if whitener(matrix).shape[1] < p:
        raise ValueError(
            f"The {what} is not positive definite: {_dependent(matrix / np.outer(sd, sd), labels)} "
            "tied by an exact equation or given correlations that contradict each other. Check "
            "those entries, or leave one of the variables out."
        )
    return matrix


def _dependent(scatter: Floats, labels: Sequence[str]) -> str:
    """Name the variables in the direction of least variance, as in "'a', 'b' are"."""
    weights = np.abs(np.linalg.eigh(scatter)[1][:, 0])
    involved = [labels[int(j)] for j in np.flatnonzero(weights > 0.1 * weights.max())]
    return listing(involved) + (" is" if len(involved) == 1 else " are")
