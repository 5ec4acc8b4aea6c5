"""Depth regions in the plane: where the depth is at least a given level."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from contourpy import contour_generator

from bril_viz.core.arrays import Floats, Record
from bril_viz.core.options import generator
from bril_viz.core.table import Table, as_table
from bril_viz.depth import polygons
from bril_viz.depth.peeling import layers
from bril_viz.depth.span import whitened
from bril_viz.depth.table import Method, depth_function
from bril_viz.depth.tukey_regions import TukeyRegions
from bril_viz.depth.values import complete_rows

SIDE = 81
"""Grid nodes along each axis, for the regions that are traced."""


@dataclass(frozen=True, eq=False)
class Contour(Record):
    """The boundary of the region where the depth is at least `level`."""

    level: float
    outlines: tuple[Floats, ...]
    """A polygon of vertices per piece; none if nothing is that deep."""


def depth_contours(
    X: Any, levels: Any = None, method: Method = "tukey", *, random_state: Any = 0
) -> list[Contour]:
    """The outlines of nested depth regions of two-column data.

    Peeling regions, and Tukey regions of up to 3,000 rows, are exact polygons; with more rows
    Tukey regions are cut along 720 directions, as zonoid regions are. The others are traced on a
    grid fitted to each region.

    Parameters
    ----------
    X : array or DataFrame, n × 2
        Rows with NaN or infinity are left out.
    levels : number or sequence of numbers, optional
        Depths above 0. By default, those that 90%, 75%, 50% and 25% of the rows reach.
    method : str or callable
        Any depth of `depth_values`.
    random_state : int, Generator or None
        The seed, where the data are too many for exact depths.

    Returns
    -------
    list of Contour
        One per level, with ``.level`` and ``.outlines``, a tuple of m × 2 arrays of vertices.

    Examples
    --------
    >>> import bril_viz as bv
    >>> hexagon = [[2, 0], [1, 2], [-1, 2], [-2, 0], [-1, -2], [1, -2]]
    >>> [len(contour.outlines[0]) for contour in bv.depth_contours(hexagon, [1 / 6, 2 / 6, 3 / 6])]
    [6, 6, 1]
    """
    data = plane_rows(as_table(X), "Depth contours")
    function, seed = depth_function(method), generator(random_state).integers(2**32)

    def depth(queries: Floats) -> Floats:
        return function(data, queries, np.random.default_rng(seed))

    rows = data[np.random.default_rng(seed).permutation(len(data))[:2000]]
    if levels is None:
        levels = np.quantile(depth(rows), [0.1, 0.25, 0.5, 0.75], method="lower")
    heights = _levels(levels)
    if method == "tukey":
        regions = TukeyRegions(data)
        found = [[regions.restore(regions.region(_count(h, len(data))))] for h in heights]
    elif method == "peeling":
        hulls = [polygons.hull(data[layer]) for layer in layers(data)]
        found = [hulls[_count(h, len(hulls)) - 1 :][:1] for h in heights]
    elif whitened(data, data).data.shape[1] < 2:
        raise ValueError("The points lie on one line, so their depth regions have no area.")
    elif method == "zonoid":
        found = zonoid_regions(data, heights, 720)
    else:
        depths = depth(rows)
        found = [_traced(depth, rows, depths, h) for h in heights]
    return [
        Contour(h, tuple(outline for outline in outlines if len(outline)))
        for h, outlines in zip(heights, found, strict=True)
    ]


def plane_rows(table: Table, purpose: str) -> Floats:
    """The complete rows of a table that must have two columns and three such rows."""
    if len(table.columns) != 2:
        raise ValueError(
            f"{purpose}: the data must have two columns, not {len(table.columns)}. "
            "Choose two, as in table[['x', 'y']]."
        )
    data = complete_rows(table)
    if len(data) < 3:
        raise ValueError(f"{purpose}: at least 3 complete rows are needed, not {len(data)}.")
    return data


def grid_nodes(x: Floats, y: Floats) -> Floats:
    """Every (x, y), ordered so that values at them reshape to len(y) × len(x)."""
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _levels(levels: Any) -> list[float]:
    message = f"levels must be depths above 0, such as [0.1, 0.25], not {levels!r}."
    try:
        heights = np.atleast_1d(np.asarray(levels, float))
    except (TypeError, ValueError) as error:
        raise ValueError(message) from error
    if heights.ndim != 1 or not (np.isfinite(heights) & (heights > 0)).all():
        raise ValueError(message)
    return heights.tolist()


def _count(level: float, total: int) -> int:
    return max(1, ceil(level * total - 1e-9))


def zonoid_regions(data: Floats, levels: list[float], count: int) -> list[list[Floats]]:
    """In each of `count` directions, a region's corner is the mean of the most extreme rows."""
    sizes = np.maximum(np.array(levels) * len(data), 1)[:, None]
    weights = np.clip(sizes - np.arange(len(data)), 0, 1) / sizes
    white = whitened(data, data).data
    directions = polygons.unit_vectors(np.arange(count) * 2 * np.pi / count)
    corners = np.array([weights @ data[np.argsort(white @ u)] for u in directions])
    return [[polygons.hull(corners[:, j])] if h <= 1 else [] for j, h in enumerate(levels)]


def _traced(depth: Any, rows: Floats, depths: Floats, level: float) -> list[Floats]:
    """Contour a grid on the principal axes of the deep rows, widened until it holds the region."""
    deep = rows[np.argsort(-depths)[: max(np.count_nonzero(depths >= level), 10)]]
    if whitened(deep, deep).data.shape[1] < 2:
        deep = rows
    centre = deep.mean(axis=0)
    axes = np.linalg.cholesky(np.cov(deep.T)).T
    half = 1.25 * np.abs((deep - centre) @ np.linalg.inv(axes)).max()
    rim = np.ones((SIDE, SIDE), bool)
    rim[1:-1, 1:-1] = False
    for _ in range(100):
        ticks = np.linspace(-half, half, SIDE)
        nodes = centre + grid_nodes(ticks, ticks) @ axes
        if depth(nodes[rim.ravel()]).max() < level:
            lines = contour_generator(ticks, ticks, depth(nodes).reshape(SIDE, SIDE)).lines(level)
            return [centre + np.asarray(line)[:-1] @ axes for line in lines]
        half *= 1.5
    raise ValueError(f"The region of depth {level:g} has no bounds. Choose a higher level.")
