"""Findings and choices as cards, whose buttons lead to the evidence or make a correction."""

from collections.abc import Sequence

import numpy as np

from bril_viz.calibration.result import Calibration
from bril_viz.core.markup import length
from bril_viz.diagnosis.findings import MAPPING, Finding
from bril_viz.scenes.layers import Link
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Card
from bril_viz.solver.checks import chosen_grid, pooled, rival_grid
from bril_viz.solver.corrections import Correction
from bril_viz.solver.repairs import direction
from bril_viz.solver.samples import WHOLE
from bril_viz.solver.target import Target
from bril_viz.widgets.calibration.plot_data import key
from bril_viz.widgets.explorer.cards import finding_step

_BUTTONS = {
    "keep": "Keep the mapping",
    "later": "Use the later part",
    "earlier": "Use the earlier part",
    "align": "Align the earlier gaze",
    "left": "Use the left eye",
    "right": "Use the right eye",
}


def finding_cards(cal: Calibration, findings: Sequence[Finding], named: bool) -> list[Card]:
    """Return a card for each finding. With `named`, its title names the target."""
    cards = []
    for finding in findings:
        if finding.step == MAPPING:
            title, links = finding.title, _mapping_links(cal, finding)
        else:
            target = cal.target(WHOLE if finding.target is None else finding.target)
            title = f"Target {target.name}: {finding.title}" if named else finding.title
            links = _target_links(target, finding)
        tone = TONES.get(finding.severity, "soft")
        cards.append(Card(title, finding.message, finding.advice, tone, finding.severity, links))
    return cards


def _mapping_links(cal: Calibration, finding: Finding) -> dict[str, Link]:
    if finding.repairs:
        repairs = {
            _button(name, repair): Link(action=f"repair {finding.code} {name}")
            for name, repair in finding.repairs.items()
        }
        # To select most of the recording would only hide what the timeline draws.
        rows = finding.rows if 2 * len(finding.rows) <= len(cal.recording) else None
        return {"Show the timeline": Link(step="timeline", rows=rows), **repairs}
    if cal.grid is None or not cal.grid.is_checkable or finding.code == pooled.CODE:
        return {}
    if finding.code in (rival_grid.CODE, chosen_grid.CODE) and cal.grid.solution.rival:
        return {"Show the rival": Link(step="rival")}
    return {"Show the grid": Link(step="grid")}


def _button(name: str, repair: Correction) -> str:
    """Return the label of the button that makes a repair."""
    if repair.action == "move":
        matrix = np.reshape(repair.subject, (3, 2))[1:]  # type: ignore[call-overload]
        if matrix[0, 1]:
            return "Exchange the targets' x and y"
        verb = "Flip" if matrix.min() < 0 else "Move" if matrix.trace() == 2 else "Scale"
        return f"{verb} the targets"
    if name in _BUTTONS:
        return _BUTTONS[name]
    amount = float(repair.subject)  # type: ignore[arg-type]
    if repair.action == "relabel":
        return f"Move the labels {abs(amount):.0f} {direction(amount)}"
    unit = "ms" if repair.action == "shift" else "samples"
    return f"Shift the schedule by {length(amount, unit)}"


def _target_links(target: Target, finding: Finding) -> dict[str, Link]:
    links = {"Show me": Link(step=key("target", target), rows=target.samples.rows[finding.rows])}
    if finding.step in ("iteration", "vote", "recount", "polish"):
        step = {"Show the step": Link(key("fit", target), finding_step(finding), finding.rows)}
        links = step | links if len(finding.rows) else step
    if finding.code == "off_grid" and target.proposal is not None:
        links[f"Accept group {target.proposal}"] = Link(action=key("accept", target))
        if target.chosen_by == "grid":
            links["Take the largest"] = Link(action=key("largest", target))
    if finding.step == "grid" and target.placement and target.placement.rivals is not None:
        links["Show the rival"] = Link(step="rival")
    return links


def choices_card(cal: Calibration) -> list[Card]:
    """Return a card that lists the user's corrections, or no card if there are none."""
    text = " ".join(f"{choice!r}." for choice in cal.choices)
    links = {"Undo the last": Link(action="undo")}
    return [Card("Your choices", text, links=links)] if cal.choices else []
