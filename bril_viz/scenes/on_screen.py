"""Apply to a plot what the reader did in the page, so that a figure shows what the screen does.

The page records that in `View.shared`, and hosts/static/panels/plot.js reads it in the same way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.scenes.extent import in_plane, ranges
from bril_viz.scenes.layers import Cursor, Ellipse, Layer, Points, Rule
from bril_viz.scenes.scene import Grid, Panel, Plot, Range

Shared = Mapping[str, Any]


def on_screen(panels: Sequence[Panel], shared: Shared) -> list[Panel]:
    """Return the panels with each plot turned, zoomed and cut, and without its hidden layers."""
    shown: list[Panel] = []
    for panel in panels:
        if isinstance(panel, Grid):
            panel = replace(panel, panels=on_screen(panel.panels, shared))
        elif isinstance(panel, Plot):
            panel = _plot(panel, shared)
        shown.append(panel)
    return shown


def choices_in(plot: Plot, shared: Shared) -> dict[str, Any]:
    """Return what the reader chose in a plot: "zoomed", a "box" and the "hidden" names, if any."""
    own = shared.get(f"plot {plot.identity}", {})
    if not plot.x.shared:
        return dict(own)
    common = shared.get(f"axis {plot.x.shared}", {})
    y = own["box"][1] if own.get("box") and not plot.y.categories else ranges(plot)[1]
    return {**common, "box": common.get("range") and (common["range"], y)}


def turned(plot: Plot, basis: Any) -> Plot:
    """Return the plot as seen through a basis, if it has one of that shape."""
    if plot.projection and np.shape(basis) == plot.projection.basis.shape:
        return replace(plot, projection=replace(plot.projection, basis=np.asarray(basis)))
    return plot


def framed(plot: Plot, x: Range, y: Range) -> Plot:
    """Return the plot with fixed ranges."""
    across, up = replace(plot.x, range=(x[0], x[1])), replace(plot.y, range=(y[0], y[1]))
    return replace(plot, x=across, y=up, closeup=None)


def _plot(plot: Plot, shared: Shared) -> Plot:
    choices, (x, y) = choices_in(plot, shared), ranges(plot)
    plot = turned(plot, shared.get("basis"))
    if choices.get("box"):
        x, y = choices["box"]
    elif plot.closeup and choices.get("zoomed", plot.zoomed):
        shift = np.zeros(2) if plot.anchor is None else in_plane(plot.anchor, plot.projection)[0]
        x, y = np.add(plot.closeup, shift[:, None]).tolist()
    plot = framed(plot, x, y).as_shown(shared)
    cursors, hidden = shared.get("cursors") or {}, choices.get("hidden", ())
    layers = [_at_cursor(layer, cursors) for layer in plot.layers if layer.name not in hidden]
    return replace(plot, layers=layers)


def _at_cursor(layer: Layer, cursors: Shared) -> Layer:
    match layer:
        case Cursor() if dragged := cursors.get(layer.key):
            return replace(layer, index=dragged["index"])
        case Points() if dragged := cursors.get(layer.cursor):
            return replace(layer, cut=dragged["cut"])
        case Ellipse() | Rule() if dragged := cursors.get(layer.cursor):
            return replace(layer, **{k: v[dragged["index"]] for k, v in layer.by_position.items()})
    return layer
