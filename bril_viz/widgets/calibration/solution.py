"""The joint solution in three steps: the candidates, the winning grid, and its best rival."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from bril_viz.core.arrays import Floats
from bril_viz.core.markup import counted
from bril_viz.engine.trace import Group
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Layer, Link, Markers, Points, Symbol
from bril_viz.scenes.scene import Card, Cards, Cell, Listing, Panel, Plot, Step
from bril_viz.solver.grid.assignment import Assignment
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.target import Target
from bril_viz.widgets.calibration.cards import choices_card
from bril_viz.widgets.calibration.plot_data import PlotData, box_around, key

HEIGHT = 460
MAX_LABELLED_TARGETS = 30
"""With more targets, their names would cover the picture. Hovering still shows them."""
MAX_OUTLINED_TARGETS = 6
MAX_CARDS = 12
"""More overruled targets than this are found in the overview's table."""


def solution_steps(data: PlotData) -> list[Step]:
    """Return the steps, or none if the recording has no grid to solve for."""
    grid = data.cal.grid
    if grid is None or not grid.is_checkable:
        return []
    n_places = sum(map(len, grid.places))
    candidates = (
        f"The eye rested at {counted(n_places, 'place')} while the {len(grid.names)} targets were "
        "shown. Any of a target's places could be the look at it. Larger rings hold more samples."
    )
    steps = [
        Step(candidates, lambda: _candidate_panels(data, grid), "Candidates", key="candidates"),
        Step(_grid_caption(data, grid), lambda: _grid_panels(data, grid), "Best grid", key="grid"),
    ]
    if rival := grid.solution.rival:
        caption = _rival_caption(grid, rival)
        steps.append(Step(caption, lambda: _rival_panels(data, grid, rival), "Rival", key="rival"))
    return steps


def _grid_caption(data: PlotData, grid: TargetGrid) -> str:
    best = grid.solution.best
    which = "Given your choices, the likeliest grid" if grid.has_choices else "The likeliest grid"
    text = f"{which} finds a look at {best.looked.sum()} of {len(grid.names)} targets."
    if not grid.found:
        return f"{text} Chance explains that better, so each target keeps its largest group."
    if overruled := sum(target.chosen_by == "grid" for target in data.cal.targets):
        text += f" On {overruled} of them, that look is not the largest place."
    return text if data.cal.verdict == "ok" else f"{text} {data.cal.solution.reason}"


def _rival_caption(grid: TargetGrid, rival: Assignment) -> str:
    looks = f"{rival.looked.sum()} of {len(grid.names)} targets"
    given = "Given your choices, the" if grid.has_choices else "The"
    return f"{given} best other grid finds a look at {looks}. {grid.odds_in_words}"


def _candidate_panels(data: PlotData, grid: TargetGrid) -> list[Panel]:
    rows: list[list[str | Cell]] = []
    for number, target in _numbered_targets(data, grid):
        shares = [place.size / target.samples.n_valid for place in _places(grid, target)]
        listed = ", ".join(f"{share:.0%}" for share in shares)
        rows.append([Cell(str(target.name), swatch=number), listed])
    links = [Link(step=key("target", target)) for _, target in _numbered_targets(data, grid)]
    listing = Listing(
        ["Target", "Shares of its places"], rows, links, height=HEIGHT, key="places", width=4
    )
    return [
        _plot(
            data, grid, [], grid.candidates.places[grid.candidates.present], "Every target's places"
        ),
        listing,
    ]


def _grid_panels(data: PlotData, grid: TargetGrid) -> list[Panel]:
    layers = _grid_layers(data, grid, grid.solution.best, "Best grid", "ink")
    overruled = [target for target in data.cal.targets if target.chosen_by == "grid"]
    if overruled:
        largest = [target.places[0].group.location for target in overruled]
        looks = [target.location for target in overruled]
        name = "From the largest place"
        layers.insert(0, shapes.arrows(largest, looks, name=name, colour="muted", dash="dot"))
    cards = [*choices_card(data.cal), *_overruled_cards(overruled)]
    if not cards:
        cards = [Card("Nothing is overruled", "Every estimate is its target's largest group.")]
    focus = [*grid.solution.best.grid, *(target.places[0].group.location for target in overruled)]
    plot = _plot(data, grid, layers, np.array(focus), "The best grid")
    return [plot, Cards(cards, HEIGHT, key="overruled", width=4)]


def _overruled_cards(targets: Sequence[Target]) -> list[Card]:
    cards = []
    if len(targets) > 1:
        links = {f"Accept all {len(targets)}": Link(action="accept-all")}
        cards.append(Card("Chosen by the grid", "These looks are in use already.", links=links))
    for target in targets[:MAX_CARDS]:
        assert target.evidence is not None
        largest = target.places[0].group.size / target.samples.n_valid
        links = {
            "Show me": Link(step=key("target", target)),
            "Accept": Link(action=key("accept", target)),
            "Take the largest": Link(action=key("largest", target)),
        }
        text = f"The look holds {target.evidence.share:.0%}, and the largest place {largest:.0%}."
        cards.append(Card(f"Target {target.name}", text, tone="warn", links=links))
    return cards


def _rival_panels(data: PlotData, grid: TargetGrid, rival: Assignment) -> list[Panel]:
    best = _lines(grid, grid.solution.best)
    layers = [
        shapes.segments(*best, name="Best grid", colour="muted", dash="dash", width=1),
        *_grid_layers(data, grid, rival, "Rival grid", "bad"),
    ]
    others = ", ".join(str(name) for name, look in grid.rival_looks.items() if look)
    lacking = ", ".join(str(name) for name, look in grid.rival_looks.items() if not look)
    differences = [
        f"It takes another place for: {others}." if others else "",
        f"It finds no look at: {lacking}." if lacking else "",
    ]
    card = Card(
        "How the rival differs",
        " ".join(filter(None, differences)),
        "Take it only if you know that the subject looked there.",
        links={"Take the rival": Link(action="rival")},
    )
    cards = Cards([card, *choices_card(data.cal)], HEIGHT, key="rival", width=4)
    focus = np.vstack([grid.solution.best.grid, rival.grid])
    return [_plot(data, grid, layers, focus, "The best other grid"), cards]


def _grid_layers(
    data: PlotData, grid: TargetGrid, assignment: Assignment, name: str, colour: str
) -> list[Layer]:
    """Draw a grid's lines, the looks that it takes, and where it expects those that it lacks."""
    looked = assignment.looked
    looks = grid.candidates.places[np.flatnonzero(looked), assignment.picks[looked]]
    names = np.array([str(target.name) for _, target in _numbered_targets(data, grid)])

    def marks(xy: Floats, which: np.ndarray, symbol: Symbol, legend: str) -> Markers:
        labels = list(which) if len(names) <= MAX_LABELLED_TARGETS else None
        return Markers(xy, symbol, 9, labels=labels, colour=colour, name=legend)

    layers: list[Layer] = [
        shapes.segments(*_lines(grid, assignment), name=name, colour=colour, width=1.5),
        marks(looks, names[looked], "circle", "Look"),
    ]
    if not looked.all():
        layers.append(marks(assignment.grid[~looked], names[~looked], "cross", "No look"))
    return layers


def _lines(grid: TargetGrid, assignment: Assignment) -> tuple[Floats, Floats]:
    """Return the ends of lines between neighbouring targets, in raw units.

    Two targets are neighbours if no third is nearer to both. On a regular grid that gives its rows
    and columns. The outline is added, which five targets would otherwise lack.
    """
    positions = grid.candidates.positions
    distances = cdist(positions, positions)
    neighbours = [
        (first, second)
        for first, own in enumerate(distances)
        for second in np.flatnonzero(np.maximum(own, distances).min(axis=1) >= own * (1 - 1e-9))
        if first < second
    ]
    outline = ConvexHull(positions).simplices if len(positions) <= MAX_OUTLINED_TARGETS else []
    first, second = np.array([*neighbours, *outline]).T
    return assignment.grid[first], assignment.grid[second]


def _plot(
    data: PlotData, grid: TargetGrid, over: Sequence[Layer], focus: Floats, title: str
) -> Plot:
    """Draw all samples and places in the colours of their targets, under the given layers."""
    owners = np.full(len(data.raw), -1)
    rings: dict[int, list[tuple[Floats, int, str, Link]]] = {}
    for number, target in _numbered_targets(data, grid):
        owners[target.samples.rows] = number
        for place in _places(grid, target):
            share = place.size / target.samples.n_valid
            tip = f"Target {target.name}\n{share:.0%} of its samples"
            link = Link(step=key("target", target), rows=target.samples.rows[place.rows])
            size = 4 * round(2.5 + 5 * np.sqrt(share))  # A layer has one size, so sizes are few.
            rings.setdefault(size, []).append((place.location, number, tip, link))
    rows = np.flatnonzero(owners >= 0)
    layers: list[Layer] = [Points(data.raw, rows, owners[rows], opacity=0.2)]
    for size, members in rings.items():
        xy, colours, tips, links = zip(*members, strict=True)
        layers.append(Markers(xy, "ring", size, colours=colours, tips=tips, links=links))
    closeup = box_around(focus, 0.15 * np.ptp(focus, axis=0))
    return Plot(
        [*layers, *over],
        data.raw_axis("x"),
        data.raw_axis("y"),
        HEIGHT,
        equal=True,
        closeup=closeup,
        zoomed=closeup is not None,
        title=title,
        key="solution",
        width=8,
    )


def _numbered_targets(data: PlotData, grid: TargetGrid) -> list[tuple[int, Target]]:
    """Return the grid's targets, each with the number that gives it its colour."""
    return [(k, target) for k, target in enumerate(data.cal.targets) if target.name in grid.names]


def _places(grid: TargetGrid, target: Target) -> Sequence[Group]:
    return grid.places[grid.names.index(target.name)]
