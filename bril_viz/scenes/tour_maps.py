"""Why is this row odd? Two maps of rows by variables."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.projections.survey import Survey
from bril_viz.scenes.layers import Heatmap
from bril_viz.scenes.scene import Axis, Panel, Range, Text
from bril_viz.scenes.tour_parts import CellMap

_FEWEST, _MOST = 12, 20


def maps(survey: Survey) -> list[Panel]:
    """The Shapley shares and the flagged cells of the farthest rows."""
    distances = survey.placed.distances[:, None]
    shares = np.round(100 * survey.placed.shapley / np.where(distances > 0, distances, 1))
    first, *others = survey.references
    why = f"Why a row is far from {first.label}" if others else "Why a row is far out"
    shapley = _map(survey, shares, (50, 100), "shapley", why, "% of its d²")
    cells, title = survey.cells, "Cells out of line with the table"
    if isinstance(cells, str):
        return [shapley, Text(cells, title=title, key="cells", width=6)]
    misfits = np.where(cells.flags, cells.residuals, np.where(survey.placed.observed, 0, np.nan))
    title += f": {cells.flags.sum():,} in all"
    return [shapley, _map(survey, misfits, (6, 30), "cells", title, "Flagged, SDs from expected")]


def _map(survey: Survey, values: Floats, limits: Range, key: str, title: str, name: str) -> CellMap:
    cells: np.ndarray = values.astype(np.float32)
    names = survey.table.columns
    order = survey.order[np.argsort(~survey.outside[survey.order], kind="stable")]
    rows = order[: np.clip(survey.outside.sum(), _FEWEST, _MOST)]
    limit = float(np.clip(np.ceil(np.nanmax(np.abs(cells[rows]))), *limits))
    annotate = key == "shapley" and len(names) <= 10
    layer = Heatmap(cells[rows], "diverging", (-limit, limit), annotate, rows, name=name)
    return CellMap(
        [layer],
        Axis(categories=names),
        Axis(categories=[str(label) for label in survey.table.index[rows]], reverse=True),
        70 + 17 * len(rows) + 5 * min(max(map(len, names)), 22),
        title=title,
        key=key,
        width=6,
        cells=cells,
        order=order,
    )
