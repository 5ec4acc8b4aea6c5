"""Convert a step to an ordinary plotly figure, for papers and further editing."""

import re
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bril_viz.core.options import one_of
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
from bril_viz.scenes.layout import PlotArea, choose_panels, place, without_hint
from bril_viz.scenes.on_screen import Shared
from bril_viz.scenes.palette import THEMES, hex_of
from bril_viz.scenes.plain_layers import tinted
from bril_viz.scenes.scene import Axis, Range, Scene

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_STEP_WIDTH, _PANEL_WIDTH = 1000, 600
_SYMBOLS = {"ring": "circle-open", "cross": "x-thin-open", "plus": "cross-thin-open"}
_SYMBOLS |= {"triangle": "triangle-up", "none": "circle"}

_CAPTION_CHARACTERS = 130
"""How many characters of the caption fit on a line of the figure."""


def to_figure(
    scene: Scene,
    step: int,
    theme: str = "light",
    shared: Shared | None = None,
    panel: int | str | None = None,
) -> "Figure":
    """Return the plots of a step under its caption, or one of them. Tables are left out."""
    from plotly.graph_objects import Figure

    one_of("theme", theme, THEMES)
    width, words = (_STEP_WIDTH, scene.steps[step].caption) if panel is None else (_PANEL_WIDTH, "")
    areas, height = place(choose_panels(scene, step, panel), width, shared, legends=False)
    caption = [_literal(line) for line in textwrap.wrap(words, _CAPTION_CHARACTERS)]
    top, height = 24 + 20 * len(caption), max(height, 10)
    layout: dict[str, Any] = {
        "template": "none",
        "title": {"text": "<br>".join(caption), "font_size": 14, "x": 0.01},
        "width": width,
        "height": height + top + 60,
        "margin": {"l": 0, "r": 0, "t": top, "b": 60},
        "paper_bgcolor": hex_of("paper", theme),
        "plot_bgcolor": hex_of("paper", theme),
        "font_color": hex_of("ink", theme),
        "legend": {"orientation": "h", "y": 0, "yanchor": "top", "itemsizing": "constant"},
        "barmode": "overlay",
        "annotations": [],
    }
    layout["title"] |= {"y": 1 - 16 / layout["height"], "yanchor": "top"}
    traces, named = [], {""}
    for number, area in enumerate(areas, start=1):
        n = str(number) if number > 1 else ""
        across = [area.left / width, (area.left + area.width) / width]
        up = [1 - (area.top + area.height) / height, 1 - area.top / height]
        for name, other, axis, limits, domain in (
            ("x", "y", area.plot.x, area.x, across),
            ("y", "x", area.plot.y, area.y, up),
        ):
            visible = area.plot.axes and not area.plot.bare
            frame = {"domain": domain, "anchor": other + n, "visible": visible}
            layout[f"{name}axis{n}"] = _axis(axis, limits, not area.plot.equal, theme) | frame
        if area.plot.equal:
            layout[f"yaxis{n}"]["scaleanchor"] = f"x{n}"
        lines = "<br>".join(map(_literal, area.title))
        title = {"text": f"<b>{lines}</b>", "x": across[0], "y": up[1], "align": "left"}
        anchors = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(title | anchors | {"showarrow": False})
        for layer in area.plot.layers:
            for trace in _traces(layer, area, theme):
                name = _literal(without_hint(layer.name))
                common = {"name": name, "legendgroup": name, "showlegend": name not in named}
                axes = {"xaxis": f"x{n}", "yaxis": f"y{n}", "opacity": layer.opacity}
                traces.append(({} if isinstance(layer, Photo) else common) | axes | trace)
                named.add(name)
    return Figure(traces, layout)


def _literal(text: Any) -> str:
    """Escape text, since plotly reads tags and entities in it and hands "$...$" to MathJax."""
    return re.sub("[&<>$]", lambda found: f"&#{ord(found[0])};", str(text))


def _axis(axis: Axis, limits: Range, grid: bool, theme: str) -> dict[str, Any]:
    ends = np.log10(limits).tolist() if axis.log else list(limits)
    layout = {
        "title": {"text": _literal(axis.title), "standoff": 6},
        "type": "log" if axis.log else "linear",
        "range": ends[::-1] if axis.reverse else ends,
        "ticksuffix": _literal(axis.suffix),
        "exponentformat": "power",
        "showgrid": grid,
        "gridcolor": hex_of("grid", theme),
        "zeroline": False,
        "showline": True,
        "linecolor": hex_of("faint", theme),
    }
    if axis.categories is not None:
        names = [_literal(name) for name in axis.categories]
        layout |= {"tickvals": list(range(len(names))), "ticktext": names}
    return layout


def _traces(layer: Layer, area: PlotArea, theme: str) -> Iterator[dict[str, Any]]:
    x, y = vertices(layer, area.plot.projection).T
    colour = hex_of(layer.colour, theme)
    colours = [hex_of(each, theme) for each in getattr(layer, "colours", None) or ()] or colour
    scatter = {"type": "scatter", "x": x, "y": y}
    match layer:
        case Points():
            yield from _points(layer, x, y, theme)
        case Markers():
            bare = layer.symbol == "none"
            marker = {"symbol": _SYMBOLS.get(layer.symbol, layer.symbol), "size": layer.size}
            rim = {"width": 2 if "open" in str(marker["symbol"]) else 1}
            yield scatter | {
                "mode": "text" if bare else "markers+text",
                "marker": marker
                | {"color": colours, "line": rim | {"color": hex_of("paper", theme)}},
                "text": [_literal(label) for label in layer.labels or ()],
                "textposition": "middle center" if bare else "top right",
            }
        case Line() | Ellipse():
            line = {"color": colour, "width": layer.width, "dash": layer.dash}
            trace = scatter | {"mode": "lines", "line": line}
            if layer.fill or getattr(layer, "closed", False):
                rgb = ",".join(map(str, bytes.fromhex(colour[1:])))
                trace |= {"fill": "toself", "fillcolor": f"rgba({rgb},{layer.fill})"}
            if getattr(layer, "arrow", False):
                last = np.isfinite(x) & ~np.isfinite(np.append(x[1:], np.nan))
                head = {"symbol": "arrow", "angleref": "previous", "size": 10 * last}
                trace |= {"mode": "lines+markers", "marker": head | {"color": colour}}
            yield trace
        case Bars():
            x0, x1, y0, y1 = np.asarray(layer.boxes, float).reshape(-1, 4).T
            boxes = {"x": (x0 + x1) / 2, "width": abs(x1 - x0), "base": y0, "y": y1 - y0}
            yield {"type": "bar", "marker": {"color": colours, "line_width": 0}} | boxes
        case Rule() | Cursor():
            where = layer.x if isinstance(layer, Rule) else layer.positions[layer.index]
            ends = (
                {"x": area.x, "y": [*y, *y]} if where is None else {"x": [where] * 2, "y": area.y}
            )
            line = {"color": colour, "width": 1.25, "dash": getattr(layer, "dash", "solid")}
            text = {
                "text": [_literal(getattr(layer, "label", "")), ""],
                "textposition": "top right",
            }
            yield {"type": "scatter", "mode": "lines+text", "line": line} | ends | text
        case Photo():
            dx, dy = np.diff([layer.x, layer.y])[:, 0] / layer.rgb.shape[1::-1]
            place = {"x0": layer.x[0] + dx / 2, "dx": dx, "y0": layer.y[0] + dy / 2, "dy": dy}
            yield {"type": "image", "z": layer.rgb} | place
        case Field():
            grid = {"x": layer.x, "y": layer.y, "z": layer.z, "showscale": False}
            if layer.scale:
                yield {"type": "heatmap", "zsmooth": "best"} | grid | _scale(layer, theme, "z")
            for level in layer.heights:
                contours = {"start": level, "end": level, "coloring": "none"}
                line = {"line": {"color": colour, "width": 0.6}, "showlegend": False}
                yield {"type": "contour", "contours": contours} | grid | line
        case Heatmap():
            text = {"texttemplate": "%{z:.2g}"} if layer.annotate else {}
            cells = {"type": "heatmap", "x": layer.x, "z": layer.z, "showscale": False}
            yield cells | text | _scale(layer, theme, "z")


def _points(layer: Points, x: Any, y: Any, theme: str) -> Iterator[dict[str, Any]]:
    marker = {"symbol": _SYMBOLS.get(layer.symbol, layer.symbol), "size": layer.diameter}
    # WebGL traces would cover every line and marker, and would be bitmaps in a PDF.
    trace = {"type": "scatter", "mode": "markers", "x": x, "y": y}
    if layer.values is not None:
        yield trace | {"marker": marker | {"color": layer.values} | _scale(layer, theme, "c")}
        return
    for colour, chosen in layer.by_colour():
        painted = {"marker": marker | {"color": tinted(layer, hex_of(colour, theme), theme)}}
        yield trace | {"x": x[chosen], "y": y[chosen]} | painted


def _scale(layer: Points | Field | Heatmap, theme: str, prefix: str) -> dict[str, Any]:
    low, high = layer.limits or (None, None)
    shades = THEMES[theme]["scales"][layer.scale]
    scale = {"colorscale": [tinted(layer, shade, theme) for shade in shades]}
    middle = {f"{prefix}mid": 0} if layer.scale == "diverging" else {}
    return scale | middle | {f"{prefix}min": low, f"{prefix}max": high}
