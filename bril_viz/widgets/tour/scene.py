"""The tour's scene: the tour in the plane, the Stahel-Donoho view, and the maps of outliers."""

from collections.abc import Callable, Sequence

import numpy as np

from bril_viz.core.advice import in_any_page, joined
from bril_viz.core.arrays import Floats
from bril_viz.core.markup import counted
from bril_viz.projections.paths import Path
from bril_viz.projections.tour_data import TourData
from bril_viz.scenes.layers import Ellipse, Layer, Line, Points
from bril_viz.scenes.scene import Axis, Cell, Panel, Plot, Projection, Scene, Step, Text
from bril_viz.scenes.shapes import pieces, segments
from bril_viz.widgets.tour.maps import maps
from bril_viz.widgets.tour.parts import (
    MAX_SAMPLE_ROWS,
    Handles,
    Playback,
    RowAnnotations,
    Tags,
    TourPlot,
    player,
    point_layers,
)
from bril_viz.widgets.tour.strip import strip_panels

HEIGHT = 420

_MAX_RADII = 40
"""If a row lies more radii away, the ellipse would be a speck, so the plot opens in close-up."""

_MAX_NAME_LENGTH = 20
"""Longer variable names are cut, to fit beside their axes."""

_MAX_LISTED_NAMES = 12
"""The heading names this many variables."""

_MAPS_CAPTION = (
    "The farthest rows, or the selected ones. The first map shares out each row's squared distance "
    "among the variables. The second marks single cells that do not fit the rest of the table."
)

_MAX_PRINTED_LEVEL = 0.9999
"""A higher level could be rounded to 100% in the caption, so it is left out."""


def resting_frame(playback: Playback) -> Floats:
    """Return the last projection of a guided route, or the first projection of any other."""
    kind, _, number = playback.route.partition(" ")
    if kind != "guided":
        return playback.start
    return Path.through(playback.start, [playback.goals[int(number)].basis]).keys[-1]


def tour_scene(
    tour_data: TourData,
    annotations: RowAnnotations,
    playback: Callable[[int], Playback],
    notes: Sequence[str],
) -> Scene:
    """Return the scene. `playback(d)` is called when the tab in d dimensions is first needed."""
    n, p = tour_data.points.shape
    names = ", ".join(tour_data.table.columns[:_MAX_LISTED_NAMES])
    names += ", …" if p > _MAX_LISTED_NAMES else ""

    def strip() -> list[Panel]:
        panels = strip_panels(tour_data, annotations, resting_frame(playback(1))[:, 0], HEIGHT)
        return [player(tour_data, playback(1)), *panels]

    steps = [Step(_strip_caption(tour_data), strip, title="One direction", key="line")]
    if p > 1:
        plane = plane_panels(tour_data, annotations, playback(2))
        steps.insert(0, Step(_caption(tour_data), plane, title="Plane", key="plane"))
    steps.append(Step(_MAPS_CAPTION, lambda: maps(tour_data), title="Why far out", key="maps"))
    stable = all(reference.stable for reference in tour_data.references)
    return Scene(
        steps,
        title="Tour",
        subtitle=f"{counted(n, 'row')} × {counted(p, 'variable')}: {names}",
        badge=None if stable else Cell("unstable reference", "warn"),
        navigation="tabs",
        rows=annotations.hover,
        footer=[Text(joined(notes), key="notes")] if notes else [],
    )


def plane_panels(
    tour_data: TourData, annotations: RowAnnotations, playback: Playback
) -> list[Panel]:
    """Return the player, the turning plot, and the circle of the variables."""
    points, p = tour_data.points, len(tour_data.scale)
    projection = Projection(np.zeros(p), np.ones(p), resting_frame(playback))
    layers: list[Layer] = []
    if annotations.surface:
        shell = tour_data.scaled(tour_data.references[0].surface(annotations.surface))
        layers.append(Points(shell, size=2, linked=False, name="Surface", colour="sky"))
    if annotations.visits:
        lines = pieces([points[rows] for rows in annotations.visits])
        layers.append(Line(lines, width=1, arrow=True, name="Visits", colour="soft"))
    layers += point_layers(tour_data, annotations, points)
    for i, reference in enumerate(tour_data.references):
        # A group's ellipse shares its colour and its entry in the legend.
        own = reference.label in annotations.groups
        colour = annotations.groups.index(reference.label) if own else len(annotations.groups) + i
        layers.append(
            Ellipse(
                *tour_data.moments(reference),
                tour_data.cut_offs[i],
                name=reference.label,
                colour=colour if own or len(tour_data.references) > 1 else "ink",
            )
        )
    if len(annotations.labelled):
        layers.append(
            Tags(points[annotations.labelled], "none", labels=annotations.labels, name="Labels")
        )

    lengths = np.nan_to_num(np.linalg.norm(points.astype(float), axis=1))
    longest = np.argsort(-lengths)[: MAX_SAMPLE_ROWS // 2]
    extremes = np.union1d(longest, tour_data.order[: MAX_SAMPLE_ROWS // 2])
    _, covariance = tour_data.moments(tour_data.references[0])
    radius = np.sqrt(tour_data.cut_offs[0] * np.trace(covariance) / p)
    plot = TourPlot(
        layers,
        key="tour",
        width=8,
        height=HEIGHT,
        equal=True,
        axes=False,
        tool="lasso",
        zoomed=bool(lengths.max() > _MAX_RADII * radius and not tour_data.outside.all()),
        projection=projection,
        points=points,
        extremes=extremes[tour_data.standardised.present[extremes]],
    )
    return [player(tour_data, playback), plot, _axes(tour_data.table.columns, projection)]


def _axes(names: Sequence[str], projection: Projection) -> Plot:
    p = len(names)
    short = [
        name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"
        for name in names
    ]
    layers = [
        Ellipse(np.zeros(p), np.eye(p), 1.0, width=1, colour="faint"),
        segments(np.zeros(p), np.eye(p), width=1.25, colour="muted"),
        Handles(np.eye(p), size=7, labels=short, colour="accent"),
    ]
    side = Axis(range=(-1.08, 1.08))
    return Plot(
        layers,
        side,
        side,
        HEIGHT - 20,
        title="Variables" + in_any_page(": drag one to steer"),
        key="axes",
        width=4,
        equal=True,
        bare=True,
        projection=projection,
    )


def _caption(tour_data: TourData) -> str:
    reference, p = tour_data.references[0], len(tour_data.scale)
    n, k = int(tour_data.standardised.present.sum()), int(tour_data.outside.sum())
    bound = f"the {100 * reference.level:.4g}% " if reference.level < _MAX_PRINTED_LEVEL else "the "
    bound += f"{'ellipsoid' if p > 2 else 'ellipse'} (c² = {reference.c2:.3g}"
    widened = tour_data.cut_offs[0] != reference.c2
    bound += f"; for new rows {reference.c2_new:.3g}, as drawn)" if widened else ")"
    if len(tour_data.references) > 1:
        bound = f"each of the {len(tour_data.references)} ellipsoids"
    farthest = tour_data.order[0]
    distance = tour_data.standardised.distances[farthest]
    row = f"row {tour_data.table.index[farthest]}, at d² = {distance:.3g}"
    if not k:
        return f"No row lies outside {bound}. The farthest is {row}."
    count = f"{k:,} of {counted(n, 'row')} {'lie' if k > 1 else 'lies'} outside {bound}"
    if p == 2:
        return f"{count}. With two variables this one picture shows everything."
    return f"{count}. A cross that looks inside is outside when seen from another side."


def _strip_caption(tour_data: TourData) -> str:
    k = int(tour_data.anomalies.sum())
    rows = f"{k:,} rows outside are" if k > 1 else "farthest row is"
    return (
        "A row's Stahel-Donoho outlyingness is the most MADs by which it leaves the median in any "
        f"one direction. The guided tour seeks the direction in which the {rows} most outlying."
    )
