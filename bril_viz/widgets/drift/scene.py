"""The pages of a drift: the offset in time, the gaze before and after, and the table of checks."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import if_live
from bril_viz.core.arrays import Floats
from bril_viz.core.markup import length
from bril_viz.diagnosis.findings import Finding
from bril_viz.drift.findings import unchecked_stretches
from bril_viz.drift.result import Drift
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Bars, Layer, Link, Markers, Points, Rule, Symbol
from bril_viz.scenes.numbers import number
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Axis, Card, Cards, Cell, Listing, Panel, Plot, Range, Scene, Step
from bril_viz.solver.mistakes.axes import MIRRORED, ORIGIN, SWAPPED

# This many standard deviations to either side hold 95% of a normal distribution.
_BAND = 1.96
# A plot of the gaze draws at most this many samples.
_MAX_POINTS = 20_000
# Beyond this many checks, their symbols are drawn smaller.
_MAX_LARGE_SYMBOLS = 200
# The shape tells the decision too, for those who do not see its colour.
_STYLES: dict[bool, tuple[str, Symbol, str]] = {
    True: ("Believed", "circle", "blue"),
    False: ("Ignored", "cross", "muted"),
}
_REPAIR_BUTTONS = {
    MIRRORED: "Flip the targets",
    SWAPPED: "Exchange the targets' x and y",
    ORIGIN: "Move the targets",
}


def drift_scene(drift: Drift) -> Scene:
    """Return the scene of a drift. A click on a mark sends its number as an action."""
    steps = [
        Step(
            "Each mark is a drift target, and shows how far the gaze lay from it, with distant "
            "looks at the edge. The line is the drift that they agree on.",
            partial(_offset_panels, drift),
            "Offset in time",
            key="offset",
            hint=if_live("Click a mark to overrule it."),
        ),
        Step(
            "The gaze during the drift targets, relative to each. After the correction, that of "
            "the believed ones should gather on the target.",
            partial(_gaze_panels, drift),
            "Before and after",
            key="gaze",
        ),
        Step(
            "The offset is the gaze minus the target, and the drift is what is subtracted.",
            lambda: [_listing(drift)],
            "Drift targets",
            key="checks",
            hint=if_live("Click a row to overrule the decision."),
        ),
    ]
    verdict = Cell(drift.verdict, TONES[drift.verdict])
    return Scene(steps, f"Drift of {drift.recording.source}", drift.headline, verdict, "tabs")


def _offset_panels(drift: Drift) -> list[Panel]:
    cards = [_card(finding) for finding in drift.diagnosis.findings]
    plots = [_offset_plot(drift, axis) for axis in range(2)]
    if drift.mistake:  # It explains the plots, so it comes before them.
        return [Cards(cards, key="findings"), *plots]
    return [*plots, Cards(cards, 260, key="findings")] if cards else [*plots]


def _card(finding: Finding) -> Card:
    links = {}
    if finding.repairs:
        links[_REPAIR_BUTTONS[finding.code]] = Link(action=f"repair {finding.code}")
    tone = TONES[finding.severity]
    return Card(finding.title, finding.message, finding.advice, tone, finding.severity, links)


def _offset_plot(drift: Drift, axis: int) -> Plot:
    track, table, name = drift.track, drift.table, "xy"[axis]
    offset, margin = track.offsets[:, axis], _BAND * track.sd
    marks = table[["elapsed", f"offset_{name}"]].to_numpy(copy=True)
    low, high = _range_around(np.append(offset, marks[track.believed, 1]), drift)
    # Looks far away would flatten the drift, so they are drawn at the edge.
    marks[:, 1] = marks[:, 1].clip(low, high)
    rim = (high - low) / 20
    layers: list[Layer] = [Rule(y=0, colour="faint", dash="solid")]
    starts, stops = unchecked_stretches(drift.checks, track, drift.clock).T
    if len(starts) and not drift.mistake:
        spans = zip(drift.clock.elapsed[starts], drift.clock.elapsed[stops - 1], strict=True)
        boxes = np.array([(*span, low - rim, high + rim) for span in spans])
        layers.append(Bars(boxes, name="No believable check", colour="orange", opacity=0.18))
    if track.believed.any():
        band = shapes.band(track.times, offset - margin, offset + margin, colour="blue", fill=0.2)
        layers += [band, shapes.curve(track.times, offset, name="Drift, with its 95% band")]
    if drift.mistake and drift.mistake.repairs:
        move, targets = np.reshape(drift.mistake.repairs["targets"], (3, 2)), drift.checks.targets
        expected = (move[0] + targets @ move[1:] - targets)[:, axis].clip(low, high)
        points = np.column_stack([marks[:, 0], expected])
        if expected.any():
            layers.append(Markers(points, "diamond", name="Offset, as suspected", colour="bad"))
    return Plot(
        [*layers, *_check_markers(table, marks, drift.unit)],
        Axis(f"Time since the start ({drift.clock.unit})" if axis else "", _time_range(drift)),
        Axis(_titled(f"Offset in {name}", drift), (low - rim, high + rim)),
        280 if axis else 240,
        legend=bool(axis or drift.mistake),
        key=f"offset {name}",
    )


def _time_range(drift: Drift) -> Range:
    end = float(drift.clock.elapsed[-1]) or 1.0
    return -end / 100, end * 1.01


def _range_around(values: Floats, drift: Drift) -> Range:
    """Return a range that holds zero and the values, with room for the checks just beyond."""
    if not drift.track.believed.any():
        values = np.append(values, np.nan_to_num(drift.track.measured))
    low, high = min(values.min(), 0), max(values.max(), 0)
    room = max((high - low) / 4, drift.checks.radius) or 1.0
    return float(low - room), float(high + room)


def _check_markers(table: pd.DataFrame, marks: Floats, unit: str) -> list[Layer]:
    size = 8 if len(table) <= _MAX_LARGE_SYMBOLS else 5
    layers: list[Layer] = []
    for believed in (False, True):
        name, symbol, colour = _STYLES[believed]
        shown = ((table.believed == believed) & table.offset_x.notna()).to_numpy()
        if shown.any():
            tips = [_tip(check, unit) for check in table[shown].itertuples()]
            links = [Link(action=str(check)) for check in table.index[shown]]
            layers.append(
                Markers(
                    marks[shown], symbol, size, tips=tips, links=links, name=name, colour=colour
                )
            )
    overruled = marks[(table.decided_by == "user").to_numpy()]
    if len(overruled):
        ring = Markers(overruled, "ring", size + 9, name="Decided by you", colour="red")
        layers.insert(0, ring)
    return layers


def _tip(check: Any, unit: str) -> str:
    return (
        f"Drift target {check.Index}: {_decision(check)}\n"
        f"Offset {length(check.offset_x, '')}, {length(check.offset_y, unit)}\n"
        f"{check.share:.0%} of its gaze rests there"
    )


def _decision(check: Any) -> str:
    if np.isnan(check.offset_x):
        return "no gaze"
    word = "believed" if check.believed else "ignored"
    return f"{word} by you" if check.decided_by == "user" else word


def _gaze_panels(drift: Drift) -> list[Panel]:
    checks, eye = drift.checks, drift.recording.eyes[drift.recording.eye]
    rows = np.concatenate(list(map(np.arange, checks.starts, checks.stops)))
    rows = rows[:: len(rows) // _MAX_POINTS + 1]
    owners = np.searchsorted(checks.starts, rows, side="right") - 1
    before = np.column_stack([eye.x[rows], eye.y[rows]]) - checks.targets[owners]
    after = before - drift.track.at(drift.clock.elapsed[rows])
    believed = drift.track.believed[owners]
    reach = max(np.abs(_range_around(drift.track.measured[drift.track.believed].ravel(), drift)))
    plots: list[Panel] = []
    for title, gaze in (("Before", before), ("After", after)):
        layers: list[Layer] = [
            Points(gaze[believed == kind], name=name, colour=colour, opacity=0.5, linked=False)
            for kind, (name, _, colour) in sorted(_STYLES.items())
        ]
        plots.append(
            Plot(
                [*layers, Markers([[0, 0]], "plus", 16, name="Target")],
                Axis(_titled("x from the target", drift), (-reach, reach)),
                Axis(
                    _titled("y from the target", drift),
                    (-reach, reach),
                    reverse=bool(drift.recording.y_down),
                ),
                440,
                equal=True,
                title=title,
                key=title.lower(),
                width=6,
            )
        )
    return plots


def _listing(drift: Drift) -> Listing:
    table = drift.table
    lengths = ["target_x", "target_y", "offset_x", "offset_y", "drift_x", "drift_y"]
    rows: list[list[str | Cell]] = [
        [
            str(check.Index),
            Cell(_decision(check), "good" if check.believed else "soft"),
            f"{check.elapsed:.1f}",
            *(_number(getattr(check, name), drift) for name in lengths),
        ]
        for check in table.itertuples()
    ]
    titles = [name.replace("_", " ").capitalize() for name in lengths]
    return Listing(
        ["Number", "Decision", f"Time ({drift.clock.unit})", *titles],
        rows,
        [Link(action=str(k)) if np.isfinite(x) else None for k, x in table.offset_x.items()],
        height=480,
        title=_titled("Drift targets", drift),
        key="checks",
    )


def _number(value: float, drift: Drift) -> str:
    return "–" if np.isnan(value) else number(value, drift.checks.extent / 20)


def _titled(title: str, drift: Drift) -> str:
    return f"{title} ({drift.unit})" if drift.unit else title
