"""The pages of a calibration on a moving target: against time, and on the screen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bril_viz.calibration.common_units import common_units
from bril_viz.calibration.summary import (
    condensed,
    mapping_line,
    short_table,
    table_key,
    verdict_line,
)
from bril_viz.core.arrays import Floats, Mask
from bril_viz.diagnosis.findings import MAPPING, Finding
from bril_viz.gaze.schedule import POSITION
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Layer, Line, Link, Points
from bril_viz.scenes.scene import Card, Cards, Cell, Listing, Panel, Plot, Step, Text, verdict_cell
from bril_viz.scenes.timeline import MarkedRows, TargetTrace, value_range
from bril_viz.solver.mapping.kinds import terms
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.views.controls import Button
from bril_viz.widgets.calibration.cards import choices_card, finding_cards
from bril_viz.widgets.calibration.plot_data import PlotData, box_around, key
from bril_viz.widgets.calibration.suspected import suspected
from bril_viz.widgets.calibration.timeline import time_plots

STRETCH_BUTTONS = (
    Button("keep_stretches", "Keep selected", help="Use the stretches with selected samples"),
    Button("drop_stretches", "Drop selected", help="Leave out the stretches with selected samples"),
)
_HEIGHT = 420
_MAX_VERTICES = 5000
"""A path looks smooth with this many, however long the recording is."""


def moving_steps(data: PlotData) -> list[Step]:
    """Return the timeline with the verdict on each stretch, and the path on the screen."""
    cal = data.cal
    caption = f"Verdict on the mapping: {cal.verdict}. {verdict_line(cal)}"
    hint = "Click a stretch in its lane or in the table to select it."
    return [
        Step(caption, lambda: _against_time(data), "Timeline", key="timeline", hint=hint),
        Step(mapping_line(cal), lambda: _in_space(data), "The path", key="path"),
    ]


def _against_time(data: PlotData) -> list[Panel]:
    cal, (traces, marks) = data.cal, suspected(data.cal)
    if (pursuit := cal.solution.pursuit) and pursuit.following.beats_chance and data.remapped:
        traces.append(_expected_gaze(data, pursuit))
    marks.append(MarkedRows("Not used", _unused(data), "bad"))
    grave = [finding for finding in cal.diagnosis.findings if finding.severity != "info"]
    cards = [*choices_card(cal), *(_card(data, finding) for finding in condensed(grave))]
    return [
        *time_plots(data, traces, [each for each in marks if np.any(each.rows)]),
        *([Cards(cards, 340, key="findings")] if cards else []),
        _table(data),
        Text(table_key(cal), key="table key"),
    ]


def _unused(data: PlotData) -> Mask:
    return (data.owners > -2) & ~data.in_look & np.isfinite(data.raw[:, 0])


def _expected_gaze(data: PlotData, pursuit: Pursuit) -> TargetTrace:
    """Return where the gaze would be if it followed: the target, one lag later and unmapped."""
    raw, target, _ = pursuit.anchors
    motion, backwards = pursuit.motion, np.linalg.lstsq(terms(target, "affine"), raw)[0]
    path = motion.at(motion.elapsed - pursuit.following.lag)
    path[data.owners == -2] = np.nan
    # The timeline takes traces in the targets' units, and converts them back.
    units = common_units(data.cal, data.raw, data.samples[POSITION].to_numpy(float))
    gaze = units.to_targets(terms(path, "affine") @ backwards)
    return TargetTrace(f"Gaze that follows, with a lag of {pursuit.lag_in_words}", gaze, "good")


def _card(data: PlotData, finding: Finding) -> Card:
    """Return a finding's card. The timeline is on this page, so no button needs to lead to it."""
    [card] = finding_cards(data.cal, [finding], named=True)
    if finding.step == MAPPING:
        return replace(card, links={k: link for k, link in card.links.items() if link.action})
    stretch = data.cal.target(finding.target)
    links = {"Select it": Link(rows=stretch.samples.rows)}
    if stretch.has_point_pair and not stretch.choice:
        links[f"Keep {stretch.name}"] = Link(action=key("keep", stretch))
    return replace(card, links=links)


def _table(data: PlotData) -> Listing:
    cal, table = data.cal, short_table(data.cal)
    rows = [
        [Cell(name, swatch=k), verdict_cell(verdict), *rest]
        for k, (name, verdict, *rest) in enumerate(table.itertuples(index=False))
    ]
    unit = cal.reporting_unit.unit
    return Listing(
        list(table.columns),
        rows,
        [Link(rows=stretch.samples.rows) for stretch in cal.targets],
        height=340,
        title="Stretches of the path" + ("" if unit == "deg" else f", with errors in {unit}"),
        key="targets",
    )


def _in_space(data: PlotData) -> list[Panel]:
    x, y = (
        replace(data.raw_axis(name), range=value_range(values))
        for name, values in zip("xy", data.raw.T, strict=True)
    )
    raw = Plot(_samples(data, data.raw), x, y, _HEIGHT, title="As recorded", key="raw")
    pursuit = data.cal.solution.pursuit
    plots = [raw, _on_screen(data, pursuit)] if pursuit and data.cal.mapping else [raw]
    return [
        *(replace(plot, equal=True, tool="lasso", width=12 // len(plots)) for plot in plots),
        _table(data),
    ]


def _on_screen(data: PlotData, pursuit: Pursuit) -> Plot:
    motion, (_, target, landed) = pursuit.motion, pursuit.anchors
    step = len(motion.positions) // _MAX_VERTICES + 1
    spans = zip(motion.starts, motion.stops, strict=True)
    path = shapes.pieces([motion.at(motion.elapsed[start:stop:step]) for start, stop in spans])
    layers = [*_samples(data, data.screen), Line(path, width=1, name="Path")]
    if data.remapped:
        errors = shapes.segments(
            target, landed, name="Error when left out", colour="bad", width=2.5
        )
        layers.append(errors)
    return Plot(
        layers,
        data.screen_axis("x"),
        data.screen_axis("y"),
        _HEIGHT,
        closeup=(closeup := box_around(path, 0.1 * pursuit.diagonal)),
        zoomed=closeup is not None,
        title="On the screen",
        key="screen",
    )


def _samples(data: PlotData, xy: Floats) -> Sequence[Layer]:
    used = np.flatnonzero(data.in_look)
    return [
        Points(xy, np.flatnonzero(_unused(data)), colour="faint", name="Not used"),
        Points(xy, used, data.owners[used], opacity=0.7),
    ]
