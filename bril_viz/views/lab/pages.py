"""The laboratory's tabs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance
from bril_viz.depth.span import whitened
from bril_viz.depth.table import Method
from bril_viz.depth.teaching import UNWHITENED
from bril_viz.robust.normality import mardia_test
from bril_viz.robust.scatter import SCATTERS, Scatter
from bril_viz.robust.unimodal_fit import unimodal_fit
from bril_viz.scenes.lab.breakdown import PERCENTS, breakdown_step
from bril_viz.scenes.lab.definitions import definition_step
from bril_viz.scenes.lab.ellipses import ellipses_step
from bril_viz.scenes.lab.maps import EDITING, shear_step, side_by_side
from bril_viz.scenes.lab.shape_tests import dip_step, mardia_step
from bril_viz.scenes.scene import Scene, Step, Text
from bril_viz.simulate.contamination import KINDS, contaminated
from bril_viz.views.controls import Button, Choice, Control, Slider
from bril_viz.views.lab.bench import LEAST_POINTS, Bench, depth_map, depths_of, estimates
from bril_viz.views.view import Event, View

TITLE = "Depth laboratory"


class Page(View):
    """A look at the bench's points, which the student can edit. Subclasses write `picture`."""

    marker = "probe"
    """The attribute of the bench that the draggable marker stands for."""

    def __init__(self, bench: Bench, changed: Callable[[], None]) -> None:
        super().__init__()
        self.bench, self.changed = bench, changed

    def picture(self) -> Step:
        """What the page shows of usable points."""
        raise NotImplementedError

    def settings(self) -> Sequence[Control]:
        """The page's own controls."""
        return ()

    def build(self) -> Scene:
        bench = self.bench
        if bench.usable:
            step = self.picture()
        else:
            caption = f"Draw at least {LEAST_POINTS} points, not all on one line."
            step = Step(caption, [bench.sheet.plot([bench.sheet.dots()]), Text(EDITING, width=4)])
        return Scene([step], TITLE, bench.note)

    def controls(self) -> Sequence[Control]:
        bench = self.bench
        return [
            *self.settings(),
            Choice("source", "Points", bench.source, list(bench.sheets)),
            Button("undo", "Undo", disabled=not bench.history),
            Button("reset", "Start again"),
            Button("clear", "Clear"),
        ]

    def on_control(self, name: str, value: Any) -> None:
        bench = self.bench
        bench.moving = False
        match name:
            case "source" | "reset":
                bench.open(value or bench.source)
            case "undo":
                bench.undo()
            case "clear":
                bench.set_points(np.empty((0, 2)))
            case "depth":
                bench.depth = value
            case _:
                setattr(self, name, value)
        self.changed()

    def on_event(self, event: Event) -> None:
        if event.kind not in ("click", "drag", "brush"):
            return
        if event.key == "probe":
            setattr(self.bench, self.marker, np.array([event.x, event.y]))
        else:
            self.bench.edit(event)
        self.bench.moving = not event.done
        self.changed()

    def _depth_choice(self) -> Choice:
        return Choice("depth", "Depth", self.bench.depth, self.bench.depths)


class DefinitionPage(Page):
    def settings(self) -> Sequence[Control]:
        return [self._depth_choice()]

    def picture(self) -> Step:
        bench = self.bench
        depth = depths_of(bench.sheet.points, bench.probe[None], bench.depth)[0]
        backdrop = depth_map(bench.sheet, bench.depth, 40)
        return definition_step(bench.sheet, bench.depth, bench.title, bench.probe, depth, backdrop)

    def on_event(self, event: Event) -> None:
        placing = event.kind == "click" and self.bench.usable
        if placing and event.key == "points" and event.index is not None:  # Exactly on that point.
            x, y = self.bench.sheet.points[event.index]
            event = replace(event, x=x, y=y)
        super().on_event(replace(event, key="probe") if placing else event)


class SideBySidePage(Page):
    def picture(self) -> Step:
        bench = self.bench
        columns, methods = 12 if bench.moving else 36, bench.depths | UNWHITENED
        maps = {title: depth_map(bench.sheet, method, columns) for title, method in methods.items()}
        return side_by_side(bench.sheet, maps)


class ShearPage(Page):
    shear, stretch, shown = 0.8, 1.0, next(iter(UNWHITENED))

    def settings(self) -> Sequence[Control]:
        return [
            Choice("shown", "Depth", self.shown, list(self.bench.depths | UNWHITENED)),
            Slider("shear", "Shear", self.shear, -1.5, 1.5, 0.1, continuous=True),
            Slider("stretch", "Stretch y", self.stretch, 0.3, 1.5, 0.1, continuous=True),
        ]

    def picture(self) -> Step:
        before, methods = self.bench.sheet, self.bench.depths | UNWHITENED
        matrix = np.array([[1, 0], [self.shear * before.units[0] / before.units[1], self.stretch]])
        after = replace(before, points=before.centre + (before.points - before.centre) @ matrix)
        changes = {}
        for title, method in methods.items():
            old, new = (depths_of(s.points, s.points, method) for s in (before, after))
            changes[title] = float(np.abs(new - old).max() / (np.ptp(old) or 1.0))
        fresh = depth_map(after, methods[self.shown], 60)
        carried = depth_map(before, methods[self.shown], 60, np.linalg.inv(matrix))
        return shear_step(after, self.shown, fresh, carried, changes)


class EllipsesPage(Page):
    def picture(self) -> Step:
        points = self.bench.sheet.points
        classical = Scatter(points.mean(axis=0), covariance(points), np.ones(len(points), bool))
        robust = {name.upper(): f(points, np.random.default_rng(0)) for name, f in SCATTERS.items()}
        return ellipses_step(self.bench.sheet, {"Classical": classical, **robust})


class BreakdownPage(Page):
    """It has points of its own, since an error needs a known truth."""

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
        key = (self.distance, self.kind, self.bench.depth)
        if self._paths is None or self._paths[0] != key:
            found = [estimates(self._cloud(percent), self.bench.depth) for percent in PERCENTS]
            self._paths = key, {name: np.array([at[name] for at in found]) for name in found[0]}
        cloud = self._cloud(self.amount)
        return Scene([breakdown_step(cloud, self.amount, self.distance, self._paths[1])], TITLE)

    def _cloud(self, percent: int) -> Floats:
        return contaminated(200, 2 * percent, self.distance, self.kind)


class _TestPage(Page):
    marker, keep = "centre", 100

    def settings(self) -> Sequence[Control]:
        return [Slider("keep", "Keep (%)", self.keep, 10, 100, 1, continuous=True)]

    def _nearest(self) -> tuple[Floats, Mask]:
        """The distances from the centre, and the nearest points, which always span the plane."""
        points = self.bench.sheet.points
        distances = np.linalg.norm(points - self.bench.centre, axis=1)
        order = np.argsort(distances)
        size = max(LEAST_POINTS, round(len(points) * self.keep / 100))
        while size < len(points) and whitened(points[order[:size]], points[:1]).data.shape[1] < 2:
            size += 1
        return distances, np.argsort(order) < size


class DipPage(_TestPage):
    def picture(self) -> Step:
        distances, kept = self._nearest()
        return dip_step(self.bench.sheet, self.bench.centre, kept, unimodal_fit(distances[kept]))


class MardiaPage(_TestPage):
    def picture(self) -> Step:
        sheet, (_, kept) = self.bench.sheet, self._nearest()
        white = whitened(sheet.points[kept], sheet.points[kept]).data
        return mardia_step(sheet, self.bench.centre, kept, mardia_test(white))


def _nearest_percent(value: float) -> int:
    return min(PERCENTS, key=lambda percent: abs(percent - value))


PAGES: dict[str, type[Page]] = {
    "Definition": DefinitionPage,
    "Side by side": SideBySidePage,
    "Shear": ShearPage,
    "Ellipses": EllipsesPage,
    "Breakdown": BreakdownPage,
    "Dip": DipPage,
    "Mardia": MardiaPage,
}
