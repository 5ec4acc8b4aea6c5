"""The explorer's scene: every step of a fit, the short story through them, and the findings."""

from functools import cache, partial

import pandas as pd

from bril_viz.core.markup import counted
from bril_viz.diagnosis.findings import Diagnosis
from bril_viz.scenes import numbers
from bril_viz.scenes.scene import Cards, Rows, Scene
from bril_viz.widgets.explorer import cards, confidence, consensus, ends, winner
from bril_viz.widgets.explorer.backdrop import Backdrop
from bril_viz.widgets.explorer.iteration import IterationSteps

_STORY = (
    "data",
    "subsample",
    "iteration-1-bootstrap",
    "iteration-1-unimodality",
    "iteration-1-normality",
    "iteration-1-group",
    "iterations",
    "winner",
    "vote",
    "recount",
    "polish",
    "result",
)
"""The default path. A fit has only those of these steps that it took."""


def explorer_scene(
    backdrop: Backdrop, diagnosis: Diagnosis, title: str, extra: pd.DataFrame | None, trial: bool
) -> Scene:
    """Return the scene, which opens on the result. A step's panels are built when it is shown.

    `trial` says that this is a refit of what another view handed over.
    """
    trace, in_use = backdrop.trace, backdrop.in_use
    steps = ends.first_steps(backdrop)
    for position in range(len(trace.run.iterations)):
        steps += IterationSteps(backdrop, position)
    steps += [*winner.steps(backdrop), *consensus.steps(backdrop)]
    # Warnings and choices name groups by their numbers.
    numbered = in_use is not None or diagnosis.verdict != "ok"
    region = None
    # A calibration has a region of its own, which also allows for the trials and the grid.
    if in_use is None and len(trace.free_columns):
        region = cache(partial(confidence.region_of, backdrop, diagnosis))
        steps.append(confidence.step(backdrop, region))
    steps.append(ends.result_step(backdrop, trial, numbered, region))

    table, keys = trace.table, {step.key for step in steps}
    columns = dict(zip(backdrop.names, table.values.T, strict=True)) if backdrop.p > 2 else {}
    if extra is not None:
        shown = [name for name in extra if name not in table.columns and extra[name].nunique() > 1]
        columns |= {name: extra[name] for name in shown if name in ("time", "trial")}
    positional = table.index.equals(pd.RangeIndex(len(table.index)))

    facts = [
        counted(len(backdrop.rows)),
        f"{trace.settings.variant} variant",
        f"{numbers.depth_name(trace.settings.depth)} depth",
    ]
    footer = [cards.finding_card(finding, keys, in_use) for finding in diagnosis.findings]
    if trial:
        footer.insert(0, cards.trial_card(backdrop))
    elif in_use:
        facts.insert(0, f"In use: {in_use.describe(trace)}")
        footer.insert(0, cards.in_use_card(backdrop, in_use))
    searched = len(trace.free_columns) > 0
    return Scene(
        steps,
        title or "Main mode",
        " · ".join(facts),
        cards.badge(backdrop, diagnosis, trial),
        start=len(steps) - 1,
        rows=Rows(None if positional else table.index, columns),
        footer=[Cards(footer, 260, title="Findings", key="findings")] if footer else (),
        story=[key for key in _STORY if key in keys] if searched else ["data", "result"],
    )
