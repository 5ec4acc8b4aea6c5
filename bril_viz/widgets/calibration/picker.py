"""The step in which the user names the targets of a recording, and places them on the screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.storage import to_csv
from bril_viz.core.markup import counted
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Layer, Link, Markers
from bril_viz.scenes.scene import Axis, Card, Cards, Panel, Plot, Step
from bril_viz.views.view import Event
from bril_viz.widgets.calibration.draft import Draft, DraftRow

KEY = "set targets"
_HEIGHT = 330
_MAX_OFFERS = 2000
"""A longer list is slow to draw. Any other name can still be typed."""
_MAX_EXAMPLES = 8


@dataclass(frozen=True, eq=False)
class NameList(Panel):
    """The names to tick, each as its text, its kind, its count and whether it is ticked."""

    kind = "name_list"
    names: Sequence[tuple[str, str, int, bool]]
    height: int


@dataclass(frozen=True, eq=False)
class TargetForm(Panel):
    """The chosen names with fields for their positions, and the buttons that use them."""

    kind = "target_form"
    rows: Sequence[dict[str, Any]]
    current: int | None
    unit: str
    size: tuple[float, float] | None
    """The screen's width and height, if the user has to give them."""
    is_assumed: bool
    problem: str
    csv: str
    """The file of the schedule, or "" while there is a problem."""
    action: str
    """The label of the button that calibrates."""


def invitation() -> Panel:
    """Return the card that leads to the step, for the first page of a recording."""
    card = Card(
        "The positions of the targets are not known",
        "The file names what was shown. Say which of these were targets, and where they were, "
        "to get a calibration.",
        tone="warn",
        links={"Set the targets": Link(step=KEY)},
    )
    return Cards([card], key="invitation")


def picker_step(draft: Draft, cal: Calibration) -> Step:
    """Return the step, whose events go to `edit`, except for that of the kind "calibrate"."""
    return Step(
        "Tick the names of the targets, and give each the position at which it was shown.",
        lambda: [_name_list(draft), _plan(draft), _form(draft, cal)],
        "Set targets",
        key=KEY,
    )


def edit(draft: Draft, event: Event) -> bool:
    """Apply an event of the step to the draft. Return False if the event is not one of them."""
    data = event.data
    match event.kind:
        case "tick":
            for name in data["names"]:
                draft.add(name)
        case "untick":
            draft.remove(event.key)
        case "choose row":
            draft.choose(data["id"])
        case "edit row":
            draft.rename(data["id"], data["pattern"])
            draft.move(data["id"], data["x"], data["y"])
        case "resize screen":
            draft.plan = draft.plan.resized(data["width"], data["height"])
        case "saved":
            draft.saved = draft.targets
        case "click" if event.panel == "plan":
            draft.click(event.x, event.y)
        case _:
            return False
    return True


def _name_list(draft: Draft) -> NameList:
    chosen = {row.pattern for row in draft.rows.values()}
    offers = draft.offers.head(_MAX_OFFERS).itertuples(index=False)
    names = [(name, kind, int(count), name in chosen) for name, kind, count in offers]
    more = len(draft.offers) - len(names)
    title = "What the file names" + (f" (and {more:,} more, which you can type)" if more else "")
    return NameList(names, _HEIGHT, title=title, key="names", width=6)


def _plan(draft: Draft) -> Plot:
    """Draw the screen without the gaze: positions copied from the gaze would always fit it."""
    plan, rows = draft.plan, list(draft.rows.values())
    (left, right), (low, high) = plan.ranges
    outline = [(left, low), (right, low), (right, high), (left, high)]
    across, up = (np.linspace(*ends, 5)[1:-1] for ends in plan.ranges)
    layers: list[Layer] = [
        shapes.polygons([outline], colour="muted", fill=0.1),
        shapes.error_bars(across, [low] * 3, [high] * 3, colour="faint", width=1),
        shapes.error_bars(up, [left] * 3, [right] * 3, horizontal=True, colour="faint", width=1),
    ]
    if placed := {k: row for k, row in enumerate(rows, start=1) if row.is_placed}:
        layers.append(
            Markers(
                np.array([(row.x, row.y) for row in placed.values()], float),
                "plus",
                14,
                colours=["accent" if row.id == draft.current else "ink" for row in placed.values()],
                labels=list(map(str, placed)),
                tips=[row.pattern for row in placed.values()],
            )
        )
    title = "The screen"
    if draft.current is not None:
        title = f"Click where “{draft.rows[draft.current].pattern}” was"
    axes = Axis(f"x ({plan.description})"), Axis(f"y ({plan.unit})", reverse=plan.y_down)
    return Plot(
        layers, *axes, _HEIGHT, equal=True, clickable=True, title=title, key="plan", width=6
    )


def _form(draft: Draft, cal: Calibration) -> TargetForm:
    plan, problem = draft.plan, draft.problem
    action = "Calibrate"
    if cal.choices:
        action = f"Calibrate anew, without your {counted(len(cal.choices), 'correction')}"
    return TargetForm(
        [_row(draft, row) for row in draft.rows.values()],
        draft.current,
        plan.unit,
        (plan.width, plan.height) if plan.is_resizable else None,
        plan.is_assumed,
        problem,
        "" if problem else to_csv(draft.schedule().as_written()),
        action,
        key="target form",
    )


def _row(draft: Draft, row: DraftRow) -> dict[str, Any]:
    found = draft.matches(row.pattern)
    shown = counted(int(found["count"].sum()), "time") if len(found) else "never"
    (left, right), (low, high) = draft.plan.ranges
    if (
        row.x is not None
        and row.y is not None
        and not (left <= row.x <= right and low <= row.y <= high)
    ):
        shown += ", off the screen"
    examples = "\n".join(found["name"].head(_MAX_EXAMPLES))
    return vars(row) | {"shown": shown, "examples": examples}
