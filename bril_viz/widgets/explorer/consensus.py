"""The steps that the consensus variant adds: the vote, the recount and the polish."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from bril_viz.core.markup import counted
from bril_viz.engine.trace import Polish, Vote
from bril_viz.scenes import numbers, shapes
from bril_viz.scenes.layers import Layer, Link
from bril_viz.scenes.scene import Axis, Cell, Listing, Panel, Plot, Step
from bril_viz.widgets.explorer import cuts, ends
from bril_viz.widgets.explorer.backdrop import HALF, HEIGHT, Backdrop, beside

_MAX_BARS = 12


def steps(backdrop: Backdrop) -> Iterator[Step]:
    trace = backdrop.trace
    if vote := trace.vote:
        yield _step("Vote", _vote_caption(backdrop, vote), partial(_vote, backdrop, vote))
    if trace.recount:
        yield _step("Recount", _recount_caption(backdrop), partial(_recount, backdrop))
    if polish := trace.polish:
        yield _step("Polish", _polish_caption(backdrop, polish), partial(_polish, backdrop, polish))


def _step(name: str, caption: str, content: Callable[[], list[Panel]]) -> Step:
    return Step(caption, content, name, stage=name, key=name.lower())


def _vote_caption(backdrop: Backdrop, vote: Vote) -> str:
    trace = backdrop.trace
    n, agreeing = len(trace.runs), int(vote.agreeing.sum())
    if n == 1:
        return "Only one draw was asked for, so its winner stands without a vote."
    start = f"One draw can mislead, so the whole search ran on {n} draws."
    if agreeing == 1:
        return f"{start} No two of their winners agree, so the recount decides."
    where = numbers.place(vote.location, trace.run.group.covariance)
    if agreeing == n:
        return f"{start} All their winners agree on {where}."
    followed = "" if vote.agreeing[trace.lead] else " The draw shown so far is not one of them."
    return f"{start} The winners of {agreeing} of them agree on {where}.{followed}"


def _recount_caption(backdrop: Backdrop) -> str:
    """Return how the winner of the run on show became the main group, or lost to it."""
    trace, n = backdrop.trace, len(backdrop.rows)
    won, main = trace.run.group, trace.groups[trace.main_group]
    size = f"{counted(main.size)} ({main.size / n:.0%})"
    pieces = backdrop.final_groups.count(trace.main_group) - 1
    if backdrop.final_groups[trace.run.winner] != trace.main_group:
        away = backdrop.length(main.location - won.location)
        change = f"That overturns the winner: the main group lies {away} from it, and has {size}."
    elif main.size == won.size:
        change = f"The winner keeps its {size}, and is the main group."
    else:
        before, reasons = f"{won.size:,}", []
        if len(trace.run.rows) < n:
            before += f" ({won.size / len(trace.run.rows):.0%} of its draw)"
            reasons.append("counted on all samples")
        if pieces:
            reasons.append(f"joined by {counted(pieces, 'other piece')} of its cluster")
        reason = " and ".join(reasons) or "with its edge drawn anew"
        change = f"The winner's group of {before}, {reason}, becomes the main group of {size}."
    others = [group.size for group in trace.groups if group is not main]
    rival = f" The next has {max(others) / n:.0%}." if others else ""
    return f"Each of the {counted(n)} goes to its likeliest cluster, or to none. {change}{rival}"


def _polish_caption(backdrop: Backdrop, polish: Polish) -> str:
    trace = backdrop.trace
    how = "The cut asked only for a roughly normal group. A strict test, on all its samples, finds "
    if polish.taper:
        how += "skew or heavy tails, so the outer ones count less for the centre."
    else:
        how += "no skew or heavy tails, so the centre is their mean."
    where = numbers.place(polish.path[-1], polish.covariance)
    away = backdrop.length(polish.path[-1] - trace.run.location)
    return f"{how} That puts the centre at {where}, {away} from the mean of the winner."


def _vote(backdrop: Backdrop, vote: Vote) -> list[Panel]:
    trace = backdrop.trace
    main = trace.groups[trace.main_group]
    layers: list[Layer] = [backdrop.points(None, colour="faint")]
    table: list[list[str | float | Cell]] = []
    links = []
    for i, (run, agrees) in enumerate(zip(trace.runs, vote.agreeing, strict=True)):
        if agrees:
            layers.append(backdrop.mark(run.location, "Agreeing draws", "circle", "accent"))
        else:
            layers.append(backdrop.mark(run.location, "Other draws", "diamond", "bad"))
        won = run.group
        says = Cell("agrees", "good") if agrees else Cell("differs", "warn")
        table.append([i + 1, numbers.place(run.location, main.covariance), won.size, says])
        links.append(Link(rows=won.rows))
    focus = np.vstack([backdrop.surroundings(main), *(run.location for run in trace.runs)])
    columns = ["Draw", "Estimate", "Size", ""]
    title = "The steps followed the bold draw"
    return [
        backdrop.plot(layers, focus, bool(vote.agreeing.all()), title="The winner of each draw"),
        beside(Listing(columns, table, links, trace.lead, HEIGHT - 30, title=title, key="runs")),
    ]


def _recount(backdrop: Backdrop) -> list[Panel]:
    trace = backdrop.trace
    layers = ends.grouped(backdrop)
    layers += [
        ends.numbers_of_groups(backdrop),
        backdrop.mark(trace.run.location, "Winner", "star"),
    ]
    shown = list(range(min(len(trace.groups), _MAX_BARS)))
    sizes = [*(trace.groups[i].size for i in shown), np.sum(trace.labels[backdrop.rows] < 0)]
    names = [*(f"Group {label}" for label in shown), "Background"]
    bars = shapes.bars(
        np.arange(len(names)),
        100 * np.array(sizes) / len(backdrop.rows),
        horizontal=True,
        colours=[*shown, "faint"],
        links=[Link(rows=trace.groups[i].rows) for i in shown] + [None],
    )
    x, y = Axis("Share of the samples", suffix="%"), Axis(categories=names, reverse=True)
    height = min(HEIGHT, 90 + 36 * len(names))
    focus = backdrop.surroundings(trace.groups[trace.main_group])
    return [
        backdrop.plot(layers, focus, False, title="Final groups"),
        beside(Plot([bars], x, y, height, title="Shares", key="shares")),
    ]


def _polish(backdrop: Backdrop, polish: Polish) -> list[Panel]:
    trace = backdrop.trace
    main = trace.groups[trace.main_group]
    cloud = [
        backdrop.points(None, colour="faint"),
        backdrop.points(polish.rows, colour=trace.main_group, name="Weighted"),
    ]
    layers = [
        *cloud,
        backdrop.group_outline(main, name="95% ellipse", width=1.25),
        *backdrop.path(polish.path),
        backdrop.labelled(trace.run.location, "Winner", "diamond"),
        backdrop.labelled(trace.location, "Estimate", "star"),
    ]
    focus = backdrop.surroundings(main)
    away = np.linalg.norm(polish.path - polish.path[-1], axis=1)
    first = cuts.settling(away, backdrop, trace.main_group) if polish.taper else None
    return [
        backdrop.plot(layers, focus, title="The main group, from all its samples"),
        beside(first or ends.comparison(backdrop, HALF), backdrop.locator(cloud, focus)),
    ]
