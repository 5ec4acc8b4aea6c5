"""The part of the Cohort page that aligns the participants with each other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bril_viz.app.form import FormField, FormSection, Values
from bril_viz.cohort.aligning.result import AlignedCohort
from bril_viz.cohort.aligning.run import align
from bril_viz.cohort.result import Cohort
from bril_viz.cohort.run import calibrate_many
from bril_viz.widgets.alignment.view import AlignmentView
from bril_viz.widgets.cohort.view import CohortView

ALIGN_SECTION = FormSection(
    "Without targets",
    (
        FormField("align", "Align to the others", "flag", "no", width=128),
        FormField("use", "Use stimuli", placeholder="all", width=128),
        FormField("skip", "Skip stimuli", placeholder="such as test*; end", width=152),
        FormField("groups", "Groups", "column", "one group"),
    ),
    "Calibrates from where the others looked at the same stimuli.",
)
_HINT = "If the study showed no targets, set “Align to the others” to yes in the settings."


def make_cohort(
    sources: Mapping[str, Any], values: Values, earlier: Mapping[str, str], **options: Any
) -> Cohort:
    """Calibrate or align, as the form says. Stimuli that were left out `earlier` stay out."""
    if not values.get("align"):
        calibrated = calibrate_many(sources, values.get("by"), **options)
        if (record := calibrated.record).table["mapping"].isna().all():
            calibrated.record = replace(record, notes=(*record.notes, _HINT))
        return calibrated
    for name in ("use", "skip"):
        if name in values:
            options[name] = [part.strip() for part in values[name].split(";") if part.strip()]
    options |= {name: values[name] for name in ("by", "groups") if name in values}
    cohort = align(sources, **options)
    for stimulus, reason in earlier.items():
        if stimulus in set(cohort.stimuli["stimulus"]):
            cohort.leave_out(stimulus, reason)
    return cohort


def cohort_view(cohort: Cohort) -> CohortView:
    return AlignmentView(cohort) if isinstance(cohort, AlignedCohort) else CohortView(cohort)
