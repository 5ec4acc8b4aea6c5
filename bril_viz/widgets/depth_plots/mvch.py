"""The scene of minimum volume peeling, with a step for each hull."""

from functools import partial

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.depth import polygons
from bril_viz.robust.hull_volumes import hull_volume
from bril_viz.robust.mvch import MVCH
from bril_viz.scenes import shapes
from bril_viz.scenes.aspect import on_one_scale
from bril_viz.scenes.layers import Layer, Line, Link, Markers, Points
from bril_viz.scenes.scene import Axis, Cell, Listing, Panel, Plot, Rows, Scene, Step

_CLOSEUP_MARGIN = 0.15
"""The room around the previous hull in the close-up, as a share of that hull's extent."""


def mvch_scene(result: MVCH) -> Scene:
    """Return steps that show all the points, then each subset with its hull, then the mode."""
    table = result.table
    subsets = (np.flatnonzero(table.complete), *result.subsets)
    volumes = (hull_volume(table.values[subsets[0]]), *result.volumes)
    p, n = len(table.columns), len(subsets[0])
    measure = {1: "length", 2: "area"}.get(p, "volume")
    xy = table.values[:, :2]
    if p == 1:
        xy = np.column_stack([xy, np.arange(len(xy))])
    rows: list[list[str | float | Cell]] = [
        [Cell(str(k) if k else "All"), len(subset), float(f"{volume:.4g}")]
        for k, (subset, volume) in enumerate(zip(subsets, volumes, strict=True))
    ]

    def panels(k: int) -> list[Panel]:
        links = [Link(step=i) for i in range(len(rows))]
        current = min(k, len(rows) - 1)
        columns = ["Subset", "Points", measure.capitalize()]
        listing = Listing(columns, rows, links, current, 440, width=4)
        return [_plot(result, xy, subsets[: k + 1], k == len(rows)), listing]

    caption = f"The hull of all {n:,} points has {measure} {volumes[0]:.4g}."
    steps = [Step(caption, partial(panels, 0), "All points", stage="Start", key="all")]
    for k, exact in enumerate(result.exact, start=1):
        dropped = len(subsets[k - 1]) - len(subsets[k])
        caption = (
            f"Dropping {dropped:,} {'suspected outliers' if k == 1 else 'more points'} shrinks the "
            f"{measure} from {volumes[k - 1]:.4g} to {volumes[k]:.4g}, the least "
            f"{'possible' if exact else 'found'} for {len(subsets[k]):,} points."
        )
        steps.append(
            Step(caption, partial(panels, k), f"Subset {k}", stage="Peel", key=f"subset-{k}")
        )
    place = ", ".join(f"{value:.6g}" for value in result.location)
    caption = f"The mean of the last {len(subsets[-1]):,} points is the estimate: ({place})."
    steps.append(Step(caption, partial(panels, len(rows)), "Mode", stage="Result", key="result"))
    notes = []
    if p > 2:
        notes.append("Hulls are shown by their shadow on the first two columns.")
    if n < len(xy):
        notes.append(f"Rows left out for NaN or infinity: {len(xy) - n:,}.")
    hover = Rows(table.index, dict(zip(table.columns, table.values.T, strict=True)))
    return Scene(steps, "Minimum volume peeling", " ".join(notes), rows=hover)


def _plot(result: MVCH, xy: Floats, subsets: tuple[Ints, ...], final: bool) -> Plot:
    names, kept = (*result.table.columns, "Row"), subsets[-1]
    hulls = [polygons.hull(xy[rows]) for rows in subsets]
    if len(result.location) == 1:  # An interval, drawn across all the rows.
        ends = [(xy[rows, 0].min(), xy[rows, 0].max()) for rows in subsets]
        hulls = [np.array([[a, 0], [b, 0], [b, len(xy)], [a, len(xy)]]) for a, b in ends]
    layers: list[Layer] = [
        shapes.polygons(hulls[:-1], colour="muted", fill=0, width=1),
        Points(xy, np.setdiff1d(subsets[0], kept), colour="faint"),
    ]
    if len(subsets) > 1 and not final:
        layers.append(Points(xy, np.setdiff1d(subsets[-2], kept), colour="orange", name="Dropped"))
    layers += [
        shapes.polygons(hulls[-1:], colour="blue", fill=0.08),
        Points(xy, kept, colour="blue", name="Kept"),
    ]
    path = np.array([xy[rows].mean(axis=0) for rows in subsets])
    layers += [
        Line(path, colour="ink", width=1, dash="dot"),
        Markers(
            path[-1], "star" if final else "plus", 15, name="Mode" if final else "Mean of kept"
        ),
    ]
    around = xy[subsets[max(len(subsets) - 2, 0)]]
    low, high = around.min(axis=0), around.max(axis=0)
    pad = np.where(high > low, _CLOSEUP_MARGIN * (high - low), 1.0)
    return Plot(
        layers,
        Axis(names[0]),
        Axis(names[1]),
        440,
        equal=len(result.location) > 1 and on_one_scale(xy[subsets[0]], names),
        closeup=((low[0] - pad[0], high[0] + pad[0]), (low[1] - pad[1], high[1] + pad[1])),
        key="hulls",
        width=8,
    )
