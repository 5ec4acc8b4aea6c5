"""The rows along one direction, in MADs from their median: the Stahel-Donoho view."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.projections.estimates import middle_and_spread
from bril_viz.projections.tour_data import TourData
from bril_viz.scenes.layers import Bars, Layer
from bril_viz.scenes.scene import Axis, Panel, Plot
from bril_viz.scenes.shapes import bars
from bril_viz.widgets.tour.parts import RowAnnotations, Strip, Weights, point_layers, sample_rows

_MAX_MADS = 60
"""The axis starts at most this many MADs wide on each side, however far out a row lies."""

_HISTOGRAM_HEIGHT = 0.3
"""The tallest bar takes this share of the plot's height, so that it hides few points."""

_MAX_NAMED_ROWS = 500
"""With more rows, the vertical axis shows their positions instead of their labels."""


def strip_panels(
    tour_data: TourData, annotations: RowAnnotations, direction: Floats, height: int
) -> list[Panel]:
    """Return the plot of the rows along `direction`, and the plot of the direction's weights.

    These show the first frame. static/panels/strip.js redraws them as the direction turns.
    """
    n, p = tour_data.points.shape
    sample, reference = sample_rows(tour_data), tour_data.references[0]
    mean, covariance = tour_data.moments(reference)
    c2 = tour_data.cut_offs[0]

    def standardised(u: Floats) -> tuple[Floats, Floats]:
        """Return the rows and the ellipsoid's two ends along `u`, in MADs from the median."""
        places = tour_data.points @ u
        ends = mean @ u + np.array([-1, 1]) * np.sqrt(c2 * u @ covariance @ u)
        middle, spread = middle_and_spread(places[sample])
        return (places - middle) / (spread or 1), (ends - middle) / (spread or 1)

    places, ends = standardised(direction)
    seen = [np.concatenate(standardised(goal.basis[:, 0])) for goal in tour_data.goals(1)]
    reach = min(1.1 * np.nanmax(np.abs([*seen, np.append(places, ends)])), _MAX_MADS)
    bottom, top = -0.5 - n / 40, n - 0.5 + n / 40
    counts, edges = np.histogram(places, 40 if n < 500 else 100, (-reach, reach))
    tallest = _HISTOGRAM_HEIGHT * (top - bottom)
    tops = bottom + tallest * counts / max(counts.max(), 1)
    bins = np.column_stack([edges[:-1], edges[1:], np.full(len(tops), bottom), tops])
    band = np.array([[*ends, bottom, top]])
    layers: list[Layer] = [
        Bars(band, key="band", name=reference.label, colour="accent", opacity=0.1),
        *point_layers(tour_data, annotations, np.column_stack([places, np.arange(n)])),
        Bars(bins, key="histogram", name="Histogram", colour="ink", opacity=0.18),
    ]
    names = [str(label) for label in tour_data.table.index] if n <= _MAX_NAMED_ROWS else None
    strip = Strip(
        layers,
        Axis("MADs from the median", (-reach, reach)),
        Axis("Row", (bottom, top), categories=names),
        height,
        key="strip",
        width=8,
        tool="lasso",
        points=tour_data.points,
        sample=sample,
        mean=mean,
        covariance=covariance,
        c2=c2,
        tallest=tallest,
    )
    weights = Plot(
        [Weights(bars(np.arange(p), direction, horizontal=True).boxes, colour="accent")],
        Axis("Weight", (-1.05, 1.05)),
        Axis(range=(-0.5, p - 0.5), categories=tour_data.table.columns, reverse=True),
        min(height - 18, 80 + 30 * p),
        title="Variables: drag one to steer",
        key="weights",
        width=4,
    )
    return [strip, weights]
