"""The area in which the user draws points, which all pages of the laboratory show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bril_viz.core.advice import if_live
from bril_viz.core.arrays import Floats, Record
from bril_viz.scenes.aspect import on_one_scale
from bril_viz.scenes.layers import Layer, Markers, Points, Symbol
from bril_viz.scenes.palette import Colour
from bril_viz.scenes.scene import Axis, Plot

HEIGHT = 450
ASPECT = 1.35

ESTIMATOR_STYLES: tuple[tuple[Colour, Symbol], ...] = (
    ("red", "square"),
    ("orange", "triangle"),
    ("indigo", "diamond"),
    ("pink", "circle"),
    ("green", "star"),
)
"""The styles of the mean, coordinate-wise median, depth median, recursive median and BRIL."""

_HALF_EXTENT = 0.6
"""The area reaches this share of the points' extent from their middle, which leaves a margin."""


@dataclass(frozen=True, eq=False)
class DrawingArea(Record):
    """Points, and the fixed rectangle in which they are shown."""

    points: Floats
    centre: Floats
    half: Floats
    """Half the rectangle's width and height."""
    names: tuple[str, ...] = ("x", "y")
    equal: bool = True
    """Whether both columns seem to be in one unit."""

    @classmethod
    def around(cls, points: Floats, names: tuple[str, ...] = ("x", "y")) -> "DrawingArea":
        """Return an area that holds the points, with room to add more."""
        extent = np.ptp(points, axis=0)
        extent = np.where(extent > 0, extent, extent.max() or 1.0)
        equal = on_one_scale(points, names)
        if equal:
            extent = max(extent[0] / ASPECT, extent[1]) * np.array([ASPECT, 1])
        return cls(points, (points.min(0) + points.max(0)) / 2, _HALF_EXTENT * extent, names, equal)

    @property
    def units(self) -> Floats:
        """For each column, the distance in the data that is drawn as half the area's height."""
        return self.half / [ASPECT, 1]

    def plot(self, layers: Sequence[Layer], **options: Any) -> Plot:
        """Return a plot of the area, in which the user can edit the points."""
        x, y = (
            Axis(name, (middle - half, middle + half))
            for name, middle, half in zip(self.names, self.centre, self.half, strict=True)
        )
        usual = {"key": "sheet", "height": HEIGHT, "width": 8, "clickable": True, "tool": "brush"}
        return Plot(layers, x, y, equal=self.equal, **{**usual, **options})

    def dots(self, **style: Any) -> Points:
        """Return the points as a layer in which they can be dragged."""
        usual = {"colour": "soft", "size": 5, "key": "points", "draggable": True, "linked": False}
        return Points(self.points, **{**usual, **style})

    def highlighted(self, chosen: Any, **style: Any) -> Points:
        """Return a layer that highlights the points in the mask `chosen`."""
        return Points(self.points, np.flatnonzero(chosen), size=7, linked=False, **style)


def probe_marker(at: Floats, name: str = "Probe", remark: str = "") -> Markers:
    """Return the marker that the user drags around."""
    name += if_live(" (drag it)") + remark
    return Markers(at, "diamond", 15, colour="ink", key="probe", name=name, draggable=True)


def estimate_markers(estimates: Mapping[str, Floats]) -> list[Markers]:
    """Return a marker for each estimator, styled in the order of `ESTIMATOR_STYLES`."""
    return [
        Markers(at, symbol, 15 if symbol == "star" else 11, colour=colour, name=name)
        for (name, at), (colour, symbol) in zip(estimates.items(), ESTIMATOR_STYLES, strict=True)
    ]
