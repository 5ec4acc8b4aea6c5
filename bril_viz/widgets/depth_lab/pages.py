"""The laboratory's tabs."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.core.advice import if_live
from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance
from bril_viz.depth.span import whitened
from bril_viz.depth.table import Method
from bril_viz.depth.teaching import UNWHITENED
from bril_viz.robust.normality import mardia_test
from bril_viz.robust.scatter import SCATTERS, Scatter
from bril_viz.robust.unimodal_fit import unimodal_fit
from bril_viz.scenes.scene import Scene, Step, Text
from bril_viz.simulate.contamination import KINDS, contaminated
from bril_viz.views.controls import Button, Choice, Control, Slider
from bril_viz.views.view import Event, View
from bril_viz.widgets.depth_lab.breakdown import PERCENTS, breakdown_step
from bril_viz.widgets.depth_lab.definitions import definition_step
from bril_viz.widgets.depth_lab.ellipses import ellipses_step
from bril_viz.widgets.depth_lab.maps import EDITING, shear_step, side_by_side
from bril_viz.widgets.depth_lab.sequences import (
    SECONDS_PER_FRAME,
    Frame,
    crossing_probe,
    growing_cluster,
    thinned,
)
from bril_viz.widgets.depth_lab.shape_tests import dip_step, mardia_step
from bril_viz.widgets.depth_lab.state import MIN_POINTS, LabState, depth_map, depths_of, estimates

TITLE = "Depth laboratory"

_BACKDROP_COLUMNS, _SHEAR_COLUMNS, _SMALL_MAP_COLUMNS, _DRAGGED_MAP_COLUMNS = 40, 60, 36, 12
"""The grid columns of the depth maps. Coarser grids keep a page quick while points are dragged."""

_BREAKDOWN_POINTS = 200
"""The size of the simulated sample. Each of `PERCENTS` of it is a whole number of points."""


class LabPage(View):
    """A tab that shows the points of a `LabState` for editing. Subclasses implement `picture`."""

    needs_python = "Editing the points and the settings needs a notebook or the app."
    marker = "probe"
    """The attribute of the `LabState` that the draggable marker stands for."""

    def __init__(self, state: LabState, changed: Callable[[], None]) -> None:
        super().__init__()
        self.state, self.changed = state, changed

    def picture(self) -> Step:
        """Return the page's step. This is called only if the points are `LabState.usable`."""
        raise NotImplementedError

    def settings(self) -> Sequence[Control]:
        """Return the controls that this page adds to the common ones."""
        return ()

    def frames(self) -> Iterator[Frame]:
        """Yield the sequence that a saved page offers in place of editing."""
        return growing_cluster(self.state, range(5, 65, 5))

    def saved_scene(self) -> Scene:
        steps = [replace(self.scene.steps[0], stage="Start")]
        for frame in self.frames() if self.state.usable else ():
            page = copy(self)
            vars(page).update(frame.changes)
            steps.append(replace(page.build().steps[0], stage=frame.stage, title=frame.title))
        if len(steps) > 1:
            steps[0] = replace(steps[0], hint="Press Play, or drag along the bar.")
        return replace(self.scene, steps=steps, seconds_per_step=SECONDS_PER_FRAME)

    def build(self) -> Scene:
        state = self.state
        if state.usable:
            step = self.picture()
        else:
            needed = f"at least {MIN_POINTS} points, not all on one line."
            caption = if_live("Draw ", "A depth needs ") + needed
            step = Step(caption, [state.area.plot([state.area.dots()]), Text(EDITING, width=4)])
        return Scene([step], TITLE, state.note)

    def controls(self) -> Sequence[Control]:
        state = self.state
        return [
            *self.settings(),
            Choice("source", "Points", state.source, list(state.areas)),
            Button("undo", "Undo", disabled=not state.history),
            Button("reset", "Start again"),
            Button("clear", "Clear"),
        ]

    def on_control(self, name: str, value: Any) -> None:
        state = self.state
        state.moving = False
        match name:
            case "source" | "reset":
                state.open(value or state.source)
            case "undo":
                state.undo()
            case "clear":
                state.set_points(np.empty((0, 2)))
            case "depth":
                state.depth = value
            case _:
                setattr(self, name, value)
        self.changed()

    def on_event(self, event: Event) -> None:
        if event.kind not in ("click", "drag", "brush"):
            return
        if event.key == "probe":
            setattr(self.state, self.marker, np.array([event.x, event.y]))
        else:
            self.state.edit(event)
        self.state.moving = not event.done
        self.changed()

    def _depth_choice(self) -> Choice:
        return Choice("depth", "Depth", self.state.depth, self.state.depths)


class DefinitionPage(LabPage):
    def settings(self) -> Sequence[Control]:
        return [self._depth_choice()]

    def picture(self) -> Step:
        state = self.state
        depth = depths_of(state.area.points, state.probe[None], state.depth)[0]
        backdrop = depth_map(state.area, state.depth, _BACKDROP_COLUMNS)
        return definition_step(state.area, state.depth, state.title, state.probe, depth, backdrop)

    def frames(self) -> Iterator[Frame]:
        return crossing_probe(self.state)

    def on_event(self, event: Event) -> None:
        placing = event.kind == "click" and self.state.usable
        if placing and event.key == "points" and event.index is not None:  # Exactly on that point.
            x, y = self.state.area.points[event.index]
            event = replace(event, x=x, y=y)
        super().on_event(replace(event, key="probe") if placing else event)


class SideBySidePage(LabPage):
    def picture(self) -> Step:
        state = self.state
        columns = _DRAGGED_MAP_COLUMNS if state.moving else _SMALL_MAP_COLUMNS
        methods = state.depths | UNWHITENED
        maps = {title: depth_map(state.area, method, columns) for title, method in methods.items()}
        return side_by_side(state.area, maps)

    def frames(self) -> Iterator[Frame]:
        return growing_cluster(self.state, (10, 20, 35, 50))  # Few, as each has a dozen maps.


class ShearPage(LabPage):
    shear, stretch, shown = 0.8, 1.0, next(iter(UNWHITENED))

    def settings(self) -> Sequence[Control]:
        return [
            Choice("shown", "Depth", self.shown, list(self.state.depths | UNWHITENED)),
            Slider("shear", "Shear", self.shear, -1.5, 1.5, 0.1, continuous=True),
            Slider("stretch", "Stretch y", self.stretch, 0.3, 1.5, 0.1, continuous=True),
        ]

    def picture(self) -> Step:
        before, methods = self.state.area, self.state.depths | UNWHITENED
        matrix = np.array([[1, 0], [self.shear * before.units[0] / before.units[1], self.stretch]])
        after = replace(before, points=before.centre + (before.points - before.centre) @ matrix)
        changes = {}
        for title, method in methods.items():
            old, new = (depths_of(s.points, s.points, method) for s in (before, after))
            changes[title] = float(np.abs(new - old).max() / (np.ptp(old) or 1.0))
        fresh = depth_map(after, methods[self.shown], _SHEAR_COLUMNS)
        carried = depth_map(before, methods[self.shown], _SHEAR_COLUMNS, np.linalg.inv(matrix))
        return shear_step(after, self.shown, fresh, carried, changes)

    def frames(self) -> Iterator[Frame]:
        for shear in thinned((0, 0.3, 0.6, 0.9, 1.2, 1.5), self.state):
            yield Frame("The shear increases", f"Shear {shear}", {"shear": shear})
        for stretch in thinned((0.8, 0.6, 0.4), self.state):
            changes = {"shear": 0, "stretch": stretch}
            yield Frame("y shrinks, without a shear", f"Stretch {stretch}", changes)


class EllipsesPage(LabPage):
    def picture(self) -> Step:
        points = self.state.area.points
        classical = Scatter(points.mean(axis=0), covariance(points), np.ones(len(points), bool))
        robust = {name.upper(): f(points, np.random.default_rng(0)) for name, f in SCATTERS.items()}
        return ellipses_step(self.state.area, {"Classical": classical, **robust})


class BreakdownPage(LabPage):
    """The page of breakdown curves. It simulates its own points, as errors need a known centre."""

    amount, distance, kind = 30, 15, KINDS[0]
    _paths: tuple[tuple[int, str, Method], dict[str, Floats]] | None = None

    def controls(self) -> Sequence[Control]:
        return [
            Slider("amount", "Outliers (%)", self.amount, 0, PERCENTS[-1], 5, continuous=True),
            Slider("distance", "Distance", self.distance, 4, 40, 1),
            Choice("kind", "Kind", self.kind, KINDS),
            self._depth_choice(),
        ]

    def on_control(self, name: str, value: Any) -> None:
        super().on_control(name, _nearest_percent(value) if name == "amount" else value)

    def on_event(self, event: Event) -> None:
        if event.kind == "click":
            self.on_control("amount", event.x)

    def build(self) -> Scene:
        key = (self.distance, self.kind, self.state.depth)
        if self._paths is None or self._paths[0] != key:
            found = [estimates(self._cloud(percent), self.state.depth) for percent in PERCENTS]
            self._paths = key, {name: np.array([at[name] for at in found]) for name in found[0]}
        cloud = self._cloud(self.amount)
        return Scene([breakdown_step(cloud, self.amount, self.distance, self._paths[1])], TITLE)

    def frames(self) -> Iterator[Frame]:
        return (Frame("The outliers grow in number", "", {"amount": each}) for each in PERCENTS)

    def _cloud(self, percent: int) -> Floats:
        return contaminated(
            _BREAKDOWN_POINTS, _BREAKDOWN_POINTS * percent // 100, self.distance, self.kind
        )


class _TestPage(LabPage):
    marker, keep = "centre", 100

    def settings(self) -> Sequence[Control]:
        return [Slider("keep", "Keep (%)", self.keep, 10, 100, 1, continuous=True)]

    def frames(self) -> Iterator[Frame]:
        for keep in range(100, 5, -5):
            yield Frame("The cut tightens", f"{keep}% kept", {"keep": keep})

    def _nearest(self) -> tuple[Floats, Mask]:
        """Return each point's distance from the centre, and a mask of the points to keep.

        These are the nearest points. More are added if they would otherwise lie on one line.
        """
        points = self.state.area.points
        distances = np.linalg.norm(points - self.state.centre, axis=1)
        order = np.argsort(distances)
        size = max(MIN_POINTS, round(len(points) * self.keep / 100))
        while size < len(points) and whitened(points[order[:size]], points[:1]).data.shape[1] < 2:
            size += 1
        return distances, np.argsort(order) < size


class DipPage(_TestPage):
    def picture(self) -> Step:
        distances, kept = self._nearest()
        return dip_step(self.state.area, self.state.centre, kept, unimodal_fit(distances[kept]))


class MardiaPage(_TestPage):
    def picture(self) -> Step:
        area, (_, kept) = self.state.area, self._nearest()
        white = whitened(area.points[kept], area.points[kept]).data
        return mardia_step(area, self.state.centre, kept, mardia_test(white))


def _nearest_percent(value: float) -> int:
    return min(PERCENTS, key=lambda percent: abs(percent - value))


PAGES: dict[str, type[LabPage]] = {
    "Definition": DefinitionPage,
    "Side by side": SideBySidePage,
    "Shear": ShearPage,
    "Ellipses": EllipsesPage,
    "Breakdown": BreakdownPage,
    "Dip": DipPage,
    "Mardia": MardiaPage,
}
