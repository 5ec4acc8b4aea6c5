"""Redraw the layers of a timeline with the basic ones, for a figure, whose ranges are fixed."""

from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.scenes import shapes
from bril_viz.scenes.extent import vertices
from bril_viz.scenes.layers import Bars, Bundle, Layer, Line, Points, TimeCourse, TimeSpans
from bril_viz.scenes.scene import Plot, Range

_MAX_VERTICES = 20_000
"""A figure has a few thousand columns of pixels, so more dots or vertices would add nothing."""

_LANE_THICKNESS = 0.84


def with_plain_layers(plot: Plot, x: Range, y: Range, letters: float) -> Plot:
    """Return the plot as it looks within these ranges. `letters` of text fit across it."""
    layers: list[Layer] = []
    for layer in plot.layers:
        if isinstance(layer, TimeCourse):
            layers += _time_course(layer, x)
        elif isinstance(layer, Bundle):
            faint: dict[str, Any] = _style(layer) | {
                "opacity": min(2.5 / np.sqrt(len(layer.rows)), 1)
            }
            layers.append(Points(vertices(layer), size=3, linked=False, **faint))
        elif isinstance(layer, TimeSpans):
            layers += _spans(layer, x, y, letters)
        else:
            layers.append(layer)
    return replace(plot, layers=layers)


def _style(layer: Layer) -> dict[str, Any]:
    return {"name": layer.name, "colour": layer.colour, "opacity": layer.opacity}


def _time_course(layer: TimeCourse, x: Range) -> list[Layer]:
    first, last = np.searchsorted(layer.time, x)
    first, last = max(first - 1, 0), min(last + 1, len(layer.time))
    layers: list[Layer] = []
    if layer.size:
        rows = np.arange(len(layer.time)) if layer.rows is None else layer.rows
        seen = np.flatnonzero((rows >= first) & (rows < last))
        seen = seen[:: len(seen) // _MAX_VERTICES + 1]
        xy = np.column_stack([layer.time[rows[seen]], layer.values[rows[seen]]])
        groups = None if layer.groups is None else layer.groups[seen]
        layers.append(Points(xy, groups=groups, size=layer.size, linked=False, **_style(layer)))
    elif layer.width:
        shown = slice(first, last, (last - first) // _MAX_VERTICES + 1)
        xy = np.column_stack([layer.time[shown], layer.values[shown]])
        layers.append(Line(xy, layer.width, layer.dash, **_style(layer)))
    return layers


def _spans(layer: TimeSpans, x: Range, y: Range, letters: float) -> list[Layer]:
    starts, stops = np.clip([layer.starts, layer.stops], *x)
    seen = np.flatnonzero(stops > starts)
    if layer.lane is not None:
        y = (layer.lane - _LANE_THICKNESS / 2, layer.lane + _LANE_THICKNESS / 2)
    boxes = np.column_stack([starts[seen], stops[seen], np.tile(y, (len(seen), 1))])
    colours = None if layer.groups is None else layer.groups[seen].tolist()
    layers: list[Layer] = [Bars(boxes, colours or None, **_style(layer))]
    if layer.labels is not None and layer.lane is not None:
        room = (stops - starts) / (x[1] - x[0]) * letters
        named = [k for k in seen.tolist() if len(layer.labels[k]) <= room[k]]
        middles = [((starts[k] + stops[k]) / 2, layer.lane) for k in named]
        layers += [shapes.labels(middles, [layer.labels[k] for k in named])] if named else []
    return layers
