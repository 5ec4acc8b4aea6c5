"""The first and last steps: the data as they came, and the result beside the mean and median."""

from dataclasses import replace
from functools import partial

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.markup import counted
from bril_viz.diagnosis.region import Region
from bril_viz.engine.trace import Group
from bril_viz.scenes import numbers, shapes
from bril_viz.scenes.layers import Layer, Link, Symbol
from bril_viz.scenes.scene import Axis, Listing, Panel, Plot, Step
from bril_viz.widgets.explorer import confidence, cuts
from bril_viz.widgets.explorer.backdrop import HALF, HEIGHT, Backdrop, beside

_MAX_NUMBERED = 6
"""Only the largest groups are numbered, and one that is proposed or in use."""


def first_steps(backdrop: Backdrop) -> list[Step]:
    trace = backdrop.trace
    n, lost = len(backdrop.rows), len(backdrop.values) - len(backdrop.rows)
    caption = f"BRIL looks for the largest cluster among {counted(n)}" + (
        f", leaving out {counted(lost, 'incomplete row')}" if lost else ""
    )
    if len(trace.free_columns):
        caption += ". It finds one cluster, sets it aside, and starts again on the rest."
    else:
        caption += ". Here too few of them differ to search, so it takes their median."
    if backdrop.p == 1:
        caption += " The row's position only spreads the samples out in the plot."
    elif backdrop.p > 2:
        caption += f" It uses all {backdrop.p} columns, of which the plot shows a projection."
    steps = [Step(caption, partial(_data, backdrop), "Data", stage="Data", key="data")]
    if len(trace.run.rows) < n:
        caption = (
            f"The search does not need all {n:,} samples, so it runs on "
            f"{counted(len(trace.runs), 'random draw')} of {len(trace.run.rows):,}. The next steps "
            f"follow draw {trace.lead + 1}, and count only its samples."
        )
        panels = partial(_data, backdrop, drawn=True)
        steps.append(Step(caption, panels, "Draw", stage="Draw", key="subsample"))
    return steps


def result_step(
    backdrop: Backdrop, trial: bool, numbered: bool, region: confidence.LazyRegion | None
) -> Step:
    """Return the last step. It is about the estimate in use, unless the fit is a `trial`."""
    trace, in_use = backdrop.trace, backdrop.in_use
    main = shown = trace.groups[trace.main_group]
    caption = f"The main mode is at {_summary(backdrop, main)}."
    if in_use and in_use.group is None:
        caption += " It is not in use: the target is dropped."
    elif in_use and in_use.group and trial:
        away = backdrop.length(main.location - in_use.group.location)
        caption += f" This trial fit puts it {away} from the estimate in use."
    elif in_use and in_use.group:
        shown = in_use.group
        caption = f"The calibration uses {in_use.describe(trace)}: {_summary(backdrop, shown)}."
    mean, median = (backdrop.length(point - shown.location) for point in backdrop.averages)
    caption += f" The mean of all samples lies {mean} from it, and their median {median}."
    away = backdrop.length(main.location - shown.location)
    if in_use and shown is not main and in_use.rejects(trace):
        caption += f" The fit's main group, group {trace.main_group}, is {away} away and not used."
    elif not np.array_equal(main.location, shown.location):
        caption += f" The fit's own estimate is {away} away."
    if numbered and not trace.recount and len(trace.groups) > 1:
        caption += " Groups count from 0, so iteration 1 gave group 0."
    panels = partial(_result, backdrop, shown, numbered, region)
    hint = "Click a group's ring to select it." if numbered else ""
    return Step(caption, panels, "Result", stage="Result", key="result", hint=hint)


def _summary(backdrop: Backdrop, group: Group) -> str:
    return (
        f"{numbers.place(group.location, group.covariance)}, the centre of {counted(group.size)} "
        f"({group.size / len(backdrop.rows):.0%})"
    )


def numbers_of_groups(backdrop: Backdrop) -> Layer:
    """Return a numbered ring on each of the larger final groups. A click selects the group."""
    trace, in_use = backdrop.trace, backdrop.in_use
    used, proposed = (in_use.number_in(trace), in_use.proposal) if in_use else (None, None)
    by_size = sorted(range(len(trace.groups)), key=lambda i: trace.groups[i].size)
    named = [*by_size[-_MAX_NUMBERED:], trace.main_group, used, proposed]
    shown = [i for i in by_size if i in named]
    groups = [trace.groups[i] for i in shown]
    labels = [f"Group {i}, in use" if i == used else f"Group {i}" for i in shown]
    links = [Link(rows=group.rows) for group in groups]
    return backdrop.tags(groups, labels, colours=shown, links=links)


def grouped(backdrop: Backdrop) -> list[Layer]:
    """Return layers of all rows in the colours of their final groups, the main group on top."""
    trace = backdrop.trace
    others = np.flatnonzero((trace.labels >= 0) & (trace.labels != trace.main_group))
    none = backdrop.rows[trace.labels[backdrop.rows] < 0]
    layers = [
        backdrop.points(none, colour="faint", name="In no group"),
        backdrop.points(others, groups=trace.labels[others], name="Other groups"),
        backdrop.points(
            trace.groups[trace.main_group].rows, colour=trace.main_group, name="Main group"
        ),
    ]
    return [layer for layer in layers if layer.rows is not None and len(layer.rows)]


def _estimates(backdrop: Backdrop) -> dict[str, Floats]:
    """Return the estimates to compare, by name. The one in use is there if it is not the fit's."""
    mean, median = backdrop.averages
    points = {"BRIL": backdrop.trace.location, "Mean": mean, "Median": median}
    used = backdrop.in_use.group if backdrop.in_use else None
    if used is None or np.array_equal(used.location, points["BRIL"]):
        return points
    return {"In use": used.location, **points}


def comparison(backdrop: Backdrop, height: int) -> Listing:
    """Return a table of BRIL's estimate, the mean and the median, with a row per variable."""
    trace = backdrop.trace
    spreads = np.sqrt(np.diag(trace.groups[trace.main_group].covariance))
    points = _estimates(backdrop)
    rows = [
        [name, *(numbers.number(point[j], spreads[j]) for point in points.values())]
        for j, name in enumerate(backdrop.names)
    ]
    return Listing(["", *points], rows, height=height, key="estimates")


def _data(backdrop: Backdrop, drawn: bool = False) -> list[Panel]:
    trace = backdrop.trace
    rows = trace.run.rows if drawn else backdrop.rows
    layers: list[Layer] = [backdrop.points(None, colour="faint" if drawn else "soft")]
    if drawn:
        layers.append(backdrop.points(rows, len(rows), colour="ink", name="Drawn"))
    margins = []
    for j, name in enumerate(backdrop.names[:2]):
        column = backdrop.values[backdrop.rows, j]
        edges = cuts.even_edges(column.min(), column.max(), len(rows))
        bars = shapes.histogram(backdrop.values[rows, j], edges, colour="muted")
        height = HALF if backdrop.p > 1 else HEIGHT
        margins.append(Plot([bars], Axis(name), Axis("Samples"), height, key=f"margin-{j}"))
    focus = backdrop.surroundings(trace.groups[trace.main_group])
    return [backdrop.plot(layers, focus, False, title=counted(len(rows))), beside(*margins)]


def _result(
    backdrop: Backdrop, shown: Group, numbered: bool, region: confidence.LazyRegion | None
) -> list[Panel]:
    """Return all the groups, and a close-up of the one `shown`."""
    trace, cloud = backdrop.trace, grouped(backdrop)
    is_main = shown is trace.groups[trace.main_group]
    symbols: dict[str, Symbol] = {"Mean": "square", "Median": "triangle", "BRIL": "star"}
    points = _estimates(backdrop)
    if "In use" in points:
        symbols |= {"BRIL": "diamond", "In use": "star"}
    marks = [backdrop.labelled(points[name], name, symbol) for name, symbol in symbols.items()]
    # Beside the groups' numbers there is no room for more labels, so the names go in the legend.
    mark = backdrop.mark if numbered else backdrop.labelled
    layers = [*cloud, *([numbers_of_groups(backdrop)] if numbered else [])]
    for name, symbol in symbols.items():  # From afar, a star would hide the whole group.
        layers.append(mark(points[name], name, "ring" if symbol == "star" else symbol))
    whole = backdrop.plot(layers, backdrop.surroundings(shown), False, title="Groups")
    # The table's height in pixels is a header and up to five rows. With more, it scrolls.
    table = min(34 + 27 * backdrop.p, 34 + 27 * 5)
    outlines = [backdrop.group_outline(shown, width=1.25)]
    if region and isinstance(found := region(), Region):
        outlines.append(confidence.outline(backdrop, found))
    close = replace(
        whole,
        layers=[*cloud, *outlines, *marks, *backdrop.marks],
        title="The main group" if is_main else "In use",
        key="main-group",
        zoomed=True,
        legend=False,
        width=12,
        height=HEIGHT - table - 8,
    )
    return [whole, beside(close, comparison(backdrop, table))]
