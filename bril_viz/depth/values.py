"""The depth of points in a user's data."""

import warnings
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.options import count, generator, one_of
from bril_viz.core.table import Table, as_table
from bril_viz.depth.table import DEPTHS, Depth, Method, depth_function

PATIENCE_IN_PLANE, PATIENCE_BEYOND, LIMIT = 300, 20, 1800
"""Estimated seconds: what a default call may spend on being exact, and what any call may."""


def depth_values(
    X: Any,
    queries: Any = None,
    method: Method = "tukey",
    *,
    exact: bool | None = None,
    n_draws: int | None = None,
    random_state: Any = 0,
) -> Floats:
    """How deep points lie in a cloud of data, from 0 (far outside) up to at most 1.

    Parameters
    ----------
    X : array or DataFrame, n × p
        The data. Rows with NaN or infinity are left out.
    queries : array or DataFrame, m × p, optional
        The points whose depth is wanted, or a single point; by default the rows of `X`.
        Where both have column names, columns are matched by name.
    method : str or callable
        "tukey", "liu", "oja", "oja_affine", "spatial", "l2", "mahalanobis", "projection",
        "zonoid", "peeling", or your own ``f(data, queries)`` that returns a depth per query.
    exact : bool, optional
        By default the depth is exact where that is affordable, and otherwise approximate, with
        a warning. True insists, and is refused at once if it would take over half an hour.
        False asks for the approximation. Projection depth always searches a set of directions.
    n_draws : int, optional
        How many random directions, simplices or rows the approximation uses.
    random_state : int, Generator or None
        The seed of the approximation.

    Returns
    -------
    ndarray of m depths
        NaN for a query with NaN or infinity.

    Examples
    --------
    >>> import bril_viz as bv
    >>> square = [[0, 0], [2, 0], [0, 2], [2, 2], [1, 1]]
    >>> bv.depth_values(square)
    array([0.2, 0.2, 0.2, 0.2, 0.6])
    >>> bv.depth_values(square, [[1, 1], [5, 5]], method="zonoid")
    array([1., 0.])
    """
    table = as_table(X)
    data = complete_rows(table)
    points = table.values if queries is None else query_points(queries, table)
    rng = generator(random_state)
    if exact not in (None, True, False):
        raise ValueError(f"exact must be True, False or None, not {exact!r}.")
    draws = None if n_draws is None else count("n_draws", n_draws)
    depth = None if callable(method) else DEPTHS[one_of("method", method, DEPTHS)]

    known = np.isfinite(points).all(axis=1)
    depths = np.full(len(points), np.nan)
    if known.any():
        depths[known] = (
            depth_function(method)(data, points[known], rng)
            if depth is None
            else _compute(depth, data, points[known], rng, exact, draws or depth.draws)
        )
    return depths


def complete_rows(table: Table) -> Floats:
    """The rows without NaN or infinity, of which there must be some."""
    if not table.complete.any():
        raise ValueError(
            "Every row of the data has a NaN or an infinity. Drop the empty columns, or fill them."
        )
    return table.values[table.complete]


def query_points(queries: Any, table: Table, what: str = "The queries") -> Floats:
    """`queries` as rows with the columns of `table`, in its order."""
    asked, p = as_table(queries, what), len(table.columns)
    if p > 1 and asked.values.shape == (p, 1) and np.ndim(queries) == 1:
        by_name = table.named and sorted(map(str, asked.index)) == sorted(table.columns)
        names = tuple(map(str, asked.index)) if by_name else table.columns
        asked = Table(asked.values.T.copy(), names, asked.index[:1], by_name)
    if len(asked.columns) != p:
        raise ValueError(f"{what} have {len(asked.columns)} columns, but the data have {p}.")
    if not (asked.named and table.named) or asked.columns == table.columns:
        return asked.values
    if set(asked.columns) != set(table.columns) or len(set(table.columns)) < p:
        raise ValueError(
            f"{what} have the columns {list(asked.columns)}, but the data have "
            f"{list(table.columns)}. Rename them, or pass an array to match them by position."
        )
    return asked.values[:, [asked.columns.index(name) for name in table.columns]]


def _compute(
    depth: Depth,
    data: Floats,
    queries: Floats,
    rng: np.random.Generator,
    exact: bool | None,
    draws: int,
) -> Floats:
    n, p = data.shape
    patience = LIMIT if exact else PATIENCE_IN_PLANE if p <= 2 else PATIENCE_BEYOND
    if exact in (None, True) and (function := depth.affordable(data, queries, patience)):
        return function(data, queries)
    subject = f"{depth.title} depth among {n:,} points in {p} dimensions"
    approximation = f"{f'{draws:,}' if draws else 'a set of'} random {depth.drawn}"
    if exact:
        obstacle = "would take over half an hour" if depth.exact else "is not available"
        raise ValueError(
            f"Exact {subject} {obstacle}. Pass exact=False for a seeded approximation from "
            f"{approximation}, or choose a cheaper exact depth such as 'spatial' or 'mahalanobis'."
        )
    if exact is None and (depth.exact or p > 2):
        warnings.warn(
            f"{subject} is approximate, from {approximation}. Pass exact=False to accept that "
            "without this warning, and n_draws to set their number.",
            stacklevel=3,
        )
    return depth.approximate(data, queries, rng, draws)
