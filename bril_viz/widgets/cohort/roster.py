"""The table of recordings and targets, which static/panels/roster.js draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.cohort.faults import with_places
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.summary import short_table
from bril_viz.core.markup import length
from bril_viz.scenes.palette import Tone
from bril_viz.scenes.scene import Cell, Listing, verdict_cell
from bril_viz.solver.recommendation import ACTIONS

MAX_PLACES = 25
"""No more columns of targets fit into 900 pixels."""
FULL_COLOUR_RATIO = 4
"""A square has its full colour at this multiple of the median error."""
HEIGHT = 400
_ADVICE_TONES: dict[str, Tone] = {"apply": "good", "leave": "soft", "exclude": "bad"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Roster(Listing):
    """A listing whose rows also have a square for each target, and a decision about exclusion."""

    kind = "roster"
    places: Sequence[tuple[str, str]]
    """The heading and the tooltip of each column of squares."""
    recordings: Sequence[dict[str, Any]]
    """For each row its "name", "reason", "advice_reason", "alternatives" to that advice,
    "excluded", "decided_by" and "squares". A square is None, or has the "target", whether it is
    "usable", a "tip", and a "level" from 0 to 1."""


def shown_places(places: pd.DataFrame) -> pd.DataFrame:
    """Return the most common places that there is room for, in the order of their labels."""
    common = places.nlargest(MAX_PLACES, "recordings")
    return common.sort_values("label", key=lambda labels: labels.str.rjust(10), kind="stable")


def roster(cohort: CohortRecord, places: pd.DataFrame) -> tuple[Roster, float]:
    """Return the table, worst first, and the error at which a square has its full colour."""
    targets, table = with_places(cohort), cohort.worst_first
    errors = targets["left_out_error"].where(targets["unit"] == cohort.unit)
    full = FULL_COLOUR_RATIO * errors.median()
    shown = targets.assign(level=(errors / full).clip(upper=1))[targets["place"].isin(places.index)]
    squares = {(row.name, row.place): _square(row) for row in shown.itertuples()}
    texts = short_table(table)[
        ["recording", "advice", "verdict", "expected error", "loss"]
    ].to_numpy()
    recordings = [
        {
            "name": row.name,
            "reason": row.reason,
            "advice_reason": row.advice_reason,
            "alternatives": _alternatives(row.advice, cohort.entries[row.name].row),
            "excluded": row.excluded,
            "decided_by": row.decided_by,
            "squares": [squares.get((row.name, place)) for place in places.index],
        }
        for row in table.itertuples()
    ]
    rows = [
        [
            name,
            advice_cell(advice),
            verdict_cell(verdict),
            error.removesuffix(f" {cohort.unit}"),
            loss,
            why,
        ]
        for (name, advice, verdict, error, loss), why in zip(
            texts, table["exclusion_reason"], strict=True
        )
    ]
    panel = Roster(
        ["Recording", "Advice", "Verdict", "Error", "Loss", "Exclusion"],
        rows,
        height=HEIGHT,
        key="roster",
        places=[
            (p.label, f"Target at ({p.target_x:g}, {p.target_y:g})") for p in places.itertuples()
        ],
        recordings=recordings,
    )
    return panel, full


def advice_cell(advice: str) -> Cell:
    return Cell(advice, _ADVICE_TONES[advice])


def _alternatives(advice: str, row: dict[str, Any]) -> list[str]:
    """Return the other things that can be done with a recording."""
    possible = {"apply": row.get("mapping"), "leave": row.get("mapping") and row.get("as_recorded")}
    return [each for each in ACTIONS if each != advice and possible.get(each, True)]


def _square(row: Any) -> dict[str, Any]:
    parts = [f"Target {row.target}: {row.verdict}"]
    if np.isfinite(row.left_out_error):
        parts.append(f"left-out error {length(row.left_out_error, row.unit)}")
    if np.isfinite(row.loss):
        parts.append(f"loss {row.loss:.0%}")
    level = round(row.level, 2) if np.isfinite(row.level) else 0
    return {
        "target": str(row.target),
        "usable": row.usable,
        "tip": ", ".join(parts),
        "level": level,
    }
