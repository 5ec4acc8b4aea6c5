"""The panels and layers that only the tour uses. static/ holds the JavaScript that draws them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import cast

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.projections.paths import LOCAL_ANGLE
from bril_viz.projections.tour_data import Destination, TourData
from bril_viz.scenes.layers import Bars, Ellipse, Heatmap, Markers, Points
from bril_viz.scenes.on_screen import Shared, choices_in, framed
from bril_viz.scenes.scene import Panel, Plot, Projection, Rows

MAX_SAMPLE_ROWS = 2000
"""How many rows the browser uses for medians and zoom in each frame."""

_MARGIN, _ELLIPSE_RADII, _CLOSEUP_RADII = 1.12, 1.1, 2
"""The room around a tour's picture, its ellipses and its close-up, as in tour_plot.js."""


@dataclass(frozen=True, eq=False)
class RowAnnotations:
    """The tooltips, colours, labels and connecting lines that the user asked for."""

    hover: Rows
    groups: Sequence[str] = ()
    """The names of the groups of rows."""
    by_cluster: bool = False
    labels: Sequence[str] = ()
    labelled: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    visits: Sequence[Ints] = ()
    """Each subject's rows in order of time."""
    surface: int = 0


@dataclass(frozen=True, eq=False)
class Playback:
    """The projection at which a tour starts, and the route that it takes from there."""

    start: Floats
    goals: Sequence[Destination]
    route: str = "guided 0"
    """One of "grand", "local", "guided N" for goal number N, or "radial N" for variable N."""
    autoplay: bool = True
    order: int = 0
    """A count of the requests for a new route. The player restarts when it changes."""
    follow: bool = False
    """Whether the tour turns to the selected rows by itself, whenever they change."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Player(Panel):
    """The controls that animate the shared projection named by `key`, "basis" or "direction".

    The reference's mean, covariance and precision are in the coordinates of `xy`.
    """

    kind = "player"
    xy: Floats
    names: Sequence[str]
    mean: Floats
    covariance: Floats
    precision: Floats
    c2: float
    groups: Ints | None
    sample: Ints
    outside: Ints
    """The rows outside the ellipsoid, if there is only one. The readout counts how many of them
    also appear outside it in the present projection.
    """
    index: str
    rows: Ints
    """On routes without a goal, the curve on the slider shows `index` for these rows."""
    planes: Sequence[Floats]
    start: Floats
    goals: Sequence[Destination]
    route: str
    autoplay: bool
    order: int
    follow: bool
    local_angle: float = LOCAL_ANGLE


@dataclass(frozen=True, eq=False, kw_only=True)
class TourPlot(Plot):
    """A projected plot that zooms as it turns.

    It keeps the rows `extremes` of `points` in view, or the ellipse when in close-up.
    """

    kind = "tour_plot"
    points: Floats
    extremes: Ints

    def as_shown(self, shared: Shared) -> Plot:
        choices, projection = choices_in(self, shared), cast(Projection, self.projection)
        ellipses, basis = [e for e in self.layers if isinstance(e, Ellipse)], projection.basis
        if shared.get("round"):
            variances, axes = np.linalg.eigh(basis.T @ ellipses[0].covariance @ basis)
            basis = basis @ (axes / np.sqrt(variances)) @ axes.T
        close = choices.get("zoomed", self.zoomed)
        places = [] if close else list(self.points[self.extremes] @ basis)
        for each in ellipses[:1] if close else ellipses:
            radii = np.sqrt(each.c2 * np.diag(basis.T @ each.covariance @ basis))
            radii *= _CLOSEUP_RADII if close else _ELLIPSE_RADII
            places += [each.centre @ basis - radii, each.centre @ basis + radii]
        low, high = np.min(places, axis=0), np.max(places, axis=0)
        across, up = _MARGIN * (high - low) / 2
        box = np.outer([across, up], [-1, 1])
        if choices.get("box"):  # In the page, the plot's shorter side runs from −1 to 1.
            aspect = choices["aspect"]
            box = np.array(choices["box"]) * max(across / aspect, up) * min(aspect, 1)
        plot = replace(self, projection=replace(projection, basis=basis))
        return framed(plot, *(box + (low + high)[:, None] / 2).tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class CellMap(Plot):
    """A heat map of some rows of `cells`, which changes to show the selected rows.

    If not all of them fit, it shows those that come first in `order`.
    """

    kind = "cell_map"
    cells: Floats
    order: Ints
    labels: pd.Index

    def as_shown(self, shared: Shared) -> Plot:
        layer, selected = cast(Heatmap, self.layers[0]), shared.get("selection", ())
        usual = np.asarray(layer.rows)
        if np.isin(selected, usual).all():
            return self
        rows = pd.unique(np.r_[self.order[np.isin(self.order, selected)], usual])[: len(usual)]
        y = replace(self.y, categories=[str(label) for label in self.labels[rows]])
        return replace(self, y=y, layers=[replace(layer, z=self.cells[rows], rows=rows)])


class Handles(Markers):
    """The tips of the variables' axes; dragging one steers the basis."""

    kind = "handles"


class Tags(Markers):
    """Labels beside the points of another layer."""

    kind = "tags"


class Weights(Bars):
    """A bar for each variable's weight in the direction; dragging one steers the direction."""

    kind = "weights"


def sample_rows(tour_data: TourData) -> Ints:
    """Return evenly spaced rows from among those that have values."""
    rows = np.flatnonzero(tour_data.standardised.present)
    return rows[:: ceil(len(rows) / MAX_SAMPLE_ROWS)]


def player(tour_data: TourData, playback: Playback) -> Player:
    """Return the player for a tour in the plane or along one direction."""
    d, reference = playback.start.shape[1], tour_data.references[0]
    mean, covariance = tour_data.moments(reference)
    whitener = tour_data.standardised.whitener * tour_data.scale[:, None]
    return Player(
        key="basis" if d == 2 else "direction",
        xy=tour_data.points,
        names=tour_data.table.columns,
        mean=mean,
        covariance=covariance,
        precision=whitener @ whitener.T,
        c2=tour_data.cut_offs[0],
        groups=tour_data.groups,
        sample=sample_rows(tour_data),
        outside=np.flatnonzero(tour_data.outside & (len(tour_data.references) == 1)),
        index="anomaly" if d == 2 else "stahel_donoho",
        rows=np.flatnonzero(tour_data.anomalies),
        planes=tour_data.planes(d),
        **vars(playback),
    )


def point_layers(tour_data: TourData, annotations: RowAnnotations, xy: Floats) -> list[Points]:
    """Return dots for the rows inside and crosses for those outside, at the positions `xy`."""
    inside, n = tour_data.standardised.present & ~tour_data.outside, len(xy)
    size = 9 if n <= 300 else 7 if n <= 5000 else 5

    def dots(rows: np.ndarray, name: str, colour: str | int) -> Points:
        return Points(xy, np.flatnonzero(rows), name=name, colour=colour)

    def crosses(rows: np.ndarray, name: str, colour: str | int) -> Points:
        return Points(xy, np.flatnonzero(rows), symbol="cross", size=size, name=name, colour=colour)

    if tour_data.groups is None:
        layers = [dots(inside, "Inside", "muted")]
    else:
        layers = [dots(inside & (tour_data.groups < 0), "No group", "muted")]
        for group, name in enumerate(annotations.groups):
            layers.append(dots(inside & (tour_data.groups == group), name, group))
    outside = f"Outside in {len(tour_data.scale)}-D"
    if annotations.by_cluster:
        # Their colours follow those of the groups, so that no colour means two things.
        for k in range(tour_data.clusters.max() + 1):
            layers.append(
                crosses(
                    tour_data.clusters == k, f"Outside, cluster {k}", len(annotations.groups) + k
                )
            )
    elif tour_data.groups is not None:
        layers.append(crosses(tour_data.outside & (tour_data.groups < 0), outside, "red"))
        for group, name in enumerate(annotations.groups):
            layers.append(
                crosses(tour_data.outside & (tour_data.groups == group), f"{name}, outside", group)
            )
    else:
        layers.append(crosses(tour_data.outside, outside, "red"))
    return [layer for layer in layers if layer.rows is None or len(layer.rows)]
