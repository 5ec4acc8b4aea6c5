"""The view of `outliers`: distances, cells and a tour, all linked by the selected rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import joined
from bril_viz.outlying.result import Outliers
from bril_viz.scenes.layers import Link
from bril_viz.scenes.scene import Cell, Grid, Listing, Panel, Rows, Scene, Step, Text
from bril_viz.views.controls import Choice, Control
from bril_viz.views.view import View
from bril_viz.widgets.outliers.plots import distance_plots, drawn_cut_off, named_rows
from bril_viz.widgets.tour.view import TourView

_LEVELS = (0.95, 0.975, 0.99, 0.999)

_RESIDUAL_LIMITS = (6, 10)
"""The colour scale ends within these, so that a cell that is just blamed still shows."""

_MAX_LISTED_ROWS = 200
_MAX_HOVER_COLUMNS = 14
"""A tooltip has room for this many of the table's columns, below what was found about the row."""


class OutliersView(View):
    """The view behind `bv.explore(bv.outliers(table))`."""

    def __init__(self, found: Outliers) -> None:
        super().__init__(found._given.index)
        self.found = found
        self._levels = {_percent(level): level for level in sorted({*_LEVELS, found.level})}

    def build(self) -> Scene:
        found, given = self.found, self.found._given
        table = found.table
        hover: dict[str, Any] = {"p-value": table.p_value, "To blame": table.blame}
        hover |= zip(given.columns[:_MAX_HOVER_COLUMNS], given.values.T, strict=False)
        hint = "Lasso rows in any plot. The map shows their cells"
        hint += ", and the tour turns to them." if len(given.columns) > 2 else "."
        doubt = "unstable" if not found.stable else "skewed columns" if found.skewed else ""
        return Scene(
            [
                Step(self._caption(), self._plots(), title="Plots", key="plots", hint=hint),
                Step(found.summary(), lambda: [_listing(table)], title="List", key="list"),
            ],
            title="Outliers",
            subtitle=", ".join(given.columns[:_MAX_HOVER_COLUMNS])
            + (", …" if len(given.columns) > _MAX_HOVER_COLUMNS else ""),
            badge=Cell(doubt, "warn") if doubt else None,
            navigation="tabs",
            rows=Rows(given.index, hover),
            footer=[Text(joined(found.notes), key="notes")] if found.notes else [],
        )

    def controls(self) -> list[Control]:
        return [Choice("level", "Level", _percent(self.found.level), list(self._levels))]

    def on_control(self, name: str, value: Any) -> None:
        self.found = self.found._at_level(self._levels[value])

    def _caption(self) -> str:
        found, scored = self.found, self.found._scored
        caption = found.summary()
        if (scored.distance[scored.outlier] < drawn_cut_off(found)).any():
            caption += (
                " A cross can lie below the dashed cut-off, because a row with missing cells, or "
                "one that took part in the estimate, has a lower one."
            )
        return caption

    def _plots(self) -> list[Panel]:
        found, scored = self.found, self.found._scored
        reference = found._scorer.reference.with_cut_off(c2=drawn_cut_off(found) ** 2)
        labels, (rows, names) = np.full(len(scored.outlier), None), named_rows(found)
        labels[rows] = names
        tour = TourView(scored.rows, reference, labels=labels, play=False, outside=scored.outlier)
        residuals = np.where(np.isnan(scored.rows.values), np.nan, scored.residuals)
        cells = tour.residual_map(residuals, _RESIDUAL_LIMITS, "Cells to blame")
        if len(found.columns) == 1:
            return [*distance_plots(found), cells]
        player, plane, circle = tour.plane_panels()
        lower = [player, replace(plane, width=8), replace(circle, width=4, title="Variables")]
        return [*distance_plots(found), replace(cells, width=5), Grid(lower, width=7)]


def _percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def _listing(table: pd.DataFrame) -> Panel:
    """Return the outliers as a table, in which a click shows the row in the plots."""
    rows = np.flatnonzero(table.outlier)
    if not len(rows):
        return Text("No row is an outlier at this level.")
    shown = rows[np.lexsort((-table.distance.iloc[rows], table.p_value.iloc[rows]))]
    shown = shown[:_MAX_LISTED_ROWS]
    listed = table.iloc[shown].drop(columns="outlier").itertuples()
    return Listing(
        ["Row", "Robust distance", "Classical distance", "p-value", "To blame"],
        [[str(label), *values] for label, *values in listed],
        [Link(step="plots", rows=np.array([row])) for row in shown],
        height=520,
        title=f"The oddest {len(shown):,} of {len(rows):,}" if len(shown) < len(rows) else "",
        key="outliers",
    )
