"""All targets at once, in raw and in screen space, with their verdicts."""

import numpy as np

from bril_viz.calibration.summary import (
    condensed,
    mapping_line,
    short_table,
    table_key,
    verdict_line,
)
from bril_viz.core.arrays import Floats
from bril_viz.core.markup import counted
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Layer, Link, Markers, Points, Symbol
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Cards, Cell, Listing, Panel, Plot, Step, Text, verdict_cell
from bril_viz.solver.target import Target
from bril_viz.widgets.calibration.cards import choices_card, finding_cards
from bril_viz.widgets.calibration.plot_data import PlotData, box_around, key

HEIGHT = 400
# The shape tells the verdict too, for those who do not see its colour.
_SYMBOLS: dict[str, Symbol] = {"ok": "ring", "check": "diamond", "unreliable": "triangle"}


def overview_step(data: PlotData) -> Step:
    """Return the first step, whose caption is the verdict on the mapping."""
    caption = f"Verdict on the mapping: {data.cal.verdict}. {verdict_line(data.cal)}"
    return Step(caption, lambda: _panels(data), "All targets", key="overview")


def _panels(data: PlotData) -> list[Panel]:
    cal = data.cal
    plots = [_raw_plot(data), *([_screen_plot(data)] if data.remapped else [])]
    grave = [finding for finding in cal.diagnosis.findings if finding.severity != "info"]
    cards = [*choices_card(cal), *finding_cards(cal, condensed(grave), named=True)]
    title = counted(len(grave), "finding") if grave else ""
    notes = [Cards(cards, 340, title=title, key="findings")] if cards else []
    return [
        *plots,
        Text(mapping_line(cal), key="mapping"),
        *notes,
        _table(data),
        Text(table_key(cal), key="table key"),
    ]


def _raw_plot(data: PlotData) -> Plot:
    targets = data.cal.targets
    places = np.array([target.location for target in targets])
    layers = [*_samples(data, data.raw), *_estimates(targets, places)]
    if data.cal.mapping and not data.remapped:
        positions = np.array([target.samples.position for target in targets])
        layers.append(Markers(positions, "plus", 12, name="Target"))
        places = np.vstack([places, positions])
    moved = [target for target in targets if target.placement and target.placement.off]
    if moved:
        expected = np.array([target.placement.expected for target in moved if target.placement])
        starts = [target.location for target in moved]
        layers.insert(
            1, shapes.arrows(starts, expected, name="To where expected", colour="bad", dash="dot")
        )
        places = np.vstack([places, expected])
    return Plot(
        layers,
        data.raw_axis("x"),
        data.raw_axis("y"),
        HEIGHT,
        equal=True,
        closeup=(closeup := _closeup(places)),
        zoomed=closeup is not None,
        title="As recorded",
        key="raw",
        width=6 if data.remapped else 12,
    )


def _screen_plot(data: PlotData) -> Plot:
    cal = data.cal
    positions = np.array([target.samples.position for target in cal.targets])
    # Where the others cannot predict a target, it is shown under the mapping of all.
    fitted = cal.transform(np.array([target.location for target in cal.targets]))
    landed = np.array([target.landed for target in cal.targets])
    landed = np.where(np.isfinite(landed), landed, fitted)
    known = np.isfinite(positions + landed).all(axis=1)
    layers: list[Layer] = [
        *_samples(data, data.screen),
        Markers(positions, "plus", 12, name="Target"),
        shapes.segments(positions[known], landed[known], name="Error when left out", width=2.5),
        *_estimates(cal.targets, landed, legend=False),
    ]
    return Plot(
        layers,
        data.screen_axis("x"),
        data.screen_axis("y"),
        HEIGHT,
        equal=True,
        closeup=(closeup := _closeup(np.vstack([positions, landed]))),
        zoomed=closeup is not None,
        title="On the screen",
        key="screen",
        width=6,
    )


def _samples(data: PlotData, xy: Floats) -> list[Layer]:
    """Colour the samples by target, with those of the estimates strong and the rest pale."""
    owner, main = data.owners, data.in_look
    layers = ((np.flatnonzero((owner > -2) & ~main), 0.3), (np.flatnonzero(main), 1.0))
    return [Points(xy, rows, owner[rows], opacity=opacity) for rows, opacity in layers]


def _estimates(targets: tuple[Target, ...], places: Floats, legend: bool = True) -> list[Layer]:
    layers: list[Layer] = []
    for verdict, symbol in _SYMBOLS.items():
        shown = [k for k, t in enumerate(targets) if t.verdict == verdict and t.evidence]
        if shown:
            layers.append(
                Markers(
                    places[shown],
                    symbol,
                    17 if verdict == "ok" else 12,
                    labels=[str(targets[k].name) for k in shown],
                    tips=[_tip(targets[k]) for k in shown],
                    links=[Link(key("fit", targets[k])) for k in shown],
                    colour="ink" if verdict == "ok" else TONES[verdict],
                    name=verdict if legend else "",
                )
            )
    return layers


def _tip(target: Target) -> str:
    titles = [finding.title for finding in target.diagnosis.findings if finding.severity != "info"]
    return "\n".join([f"Target {target.name}: {target.verdict}", *titles, "Click to step through"])


def _closeup(places: Floats) -> tuple[tuple[float, float], tuple[float, float]] | None:
    extent = np.fmax.reduce(places) - np.fmin.reduce(places)
    return box_around(places, 0.2 * extent.max())


def _table(data: PlotData) -> Listing:
    cal, table = data.cal, short_table(data.cal)
    rows = [
        [Cell(name, swatch=k), verdict_cell(verdict), *rest]
        for k, (name, verdict, *rest) in enumerate(table.itertuples(index=False))
    ]
    unit = (
        ""
        if cal.reporting_unit.unit == "deg"
        else f"; errors and spreads in {cal.reporting_unit.unit}"
    )
    return Listing(
        list(table.columns),
        rows,
        [Link(step=key("target", target)) for target in cal.targets],
        height=520,
        title=f"Targets (click one to inspect it){unit}",
        key="targets",
    )
