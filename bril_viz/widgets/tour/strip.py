"""The rows along one direction, in MADs from their median: the Stahel-Donoho view."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bril_viz.core.advice import in_any_page
from bril_viz.core.arrays import Floats, Ints
from bril_viz.projections.estimates import middle_and_spread
from bril_viz.projections.tour_data import TourData
from bril_viz.scenes.layers import Bars, Layer, Points
from bril_viz.scenes.on_screen import Shared
from bril_viz.scenes.scene import Axis, Panel, Plot
from bril_viz.scenes.shapes import bars
from bril_viz.widgets.tour.parts import RowAnnotations, Weights, point_layers, sample_rows

_MAX_MADS = 60
"""The axis starts at most this many MADs wide on each side, however far out a row lies."""

_HISTOGRAM_HEIGHT = 0.3
"""The tallest bar takes this share of the plot's height, so that it hides few points."""

_MAX_NAMED_ROWS = 500
"""With more rows, the vertical axis shows their positions instead of their labels."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Strip(Plot):
    """A plot along one direction, whose points, band and histogram move as the direction turns."""

    kind = "strip"
    points: Floats
    sample: Ints
    mean: Floats
    covariance: Floats
    c2: float
    tallest: float

    def as_shown(self, shared: Shared) -> Plot:
        u = shared.get("direction", ())
        return self.turned(np.ravel(u)) if np.shape(u) == (len(self.mean), 1) else self

    def along(self, u: Floats) -> tuple[Floats, Floats]:
        """Return the rows and the ellipsoid's two ends along `u`, in MADs from the median."""
        places = self.points @ u
        ends = self.mean @ u + np.array([-1, 1]) * np.sqrt(self.c2 * u @ self.covariance @ u)
        middle, spread = middle_and_spread(places[self.sample])
        return (places - middle) / (spread or 1), (ends - middle) / (spread or 1)

    def turned(self, u: Floats) -> "Strip":
        """Return the plot along `u`, in the bins that it has."""
        places, ends = self.along(u)
        xy = np.column_stack([places, np.arange(len(places))])
        layers: list[Layer] = []
        for layer in self.layers:
            if isinstance(layer, Points):
                layer = replace(layer, xy=xy)
            elif isinstance(layer, Bars):
                boxes = layer.boxes.copy()
                if layer.key == "band":
                    boxes[0, :2] = ends
                else:
                    counts = np.histogram(places, np.r_[boxes[:, 0], boxes[-1, 1]])[0]
                    boxes[:, 3] = boxes[:, 2] + self.tallest * counts / max(counts.max(), 1)
                layer = replace(layer, boxes=boxes)
            layers.append(layer)
        return replace(self, layers=layers)


class _WeightsPlot(Plot):
    """The variables' weights in the direction on show."""

    def as_shown(self, shared: Shared) -> Plot:
        u, p = shared.get("direction", ()), len(self.y.categories or ())
        return replace(self, layers=[_weights(u)]) if np.shape(u) == (p, 1) else self


def _weights(direction: Any) -> Weights:
    boxes = bars(np.arange(len(direction)), np.ravel(direction), horizontal=True).boxes
    return Weights(boxes, colour="accent")


def strip_panels(
    tour_data: TourData, annotations: RowAnnotations, direction: Floats, height: int
) -> list[Panel]:
    """Return the plot of the rows along `direction`, and the plot of the direction's weights.

    These show the first frame. static/panels/strip.js redraws them as the direction turns.
    """
    n, p = tour_data.points.shape
    reference = tour_data.references[0]
    mean, covariance = tour_data.moments(reference)
    bottom, top = -0.5 - n / 40, n - 0.5 + n / 40
    names = [str(label) for label in tour_data.table.index] if n <= _MAX_NAMED_ROWS else None
    strip = Strip(
        [],
        y=Axis("Row", (bottom, top), categories=names),
        height=height,
        key="strip",
        width=8,
        tool="lasso",
        points=tour_data.points,
        sample=sample_rows(tour_data),
        mean=mean,
        covariance=covariance,
        c2=tour_data.cut_offs[0],
        tallest=_HISTOGRAM_HEIGHT * (top - bottom),
    )
    directions = [direction, *(goal.basis[:, 0] for goal in tour_data.goals(1))]
    seen = [np.concatenate(strip.along(u)) for u in directions]
    reach = min(1.1 * np.nanmax(np.abs(seen)), _MAX_MADS)
    edges = np.linspace(-reach, reach, 41 if n < 500 else 101)
    bins = np.column_stack([edges[:-1], edges[1:], np.full((len(edges) - 1, 2), bottom)])
    band = np.array([[0, 0, bottom, top]])
    layers: list[Layer] = [
        Bars(band, key="band", name=reference.label, colour="accent", opacity=0.1),
        *point_layers(tour_data, annotations, np.zeros((n, 2))),
        Bars(bins, key="histogram", name="Histogram", colour="ink", opacity=0.18),
    ]
    strip = replace(strip, layers=layers, x=Axis("MADs from the median", (-reach, reach)))
    weights = _WeightsPlot(
        [_weights(direction)],
        Axis("Weight", (-1.05, 1.05)),
        Axis(range=(-0.5, p - 0.5), categories=tour_data.table.columns, reverse=True),
        min(height - 18, 80 + 30 * p),
        title="Variables" + in_any_page(": drag one to steer"),
        key="weights",
        width=4,
    )
    return [strip.turned(direction), weights]
