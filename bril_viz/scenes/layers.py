"""The layers that a plot draws, from the bottom up. `shapes` builds more marks from them.

Coordinates are in the data's own units. In a plot with a `Projection`, the `xy` of `Points`,
`Markers` and `Line`, and the centre and covariance of an `Ellipse`, may have p columns.
Each `kind` is drawn by the file of that name in hosts/static/layers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.scenes.palette import Colour

Symbol = Literal["circle", "ring", "square", "diamond", "triangle", "cross", "plus", "star", "none"]
Dash = Literal["solid", "dash", "dot"]
Scale = Literal["sequential", "wash", "diverging"]


@dataclass(frozen=True, eq=False)
class Link:
    """What a click does: open the `child` view if one is named, go to a step, and select rows."""

    child: str | None = None
    step: int | str | None = None
    """A position in `Scene.steps`, or a `Step.key`."""
    rows: Ints | None = None
    """Row positions to select."""
    action: str | None = None
    """Sent to the view as an "action" event. It needs Python, so a saved file leaves it out."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """The base class of layers."""

    kind: ClassVar[str]
    name: str = ""
    """The entry in the legend, if any. Layers of one name share an entry."""
    key: str = ""
    """Identifies the layer in events."""
    colour: Colour = "ink"
    opacity: float = 1.0
    bounds: bool = True
    """Whether axes without a range of their own stretch to hold this layer."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _Follower(Layer):
    """A layer that can move with a `Cursor`."""

    cursor: str = ""
    """The key of that cursor."""
    by_position: Mapping[str, Floats] = field(default_factory=dict)
    """For each field that follows it, the value at each of the cursor's positions."""


@dataclass(frozen=True, eq=False)
class Points(Layer):
    """Any number of samples. Pass the same `xy` everywhere, and pick from it with `rows`."""

    kind = "points"
    xy: Floats
    rows: Ints | None = None
    """The rows of `xy` to draw; all by default. Rows with NaN are never drawn."""
    groups: Ints | None = None
    """A group per drawn point, in place of `colour`."""
    values: Floats | None = None
    """A value per drawn point, shown on `scale`."""
    scale: Scale = "sequential"
    limits: tuple[float, float] | None = None
    size: float | None = None
    """Diameter in pixels; by default it suits the length of `xy`."""
    symbol: Literal["circle", "ring", "square", "cross", "plus"] = "circle"
    linked: bool = True
    """Whether row i of `xy` is row i of the view, for hover and selection."""
    draggable: bool = False
    cut: int | None = None
    """If given, only the first `cut` of the drawn points are coloured, and the rest are grey."""
    cursor: str = ""
    """The key of a `Cursor` that moves the cut."""

    @property
    def diameter(self) -> float:
        return self.size or diameter_for(len(self.xy))

    def by_colour(self) -> list[tuple[Colour, Mask | slice]]:
        """Return each colour, with a mask or slice of the drawn points that have it."""
        if self.cut is not None:
            return [(self.colour, slice(self.cut)), ("muted", slice(self.cut, None))]
        if self.groups is None:
            return [(self.colour, slice(None))]
        return [(int(group), np.asarray(self.groups) == group) for group in np.unique(self.groups)]


@dataclass(frozen=True, eq=False)
class Markers(Layer):
    """A few prominent symbols, each with an optional label, tooltip and link."""

    kind = "markers"
    xy: ArrayLike
    symbol: Symbol = "circle"
    size: float = 11
    colours: Sequence[Colour] | None = None
    labels: Sequence[str] | None = None
    tips: Sequence[str] | None = None
    """Tooltips; a newline starts a new line."""
    links: Sequence[Link | None] | None = None
    draggable: bool = False


@dataclass(frozen=True, eq=False)
class Line(Layer):
    """Lines or polygons. A row of NaN starts a new piece."""

    kind = "line"
    xy: ArrayLike
    width: float = 1.75
    dash: Dash = "solid"
    closed: bool = False
    fill: float = 0.0
    """The opacity of the inside."""
    arrow: bool = False
    """Whether each piece ends in an arrowhead."""
    hover: bool = False
    """Whether the nearest vertex shows its coordinates."""


@dataclass(frozen=True, eq=False)
class TimeCourse(Layer):
    """A signal of any length against ascending `time`. It is drawn in as much detail as fits."""

    kind = "time_course"
    time: Floats
    values: Floats
    """A value per time. The line breaks at NaN."""
    rows: Ints | None = None
    """The ascending rows that get a dot; all by default."""
    groups: Ints | None = None
    """A group per dot, in place of `colour`."""
    size: float = 3.0
    """The diameter of the dots in pixels, or 0 for none."""
    width: float = 1.0
    """The width of the line through all rows, or 0 for none. Behind dots it is pale."""
    dash: Dash = "solid"
    longest_step: float | None = None
    """The line also breaks between rows that are further apart in time than this."""
    linked: bool = True
    """Whether row i is row i of the view, for hover and selection."""


@dataclass(frozen=True, eq=False)
class Bundle(Layer):
    """Many short signals at the same times, as dots. A click on one selects it, as a line."""

    kind = "bundle"
    time: Floats
    values: Floats
    """A row for each signal, and a column for each time."""
    labels: Sequence[str]
    rows: Ints
    """The view's row for each signal."""


@dataclass(frozen=True, eq=False)
class TimeSpans(Layer):
    """Any number of stretches of the x axis, as bands across the plot or as boxes in one lane."""

    kind = "spans"
    starts: Floats
    stops: Floats
    lane: int | None = None
    """The position on a y axis of categories. By default a band has the plot's full height."""
    labels: Sequence[str] | None = None
    """Each is printed in its box if it fits, and on hover."""
    groups: Ints | None = None
    """A group per span, in place of `colour`."""
    rows: Ints | None = None
    """For each span, the first row that a click selects and the row after the last."""


@dataclass(frozen=True, eq=False)
class Ellipse(_Follower):
    """The points x with (x − centre)ᵀ covariance⁻¹ (x − centre) = c2, or their projection."""

    kind = "ellipse"
    centre: Floats
    covariance: Floats
    c2: float = 5.991464547107979
    """The squared Mahalanobis radius. The default holds 95% of a Gaussian in the plane."""
    width: float = 1.75
    dash: Dash = "solid"
    fill: float = 0.0


@dataclass(frozen=True, eq=False)
class Bars(Layer):
    """Rectangles, as rows of (x0, x1, y0, y1). See `shapes.bars` and `shapes.histogram`."""

    kind = "bars"
    boxes: Floats
    colours: Sequence[Colour] | None = None
    tips: Sequence[str] | None = None
    links: Sequence[Link | None] | None = None


@dataclass(frozen=True, eq=False)
class Rule(_Follower):
    """A vertical line at `x`, or a horizontal one at `y`, across the whole plot."""

    kind = "rule"
    x: float | None = None
    y: float | None = None
    label: str = ""
    dash: Dash = "dash"


@dataclass(frozen=True, eq=False)
class Cursor(Layer):
    """A vertical line that the user drags along ascending `positions`, with no help from Python.

    Cursors of the same `key` in its step follow it, and so do layers that name it as `cursor`.
    """

    kind = "cursor"
    positions: Floats
    index: int
    cuts: Ints | None = None
    """The `Points.cut` at each position; by default 1, 2, 3 and so on."""
    readout: Mapping[str, Floats | Ints] = field(default_factory=dict)
    """Values to print beside it, one per position."""


@dataclass(frozen=True, eq=False)
class Field(Layer):
    """A smooth function on an even grid, as shading and contours. `z[i, j]` is at x[j], y[i]."""

    kind = "field"
    x: Floats
    y: Floats
    z: Floats
    levels: int | Sequence[float] = 7
    """The heights of the contours, or the number of contours to space evenly."""
    scale: Scale | None = "wash"
    """The colour scale of the shading, or None to draw only the contours."""
    limits: tuple[float, float] | None = None

    @property
    def heights(self) -> Floats:
        if not isinstance(self.levels, int):
            return np.asarray(self.levels, float)
        return np.linspace(*(self.limits or value_limits(self.z)), self.levels + 2)[1:-1]


@dataclass(frozen=True, eq=False)
class Heatmap(Layer):
    """A matrix, with `z[i, j]` in the cell at x = j, y = i. Name the cells by `Axis.categories`."""

    kind = "heatmap"
    z: Floats
    scale: Scale = "sequential"
    limits: tuple[float, float] | None = None
    annotate: bool = False
    """Whether cells that have room print their value."""
    rows: Ints | None = None
    """The view's row for each row of `z`: a click selects it, and the selection is outlined."""
    across: tuple[float, float] | None = None
    """The x of the first and of the last column, if they are not 0, 1, 2 and so on."""

    @property
    def x(self) -> Floats:
        columns = np.shape(self.z)[1]
        first, last = self.across or (0, columns - 1)
        return np.linspace(first, last, columns)


@dataclass(frozen=True, eq=False)
class Photo(Layer):
    """A picture. `x` runs from its left edge to its right, and `y` from its top to its bottom."""

    kind = "photo"
    rgb: np.ndarray
    """Rows × columns × 3 bytes."""
    x: tuple[float, float]
    y: tuple[float, float]


def diameter_for(n: int) -> float:
    """Return the diameter in pixels for a cloud of `n` points: the more, the smaller."""
    return 6 if n <= 300 else 4.5 if n <= 2000 else 3.2 if n <= 10_000 else 2.4


def value_limits(values: ArrayLike) -> tuple[float, float]:
    """Return the least and the greatest finite value, or (0, 1) if there is none."""
    array = np.asarray(values, float)
    finite = array[np.isfinite(array)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
