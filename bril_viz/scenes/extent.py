"""Find where layers lie in the plane, and the axis ranges that hold them."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from bril_viz.core.arrays import Floats
from bril_viz.scenes.layers import (
    Bars,
    Bundle,
    Ellipse,
    Field,
    Heatmap,
    Layer,
    Line,
    Markers,
    Points,
    Rule,
    TimeCourse,
    TimeSpans,
)
from bril_viz.scenes.scene import Axis, Plot, Projection, Range

_MARGIN = 0.05
"""The share of the data's range that is added at each end, to keep marks off the frame."""

_ELLIPSE_VERTICES = 97
"""Enough vertices for an ellipse to look smooth. The last one repeats the first."""


def in_plane(xy: ArrayLike, projection: Projection | None) -> Floats:
    """Return the two coordinates at which each row is drawn."""
    rows = np.atleast_2d(np.asarray(xy, float))
    if not rows.size:
        return np.empty((0, 2))
    if projection is None:
        return rows[:, :2]
    with np.errstate(invalid="ignore"):
        return (rows - projection.centre) / projection.scale @ projection.basis


def vertices(layer: Layer, projection: Projection | None = None) -> Floats:
    """Return a layer's points or outline in the plane, with NaN for a missing coordinate."""
    match layer:
        case Points(rows=rows) if rows is not None:
            return in_plane(np.asarray(layer.xy).take(rows, axis=0), projection)
        case Points() | Markers() | Line():
            return in_plane(layer.xy, projection)
        case Ellipse():
            return _outline(layer, projection)
        case Bars():
            return np.asarray(layer.boxes, float).reshape(-1, 2, 2).swapaxes(1, 2).reshape(-1, 2)
        case TimeCourse():
            return np.column_stack([layer.time, layer.values])
        case Bundle():
            return np.column_stack([np.tile(layer.time, len(layer.values)), layer.values.ravel()])
        case TimeSpans():
            ends = np.r_[layer.starts, layer.stops]
            return np.column_stack([ends, np.full(len(ends), layer.lane, float)])
        case Rule():
            return np.array([[layer.x, layer.y]], float)
        case Field():
            return np.array([[layer.x[0], layer.y[0]], [layer.x[-1], layer.y[-1]]])
        case Heatmap():
            left, right = layer.across or (-0.5, np.shape(layer.z)[1] - 0.5)
            return np.array([[left, -0.5], [right, np.shape(layer.z)[0] - 0.5]])
    return np.empty((0, 2))


def ranges(plot: Plot) -> tuple[Range, Range]:
    """Return the ascending x and y ranges of a plot, before any equal aspect is applied."""
    if plot.x.range and plot.y.range:
        return plot.x.range, plot.y.range
    layers = [layer for layer in plot.layers if layer.bounds]
    parts = [vertices(layer, plot.projection) for layer in layers]
    # Maps fill their plot to the edge.
    margin = (
        0.0 if layers and all(isinstance(each, Field | Heatmap) for each in layers) else _MARGIN
    )
    has_bars = any(isinstance(layer, Bars) for layer in layers)
    x, y = (
        axis.range or _range((part[:, j] for part in parts), axis, margin, has_bars)
        for j, axis in enumerate((plot.x, plot.y))
    )
    return x, y


def _range(parts: Iterable[Floats], axis: Axis, margin: float, has_bars: bool) -> Range:
    """Return a range that holds the values with a margin, except below bars that start at zero."""
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    if axis.log:
        values = np.log10(values)
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    pad = (high - low) * margin if high > low else abs(high) * _MARGIN or 0.5
    low, high = low if has_bars and low == 0 else low - pad, high + pad
    if axis.categories:
        low, high = min(low, -0.5), max(high, len(axis.categories) - 0.5)
    return (10**low, 10**high) if axis.log else (low, high)


def _outline(ellipse: Ellipse, projection: Projection | None) -> Floats:
    covariance = np.asarray(ellipse.covariance, float)
    if projection is not None:
        weights = projection.basis / np.asarray(projection.scale)[:, None]
        covariance = weights.T @ covariance @ weights
    if not np.isfinite(covariance).all():
        return np.empty((0, 2))
    variances, axes = np.linalg.eigh(covariance)
    turn = np.linspace(0, 2 * np.pi, _ELLIPSE_VERTICES)
    radii = np.sqrt(np.maximum(variances, 0) * ellipse.c2)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    return in_plane(ellipse.centre, projection) + (circle * radii) @ axes.T
