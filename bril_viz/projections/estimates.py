"""A reference's mean and covariance, estimated from data."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.special import chdtri

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance, has_full_rank, whitener
from bril_viz.core.markup import listed
from bril_viz.core.table import Table
from bril_viz.engine.trace import Trace
from bril_viz.projections.sources import dependent
from bril_viz.projections.variables import listing
from bril_viz.robust.cell_filters import MAX_SPREAD, MIN_SPREAD, mad

ReferenceMethod = Literal["mcd", "ogk", "cells", "classical", "diagonal"]
METHODS: tuple[ReferenceMethod, ...] = get_args(ReferenceMethod)
MCD_COLUMNS = 100
_LISTED_COLUMNS = 5

MAX_SCORE = 1e6
"""Robust z-scores are clipped here: still outliers, but their squares cannot swamp the rest."""

SWAMPING_SCORE = 2000
"""A row this far out can leave too few digits of a classical covariance for the other rows."""

MIN_ROWS_PER_VARIABLE = 5
"""With fewer rows than this, a note says that the reference is rough."""


class Estimate(NamedTuple):
    """A mean and a covariance estimated from data, with what `Reference` reports about them."""

    mean: Floats
    covariance: Floats
    notes: tuple[str, ...] = ()
    log_determinant: float | None = None
    stable: bool = True
    members: Mask | None = None
    """The rows whose mean and covariance these are, if the estimate is of that kind."""
    size: int | None = None
    """How many complete rows the members are worth, if some of their cells were not used."""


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
        return _cellwise_estimate(table, scale, rng)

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
    is_swamped = method == "classical" and np.abs(points).max() > SWAMPING_SCORE
    if is_swamped and not has_full_rank(found.covariance):
        raise ValueError(
            "The classical covariance is singular, and some rows lie thousands of spreads from the "
            "rest, which alone can make it so. Remove them, or use a robust method."
        )
    _check_rank(found.covariance, table.columns)
    notes = found.notes
    if left_out := len(values) - n:
        notes += (
            f"The reference leaves out {left_out:,} of {len(values):,} rows for missing cells.",
        )
    notes += _few_rows(n, p)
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


def main_cloud(trace: Trace) -> Estimate:
    """Estimate from the main group of a BRIL fit, and from any other pieces of the same cloud."""
    from bril_viz.robust.readmission import trimmed_moments
    from bril_viz.robust.whole_cloud import whole_cloud

    group, members = trace.groups[trace.main_group], trace.table.complete
    n, p = trace.table.values[members].shape
    labels, sd = trace.labels[members], np.sqrt(np.diag(group.covariance))
    own = np.count_nonzero(labels == trace.main_group)
    if own <= p or whitener(group.covariance).shape[1] < p:
        raise ValueError(
            f"The main group's {own} rows do not spread in all {p} directions, so they give no "
            "ellipsoid. Use fewer variables, or another method."
        )
    offsets = trace.table.values[members] - group.location
    points = np.clip(offsets, -MAX_SCORE * sd, MAX_SCORE * sd) / sd
    rows = whole_cloud(points, labels, trace.main_group)
    members[members] = rows
    mean, scatter = trimmed_moments(points, rows)
    notes = _few_rows(m := int(rows.sum()), p)
    if m > own:
        notes += (f"The reference rests on {m:,} of {n:,} rows. BRIL's main group has {own:,}.",)
    return Estimate(group.location + sd * mean, scatter * np.outer(sd, sd), notes, members=members)


def _cellwise_estimate(table: Table, scale: Floats, rng: np.random.Generator) -> Estimate:
    """Estimate from the cells that are neither missing nor wrong, in the rows that are ordinary."""
    from bril_viz.robust.cells import filter_cells
    from bril_viz.robust.cellwise_moments import Mended, incomplete_moments, mended
    from bril_viz.robust.readmission import trimming_factor

    cells = filter_cells(table, random_state=rng)
    scores = np.clip(table.values - cells.location, -MAX_SCORE * scale, MAX_SCORE * scale) / scale
    rows, sound = mended(scores, cells, scale, rng)
    members: Mask = np.asarray(sound.any(axis=1))
    n, p = rows[members].shape
    found = _standard_estimate(rows[members], "mcd", rng)
    _check_rank(found.covariance, table.columns)
    members[members] = found.members
    mean, scatter = incomplete_moments(Mended(rows[members], sound[members]))
    m = int(members.sum())
    scatter = scatter * trimming_factor(n, p, m) * np.outer(scale, scale)
    # A covariance needs two cells of a row, and the distances rest on all the covariances at once.
    # So the information falls faster than the square of the share of sound cells.
    size = max(round(m * sound[members].mean() ** 3), p + 2)
    notes = found.notes + _few_rows(n, p)
    return Estimate(
        cells.location + scale * mean, scatter, notes, None, found.stable, members, size
    )


def _check_rank(scatter: Floats, columns: tuple[str, ...]) -> None:
    if whitener(scatter).shape[1] < len(columns):
        raise ValueError(
            f"In at least half of the rows, {dependent(scatter, columns)} constant or tied by an "
            "exact equation. Leave one of them out."
        )


def _few_rows(n: int, p: int) -> tuple[str, ...]:
    if n >= (enough := MIN_ROWS_PER_VARIABLE * p):
        return ()
    return (f"With {n} rows for {p} variables the reference is rough: aim for {enough}.",)


def _standard_estimate(points: Floats, method: str, rng: np.random.Generator) -> Estimate:
    """Estimate by "classical", "ogk" or "mcd", from rows scaled by their medians and MADs."""
    # Imported here because they load numba, which a reference from numbers does not need.
    from bril_viz.robust.mcd_search import SEARCHES, thorough_mcd
    from bril_viz.robust.readmission import readmit, trimmed_moments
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
    is_tied = found.raw.log_determinant == -np.inf or _mostly_one_value(points[found.members])
    if is_tied and not _mostly_one_value(points):
        found = thorough_mcd(points, rng, (n + p + 1) // 2 + (n - p) // 4)
        notes = (
            "Tied or rounded values put many rows exactly in one plane. The MCD is therefore of "
            "three quarters of the rows, and resists fewer outliers.",
        )
    stable = 2 * found.agreeing >= SEARCHES
    doubt = (
        f"The reference is unstable: only {found.agreeing} of {SEARCHES} searches for the MCD "
        "ended with these rows, so another seed may put other rows outside. Use more rows or "
        "fewer variables."
    )
    notes = notes if stable else (doubt, *notes)
    mean, scatter = trimmed_moments(points, found.members)
    return Estimate(mean, scatter, notes, found.raw.log_determinant, stable, found.members)


def _mostly_one_value(points: Floats) -> bool:
    """Tell whether any column has one value in more than half of the rows."""
    ordered, half = np.sort(points, axis=0), len(points) // 2
    return bool((ordered[half:] == ordered[: len(points) - half]).any())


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


def discrete_note(discrete: dict[int, str]) -> str:
    """Return the note for columns from `discrete_columns` that were left out."""
    findings = list(discrete.values())
    findings[_LISTED_COLUMNS:] = ["others are alike"] if len(findings) > _LISTED_COLUMNS else []
    return f"Left out, for want of a robust spread: {listed(findings)}."


def middle_and_spread(column: Floats) -> tuple[float, float]:
    """Return the median and the MAD. If the MAD is 0, the mean absolute deviation replaces it."""
    present = column[~np.isnan(column)]
    if not len(present):
        return 0.0, 0.0
    middle = float(np.median(present))
    return middle, mad(present) or float(np.abs(present - middle).mean() * np.sqrt(np.pi / 2))
