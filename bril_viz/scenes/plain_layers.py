"""Redraw a timeline's layers, and the selection, with the basic layers that a figure can draw."""

from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.core.arrays import Ints
from bril_viz.scenes import shapes
from bril_viz.scenes.extent import vertices
from bril_viz.scenes.layers import (
    Bars,
    Bundle,
    Field,
    Heatmap,
    Layer,
    Line,
    Points,
    TimeCourse,
    TimeSpans,
    value_limits,
)
from bril_viz.scenes.palette import hex_of
from bril_viz.scenes.scene import Plot, Range

_MAX_VERTICES = 20_000
"""A figure has a few thousand columns of pixels, so more dots or vertices would add nothing."""

_LANE_THICKNESS = 0.84

_PALE_SHARE = 0.3
"""How much of its colour an unselected point keeps, as in the page."""

_SHADED_COLUMNS = 800
"""A selection in time is shaded by columns of the plot, which shows even one row of an hour."""


def with_plain_layers(plot: Plot, x: Range, y: Range, letters: float, selected: Ints) -> Plot:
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
        elif isinstance(layer, Points) and layer.linked and len(selected):
            layers += [_Unselected(**vars(layer)), _selected_points(layer, selected)]
        else:
            layers.append(layer)
    if len(selected):
        layers += _selection_marks(plot, x, y, selected)
    return replace(plot, layers=layers)


class _Unselected(Points):
    """Points that are drawn pale. Transparent ones would add up to full colour in a dense cloud."""


def tinted(layer: Layer, colour: str, theme: str = "light") -> str:
    """Return a "#rrggbb" as the layer shows it: pale if it lies behind a selection."""
    if not isinstance(layer, _Unselected):
        return colour
    own, paper = (np.array(list(bytes.fromhex(c[1:]))) for c in (colour, hex_of("paper", theme)))
    return "#" + np.rint(paper + _PALE_SHARE * (own - paper)).astype(np.uint8).tobytes().hex()


def colour_limits(layer: Layer) -> Range | None:
    """Return the values at the ends of a layer's colour scale, or None if it has no scale."""
    if not isinstance(layer, Points | Field | Heatmap) or not layer.scale:
        return None
    values = layer.values if isinstance(layer, Points) else layer.z
    if values is None:
        return None
    low, high = value_limits(values)
    reach = max(-low, high)
    return layer.limits or ((-reach, reach) if layer.scale == "diverging" else (low, high))


def _selected_points(layer: Points, selected: Ints) -> Points:
    rows = np.arange(len(layer.xy)) if layer.rows is None else np.asarray(layer.rows)
    chosen = np.isin(rows, selected)
    grey = layer.colour in ("muted", "faint", -1)
    return replace(
        layer,
        rows=rows[chosen],
        groups=None if layer.groups is None else np.asarray(layer.groups)[chosen],
        values=None if layer.values is None else np.asarray(layer.values)[chosen],
        limits=colour_limits(layer),
        cut=None if layer.cut is None else int(chosen[: layer.cut].sum()),
        size=layer.diameter + 1,
        name="",
        colour="ink" if grey else layer.colour,
        opacity=1,
    )


def _selection_marks(plot: Plot, x: Range, y: Range, selected: Ints) -> list[Layer]:
    """Return what marks the selected rows of a bundle, a heat map or a time course."""
    marks: list[Layer] = []
    for layer in plot.layers:
        if isinstance(layer, Bundle):
            signals = layer.values[np.isin(layer.rows, selected)]
            lines = shapes.pieces([np.column_stack([layer.time, each]) for each in signals])
            marks.append(Line(lines, 2.25, colour=layer.colour))
        elif isinstance(layer, Heatmap) and layer.rows is not None:
            left, right = vertices(layer)[:, 0]
            box = np.array([(left, -0.5), (right, -0.5), (right, 0.5), (left, 0.5)])
            found = np.flatnonzero(np.isin(layer.rows, selected))
            marks.append(
                shapes.polygons([box + np.array([0, i]) for i in found], fill=0, width=1.5)
            )
    courses = [each for each in plot.layers if isinstance(each, TimeCourse) and each.linked]
    if courses and (top := courses[-1]).size:
        rows = np.unique(selected)
        dots = replace(top, rows=rows, groups=None, size=top.size + 1, name="", colour="ink")
        marks += [_shading(top, rows, x, y), *_time_course(replace(dots, opacity=1), x)]
    return marks


def _shading(layer: TimeCourse, rows: Ints, x: Range, y: Range) -> Bars:
    """Return a band over each run of columns that hold selected rows, or lie between two."""
    edges = np.linspace(*x, _SHADED_COLUMNS + 1)
    after = np.searchsorted(layer.time, edges)
    between = np.isin(after, rows) & np.isin(after - 1, rows)
    shaded = (np.diff(np.searchsorted(rows, after)) > 0) | between[:-1]
    ends = edges[np.flatnonzero(np.diff(np.r_[False, shaded, False]))].reshape(-1, 2)
    return Bars(np.column_stack([ends, np.tile(y, (len(ends), 1))]), colour="accent", opacity=0.16)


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
        named = [k for k in seen.tolist() if len(layer.labels[k]) + 1 <= room[k]]
        middles = [((starts[k] + stops[k]) / 2, layer.lane) for k in named]
        layers += [shapes.labels(middles, [layer.labels[k] for k in named])] if named else []
    return layers
