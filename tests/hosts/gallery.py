"""A view that uses every kind of panel and layer, with `text` wherever a user's words can go."""

import numpy as np
import pandas as pd

from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Cursor, Ellipse, Field, Heatmap, Link, Markers, Points, Rule
from bril_viz.scenes.scene import (
    Axis,
    Card,
    Cards,
    Cell,
    Grid,
    Listing,
    Plot,
    Projection,
    Rows,
    Scene,
    Step,
    Text,
)
from bril_viz.views.controls import Button, Choice, Slider, Toggle
from bril_viz.views.view import View

HOSTILE = '</script><b>x</b><img src=x onerror="alert(1)"> &amp; $a$'


class Gallery(View):
    exposed = ("handle",)

    def __init__(self, text="Gallery", n=400, offset=0.0, scale=1.0, depth=0):
        super().__init__(pd.Index([f"{text} {i}" for i in range(n)]))
        self.text, self.offset, self.scale, self.depth = text, offset, scale, depth
        self.groups = np.arange(n) % 2
        self.plain = np.random.default_rng(0).normal(size=(n, 3)) / 2 + 4 * self.groups[:, None]
        self.xy = self.at(self.plain[:, :2])
        self.handle, self.events, self.built = self.at([0.0, 4.0]), [], []
        self.colour, self.size, self.ring = "pink", 12, False

    def at(self, point):
        return self.offset + self.scale * np.asarray(point, float)

    def build(self):
        steps = [
            Step(self.text, [self._cloud(), self._side()], self.text, "Part 1", self.text, "cloud"),
            Step("Charts.", self._charts(), "Charts", "Part 1", "Charts", "charts"),
            Step("In three dimensions.", self._projected, "Projected", "Part 2", key="projected"),
            Step("Only words.", self._words, "Words", "Part 2", key="words"),
        ]
        links = {
            "Show rows": Link(step="projected", rows=np.array([1, 2, 3])),
            "Open child": Link(child="saved", step="charts"),
            "Open unsaved": Link(child="unsaved"),
            "Act": Link(action="act"),
        }
        card = Card(self.text, self.text, self.text, "warn", self.text, links)
        rows = Rows(self.index, {self.text: self.plain[:, 2]})
        badge = Cell(self.text, "good")
        return Scene(steps, self.text, self.text, badge, rows=rows, footer=[Cards([card])])

    def controls(self):
        return [
            Choice("colour", self.text, self.colour, ["pink", "green", self.text]),
            Slider("size", "Size", self.size, 4, 30, 1),
            Toggle("ring", "Ring", self.ring),
            Button("fail", "Fail"),
        ]

    def on_control(self, name, value):
        if name == "fail":
            raise ValueError(f"It failed: {self.text}")
        super().on_control(name, value)

    def on_event(self, event):
        self.events.append(event)
        if event.kind == "drag":
            self.handle = np.array([event.x, event.y])
            self.refresh()

    def tabs(self):
        return {} if self.depth else {"Other tab": lambda: Gallery("In a tab", depth=1)}

    def child(self, key):
        return Gallery(f"Child {key}", depth=2)

    def saved_children(self):
        return () if self.depth else ("saved",)

    def report(self):
        return [Text(self.text, title="Methods")]

    def _cloud(self):
        symbol = "ring" if self.ring else "diamond"
        style = {"colour": self.colour, "labels": [self.text], "key": "handle", "draggable": True}
        layers = [
            Points(self.xy, groups=self.groups, name=self.text),
            Ellipse(self.at([4, 4]), self.scale**2 * np.array([[1, 0.5], [0.5, 1]]), colour="red"),
            Markers(self.handle, symbol, self.size, **style),
            shapes.arrows(self.at([1, 1]), self.at([2.5, 2.5]), name="Arrow"),
        ]
        close = tuple(self.at([-1, 1])), tuple(self.at([-1, 1]))
        axes = Axis(self.text), Axis("y (px)")
        options = {"equal": True, "closeup": close, "clickable": True}
        return Plot(layers, *axes, title=self.text, key="cloud", width=7, **options)

    def _side(self):
        grid = np.linspace(-2, 2, 20)
        field = Field(grid, grid, np.exp(-np.add.outer(grid**2, (grid - 1) ** 2)), name="Depth")
        rows = [[Cell(self.text, swatch=0), 1.5, Cell("ok", "good")], ["Second", 20, None]]
        table = Listing([self.text, "Size", "Verdict"], rows, [Link(step="charts"), None])
        return Grid([Plot([field], height=260, key="field", title="Map"), table], width=5)

    def _charts(self):
        order = np.argsort(self.plain[:, 0])
        x, size = np.arange(1.0, 6), {"width": 4, "height": 240}
        cut = Cursor(self.plain[order, 0], len(order) - 1, readout={"p": order}, key="cut")
        curves = [
            shapes.band(x, 10**-x / 3, 10**-x * 3, colour=0),
            shapes.curve(x, 10**-x, colour=0, name="Curve"),
            shapes.error_bars(x, 10**-x / 2, 10**-x * 2, colour=0),
            Rule(y=0.05, label=self.text),
        ]
        names = Axis(categories=[self.text, "b", "c"])
        heat = Heatmap(np.arange(9.0).reshape(3, 3), annotate=True, rows=np.arange(3), name="Heat")
        thumbnail = {"bare": True, "link": Link(step=0), "title": "Thumbnail", "key": "small"}
        return [
            Plot([shapes.histogram(self.plain[:, 0], colour=0), cut], key="histogram", **size),
            Plot([Points(self.plain[:, :2], order, colour=0, cursor="cut")], key="kept", **size),
            Plot(curves, Axis("n", suffix="%"), Axis("p", log=True), key="curves", **size),
            Plot([heat], names, names, key="heat", **size),
            Plot([shapes.bars([0, 1, 2], [3, 1, 2], colours=[0, 1, 2])], names, **size),
            Plot([Points(self.xy, values=self.plain[:, 2])], **thumbnail, **size),
        ]

    def _projected(self):
        self.built.append("projected")
        projection = Projection(np.full(3, 2.0), np.array([1.0, 2, 4]), np.eye(3)[:, :2])
        layers = [
            Points(self.plain, groups=self.groups),
            Ellipse(np.zeros(3), np.diag([1.0, 2, 9]), 1, colour="red"),
        ]
        square = Axis(range=(-4, 4))
        return [Plot(layers, square, square, equal=True, projection=projection, key="projected")]

    def _words(self):
        self.built.append("words")
        return [Text(f"{self.text}\n\nA second paragraph.", title=self.text)]
