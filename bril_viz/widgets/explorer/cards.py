"""The verdict beside the explorer's title, and the cards below its steps."""

from collections.abc import Collection

from bril_viz.core.advice import WHERE
from bril_viz.core.markup import counted
from bril_viz.diagnosis.findings import Diagnosis, Finding
from bril_viz.engine.trace import Group
from bril_viz.scenes.layers import Link
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Card, Cell
from bril_viz.widgets.explorer import winner
from bril_viz.widgets.explorer.backdrop import Backdrop
from bril_viz.widgets.explorer.in_use import EstimateInUse

ACCEPT, USE_FIT, USE_SELECTION = "accept", "use-fit", "use-selection"
"""The actions of the cards' buttons."""


def badge(backdrop: Backdrop, diagnosis: Diagnosis, trial: bool) -> Cell:
    """Return the verdict. It is green only over a fit whose main group is in use."""
    verdict, in_use = diagnosis.verdict, backdrop.in_use
    doubt = "soft" if verdict == "ok" else TONES[verdict]
    if in_use and trial:
        return Cell("trial fit, not in use", doubt)
    if in_use and in_use.group is None:
        return Cell("dropped", "soft")
    if in_use and in_use.rejects(backdrop.trace):
        return Cell("main group not in use", doubt)
    return Cell(verdict, TONES[verdict])


def in_use_card(backdrop: Backdrop, in_use: EstimateInUse) -> Card:
    """Return the card that says which estimate the calibration uses, and who chose it."""
    title, group = f"In use: {in_use.describe(backdrop.trace)}", in_use.group
    links, text, verdict = {}, "", ""
    if group is not None:
        links[f"Show {counted(group.size, 'row')}"] = Link(step="result", rows=group.rows)
        text, verdict = _from_expected(backdrop, in_use, group), in_use.diagnosis.verdict
    if in_use.use_rows:
        links["Use the selected samples"] = Link(action=USE_SELECTION)
    return Card(title, text, tone=TONES.get(verdict, "soft"), badge=verdict, links=links)


def trial_card(backdrop: Backdrop) -> Card:
    """Return the card of a refit, which says how it compares with the estimate in use."""
    in_use, trace = backdrop.in_use, backdrop.trace
    text = "These settings apply here only: the view that this one came from keeps its fit."
    if in_use is None:
        return Card("A trial fit", text)
    text = _from_expected(backdrop, in_use, trace.groups[trace.main_group])
    advice = "The calibration does not change unless you keep it" + WHERE + "."
    links = {"Keep its main group for this target": Link(action=USE_FIT)}
    return Card("A trial fit", text, advice, links=links if in_use.use_rows else {})


def finding_card(finding: Finding, keys: Collection[str], in_use: EstimateInUse | None) -> Card:
    """Return a finding's card, which leads to one of the steps with these `keys`."""
    step = finding_step(finding) if finding_step(finding) in keys else "result"
    rows = finding.rows if len(finding.rows) else None
    label = "Show the step" if rows is None else f"Show {counted(len(rows), 'row')}"
    tone, links = TONES[finding.severity], {label: Link(step=step, rows=rows)}
    if finding.code == "off_grid" and in_use and in_use.accept and in_use.proposal is not None:
        links[f"Accept group {in_use.proposal}"] = Link(action=ACCEPT)
    return Card(finding.title, finding.message, finding.advice, tone, finding.severity, links)


def finding_step(finding: Finding) -> str:
    """Return the key of the explorer's step that shows a finding best."""
    if finding.step == "iteration":
        return "winner" if finding.iteration is None else winner.group_key(finding.iteration)
    return finding.step if finding.step in ("vote", "recount", "polish") else "result"


def _from_expected(backdrop: Backdrop, in_use: EstimateInUse, group: Group) -> str:
    if in_use.expected is None:
        return ""
    miss = backdrop.length(group.location - in_use.expected)
    return f"Its estimate lies {miss} from where the other targets put this one."
