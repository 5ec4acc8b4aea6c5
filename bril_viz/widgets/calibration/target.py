"""One target: its groups in space and in time, its findings, and the ways to correct it."""

import numpy as np
import pandas as pd

from bril_viz.calibration.summary import LOOK, groups_table
from bril_viz.core.arrays import Floats, same_rows
from bril_viz.core.markup import counted, length
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Bars, Ellipse, Layer, Link, Markers, Points
from bril_viz.scenes.scene import Axis, Card, Cards, Cell, Grid, Listing, Panel, Plot, Step
from bril_viz.solver.target import Target
from bril_viz.widgets.calibration.cards import choices_card, finding_cards
from bril_viz.widgets.calibration.plot_data import PlotData, box_around, key

HEIGHT = 400
MAX_GROUPS = 8


def target_step(data: PlotData, target: Target) -> Step:
    mark = {"check": " ?", "unreliable": " !"}.get(target.verdict, "")
    # A step bar prints the title before the caption, which names the target already.
    name = data.title(target) if data.one_cloud else target.name
    title = f"{name}{mark}" if data.tabbed else ""
    caption = _caption(data, target)
    return Step(caption, lambda: _panels(data, target), title, key=key("target", target))


def _caption(data: PlotData, target: Target) -> str:
    samples, title = target.samples, data.title(target)
    if target.evidence is None:
        return f"{title} is dropped." if target.dropped else f"{title} has no valid sample."
    row = data.cal.table.iloc[data.cal.targets.index(target)]
    text = (
        f"{title} ({target.verdict}): the estimate rests on {row['share']:.0%} of "
        f"{counted(samples.n_valid, 'valid sample')}"
    )
    if (trials := len(np.unique(samples.visits))) > 1:
        text += f" in {trials:,} trials"
    if target.chosen_by != "size":
        text += f", which {'you' if target.choice else 'the grid'} chose"
    if np.isfinite(row["left_out_error"]):
        text += f", and lands {length(row['left_out_error'], row['unit'])} from the target"
        if data.remapped and data.cal.on_screen:
            text += f" once mapped ({length(row['offset'], row['unit'])} as recorded)"
    return f"{text}."


def _panels(data: PlotData, target: Target) -> list[Panel]:
    findings = finding_cards(data.cal, target.diagnosis.findings, named=False)
    if target.fit is None:
        return [Cards([*findings, *choices_card(data.cal)], key="findings")]
    courses = [_time_course(data, target, j) for j in (0, 1)]
    cards = [*findings, *_tools(target), *choices_card(data.cal)]
    return [
        _scatter(data, target),
        Grid(courses, width=6),
        Cards(cards, key="findings", width=7),
        _groups(target),
    ]


def _coloured(target: Target, xy: Floats) -> Points:
    """Return the target's samples, in the colours of their groups."""
    labels = target.labels
    order = np.argsort(-np.where(labels < 0, np.inf, labels), kind="stable")  # Large ones on top.
    size = float(np.clip(16 / len(labels) ** 0.2, 2, 6))
    return Points(xy, target.samples.rows[order], labels[order], size=size)


def _scatter(data: PlotData, target: Target) -> Plot:
    groups = target.groups
    numbers = [int(number) for number in _listed_groups(target)["group"] if number != LOOK]
    layers: list[Layer] = [_coloured(target, data.raw)]
    near, margin = [target.location], 0.0
    if target.placement:
        layers.append(
            Markers([target.placement.expected], "plus", 12, name="Expected", colour="bad")
        )
        near.append(target.placement.expected)
    if target.region:
        layers.append(Ellipse(target.region.centre, target.region.shape, 1.0, name="95% region"))
    if target.evidence:
        layers.append(Markers([target.location], "cross", 10, name="Estimate"))
        margin = 5 * np.sqrt(np.trace(target.evidence.main.covariance))
    if (place := target.placement) and place.proposed:
        start = place.overruled.location if place.overruled else target.location
        name = "Chosen by the grid" if place.overruled else "Proposed"
        layers.append(shapes.arrows(start, place.proposed.location, name=name, colour="bad"))
    layers.append(
        Markers(
            [groups[number].location for number in numbers],
            "ring",
            18,
            colours=numbers,
            labels=list(map(str, numbers)),
            links=[Link(rows=target.samples.rows[groups[number].rows]) for number in numbers],
        )
    )
    return Plot(
        layers,
        data.raw_axis("x"),
        data.raw_axis("y"),
        HEIGHT,
        equal=True,
        closeup=box_around(np.array(near), margin),
        tool="lasso",
        title="Samples by group",
        key=key("scatter", target),
        width=6,
    )


def _time_course(data: PlotData, target: Target, j: int) -> Plot:
    samples, (clock, title) = target.samples, data.clock
    time, values = clock[samples.rows], data.raw[samples.rows, j]
    low, high = np.nanmin(values), np.nanmax(values)
    # Every other trial is shaded.
    starts = np.flatnonzero(np.diff(samples.visits, prepend=-1))
    edges = np.r_[time[starts], time[-1]]
    boxes = [(*edges[k : k + 2], low, high) for k in range(1, len(starts), 2)]
    layers: list[Layer] = [
        Bars(np.reshape(boxes, (-1, 4)), colour="grid", opacity=0.6, bounds=False),
        _coloured(target, data.time_courses[j]),
    ]
    if target.evidence:
        level = target.location[j]
        layers.append(shapes.segments([time[0], level], [time[-1], level], width=1, dash="dash"))
    return Plot(
        layers,
        Axis(title if j else ""),
        data.raw_axis("xy"[j]),
        HEIGHT // 2 + (4 if j else -14),
        legend=False,
        tool="lasso",
        title=f"{'xy'[j]} in time",
        key=key(f"{'xy'[j]} in time", target),
    )


def _tools(target: Target) -> list[Card]:
    look = {
        "Step through the fit": Link(key("fit", target)),
        "Compare estimators": Link(key("estimators", target)),
    }
    return [Card("How this estimate came about", links=look)]


def _listed_groups(target: Target) -> pd.DataFrame:
    """Return the table of the largest groups, and of the proposed one however small it is."""
    table = groups_table(target, with_look=True)
    is_listed = (table["group"] != LOOK).cumsum() <= MAX_GROUPS
    return table[is_listed | (table["group"] == str(target.proposal))]


def _groups(target: Target) -> Listing:
    table = _listed_groups(target)
    look = target.evidence.main.rows if target.evidence else np.empty(0, np.intp)
    members = [look if name == LOOK else target.groups[int(name)].rows for name in table["group"]]
    is_look = [same_rows(rows, look) for rows in members]
    return Listing(
        list(table.columns),
        [
            [Cell(name) if name == LOOK else Cell(name, swatch=int(name)), *rest]
            for name, *rest in table.itertuples(index=False)
        ],
        [Link(rows=target.samples.rows[rows]) for rows in members],
        is_look.index(True) if any(is_look) else None,
        title="The largest groups (click one to select it)",
        key="groups",
        width=5,
    )
