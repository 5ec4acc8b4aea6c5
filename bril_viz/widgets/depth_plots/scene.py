"""The pictures of the bagplot and the DD-plot."""

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import covariance, squared_distances
from bril_viz.core.table import Table
from bril_viz.depth.bagplot import Bag
from bril_viz.scenes import shapes
from bril_viz.scenes.aspect import on_one_scale
from bril_viz.scenes.layers import Layer, Line, Link, Markers, Points
from bril_viz.scenes.numbers import place
from bril_viz.scenes.scene import Axis, Listing, Panel, Plot, Rows, Scene, Step

_MAX_LABELS = 12
"""The farthest outliers are named in the plot. More names would hide the points."""


def bagplot_scene(table: Table, parts: Bag, factor: float) -> Scene:
    """Return the scene of the median, the bag, the loop, the fence and the outliers."""
    rows, xy = np.flatnonzero(table.complete), table.values
    outliers = _farthest_first(xy, rows[parts.outlying], parts)
    named = outliers[:_MAX_LABELS]
    fence = {"fill": 0, "width": 1, "dash": "dot", "bounds": False}
    layers = [
        shapes.polygons([parts.fence], colour="muted", name=f"Fence ({factor:g} × bag)", **fence),
        shapes.polygons([parts.loop], colour="sky", fill=0.16, width=1, name="Loop"),
        shapes.polygons([parts.bag], colour="blue", fill=0.3, name="Bag"),
        Points(xy, rows[~parts.outlying], colour="soft"),
        Points(xy, outliers, colour="red", size=7, name="Outliers"),
        Markers(
            xy[named],
            size=7,
            labels=[str(label) for label in table.index[named]],
            tips=[f"Row {label}" for label in table.index[named]],
            links=[Link(rows=row) for row in named[:, None]],
            colour="red",
            name="Outliers",
        ),
        Markers(parts.median, "star", 16, colour="ink", name="Tukey median"),
    ]
    median = place(parts.median, np.diag(np.ptp(parts.bag, axis=0) ** 2))
    caption = (
        f"The Tukey median is {median}. The bag holds the deepest {parts.in_bag.sum():,} "
        f"of {len(rows):,} points. Outliers beyond the fence: {parts.outlying.sum():,}."
    )
    axes = Axis(table.columns[0]), Axis(table.columns[1])
    equal = all(on_one_scale(points, table.columns) for points in (parts.loop, xy[rows]))
    width = 8 if len(outliers) else 12
    panels: list[Panel] = [Plot(layers, *axes, 460, equal=equal, key="bagplot", width=width)]
    if len(outliers):
        panels.append(_outlier_list(table, outliers))
    return Scene([Step(caption, panels)], "Bagplot", _left_out(xy), rows=Rows(table.index))


def _farthest_first(xy: Floats, rows: Ints, parts: Bag) -> Ints:
    """Sort rows by their Mahalanobis distance from the median, in the shape of the bag."""
    distances = squared_distances(xy[rows], parts.median, covariance(parts.bag))
    return rows[np.argsort(-distances, kind="stable")]


def _outlier_list(table: Table, outliers: Ints) -> Listing:
    """Return a table of all the outliers, in which a click selects one."""
    cells = [
        [str(table.index[row]), *(f"{value:.6g}" for value in table.values[row])]
        for row in outliers
    ]
    links = [Link(rows=row) for row in outliers[:, None]]
    return Listing(["Outlier", *table.columns], cells, links, height=460, key="outliers", width=4)


def dd_scene(
    samples: tuple[Floats, Floats], columns: tuple[str, ...], depths: pd.DataFrame, title: str
) -> Scene:
    """Plot each point's depth in one sample against its depth in the other, beside the points."""
    pooled, both, names = np.vstack(samples), depths.to_numpy(), list(depths.columns)
    second = np.arange(len(pooled)) >= len(samples[0])
    known = np.isfinite(both).all(axis=1)

    def dots(xy: Floats) -> list[Layer]:
        return [Points(xy, np.flatnonzero(second == k), colour=k, name=names[k]) for k in (0, 1)]

    ends = [np.nanmin(both), np.nanmax(both)]
    diagonal = Line(np.column_stack([ends, ends]), colour="soft", dash="dash", width=1)
    axes = [Axis(f"{title} depth in {name}") for name in names]
    plots = [Plot([diagonal, *dots(both)], axes[0], axes[1], 440, True, key="dd", width=6)]
    if len(columns) > 1:
        plots.append(
            Plot(
                dots(pooled[:, :2]),
                Axis(columns[0]),
                Axis(columns[1]),
                440,
                on_one_scale(pooled[known, :2], columns),
                key="samples",
                width=6,
            )
        )
    at_home = np.where(second, both[:, 1] > both[:, 0], both[:, 0] > both[:, 1])[known].mean()
    caption = (
        f"{at_home:.0%} of the points are deeper in their own sample than in the other. Samples of "
        "one distribution keep to the diagonal; a shift spreads them to both sides of it, and a "
        "difference in spread bends them to one side."
    )
    labels = [f"{row} of {sample}" for sample, row in depths.index]
    return Scene([Step(caption, plots)], "DD-plot", _left_out(pooled), rows=Rows(labels))


def _left_out(points: Floats) -> str:
    lost = np.count_nonzero(~np.isfinite(points).all(axis=1))
    return f"Rows left out for NaN or infinity: {lost:,}." if lost else ""
