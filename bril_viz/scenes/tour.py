"""A survey as a scene: the tour in the plane, the Stahel-Donoho view, and why rows are odd."""

from collections.abc import Callable, Sequence

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.projections.paths import Path
from bril_viz.projections.survey import Survey
from bril_viz.scenes.layers import Ellipse, Layer, Line, Points
from bril_viz.scenes.scene import Axis, Cell, Panel, Plot, Projection, Scene, Step, Text
from bril_viz.scenes.shapes import pieces, segments
from bril_viz.scenes.tour_maps import maps
from bril_viz.scenes.tour_parts import (
    SAMPLE,
    Course,
    Handles,
    Marks,
    Tags,
    TourPlot,
    player,
    point_layers,
)
from bril_viz.scenes.tour_strip import strip_panels

HEIGHT = 460


def resting_frame(course: Course) -> Floats:
    """Where a guided course ends, or where any other begins."""
    kind, _, number = course.route.partition(" ")
    if kind != "guided":
        return course.start
    return Path.through(course.start, [course.goals[int(number)].basis]).keys[-1]


def tour_scene(
    survey: Survey, marks: Marks, course: Callable[[int], Course], notes: Sequence[str]
) -> Scene:
    """`course(d)` is asked when the view in d dimensions is first needed."""
    n, p = survey.points.shape

    def strip() -> list[Panel]:
        panels = strip_panels(survey, marks, resting_frame(course(1))[:, 0], HEIGHT)
        return [player(survey, course(1)), *panels]

    steps = [Step(_strip_caption(survey), strip, title="One direction", key="line")]
    if p > 1:
        plane = _plane(survey, marks, course(2))
        steps.insert(0, Step(_caption(survey), plane, title="Plane", key="plane"))
    stable = all(reference.stable for reference in survey.references)
    return Scene(
        steps,
        title="Tour",
        subtitle=f"{n:,} row{'s' * (n > 1)} × {p} variable{'s' * (p > 1)}",
        badge=None if stable else Cell("unstable reference", "warn"),
        navigation="tabs",
        rows=marks.hover,
        footer=[*([Text(" ".join(notes), key="notes")] if notes else []), *maps(survey)],
    )


def _plane(survey: Survey, marks: Marks, course: Course) -> list[Panel]:
    points, p = survey.points, len(survey.scale)
    projection = Projection(np.zeros(p), np.ones(p), resting_frame(course))
    layers: list[Layer] = []
    if marks.surface:
        shell = survey.scaled(survey.references[0].surface(marks.surface))
        layers.append(Points(shell, size=2, linked=False, name="Surface", colour="sky"))
    if marks.visits:
        lines = pieces([points[rows] for rows in marks.visits])
        layers.append(Line(lines, width=1, arrow=True, name="Visits", colour="soft"))
    layers += point_layers(survey, marks, points)
    for i, reference in enumerate(survey.references):
        # A group's ellipse shares its colour and its entry in the legend.
        own = reference.label in marks.groups
        colour = marks.groups.index(reference.label) if own else len(marks.groups) + i
        layers.append(
            Ellipse(
                *survey.moments(reference),
                reference.c2,
                name=reference.label,
                colour=colour if own or len(survey.references) > 1 else "ink",
            )
        )
    if len(marks.labelled):
        layers.append(Tags(points[marks.labelled], "none", labels=marks.labels, name="Labels"))

    lengths = np.nan_to_num(np.linalg.norm(points.astype(float), axis=1))
    longest = np.argsort(-lengths)[: SAMPLE // 2]
    extremes = np.union1d(longest, survey.order[: SAMPLE // 2])
    radius = np.sqrt(
        survey.references[0].c2 * np.trace(survey.moments(survey.references[0])[1]) / p
    )
    plot = TourPlot(
        layers,
        key="tour",
        width=8,
        height=HEIGHT,
        equal=True,
        axes=False,
        tool="lasso",
        zoomed=bool(lengths.max() > 40 * radius and not survey.outside.all()),
        projection=projection,
        points=points,
        extremes=extremes[survey.placed.present[extremes]],
    )
    return [player(survey, course), plot, _axes(survey.table.columns, projection)]


def _axes(names: Sequence[str], projection: Projection) -> Plot:
    p = len(names)
    short = [name if len(name) <= 20 else f"{name[:19]}…" for name in names]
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
        title="Variables: drag one to steer",
        key="axes",
        width=4,
        equal=True,
        bare=True,
        projection=projection,
    )


def _caption(survey: Survey) -> str:
    reference, p = survey.references[0], len(survey.scale)
    n, k = int(survey.placed.present.sum()), int(survey.outside.sum())
    bound = f"the {100 * reference.level:.4g}% " if reference.level < 0.9999 else "the "
    bound += f"{'ellipsoid' if p > 2 else 'ellipse'} (c² = {reference.c2:.3g})"
    if len(survey.references) > 1:
        bound = f"each of the {len(survey.references)} ellipsoids"
    farthest = survey.order[0]
    row = f"row {survey.table.index[farthest]}, at d² = {survey.placed.distances[farthest]:.3g}"
    if not k:
        return f"No row lies outside {bound}. The farthest is {row}."
    count = f"{k:,} of {n:,} row{'s' * (n > 1)} {'lie' if k > 1 else 'lies'} outside {bound}"
    if p == 2:
        return f"{count}. With two variables this one picture shows everything."
    return f"{count}. A cross that looks inside is outside when seen from another side."


def _strip_caption(survey: Survey) -> str:
    k = int(survey.anomalies.sum())
    rows = f"{k:,} rows outside are" if k > 1 else "farthest row is"
    return (
        "A row's Stahel-Donoho outlyingness is the most MADs by which it leaves the median in any "
        f"one direction. The guided tour seeks the direction in which the {rows} most outlying."
    )
