"""Choose and arrange a step's plots for a figure, which leaves out tables and findings."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from bril_viz.core.advice import Advice, ByHost, advice_of
from bril_viz.core.arrays import Ints
from bril_viz.scenes.extent import ranges
from bril_viz.scenes.layers import Layer
from bril_viz.scenes.on_screen import Shared, on_screen
from bril_viz.scenes.plain_layers import colour_limits, with_plain_layers
from bril_viz.scenes.scene import Axis, Grid, Panel, Plot, Range, Scene, flatten

_GRID_COLUMNS = 12
"""Panel widths are given in twelfths of a row."""

# Sizes in pixels, for text of 11 pixels.
CHARACTER_WIDTH, LINE_HEIGHT = 6.6, 15
_GAP, _NUMBERS_WIDTH, _SWATCH_WIDTH, _MIN_SIDE = 8, 42, 36, 8

_SHARED_MARGIN = 70
"""The room to the left of each plot on a shared x axis, so that they line up."""

_MIN_SHARED_WIDTH = 600
"""In a narrower figure, plots do not fit side by side, so each gets a row."""

_MAX_THUMBNAIL_COLUMNS = 3

_MAX_SINGLE_ASPECT = 0.9
"""A plot that has a row to itself is at most this many times as tall as it is wide."""

_MIN_PANEL_HEIGHT = 280
"""A small plot grows to this height when it becomes a figure of its own."""

_MAX_NAME_LENGTH = 22
"""Longer names of categories are cut, to leave room for the plot."""


@dataclass(frozen=True)
class PlotArea:
    """A plot's area in pixels from the top left, and the ranges that it shows."""

    plot: Plot
    left: float
    top: float
    width: float
    height: float
    x: Range
    y: Range
    title: list[str]
    """The lines of the title."""
    slanted: bool
    """Whether the names below the plot must be slanted to fit."""
    legend_corner: tuple[float, float]
    legend_columns: int


def without_hint(text: str) -> str:
    """Return a title or a name without its words for a host, such as " (drag it)"."""
    return str(Advice(*(part for part in advice_of(text).parts if not isinstance(part, ByHost))))


def choose_panels(scene: Scene, step: int, panel: int | str | None) -> Sequence[Panel]:
    """Return a step's panels, or only the plot that has `panel` as its position, key or title."""
    panels = scene.steps[step].panels
    if panel is None:
        return panels
    plots = [each for each in flatten([*panels, *scene.footer]) if isinstance(each, Plot)]
    for i, plot in enumerate(plots):
        if panel != "" and panel in (i, i - len(plots), plot.key, without_hint(plot.title)):
            return [replace(plot, width=_GRID_COLUMNS, height=max(plot.height, _MIN_PANEL_HEIGHT))]
    names = [f"{i} ({plot.key or without_hint(plot.title)!r})" for i, plot in enumerate(plots)]
    raise ValueError(
        f"There is no panel {panel!r}. This step's plots are: {', '.join(names) or 'none'}."
    )


def legend_entries(plot: Plot) -> dict[str, Layer]:
    """Return the layers that the plot's legend shows, by their text."""
    named: dict[str, Layer] = {}
    for layer in plot.layers if plot.legend and not plot.bare else ():
        if layer.name and getattr(layer, "symbol", None) != "none":
            named.setdefault(without_hint(layer.name), layer)
    entries = {}
    for name, layer in named.items():
        if limits := colour_limits(layer):
            low, high = (f"{float(f'{end:.2g}'):g}".replace("-", "−") for end in limits)
            name = f"{name} ({low} to {high})"
        entries[name] = layer
    return entries


def is_thumbnail(panel: Panel) -> bool:
    """Tell whether a panel is narrow or leads elsewhere. These stay side by side in any figure."""
    return panel.width <= _MAX_THUMBNAIL_COLUMNS or bool(isinstance(panel, Plot) and panel.link)


def category_names(axis: Axis) -> list[str]:
    """Return the names along an axis, cut to a length that fits."""
    names = [] if axis.categories is None else [str(name) for name in axis.categories]
    return [
        name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"
        for name in names
    ]


def place(
    panels: Sequence[Panel], width: float, shared: Shared | None = None, legends: bool = True
) -> tuple[list[PlotArea], float]:
    """Return the area of each plot among `panels`, and the total height in pixels.

    `shared` is the state of the page, from `View.screen_state`. `legends` says whether to leave
    room for a legend below each plot.
    """

    def flow(panels: Sequence[Panel], left: float, top: float, row_width: float) -> float:
        """Place panels in rows, and return the bottom of the last."""
        for row in _rows(panels, stacked=width < _MIN_SHARED_WIDTH):
            at, bottom = left, top
            for panel, share in row:
                room = row_width * share
                if isinstance(panel, Grid):
                    end = flow(panel.panels, at, top, room)
                else:
                    plot = replace(panel, legend=legends and id(panel.layers) in keyed)
                    if share == 1:
                        plot = replace(
                            plot, height=min(plot.height, int(_MAX_SINGLE_ASPECT * room))
                        )
                    area, end = _fit(plot, at, top, room, selected)
                    areas.append(area)
                at, bottom = at + room, max(bottom, end)
            top = bottom
        return top

    areas: list[PlotArea] = []
    panels = on_screen(panels, shared or {})
    selected = np.asarray((shared or {}).get("selection", ()), np.intp)
    plots = [panel for panel in flatten(panels) if isinstance(panel, Plot)]
    # In the page a table may explain the colours. A figure has no table, so it needs a legend.
    # Plots are known by their layers, since `_rows` may copy them.
    keyed = {id(plot.layers) for plot in [p for p in plots if legend_entries(p)] or plots[:1]}
    return areas, flow(panels, 0, 0, width)


def _rows(panels: Sequence[Panel], stacked: bool) -> list[list[tuple[Plot | Grid, float]]]:
    """Return rows of panels with their shares of the width. Plots take the room of tables."""
    rows: list[list[Panel]] = [[]]
    for panel in panels:
        if stacked and not is_thumbnail(panel):
            panel = replace(panel, width=_GRID_COLUMNS)
        if sum(each.width for each in rows[-1]) + panel.width > _GRID_COLUMNS:
            rows.append([])
        rows[-1].append(panel)
    shared = []
    for row in rows:
        drawn = [
            panel
            for panel in row
            if isinstance(panel, Plot | Grid) and any(isinstance(p, Plot) for p in flatten([panel]))
        ]
        columns = _GRID_COLUMNS - sum(panel.width for panel in row if panel not in drawn)
        shared.append([(panel, panel.width / columns) for panel in drawn])
    return shared


def _text_width(texts: Sequence[str]) -> float:
    return CHARACTER_WIDTH * max(map(len, texts), default=0)


def _fit(
    plot: Plot, left: float, top: float, room: float, selected: Ints
) -> tuple[PlotArea, float]:
    """Return the area inside a plot's margins, and the bottom of its legend."""
    before, below, after, slanted = _GAP / 2, _GAP / 2, _GAP / 2, False
    if plot.axes and not plot.bare:
        before = (_text_width(category_names(plot.y)) or _NUMBERS_WIDTH) + 1.5 * _GAP
        before += LINE_HEIGHT if plot.y.title else 0
        before = _SHARED_MARGIN if plot.x.shared else before
        names, after = category_names(plot.x), 2 * _GAP
        slanted = len(names) * (_text_width(names) + _GAP / 2) > room - before - after
        below = (_text_width(names) * np.sqrt(0.5) if slanted else 0) + LINE_HEIGHT + _GAP / 2
        below += LINE_HEIGHT if plot.x.title else 0
        if slanted:  # The first name reaches to the left of the plot.
            before = max(before, _text_width(names[:1]) * np.sqrt(0.5))
    width = max(room - before - after, _MIN_SIDE)
    title = textwrap.wrap(without_hint(plot.title), max(int(width / CHARACTER_WIDTH), 1))
    above = _GAP + LINE_HEIGHT * max(len(title), 1)
    height = max(plot.height - above - below - _GAP, _MIN_SIDE)

    entries = list(legend_entries(plot))
    entry_width = _text_width(entries) + _SWATCH_WIDTH
    # The legend starts below the plot's own left edge, unless its longest entry would not fit.
    indent = before if entry_width <= room - before else 0
    lines = ceil(len(entries) / max((room - indent) // entry_width, 1))
    corner = left + indent, top + above + height + below
    box = left + before, top + above, width, height
    columns = ceil(len(entries) / max(lines, 1))
    x, y = _ranges(plot, width, height)
    plot = with_plain_layers(plot, x, y, width / CHARACTER_WIDTH, selected)
    area = PlotArea(plot, *box, x, y, title, slanted, corner, columns)
    return area, corner[1] + LINE_HEIGHT * lines + _GAP


def _ranges(plot: Plot, width: float, height: float) -> tuple[Range, Range]:
    """Return the data ranges that fill an area."""
    x, y = ranges(plot)
    if plot.equal:
        half = max((x[1] - x[0]) / width, (y[1] - y[0]) / height) / 2
        x, y = (
            (sum(r) / 2 - half * n, sum(r) / 2 + half * n) for r, n in ((x, width), (y, height))
        )
    return x, y
