"""A calibration's pages, and the sections that its saved report adds."""

from collections.abc import Sequence
from dataclasses import replace

from bril_viz.calibration.provenance import settings_of, versions
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.summary import condensed, headline, shown_diagnosis, source_of
from bril_viz.cohort.methods import methods_paragraph
from bril_viz.core.advice import joined
from bril_viz.diagnosis.findings import as_line
from bril_viz.gaze.recording import motion_of, summary_lines
from bril_viz.scenes.scene import Listing, Panel, Scene, Text, verdict_cell
from bril_viz.widgets.calibration.moving import moving_steps
from bril_viz.widgets.calibration.overview import overview_step
from bril_viz.widgets.calibration.plot_data import PlotData
from bril_viz.widgets.calibration.solution import solution_steps
from bril_viz.widgets.calibration.suspected import suspected
from bril_viz.widgets.calibration.target import target_step
from bril_viz.widgets.calibration.timeline import timeline_step


def calibration_scene(data: PlotData, notes: Sequence[str]) -> Scene:
    """Return the overview, a step for each target, the joint solution, and the timeline."""
    cal = data.cal
    moves = bool(motion_of(cal.recording))
    steps = [] if moves else [target_step(data, target) for target in cal.targets]
    if moves:
        first, *rest = moving_steps(data)
    elif data.one_cloud:
        first, *rest = [*steps, timeline_step(data)]
    else:
        timeline = timeline_step(data, *suspected(cal))
        first, *rest = [overview_step(data), *steps, *solution_steps(data), timeline]
    reading = [Text(joined(notes), title="How the data were read", key="notes")] if notes else []
    return Scene(
        [replace(first, content=lambda: [*first.panels, *reading]), *rest],
        source_of(cal),
        headline(cal),
        verdict_cell(shown_diagnosis(cal).verdict if data.one_cloud else cal.verdict),
        "tabs" if data.tabbed or moves else "steps",
        rows=data.rows,
    )


def report_panels(cal: Calibration) -> list[Panel]:
    """Return the sections that a saved report has below the view."""
    choices = "\n\n".join(f"{choice!r}." for choice in cal.choices)
    findings = map(as_line, condensed(shown_diagnosis(cal).findings))
    return [
        Text(methods_paragraph(cal), title="Methods"),
        Text(joined(findings, "\n\n") or "None.", title="All findings"),
        Text(choices or "None.", title="Corrections"),
        Text(joined(summary_lines(cal.recording), "\n\n"), title="Data"),
        Listing(["Setting", "Value"], _pairs(settings_of(cal)), title="Settings", width=6),
        Listing(["Software", "Version"], _pairs(versions()), title="Versions", width=6),
    ]


def _pairs(values: dict) -> list[list[str]]:
    return [[k, f"{v:g}" if isinstance(v, float) else str(v)] for k, v in values.items()]
