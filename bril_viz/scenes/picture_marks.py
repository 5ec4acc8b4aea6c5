"""Draw each kind of layer, and its symbol in the legend, with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch

from bril_viz.core.arrays import Floats
from bril_viz.scenes.extent import vertices
from bril_viz.scenes.layers import (
    Bars,
    Cursor,
    Ellipse,
    Field,
    Heatmap,
    Layer,
    Line,
    Markers,
    Photo,
    Points,
    Rule,
)
from bril_viz.scenes.layout import PlotArea
from bril_viz.scenes.palette import THEMES, hex_of
from bril_viz.scenes.picture_labels import Label
from bril_viz.scenes.plain_layers import colour_limits, tinted

Options = dict[str, Any]
"""Keyword arguments for matplotlib."""

POINTS_PER_PIXEL = 0.6
"""A scene's sizes are in pixels. At this scale its text prints at 7 points, as journals ask."""

_MAX_VECTOR_POINTS = 5000
"""A larger cloud is embedded as a bitmap, since it would make a PDF large and slow to open."""

_CLOUD_OPACITY = 0.8
"""Points let a little through, so that a dense place looks darker than a single sample."""

_MIN_CELL_WIDTH, _MIN_CELL_HEIGHT = 24, 12
"""The size in pixels that a heat map's cell needs to print its value."""

_MARKERS = {"circle": "o", "ring": "o", "square": "s", "diamond": "D", "triangle": "^"}
_MARKERS |= {"cross": "x", "plus": "+", "star": "*", "none": "none"}
_MARKER_SCALES = {"diamond": 0.8, "cross": 0.75, "square": 0.85, "star": 1.4}
"""These factors make matplotlib's symbols look as large as its circle."""

_DASHES: dict[str, Any] = {"solid": "solid", "dash": (0, (4, 2.5)), "dot": (0, (1, 2))}

_Z_ORDER = 1
"""Every mark has the same order, so that layers are painted in the order that they are given."""


def draw_layer(axes: Axes, layer: Layer, area: PlotArea) -> list[Label]:
    """Draw a layer, and return its labels, which are written once all layers are drawn."""
    xy, colour = vertices(layer, area.plot.projection), hex_of(layer.colour)
    match layer:
        case Points():
            _points(axes, layer, xy)
        case Markers():
            return _markers(axes, layer, xy)
        case Line() | Ellipse():
            _lines(axes, layer, xy)
        case Bars():
            corners = np.asarray(layer.boxes, float).reshape(-1, 4)[:, [0, 2, 1, 2, 1, 3, 0, 3]]
            fills = colour if layer.colours is None else [hex_of(each) for each in layer.colours]
            outlines = list(corners.reshape(-1, 4, 2))
            axes.add_collection(
                PolyCollection(outlines, facecolors=fills, alpha=layer.opacity, zorder=_Z_ORDER),
                False,
            )
        case Rule() | Cursor():
            return _rule(axes, layer)
        case Photo():
            box = (layer.x[0], layer.x[1], layer.y[1], layer.y[0])
            axes.imshow(layer.rgb, extent=box, aspect="auto", alpha=layer.opacity, zorder=_Z_ORDER)
        case Field():
            _field(axes, layer, xy)
        case Heatmap() if np.size(layer.z):
            _heatmap(axes, layer, area)
    return []


def swatch(layer: Layer) -> Any:
    """Return the symbol for a layer in the legend; for a colour scale, a row of its shades."""
    own = getattr(layer, "colours", None)
    colour = hex_of(layer.colour if own is None or not len(own) else own[0])
    if isinstance(layer, Points | Field | Heatmap) and colour_limits(layer):
        shades = _colour_map(layer)(np.linspace(0, 1, 9))
        return tuple(Patch(facecolor=shade, linewidth=0) for shade in shades)
    if isinstance(layer, Points) and layer.groups is not None and len(layer.groups):
        groups = np.unique(layer.groups)[:3]  # There is room for three symbols.
        return tuple(Line2D([], [], **_symbol(layer.symbol, 5, hex_of(each))) for each in groups)
    if isinstance(layer, Points | Markers):
        size = 6 if isinstance(layer, Points) else 9
        return Line2D([], [], **_symbol(layer.symbol, size, colour))
    if isinstance(layer, Bars) or (isinstance(layer, Line | Ellipse) and not layer.width):
        opacity = max(getattr(layer, "fill", 1) * layer.opacity, 0.2)
        return Patch(facecolor=colour, alpha=opacity, linewidth=0)
    width = min(getattr(layer, "width", 1.25), 3) * POINTS_PER_PIXEL
    return Line2D([], [], color=colour, lw=width, ls=_DASHES[getattr(layer, "dash", "solid")])


def _symbol(symbol: str, size: float, colour: str) -> Options:
    """Return the options of `Axes.plot` that draw a symbol of `size` pixels."""
    stroked = symbol in ("ring", "cross", "plus")
    return {
        "linestyle": "none",
        "marker": _MARKERS[symbol],
        "markersize": size * POINTS_PER_PIXEL * _MARKER_SCALES.get(symbol, 1),
        "markerfacecolor": "none" if stroked else colour,
        "markeredgecolor": colour,
        "markeredgewidth": min(size / 6, 2) * POINTS_PER_PIXEL if stroked else 0,
        "zorder": _Z_ORDER,
    }


def _colour_map(layer: Points | Field | Heatmap) -> Colormap:
    shades = [tinted(layer, shade) for shade in THEMES["light"]["scales"][layer.scale]]
    return LinearSegmentedColormap.from_list("", shades)


def _scale(layer: Points | Field | Heatmap) -> Options:
    low, high = colour_limits(layer) or (0, 1)
    return {"cmap": _colour_map(layer), "vmin": low, "vmax": high}


def _points(axes: Axes, layer: Points, xy: Floats) -> None:
    common: Options = {
        "alpha": layer.opacity * _CLOUD_OPACITY,
        "rasterized": len(xy) > _MAX_VECTOR_POINTS,
    }
    if layer.values is not None:
        size = (layer.diameter * POINTS_PER_PIXEL) ** 2
        style: Options = (
            common | _scale(layer) | {"marker": _MARKERS[layer.symbol], "zorder": _Z_ORDER}
        )
        width = 0 if layer.symbol in ("circle", "square", "ring") else POINTS_PER_PIXEL
        axes.scatter(xy[:, 0], xy[:, 1], size, layer.values, linewidths=width, **style)
        return
    # Grey points go first, so that they do not cover the coloured ones.
    for colour, chosen in sorted(layer.by_colour(), key=lambda part: part[0] != "muted"):
        symbol = _symbol(layer.symbol, layer.diameter, tinted(layer, hex_of(colour)))
        axes.plot(*xy[chosen].T, **symbol, **common)


def _markers(axes: Axes, layer: Markers, xy: Floats) -> list[Label]:
    names = [layer.colour] * len(xy) if layer.colours is None else layer.colours
    colours = np.array([hex_of(name) for name in names])
    texts = [""] * len(xy) if layer.labels is None else layer.labels
    if layer.symbol == "none":
        # Plain text is centred on its place. Other kinds of layer name a point, from beside it.
        radius = 0.0 if layer.kind == Markers.kind else 3
        return [
            Label(text, at, radius, colour)
            for text, at, colour in zip(texts, xy, colours, strict=False)
        ]
    for colour in np.unique(colours):
        style: Options = _symbol(layer.symbol, layer.size, str(colour)) | {"alpha": layer.opacity}
        rim: Options = {
            "markeredgecolor": hex_of("paper"),
            "markeredgewidth": style["markeredgewidth"] + 1,
        }
        axes.plot(*xy[colours == colour].T, **style | rim)
        axes.plot(*xy[colours == colour].T, **style)
    radius = layer.size * POINTS_PER_PIXEL / 2
    labels = [Label(text, tuple(at), radius) for text, at in zip(texts, xy, strict=False)]
    if np.shape(layer.xy)[-1] > 2:
        # In a projection the outermost markers matter most, so they choose their places first.
        labels.sort(key=lambda label: -np.hypot(*label.xy))
    return labels


def _lines(axes: Axes, layer: Line | Ellipse, xy: Floats) -> None:
    runs = np.split(xy, np.flatnonzero(~np.isfinite(xy).all(axis=1)))
    pieces = [piece for run in runs if len(piece := run[np.isfinite(run).all(axis=1)]) > 1]
    colour, width = hex_of(layer.colour), layer.width * POINTS_PER_PIXEL
    common: Options = {"zorder": _Z_ORDER, "alpha": layer.opacity}
    if layer.fill:
        inside: Options = common | {"alpha": layer.fill * layer.opacity}
        axes.add_collection(PolyCollection(pieces, facecolors=colour, **inside), False)
    if isinstance(layer, Line) and layer.closed:
        pieces = [np.vstack([piece, piece[0]]) for piece in pieces]
    if width:
        style: Options = {
            "colors": colour,
            "linewidths": width,
            "linestyles": [_DASHES[layer.dash]],
        }
        axes.add_collection(LineCollection(pieces, joinstyle="round", **style | common), False)
    for piece in pieces if isinstance(layer, Line) and layer.arrow else ():
        dx, dy = np.diff(axes.transData.transform(piece[-2:]), axis=0)[0]
        # The head's tip lies at the marker's origin, and so at the end of the line.
        head = MarkerStyle([(0, 0), (-1, 0.4), (-1, -0.4), (0, 0)]).rotated(rad=np.arctan2(dy, dx))
        size = 6 + 3 * width
        axes.plot(*piece[-1], marker=head, markersize=size, color=colour, mew=0, **common)


def _rule(axes: Axes, layer: Rule | Cursor) -> list[Label]:
    if isinstance(layer, Cursor):
        x, y, dash = layer.positions[layer.index], None, "solid"
        text = ", ".join(f"{name} {_short(v[layer.index])}" for name, v in layer.readout.items())
    else:
        x, y, dash, text = layer.x, layer.y, layer.dash, layer.label
    colour = hex_of(layer.colour)
    style: Options = {"color": colour, "lw": 0.7, "ls": _DASHES[dash], "zorder": _Z_ORDER}
    # The label stands just inside the top or the right edge.
    right, top = (axes.transAxes + axes.transData.inverted()).transform((0.99, 0.99))
    if x is not None:
        axes.axvline(x, alpha=layer.opacity, **style)
        return [Label(text, (x, top), 2, colour)]
    if y is not None:
        axes.axhline(y, alpha=layer.opacity, **style)
        return [Label(text, (right, y), 1, colour)]
    return []


def _field(axes: Axes, layer: Field, xy: Floats) -> None:
    colour = hex_of(layer.colour)
    common: Options = {"alpha": layer.opacity, "zorder": _Z_ORDER}
    if layer.scale:
        (x0, y0), (x1, y1) = xy
        # An image's extent reaches half a cell beyond the outermost values.
        dx, dy = (xy[1] - xy[0]) / np.maximum(np.subtract(np.shape(layer.z)[::-1], 1), 1) / 2
        axes.imshow(
            layer.z,
            extent=(x0 - dx, x1 + dx, y0 - dy, y1 + dy),
            origin="lower",
            aspect="auto",
            interpolation="bilinear",
            **_scale(layer) | common,
        )
    if len(levels := np.unique(layer.heights)) and np.isfinite(layer.z).any():
        style = {"colors": colour, "linewidths": 0.35, "linestyles": "solid"}
        faint: Options = common | style | {"alpha": layer.opacity / 2}
        axes.contour(layer.x, layer.y, layer.z, levels, **faint)


def _heatmap(axes: Axes, layer: Heatmap, area: PlotArea) -> None:
    z, scale = np.asarray(layer.z, float), _scale(layer)
    rows, columns = z.shape
    half = (layer.x[1] - layer.x[0]) / 2 if columns > 1 else 0.5
    edges = np.r_[layer.x - half, layer.x[-1] + half], np.arange(rows + 1) - 0.5
    large = z.size > _MAX_VECTOR_POINTS or layer.across is not None
    gaps: Options = {
        "edgecolors": hex_of("paper"),
        "linewidth": 0 if large else 0.3,
        "rasterized": large,
    }
    mesh = axes.pcolormesh(*edges, z, zorder=_Z_ORDER, **scale | gaps)
    roomy = area.width / columns >= _MIN_CELL_WIDTH and area.height / rows >= _MIN_CELL_HEIGHT
    for i, j in np.argwhere(np.isfinite(z)) if layer.annotate and roomy else ():
        dark = np.mean(mesh.to_rgba(z[i, j])[:3]) < 0.5
        colour = hex_of("paper" if dark else "ink")
        axes.text(j, i, _short(z[i, j]), ha="center", va="center", color=colour)


def _short(value: float) -> str:
    """Format a count in full, and any other number to two digits."""
    return (f"{value + 0:,.0f}" if value % 1 == 0 else f"{value:.2g}").replace("-", "−")
