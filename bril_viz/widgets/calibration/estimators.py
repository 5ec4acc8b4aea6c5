"""Where other estimators put one target."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bril_viz.calibration.summary import figures
from bril_viz.core.arrays import Floats
from bril_viz.core.markup import length
from bril_viz.scenes.layers import Layer, Markers, Points, Symbol
from bril_viz.scenes.scene import Cell, Listing, Plot, Scene, Step
from bril_viz.solver.target import Target
from bril_viz.widgets.calibration.compare import MAX_ROWS
from bril_viz.widgets.calibration.plot_data import PlotData, box_around

OWN = "This calibration"
_SYMBOLS: tuple[Symbol, ...] = ("star", "square", "diamond", "triangle", "circle", "plus", "cross")


def estimators_scene(data: PlotData, target: Target, others: Mapping[str, Floats]) -> Scene:
    estimates = {OWN: target.location, **others}
    places, reporting_unit = np.array(list(estimates.values())), data.cal.reporting_unit
    expected = target.placement.expected if target.placement else None
    reference = target.location if expected is None else expected
    what = target.placement.basis if target.placement else "this calibration's estimate"
    gaps = pd.Series(
        np.linalg.norm(reporting_unit.of_raw(places) - reporting_unit.of_raw(reference), axis=1)
    )

    layers: list[Layer] = [Points(data.raw, target.samples.rows, colour="faint")]
    if expected is not None:
        layers.append(Markers([expected], "ring", 26, name="Expected"))
    for k, (name, place) in reversed(list(enumerate(estimates.items()))):
        layers.append(Markers([place], _SYMBOLS[k % len(_SYMBOLS)], 13, tips=[name], colour=k))
    spread = np.sqrt(np.trace(target.evidence.main.covariance)) if target.evidence else 0.0
    plot = Plot(
        layers,
        data.raw_axis("x"),
        data.raw_axis("y"),
        440,
        equal=True,
        closeup=(closeup := box_around(np.vstack([places, reference]), 3 * spread)),
        zoomed=closeup is not None,
        key="estimators",
        width=7,
    )
    table = zip(estimates, figures(gaps, 3), strict=True)
    rows = [[Cell(name, swatch=k), gap] for k, (name, gap) in enumerate(table)]
    unit = "°" if reporting_unit.unit == "deg" else reporting_unit.unit
    listing = Listing(["Estimator", f"Distance ({unit})"], rows, key="distances", width=5)
    caption = f"Distances are from {what}."
    if gaps.notna().any():
        caption += f" The largest is {length(gaps.max(), reporting_unit.unit)}."
    if target.samples.n_valid > MAX_ROWS:
        caption += f" The other estimators are given {MAX_ROWS} evenly spaced samples."
    title = f"{data.title(target)}: other estimators"
    return Scene([Step(caption, [plot, listing], key="estimators")], title, rows=data.rows)
