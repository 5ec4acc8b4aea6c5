"""Two heat maps of rows by variables, which show why a row is outlying."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.projections.tour_data import TourData
from bril_viz.scenes.layers import Heatmap
from bril_viz.scenes.scene import Axis, Panel, Range, Text
from bril_viz.widgets.tour.parts import CellMap

_MIN_ROWS, _MAX_ROWS = 12, 20

_SHARE_LIMITS, _RESIDUAL_LIMITS = (50, 100), (6, 30)
"""The bounds for the end of each colour scale, in percent and in standard deviations.

The lower bound keeps ordinary cells pale. The upper one keeps a single extreme cell from making all
the others look pale.
"""

_MAX_ANNOTATED_COLUMNS = 10
"""With more variables, the cells are too narrow for their numbers."""


def maps(tour_data: TourData) -> list[Panel]:
    """Return the maps of the Shapley shares and of the flagged cells, for the farthest rows."""
    distances = tour_data.standardised.distances[:, None]
    shares = np.round(100 * tour_data.standardised.shapley / np.where(distances > 0, distances, 1))
    first, *others = tour_data.references
    why = f"Why a row is far from {first.label}" if others else "Why a row is far out"
    shapley = cell_map(tour_data, shares, _SHARE_LIMITS, "shapley", why, "% of its d²")
    cells, title = tour_data.cells, "Cells out of line with the table"
    if isinstance(cells, str):
        return [shapley, Text(cells, title=title, key="cells", width=6)]
    misfits = np.where(
        cells.flags, cells.residuals, np.where(tour_data.standardised.observed, 0, np.nan)
    )
    title += f": {cells.flags.sum():,} in all"
    return [
        shapley,
        cell_map(
            tour_data, misfits, _RESIDUAL_LIMITS, "cells", title, "Flagged, SDs from expected"
        ),
    ]


def cell_map(
    tour_data: TourData, values: Floats, limits: Range, key: str, title: str, name: str
) -> CellMap:
    """Return a map of `values`, for the farthest rows or those that the reader selects."""
    cells: np.ndarray = values.astype(np.float32)
    names = tour_data.table.columns
    order = tour_data.order[np.argsort(~tour_data.outside[tour_data.order], kind="stable")]
    rows = order[: np.clip(tour_data.outside.sum(), _MIN_ROWS, _MAX_ROWS)]
    limit = float(np.clip(np.ceil(np.nanmax(np.abs(cells[rows]))), *limits))
    annotate = key == "shapley" and len(names) <= _MAX_ANNOTATED_COLUMNS
    layer = Heatmap(cells[rows], "diverging", (-limit, limit), annotate, rows, name=name)
    return CellMap(
        [layer],
        Axis(categories=names),
        Axis(categories=[str(label) for label in tour_data.table.index[rows]], reverse=True),
        height=70 + 17 * len(rows) + 5 * min(max(map(len, names)), 22),
        title=title,
        key=key,
        width=6,
        cells=cells,
        order=order,
        labels=tour_data.table.index,
    )
