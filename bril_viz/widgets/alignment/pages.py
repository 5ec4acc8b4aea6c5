"""An aligned cohort's own pages: the pooled gaze round by round, who moved, and the stimuli."""

import numpy as np
import pandas as pd

from bril_viz.cohort.aligning.result import AlignedCohort
from bril_viz.core.markup import length
from bril_viz.scenes.layers import Layer, Line, Link, Markers, Rule
from bril_viz.scenes.palette import Colour
from bril_viz.scenes.scene import Axis, Listing, Panel, Plot, Step, Text
from bril_viz.widgets.alignment.canvas import GroupCanvas

MAX_LISTED = 200
_HEIGHT = 400
_COLOURS: dict[str, Colour] = {"apply": "accent", "leave": "muted", "exclude": "bad"}


def rounds_step(canvas: GroupCanvas, stimulus: str) -> Step:
    def plots() -> list[Panel]:
        rounds = range(len(canvas.result.rounds))
        densities = [canvas.density(canvas.pooled(stimulus, round_=n)) for n in rounds]
        peak = float(np.max(densities))
        titles = [f"Round {n}" if n else "As recorded" for n in rounds]
        return [
            canvas.plot(canvas.field(density, stimulus, peak), title, 4, bare=True)
            for title, density in zip(titles, densities, strict=True)
        ]

    caption = (
        f"Everyone's gaze on “{stimulus}”, round by round, on one scale. The peaks sharpen as "
        "each participant is mapped to the others."
    )
    return Step(caption, plots, "Rounds", key="rounds")


def moves_step(canvas: GroupCanvas, table: pd.DataFrame) -> Step:
    def panels() -> list[Panel]:
        rows = table[table["name"].isin(list(canvas.viewings))].sort_values(
            "shift", ascending=False
        )
        links = [Link(child=f"summary {name}") for name in rows["name"]]
        listed = [
            [row.name, length(row.shift, row.unit), row.advice]
            for row in rows[:MAX_LISTED].itertuples()
        ]
        columns = ["Recording", "Moved by", "Advice"]
        listing = Listing(columns, listed, links[:MAX_LISTED], height=_HEIGHT, width=4)
        return [_moves(canvas, rows), listing]

    caption = "How each mapping moves gaze in the middle of the screen, and how far on average."
    return Step(caption, panels, "Who moved", key="moves", hint="Click a dot or a row to open it.")


def _moves(canvas: GroupCanvas, table: pd.DataFrame) -> Plot:
    middle, layers = canvas.ranges.mean(axis=1), list[Layer]()
    for advice, rows in table.groupby("advice"):
        maps = np.array([canvas.result.alignments[name].coefficients for name in rows["name"]])
        moves, colour = maps[:, 0] + middle @ maps[:, 1:] - middle, _COLOURS[str(advice)]
        spokes = np.stack([0 * moves, moves, np.nan * moves], axis=1).reshape(-1, 2)
        names = rows["name"].tolist()
        links = [Link(child=f"summary {name}") for name in names]
        layers += [
            Line(spokes, width=1, colour=colour, opacity=0.3),
            Markers(moves, size=7, tips=names, links=links, colour=colour, name=str(advice)),
        ]
    screen = canvas.plot([], "")
    x, y = (
        Axis(f"Change of {screen.x.title}"),
        Axis(f"Change of {screen.y.title}", reverse=screen.y.reverse),
    )
    zero = [Rule(x=0, colour="muted"), Rule(y=0, colour="muted")]
    return Plot([*zero, *layers], x, y, _HEIGHT, equal=True, key="moves", width=8)


def stimuli_step(cohort: AlignedCohort) -> Step:
    table = cohort.stimuli.sort_values(["group", "information"], ascending=[True, False])
    table = table.assign(
        information=table["information"].map("{:.2f}".format),
        weight=table["weight"].map("{:.0%}".format),
    )
    table = table if table["group"].any() else table.drop(columns="group")
    columns = [name.capitalize() for name in table.columns]
    panels: list[Panel] = [Listing(columns, table.to_numpy(object).tolist(), height=_HEIGHT)]
    panels += [Text(f"“{name}” is left out: {why}") for name, why in cohort.left_out.items()]
    caption = (
        "What each stimulus can tell. Its information is by how much the others' gaze on it "
        "predicts a participant's better than one blob does, in nats a sample."
    )
    return Step(caption, panels, "Stimuli", key="stimuli")
