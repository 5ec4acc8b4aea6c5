"""Many recordings at once: the cohort's view, and its table, paragraph and report."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, ClassVar

from bril_viz.app import gaze_settings as settings
from bril_viz.app.aligning import ALIGN_SECTION, cohort_view, left_out, make_cohort
from bril_viz.app.file_page import FilePage
from bril_viz.app.form import FormField, Values
from bril_viz.app.inputs import InputFile, PageResult, sort_out
from bril_viz.app.page import written_by
from bril_viz.app.schedules import schedule_options
from bril_viz.calibration.restore import with_saved_choices
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.names import file_stems, names_of_files, numbered, stem_of
from bril_viz.cohort.result import Cohort
from bril_viz.cohort.store import EXCLUSIONS, FAILURES, failure_text
from bril_viz.core.advice import Advice, advice_of
from bril_viz.core.markup import counted
from bril_viz.hosts.html import to_html
from bril_viz.widgets.cohort.view import CohortView

_BY = FormField("by", "Participant", "column", "one per file")


def _mappings(view: CohortView) -> bytes:
    """Return a ZIP archive with the JSON file of each calibration, and with the exclusions."""
    record, content = view.cohort.record, io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, stem in file_stems(record.entries).items():
            entry = record.entries[name]
            if entry.saved:
                archive.writestr(f"{stem}.json", entry.saved.text)
            else:
                archive.writestr(f"{FAILURES}/{stem}.json", failure_text(entry))
        archive.writestr(EXCLUSIONS, record.exclusions.to_text())
        archive.writestr("table.csv", written_by(view.cohort.save_table, ".csv"))
    return content.getvalue()


class CohortPage(FilePage):
    heading = "Calibrate a whole study"
    introduction = (
        "See every recording at a glance, worst first. Set rules of exclusion, and get the table "
        "and the paragraph for your paper."
    )
    formats = (
        "A recording of each participant, or one table with a column that names them. Add one "
        "schedule of targets for all, or one for each that is named after the recording."
    )
    sections = (settings.with_column(_BY), ALIGN_SECTION, *settings.CALIBRATION_SECTIONS[1:])
    other_names = settings.OTHER_NAMES
    takes_several = True
    keeps_corrections = ("Mappings",)
    downloads: ClassVar = {
        "Table": ("-table.csv", lambda view: written_by(view.cohort.save_table, ".csv")),
        "Excel": ("-tables.xlsx", lambda view: written_by(view.cohort.save_table, ".xlsx")),
        "Paragraph": ("-methods.txt", lambda view: f"{view.cohort.methods}\n"),
        "Report": ("-report.html", to_html),
        "Mappings": ("-mappings.zip", _mappings),
    }

    def corrections(self, view: Any) -> tuple[Any, ...]:
        record = view.cohort.record
        texts = [(name, saved.text) for name, saved in _corrected(view.cohort).items()]
        return (*texts, *record.exclusions.decisions.items(), *left_out(view.cohort))

    def receive(self, files: Sequence[InputFile]) -> None:
        recordings, saved = sort_out(files)
        if not recordings:
            raise ValueError("Drop the recordings together with their calibrations.")
        first = recordings[0]
        name = first.name if len(recordings) == 1 else "cohort"
        self.load(InputFile(name, first.content, members=recordings, saved=saved))

    def build(self, source: InputFile, values: Values) -> PageResult:
        names = numbered(names_of_files([Path(file.name) for file in source.members]))
        before = self.result if self.result and self.result.source is source else None
        cohort = make_cohort(
            {name: file.content for name, file in zip(names, source.members, strict=True)},
            values,
            getattr(before and before.view, "cohort", None),
            progress=lambda done, total: self.post_progress(
                f"{done:,} of {total:,} recordings done…"
            ),
            **settings.reading_options(values) | schedule_options(source, values),
            **settings.fitting_options(values),
        )
        if len(cohort.failures) == len(cohort):
            reason = next(iter(cohort.record.entries.values())).row["reason"]
            raise ValueError(Advice("No recording could be calibrated. ", reason))
        if before:
            earlier: Cohort = before.view.cohort  # type: ignore[attr-defined]
            saved = _corrected(earlier)
            problems = _restore(cohort, saved) + _exclude_alike(cohort, earlier.record.exclusions)
        else:
            problems = _restore(cohort, {stem_of(each.name): each for each in source.saved})
        cohort.record = cohort.record.spelt(self.wording)
        about = counted(len(source.members), "file")
        continues = bool(before and not problems)
        return PageResult(source, values, cohort_view(cohort), about, problems, continues=continues)


def _corrected(cohort: Cohort) -> dict[str, SavedCalibration]:
    """Return, by its name, the saved calibration of each recording that has corrections."""
    entries = cohort.record.entries.values()
    return {each.name: each.saved for each in entries if each.saved and each.row["corrections"]}


def _restore(cohort: Cohort, saved: dict[str, SavedCalibration]) -> list[str]:
    """Apply saved corrections, each named after its recording. Return what did not apply."""
    names = {stem: name for name, stem in file_stems(cohort).items()}
    problems: list[str] = []
    for key, each in saved.items():
        try:
            if each.has_corrections:
                name = key if key in cohort else names.get(key, stem_of(each.source))
                cohort[name] = with_saved_choices(cohort[name], each)
        except ValueError as error:
            problems.append(f"The corrections of {each.name} were not applied. " + advice_of(error))
    return problems


def _exclude_alike(cohort: Cohort, earlier: Exclusions) -> list[str]:
    """Take over the rules and the decisions about exclusion. Return what did not apply."""
    rules, problems = asdict(earlier.rules), list[str]()
    if rules.pop("unit") != cohort.record.unit and rules.pop("max_error"):
        problems.append("The limit for the error was dropped, because the unit has changed.")
    cohort.set_rules(**rules)
    for name, decision in earlier.decisions.items():
        try:
            if decision.advice:
                cohort.overrule(name, decision.advice, decision.reason)
            else:
                (cohort.exclude if decision.excluded else cohort.include)(name, decision.reason)
        except ValueError as error:
            problems.append(f"Your decision about {name} was not applied. " + advice_of(error))
    return problems
