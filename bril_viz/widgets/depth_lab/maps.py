"""Depth maps: one with the estimators, all of them side by side, and one under a shear."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bril_viz.core.advice import if_live
from bril_viz.core.arrays import Floats, Record
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Field, Layer
from bril_viz.scenes.scene import Axis, Cell, Grid, Listing, Panel, Plot, Step, Text
from bril_viz.widgets.depth_lab.drawing_area import (
    ESTIMATOR_STYLES,
    HEIGHT,
    DrawingArea,
    estimate_markers,
)

SHARES = (0.9, 0.75, 0.5, 0.25, 0.1)
"""About what share of the points each contour holds."""

EDITING = if_live(
    "Click an empty spot to add a point, and a point to delete it. Drag a point to move it. "
    "Drag across the background to spray a cluster."
)
MAX_INVARIANT_CHANGE = 0.01
"""A depth counts as unchanged if it moves by less than this share of its range.

Changes that small come from rounding, or from trying only finitely many directions.
"""

_MIN_CHANGE_AXIS = 20
"""The axis of changes spans at least this many percent, so that tiny changes look tiny."""


@dataclass(frozen=True, eq=False)
class DepthMap(Record):
    """A depth on a grid (`z`, over `x` and `y`), and at the data points themselves (`own`)."""

    x: Floats
    y: Floats
    z: Floats
    own: Floats

    @property
    def levels(self) -> Floats:
        return np.unique(np.quantile(self.own, 1 - np.array(SHARES), method="lower"))

    def field(self, **style: Any) -> Field:
        # Where the depth is a step function, its contour runs halfway up the step.
        below = [self.z[self.z < level].max(initial=self.z.min()) for level in self.levels]
        limits = (self.z.min(), max(self.levels[-1], (self.z.min() + self.z.max()) / 2))
        usual = {
            "limits": limits,
            "levels": (self.levels + below) / 2,
            "colour": "accent",
            "bounds": False,
        }
        return Field(self.x, self.y, self.z, **{**usual, **style})


def map_panels(
    area: DrawingArea,
    depths: DepthMap,
    outlines: Sequence[Floats] | None,
    estimates: Mapping[str, Floats],
) -> list[Panel]:
    """Return the depth map with the estimators. Exact `outlines` replace the grid's contours."""
    layers: list[Layer] = [depths.field()]
    if outlines is not None:
        contours = shapes.polygons(outlines, fill=0, width=1, colour="accent", opacity=0.5)
        layers = [depths.field(levels=()), contours]
    rows: list[list[str | float | Cell]] = [
        [Cell(name, swatch=colour), *(_rounded(v, h) for v, h in zip(at, area.half, strict=True))]
        for (name, at), (colour, _) in zip(estimates.items(), ESTIMATOR_STYLES, strict=True)
    ]
    task = if_live(
        EDITING + "\n\nSpray a far cluster and let it grow. In", "As the far cluster grows, in"
    )
    task += " which order do the estimators leave the cloud?"
    side = [Listing(["Estimator", *area.names], rows), Text(task)]
    return [area.plot([*layers, area.dots(), *estimate_markers(estimates)]), Grid(side, width=4)]


def side_by_side(area: DrawingArea, maps: Mapping[str, DepthMap]) -> Step:
    """Return a small map for every depth of the same points, as in figure 4 of the paper."""
    plots = [
        area.plot(
            [each.field(), area.dots(size=2.5)],
            title=name,
            key=name,
            width=3,
            height=185,
            bare=True,
        )
        for name, each in maps.items()
    ]
    caption = (
        f"{len(maps)} depths of the same {len(area.points)} points. Tukey, Liu, zonoid and "
        "peeling follow the cloud's outline and vanish outside it; Mahalanobis only draws "
        "ellipses."
    )
    return Step(caption, plots, hint=if_live("Edit the points in any panel."))


def shear_step(
    area: DrawingArea, title: str, fresh: DepthMap, carried: DepthMap, changes: Mapping[str, float]
) -> Step:
    """Return the step that shows which depths are affine invariant.

    `fresh` is the depth map computed from the deformed points. `carried` is the map of the original
    points, deformed in the same way.
    """
    moved = [name for name, change in changes.items() if change > MAX_INVARIANT_CHANGE]
    verdict = f"Only these change: {'; '.join(moved)}." if moved else "No depth has changed."
    layers = [
        fresh.field(),
        carried.field(scale=None, colour="red", name="Contours from before, carried along"),
        area.dots(draggable=False, size=4),
    ]
    sizes = 100 * np.array(list(changes.values()))
    rows, axis_end = np.arange(len(sizes)), max(sizes.max(), _MIN_CHANGE_AXIS)
    bars = Plot(
        [
            shapes.bars(rows, sizes, horizontal=True, colour="red"),
            shapes.labels(
                np.column_stack([np.full(len(rows), 0.5 * axis_end), rows]),
                ["" if name in moved else "unchanged" for name in changes],
                colour="good",
            ),
        ],
        Axis("Largest change, of its range", (0, 1.05 * axis_end), suffix="%"),
        Axis(categories=list(changes), reverse=True),
        HEIGHT,
        key="changes",
        width=5,
    )
    caption = (
        "A depth is affine invariant if every point keeps its depth when the plane is sheared or "
        f"stretched, so that old and new contours coincide. {verdict}"
    )
    return Step(
        caption, [area.plot(layers, title=title, width=7, clickable=False, tool="zoom"), bars]
    )


def _rounded(value: float, size: float) -> str:
    return f"{value:z.{max(0, 2 - int(np.floor(np.log10(size))))}f}"
