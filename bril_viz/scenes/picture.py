"""Draw plots with matplotlib: figures for papers, animations, and a notebook's still picture.

This module is slow to import, so import it where it is used. It never loads pyplot.
"""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from numbers import Real
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.legend_handler import HandlerTuple
from PIL import Image

from bril_viz.scenes.layout import (
    LINE_HEIGHT,
    PlotArea,
    category_names,
    legend_entries,
    place,
)
from bril_viz.scenes.on_screen import Shared
from bril_viz.scenes.palette import hex_of
from bril_viz.scenes.picture_labels import printable, write_labels
from bril_viz.scenes.picture_marks import POINTS_PER_PIXEL, draw_layer, swatch
from bril_viz.scenes.scene import Axis, Panel, Range

COLUMN_WIDTHS = {"single": 85.0, "double": 180.0}
"""The widths in millimetres of one and of two columns of a typical journal."""

_MIN_WIDTH, _MAX_WIDTH = 40, 400
"""In millimetres. Narrower figures have no room for their axes, and wider ones exceed a page."""

_PIXELS_PER_INCH = 72 / POINTS_PER_PIXEL
_MM_PER_INCH = 25.4

_PRINT_DPI = 600
"""The resolution that journals ask of pictures with lines and text."""

_GIF_DPI, _GIF_FRAME_MS, _GIF_PAUSE_MS = 120, 80, 1500

_PALETTE_COLOURS = 48
"""A small palette keeps a still picture, and so the saved notebook, small."""

_PIXELS_PER_TICK = 70, 45
"""The room that a number needs along the horizontal and along the vertical axis."""

_FONTS = ("Arial", "Liberation Sans", "DejaVu Sans", "Arial Unicode MS", "Microsoft YaHei")
"""Each character comes from the first installed font that has it. matplotlib ships DejaVu."""

_STYLE = {
    "text.parse_math": False,  # A "$" in a column's name is a dollar sign.
    "pdf.fonttype": 42,  # Embed TrueType fonts: journals refuse the default, Type 3.
    "svg.fonttype": "none",  # Text stays text that can be edited.
    "svg.hashsalt": "bril_viz",  # The same figure gives the same file.
    "font.size": 7,
    "text.color": hex_of("ink"),
    "axes.labelcolor": hex_of("ink"),
    "axes.labelpad": 2,
    "axes.edgecolor": hex_of("soft"),
    "axes.linewidth": 0.5,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "grid.color": hex_of("grid"),
    "grid.linewidth": 0.4,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in (
            ("color", hex_of("soft")),
            ("major.size", 2),
            ("major.width", 0.5),
            ("major.pad", 1.5),
        )
    },
}

_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_style_lock = threading.Lock()


def to_file(panels: Sequence[Panel], kind: str, width: str | float, shared: Shared) -> bytes:
    """Return the plots as a "pdf", "svg" or "png" file. `width` is a column's name, or in mm."""
    stream = io.BytesIO()
    with _style():
        figure = _draw(panels, _pixels(width), shared, _PRINT_DPI)
        figure.savefig(stream, format=kind, metadata=_UNDATED[kind])
    return stream.getvalue()


def to_gif(panels: Sequence[Panel], width: str | float, states: Sequence[Shared]) -> bytes:
    """Return a GIF that shows the plots in each of these states in turn, and rests at the last."""
    with _style():
        first, *rest = (_image(_draw(panels, _pixels(width), each, _GIF_DPI)) for each in states)
    durations = [*[_GIF_FRAME_MS] * len(rest), _GIF_PAUSE_MS]
    stream = io.BytesIO()
    first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return stream.getvalue()


def to_png(panels: Sequence[Panel], width: int, shared: Shared | None = None) -> bytes:
    """Return a small PNG of the plots, `width` pixels wide."""
    stream = io.BytesIO()
    with _style(), warnings.catch_warnings():
        # The widget has the browser's fonts, so a gap in its stand-in is not worth a warning.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        _image(_draw(panels, width, shared, _PIXELS_PER_INCH)).save(stream, "PNG")
    return stream.getvalue()


def _pixels(width: str | float) -> float:
    mm = COLUMN_WIDTHS.get(width) if isinstance(width, str) else width
    if not isinstance(mm, Real) or not _MIN_WIDTH <= float(mm) <= _MAX_WIDTH:
        raise ValueError(
            f"width must be 'single', 'double', or {_MIN_WIDTH} to {_MAX_WIDTH} millimetres, "
            f"not {width!r}."
        )
    return float(mm) / _MM_PER_INCH * _PIXELS_PER_INCH


@contextmanager
def _style() -> Iterator[None]:
    """Use our settings in place of the user's, and put theirs back afterwards."""
    installed = {font.name for font in fontManager.ttflist}
    settings: Any = {**matplotlib.rcParamsDefault, **_STYLE}
    settings["font.family"] = [name for name in _FONTS if name in installed]
    del settings["backend"]
    with _style_lock, matplotlib.rc_context(settings):
        yield


def _image(figure: Figure) -> Image.Image:
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
    image = Image.fromarray(pixels).convert("RGB")
    return image.quantize(_PALETTE_COLOURS, Image.Quantize.MAXCOVERAGE)


def _draw(panels: Sequence[Panel], width: float, shared: Shared | None, dpi: float) -> Figure:
    areas, height = place(panels, width, shared)
    if not areas:
        raise ValueError("This step has only tables and text, so there is no figure to save.")
    figure = Figure((width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH), dpi)
    FigureCanvasAgg(figure)
    for area in areas:
        _draw_plot(figure, area, width, height)
    return figure


def _draw_plot(figure: Figure, area: PlotArea, width: float, height: float) -> None:
    plot, bottom = area.plot, height - area.top - area.height
    axes = figure.add_axes(
        (area.left / width, bottom / height, area.width / width, area.height / height)
    )
    axes.set(xscale="log" if plot.x.log else "linear", yscale="log" if plot.y.log else "linear")
    axes.set_xlim(area.x[::-1] if plot.x.reverse else area.x)
    axes.set_ylim(area.y[::-1] if plot.y.reverse else area.y)
    axes.set_title("\n".join(map(printable, area.title)), loc="left", y=1, pad=3.5, size=7.5)
    if plot.axes and not plot.bare:
        _draw_axis(axes.xaxis, plot.x, area.x, area, upright=False)
        _draw_axis(axes.yaxis, plot.y, area.y, area, upright=True)
        axes.spines[["top", "right"]].set_visible(plot.equal)
    else:
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.spines[:].set_color(hex_of("faint"))
    labels = [label for layer in plot.layers for label in draw_layer(axes, layer, area)]
    write_labels(axes, labels)
    if entries := legend_entries(plot):
        left, top = area.legend_corner
        figure.legend(
            [swatch(layer) for layer in entries.values()],
            [printable(text) for text in entries],
            loc="upper left",
            bbox_to_anchor=(left / width, 1 - top / height),
            ncols=area.legend_columns,
            handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
            frameon=False,
            borderpad=0,
            borderaxespad=0.2,
            labelspacing=0.25,
            handlelength=1.6,
            handletextpad=0.4,
            columnspacing=1.2,
        )


def _draw_axis(drawn: DrawnAxis, axis: Axis, limits: Range, area: PlotArea, upright: bool) -> None:
    length = area.height if upright else area.width
    drawn.set_label_text(printable(axis.title))
    if names := category_names(axis):
        every = ceil(LINE_HEIGHT * 0.8 * (limits[1] - limits[0]) / length)
        shown = [i for i in range(0, len(names), every) if limits[0] <= i <= limits[1]]
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        style: dict[str, Any] = slant if area.slanted and not upright else {}
        drawn.set_ticks(shown, [printable(names[i]) for i in shown], **style)
        return
    count = max(int(length / _PIXELS_PER_TICK[upright]), 2) + 1
    drawn.grid(not area.plot.equal)
    if axis.log:
        decades = np.log10(limits[1] / limits[0])
        steps = (1,) if decades > 2 else (1, 2, 5)
        drawn.set_major_locator(ticker.LogLocator(subs=steps, numticks=count + len(steps)))
        drawn.set_minor_locator(ticker.NullLocator())
    else:
        drawn.set_major_locator(ticker.MaxNLocator(count, steps=[1, 2, 5, 10]))
    if axis.log or axis.suffix:
        drawn.set_major_formatter(lambda value, _: _tick_text(value) + printable(axis.suffix))


def _tick_text(value: float) -> str:
    """Format a tick, with a power of ten where it would have many zeros."""
    digits, _, exponent = f"{value:g}".partition("e")
    if not exponent:
        return digits.replace("-", "−")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if digits == "1" else f"{digits}×{power}"
