"""Depth regions in the plane: the sets of points whose depth is at least a given level."""

from collections.abc import Callable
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
from bril_viz.depth.table import DepthName, depth_function
from bril_viz.depth.tukey_regions import TukeyRegions
from bril_viz.depth.values import complete_rows

GRID_SIZE = 81
"""The number of nodes along each axis of the grid on which a region is traced."""

MAX_SAMPLED_ROWS = 2000
"""The default levels and the grid are chosen from at most this many rows, to bound the time."""

ZONOID_DIRECTIONS = 720
"""A zonoid region gets one vertex in each of this many directions, half a degree apart."""

MIN_DEEP_ROWS = 10
"""The grid's axes come from a covariance, which needs some rows even if few reach the level."""

GRID_MARGIN = 1.25
"""The first grid is this much wider than the deep rows, since the region extends past them."""

GRID_GROWTH = 1.5
"""A grid that cuts off a part of the region is widened by this factor."""

MAX_WIDENINGS = 100
"""A region that still does not fit after this many widenings is reported as unbounded."""


@dataclass(frozen=True, eq=False)
class Contour(Record):
    """The boundary of the region where the depth is at least `level`.

    See Also
    --------
    depth_contours : Compute the contours of a depth.
    """

    level: float
    outlines: tuple[Floats, ...]
    """The vertices of each piece of the region. It is empty if no point is that deep."""


def depth_contours(
    X: Any,
    levels: Any = None,
    method: DepthName | Callable[..., Any] = "tukey",
    *,
    random_state: Any = 0,
) -> list[Contour]:
    """Return the outlines of nested depth regions of data with two columns.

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
        The seed, which is used if there are too many rows for exact depths.

    Returns
    -------
    list of Contour
        One per level, with ``.level`` and ``.outlines``, a tuple of m × 2 arrays of vertices.

    See Also
    --------
    depth_values : Compute the depth of individual points.
    bagplot : Draw the region that contains the deeper half of the data.

    References
    ----------
    Zuo, Y. and Serfling, R. (2000). General notions of statistical depth function. The Annals of
    Statistics, 28(2), 461-482. https://doi.org/10.1214/aos/1016218226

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

    rows = data[np.random.default_rng(seed).permutation(len(data))[:MAX_SAMPLED_ROWS]]
    if levels is None:
        levels = np.quantile(depth(rows), [0.1, 0.25, 0.5, 0.75], method="lower")
        levels = levels[levels > 0]  # The region of depth 0 is the whole plane.
        if not len(levels):
            raise ValueError(
                "Most of the points have a depth of 0, as when half of them lie on one line, so "
                "there are no regions to draw. Choose another depth, such as 'tukey'."
            )
    checked_levels = _check_levels(levels)
    if method == "tukey":
        regions = TukeyRegions(data)
        found = [
            [regions.restore(regions.region(_level_as_count(h, len(data))))] for h in checked_levels
        ]
    elif method == "peeling":
        hulls = [polygons.hull(data[layer]) for layer in layers(data)]
        found = [hulls[_level_as_count(h, len(hulls)) - 1 :][:1] for h in checked_levels]
    elif whitened(data, data).data.shape[1] < 2:
        raise ValueError("The points lie on one line, so their depth regions have no area.")
    elif method == "zonoid":
        found = zonoid_regions(data, checked_levels, ZONOID_DIRECTIONS)
    else:
        depths = depth(rows)
        if method == "oja" and depths.min() == 1:
            raise ValueError(
                "Oja depth depends on the units, and these are so small that it rounds to 1 at "
                "every point. Rescale the data, or use the depth 'oja_affine'."
            )
        found = [_trace_contour(depth, rows, depths, h) for h in checked_levels]
    return [
        Contour(h, tuple(outline for outline in outlines if len(outline)))
        for h, outlines in zip(checked_levels, found, strict=True)
    ]


def plane_rows(table: Table, purpose: str) -> Floats:
    """Return the complete rows of a table, which must have two columns and three such rows.

    `purpose` names the calling feature at the start of the error messages.
    """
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
    """Return every pair (x, y), ordered so that values at them reshape to len(y) × len(x)."""
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _check_levels(levels: Any) -> list[float]:
    message = f"levels must be depths above 0, such as [0.1, 0.25], not {levels!r}."
    try:
        checked_levels = np.atleast_1d(np.asarray(levels, float))
    except (TypeError, ValueError) as error:
        raise ValueError(message) from error
    if checked_levels.ndim != 1 or not (np.isfinite(checked_levels) & (checked_levels > 0)).all():
        raise ValueError(message)
    return checked_levels.tolist()


def _level_as_count(level: float, total: int) -> int:
    """Return the smallest k ≥ 1 for which k / total reaches `level`, allowing for rounding."""
    return max(1, ceil(level * total - 1e-9))


def zonoid_regions(data: Floats, levels: list[float], count: int) -> list[list[Floats]]:
    """Return the outline of the zonoid region of each level, using `count` directions.

    The vertex in a direction is the mean of the rows that lie farthest in that direction. The level
    is the share of the rows that enter this mean.
    """
    sizes = np.maximum(np.array(levels) * len(data), 1)[:, None]
    weights = np.clip(sizes - np.arange(len(data)), 0, 1) / sizes
    white = whitened(data, data).data
    directions = polygons.unit_vectors(np.arange(count) * 2 * np.pi / count)
    corners = np.array([weights @ data[np.argsort(white @ u)] for u in directions])
    return [[polygons.hull(corners[:, j])] if h <= 1 else [] for j, h in enumerate(levels)]


def _trace_contour(
    depth: Callable[[Floats], Floats], rows: Floats, depths: Floats, level: float
) -> list[Floats]:
    """Trace the contour of `level` on a grid that is aligned with the deepest rows.

    The grid is widened until it contains the whole region.
    """
    deep = rows[np.argsort(-depths)[: max(np.count_nonzero(depths >= level), MIN_DEEP_ROWS)]]
    if whitened(deep, deep).data.shape[1] < 2:
        deep = rows
    centre = deep.mean(axis=0)
    axes = np.linalg.cholesky(np.cov(deep.T)).T
    half_width = GRID_MARGIN * np.abs((deep - centre) @ np.linalg.inv(axes)).max()
    border = np.ones((GRID_SIZE, GRID_SIZE), bool)
    border[1:-1, 1:-1] = False
    for _ in range(MAX_WIDENINGS):
        ticks = np.linspace(-half_width, half_width, GRID_SIZE)
        nodes = centre + grid_nodes(ticks, ticks) @ axes
        if depth(nodes[border.ravel()]).max() < level:
            lines = contour_generator(
                ticks, ticks, depth(nodes).reshape(GRID_SIZE, GRID_SIZE)
            ).lines(level)
            return [centre + np.asarray(line)[:-1] @ axes for line in lines]
        half_width *= GRID_GROWTH
    raise ValueError(f"The region of depth {level:g} has no bounds. Choose a higher level.")
