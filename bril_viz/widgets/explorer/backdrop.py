"""The plot of the data that all steps of the explorer share, in any number of dimensions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import has_full_rank, whitener
from bril_viz.core.markup import length
from bril_viz.engine.trace import Group, Trace
from bril_viz.scenes import shapes
from bril_viz.scenes.aspect import on_one_scale
from bril_viz.scenes.extent import ranges, vertices
from bril_viz.scenes.layers import (
    Dash,
    Ellipse,
    Layer,
    Line,
    Markers,
    Points,
    Rule,
    Symbol,
    diameter_for,
)
from bril_viz.scenes.palette import Colour
from bril_viz.scenes.scene import Axis, Grid, Panel, Plot, Projection, Range
from bril_viz.widgets.explorer.in_use import EstimateInUse

HEIGHT = 440
_GAP = 8
"""The pixels between two rows of small plots, as set in hosts/static/panels.css."""
HALF = (HEIGHT - _GAP) // 2
_MAX_COLUMNS = 16
"""With more columns than this, their axes would clutter the projection and are not drawn."""
_MARKS: tuple[Symbol, ...] = ("plus", "cross", "diamond")
_DASHES: dict[Symbol, Dash] = {"star": "solid", "ring": "solid", "square": "dot"}

Box = tuple[Range, Range]

_C2_95_LINE, _C2_95_PLANE = 3.84, 5.99
"""The 95% quantiles of chi-squared with one and two degrees of freedom."""

_QUANTILE_IN_VIEW = 0.8
"""A projected plot has room for this share of the rows, whichever way it is turned."""

_FAR_FACTOR, _FAR_QUANTILE = 4, 0.9
"""A close-up ignores points whose distance exceeds this multiple of this quantile of them all."""

_CLOSEUP_MARGIN = 0.12
"""The room around the points of a close-up, as a share of their extent."""

_POINT_ZOOM = 50
"""How many times a close-up magnifies points that coincide, and so have no extent."""

_MAX_FRAMED_ZOOM = 25
"""The frame of a stronger close-up would be too small to see, so a ring marks it instead."""

_GROUP_SDS = 4
"""The close-up of a group reaches this many standard deviations from its centre."""

_PCA_ROWS, _PCA_CLIP = 5000, 3
"""The principal axes come from about this many rows, for speed. Values are clipped at this many
standard deviations, so that outliers do not decide the axes.
"""

_NORMAL_90_WIDTH = 3.29
"""The central 90% of a normal distribution is this many standard deviations wide."""


class Backdrop:
    """Makes the layers and plots that live in the data's space.

    One column is drawn against the row's position. More than two are drawn through a projection,
    which starts at the principal axes and then follows the tour.
    """

    def __init__(
        self,
        trace: Trace,
        marks: Mapping[str, Any],
        units: str | None,
        y_down: bool,
        in_use: EstimateInUse | None,
    ) -> None:
        table = trace.table
        self.in_use = in_use
        if in_use and in_use.expected is not None:
            marks = {**marks, "Expected": in_use.expected}
        self.trace, self.p, self.units = trace, len(table.columns), units
        self.rows = np.flatnonzero(table.complete)
        self.values = table.values
        self.xy = table.values
        self.projection: Projection | None = None
        self.names = [self.with_units(name) for name in table.columns]
        # A calibration's columns are gaze, and a projection is in standard units.
        self.equal = self.p > 2 or (
            self.p == 2
            and bool(units or in_use or on_one_scale(self.values[self.rows], table.columns))
        )
        titles = self.names
        if self.p == 1:
            self.xy = np.column_stack([table.values, np.arange(len(table.values))])
            titles = [self.names[0], "Row position"]
        elif self.p > 2:
            self.projection = _principal_plane(self.values[self.rows])
            titles = ["Projection, in standard units", ""]
        self.marks = [
            self.mark(np.asarray(point, float), name, _MARKS[i % len(_MARKS)], "wine")
            for i, (name, point) in enumerate(marks.items())
        ]
        if self.projection:
            # Room for all rows in the first projection, and for nearly all in any other.
            projected = vertices(self.points(self.rows), self.projection)
            radii = self._radii(self.values[self.rows], self.projection.centre)
            reach = 1.05 * float(
                max(np.abs(projected).max(), np.quantile(radii, _QUANTILE_IN_VIEW))
            )
            self.whole: Box = ((-reach or -1, reach or 1),) * 2
        else:
            self.whole = ranges(Plot([self.points(self.rows), *self.marks]))
        self.x = Axis(titles[0], self.whole[0])
        self.y = Axis(titles[1], self.whole[1], reverse=y_down and self.p == 2)

    def with_units(self, title: str) -> str:
        return f"{title} ({self.units})" if self.units else title

    def length(self, difference: Floats) -> str:
        """Return the length of a difference as text: on the screen if that is known, else raw."""
        if self.p == 2 and not self.equal:  # Lengths in two different units cannot be added.
            main = self.trace.groups[self.trace.main_group]
            if has_full_rank(main.covariance):
                deviations = np.linalg.norm(difference @ whitener(main.covariance))
                return f"{deviations:.1f} standard deviations"
        unit, metric = self.units or "units", self.in_use.metric if self.in_use else None
        if metric:
            difference = difference @ metric.matrix / (metric.pixels_per_degree or 1)
            unit = "deg" if metric.pixels_per_degree else metric.unit
        return length(float(np.linalg.norm(difference)), unit)

    @cached_property
    def final_groups(self) -> list[int]:
        """For each iteration, the final group into which most of its rows went, or -1."""
        members = (self.trace.labels[each.group.rows] for each in self.trace.run.iterations)
        return [int(np.bincount(labels + 1).argmax()) - 1 for labels in members]

    @cached_property
    def run_colours(self) -> list[Colour]:
        """For each iteration, the colour of its final group."""
        return [label if label >= 0 else "ink" for label in self.final_groups]

    @cached_property
    def averages(self) -> tuple[Floats, Floats]:
        """The mean and the coordinate-wise median."""
        points = self.values[self.rows]
        return points[0] + (points - points[0]).mean(axis=0), np.median(points, axis=0)

    def points(self, rows: Ints | None, among: int | None = None, **style: Any) -> Points:
        """Return a layer of these rows, sized for a cloud of `among` points (by default, all)."""
        return Points(self.xy, rows, size=diameter_for(among or len(self.rows)), **style)

    def subset(self, rows: Ints, **style: Any) -> Points:
        """Return a layer of these rows, whose symbols are the larger the fewer they are."""
        # Counting each point four times keeps the symbols from growing too soon.
        return self.points(rows, max(4 * len(rows), 1), **style)

    def mark(self, point: Floats, name: str, symbol: Symbol, colour: Colour = "ink") -> Layer:
        """Return a marker for a location, or a vertical line if the data have one column."""
        if self.p == 1:
            dash = _DASHES.get(symbol, "dash")
            return Rule(x=float(point[0]), name=name, colour=colour, dash=dash)
        size = {"star": 14, "ring": 22}.get(symbol, 9)
        return Markers(point, symbol, size, name=name, colour=colour)

    def labelled(self, point: Floats, name: str, symbol: Symbol) -> Layer:
        """Return a marker that has its name beside it instead of in the legend."""
        mark = self.mark(point, name, symbol)
        return replace(mark, name="", labels=[name]) if isinstance(mark, Markers) else mark

    def tags(self, groups: Sequence[Group], labels: Sequence[str], **style: Any) -> Markers:
        """Return a ring with a label on each group."""
        centres = np.array([group.location for group in groups])
        if self.p == 1:
            centres = np.column_stack([centres, [np.median(group.rows) for group in groups]])
        return Markers(centres, "ring", 14, labels=labels, **style)

    def path(self, points: Floats) -> list[Layer]:
        """Return the layers that join successive estimates."""
        if self.p == 1 or len(points) < 2:
            return []
        return [Line(points, 1.25), Markers(points[:-1], size=5)]

    def outline(self, centre: Floats, covariance: Floats, c2: float, **style: Any) -> Layer:
        """Return the outline of an ellipsoid. With one column, that is a line at each end."""
        if self.p > 1:
            return Ellipse(centre, covariance, c2, **style)
        ends = centre[0] + np.sqrt(c2 * covariance[0, 0]) * np.array([-1, 1])
        low, high = (np.column_stack([ends, [y, y]]) for y in self.whole[1])
        return shapes.segments(low, high, **{"colour": "muted", **style})

    def group_outline(self, group: Group, **style: Any) -> Layer:
        """Return the ellipse that holds 95% of a group, as projected on the plot."""
        return self.outline(
            group.location, group.covariance, _C2_95_PLANE if self.p > 1 else _C2_95_LINE, **style
        )

    def plot(
        self, layers: Sequence[Layer], focus: Floats, zoomed: bool = True, **options: Any
    ) -> Plot:
        """Return the main plot, whose close-up holds the points `focus`."""
        closeup, anchor = self.around(focus)
        return Plot(
            [*([] if zoomed else self._columns()), *layers, *self.marks],
            self.x,
            self.y,
            equal=self.equal,
            closeup=closeup,
            anchor=anchor,
            zoomed=zoomed,
            projection=self.projection,
            **{"key": "data", "width": 7, "height": HEIGHT, **options},
        )

    def thumbnail(self, layers: Sequence[Layer], **options: Any) -> Plot:
        """Return a small plot of all the data, without axes."""
        small = [replace(each, size=2.4) if isinstance(each, Points) else each for each in layers]
        style = {"equal": self.equal, "projection": self.projection, "bare": True}
        return Plot(small, self.x, self.y, **{"height": HALF, **style, **options})

    def locator(self, layers: Sequence[Layer], focus: Floats) -> Plot:
        """Return a thumbnail that shows where the main plot's close-up lies."""
        ((x0, x1), (y0, y1)), anchor = self.around(focus)
        corners = np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
        # Clip the frame to the data's range. Otherwise a frame around all the data would have two
        # of its sides outside the thumbnail.
        frame: Layer = shapes.polygons([corners.clip(*np.transpose(self.whole))], fill=0, width=1)
        if anchor is not None and self.projection:
            frame = Ellipse(anchor, np.diag(self.projection.scale**2), x1**2, width=1)
        ring = [] if self.p == 1 else [Markers(np.median(focus, axis=0), "ring", 14)]
        tiny = x1 - x0 < np.ptp(self.whole[0]) / _MAX_FRAMED_ZOOM
        title = "Where the close-up is"
        return self.thumbnail(
            [*layers, *(ring if tiny and ring else [frame])], title=title, key="locator"
        )

    def around(self, points: Floats) -> tuple[Box, Floats | None]:
        """Return the ranges of a close-up of `points`, and its `Plot.anchor` if it is projected."""
        centre = np.median(points, axis=0)
        radii = self._radii(points, centre)
        near = radii <= _FAR_FACTOR * np.quantile(radii, _FAR_QUANTILE)
        least = float(np.ptp(self.whole[0])) / _POINT_ZOOM
        if self.projection:
            reach = 1.1 * float(radii[near].max()) or least
            return ((-reach, reach),) * 2, centre
        low, high = points[near].min(axis=0), points[near].max(axis=0)
        if self.p == 2 and not self.equal:  # A circle can reach far beyond the narrower column.
            low, high = np.clip([low, high], *np.transpose(self.whole))
        pads = _CLOSEUP_MARGIN * (high - low)
        if self.equal:
            pads[:] = pads.max() or least
        else:
            pads = np.where(pads > 0, pads, np.ptp(self.whole, axis=1)[: self.p] / _POINT_ZOOM)
        spans = [(float(a), float(b)) for a, b in zip(low - pads, high + pads, strict=True)]
        return (spans[0], spans[1] if self.p == 2 else self.whole[1]), None

    def surroundings(self, group: Group) -> Floats:
        """Return points around a group that mark the limits of its close-up."""
        if self.p == 2:
            return vertices(Ellipse(group.location, group.covariance, _GROUP_SDS**2)).reshape(-1, 2)
        steps = np.diag(_GROUP_SDS * np.sqrt(np.diag(group.covariance)))
        return group.location + np.vstack([steps, -steps])

    def _columns(self) -> list[Layer]:
        """Return the layers that show which way each column points in the projection."""
        if self.projection is None or self.p > _MAX_COLUMNS:
            return []
        centre = self.projection.centre
        tips = centre + np.diag(0.9 * self.whole[0][1] * self.projection.scale)
        names = [name[:20] for name in self.trace.table.columns]
        return [
            shapes.segments(centre, tips, colour="faint", width=1, name="Columns"),
            Markers(tips, size=4, labels=names, colour="muted", name="Columns"),
        ]

    def _radii(self, points: Floats, centre: Floats) -> Floats:
        scale = self.projection.scale if self.projection else 1.0
        return np.linalg.norm((points - centre) / scale, axis=1)


def beside(*panels: Panel) -> Grid:
    """Stack panels to the right of the main plot."""
    return Grid(panels, width=5)


def row_height(n_rows: int) -> int:
    """Return the height of each of so many rows of plots that together match the main plot."""
    return (HEIGHT + _GAP) // n_rows - _GAP


def _principal_plane(points: Floats) -> Projection:
    """Return the projection on the first two principal axes of the robustly scaled points."""
    sample = points[:: max(1, len(points) // _PCA_ROWS)]
    low, centre, high = np.quantile(sample, [0.05, 0.5, 0.95], axis=0)
    spread = np.where(high > low, (high - low) / _NORMAL_90_WIDTH, np.ptp(points, axis=0))
    scale = np.where(spread > 0, spread, 1.0)
    scaled = np.clip((sample - centre) / scale, -_PCA_CLIP, _PCA_CLIP)
    scaled -= scaled.mean(axis=0)
    return Projection(centre, scale, np.linalg.eigh(scaled.T @ scaled)[1][:, :-3:-1].copy())
