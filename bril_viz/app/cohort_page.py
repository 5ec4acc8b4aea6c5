"""Many recordings at once: the cohort's view, and its table, paragraph and report."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from bril_viz.app import gaze_settings as settings
from bril_viz.app.aligning import ALIGN_SECTION, cohort_view, make_cohort
from bril_viz.app.file_page import FilePage
from bril_viz.app.form import FormField, Values
from bril_viz.app.inputs import InputFile, PageResult, sort_out
from bril_viz.app.page import written_by
from bril_viz.app.parts import button
from bril_viz.app.schedules import schedule_options
from bril_viz.app.study import form_values, split_study, with_schedules_of
from bril_viz.cohort.names import file_stems, names_of_files, numbered, stem_of
from bril_viz.cohort.resuming import take_up
from bril_viz.cohort.store import EXCLUSIONS, FAILURES, failure_text
from bril_viz.cohort.study_file import StudyFile
from bril_viz.core.advice import Advice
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


def _study_of(view: Any) -> StudyFile:
    return view.cohort._study()


def _opened(file: InputFile) -> Any:
    """Return a file's content under its name, which the table gives as the source."""
    if not isinstance(file.content, bytes):
        return file.content
    stream = io.BytesIO(file.content)
    stream.name = file.name
    return stream


class CohortPage(FilePage):
    heading = "Calibrate a whole study"
    introduction = (
        "See every recording at a glance, worst first. Set rules of exclusion, and get the table "
        "and the paragraph for your paper."
    )
    formats = (
        "A recording of each participant, or one table with a column that names them. Add one "
        "schedule of targets for all, or one for each that is named after the recording. "
        "A Study file brings back your settings and decisions."
    )
    sections = (settings.with_column(_BY), ALIGN_SECTION, *settings.CALIBRATION_SECTIONS[1:])
    other_names = settings.OTHER_NAMES
    takes_several = True
    keeps_corrections = ("Study",)
    downloads: ClassVar = {
        "Study": ("-study.json", lambda view: _study_of(view).to_text()),
        "Table": ("-table.csv", lambda view: written_by(view.cohort.save_table, ".csv")),
        "Excel": ("-tables.xlsx", lambda view: written_by(view.cohort.save_table, ".xlsx")),
        "Paragraph": ("-methods.txt", lambda view: f"{view.cohort.methods}\n"),
        "Report": ("-report.html", to_html),
        "Mappings": ("-mappings.zip", _mappings),
    }

    def __init__(self) -> None:
        super().__init__(button("Add recordings…", self._invite_more))
        self._adding = False
        """Whether the next files join the cohort on show."""

    def corrections(self, view: Any) -> tuple[Any, ...]:
        study = _study_of(view)
        texts = [(saved.name, saved.text) for saved in study.corrections]
        decisions, rules = study.exclusions.decisions, study.exclusions.rules.criteria
        return (*texts, *decisions.items(), *rules.items(), *study.left_out.items())

    def _invite_more(self) -> None:
        self.invite_file()
        self._adding = True
        self.notify("Drop the recordings that are to join this study.", "info")

    def _cancel(self) -> None:
        super()._cancel()
        self._adding = False

    def receive(self, files: Sequence[InputFile]) -> None:
        files, study = split_study(files)
        recordings, saved = sort_out(files)
        if self.result and (self._adding or (study and not recordings)):
            shown = self.result.source
            have = [(file.name, file.content) for file in shown.members]
            new = [file for file in recordings if (file.name, file.content) not in have]
            recordings = sorted([*shown.members, *new], key=lambda file: file.name)
            study, self._adding = study or _study_of(self.result.view), False
        if not recordings:
            raise ValueError("Drop the recordings together with their study or calibrations.")
        first = recordings[0]
        name = first.name if len(recordings) == 1 else "cohort"
        source = InputFile(name, first.content, members=recordings, saved=saved, study=study)
        if not (study and study.recordings):
            return self.load(source)
        source, self._schedules = replace(source, schedules=self._schedules), ()
        values, _ = form_values(study, self.form.fields)
        return self.load(with_schedules_of(study, source), values)

    def build(self, source: InputFile, values: Values) -> PageResult:
        before = self.result if self.result and self.result.source is source else None
        study = _study_of(before.view) if before else source.study or StudyFile()
        if not before:
            saved = [replace(each, name=stem_of(each.name)) for each in source.saved]
            study = replace(study, corrections=[*study.corrections, *saved])
        options = form_values(study, self.form.fields)[1] | settings.fitting_options(values)
        options |= settings.reading_options(values) | schedule_options(source, values)
        names = numbered(names_of_files([Path(file.name) for file in source.members]))
        cohort = make_cohort(
            {name: _opened(file) for name, file in zip(names, source.members, strict=True)},
            values,
            study.left_out,
            progress=lambda done, total: self.post_progress(
                f"{done:,} of {total:,} recordings done…"
            ),
            **options,
        )
        if len(cohort.failures) == len(cohort):
            reason = next(iter(cohort.record.entries.values())).row["reason"]
            raise ValueError(Advice("No recording could be calibrated. ", reason))
        rules, problems = study.exclusions.rules, []
        if rules.max_error and rules.unit != cohort.record.unit:
            problems.append("The limit for the error was dropped, because the unit has changed.")
            exclusions = replace(study.exclusions, rules=replace(rules, max_error=None))
            study = replace(study, exclusions=exclusions)
        if before and not study.validations:  # New settings may give new samples: no note is due.
            study = replace(study, recordings={})
        problems += take_up(cohort, study)
        cohort.record = cohort.record.spelt(self.wording)
        about = counted(len(source.members), "file")
        continues = bool(not problems and (before or self._holds_all_work(study)))
        return PageResult(source, values, cohort_view(cohort), about, problems, continues=continues)

    def _holds_all_work(self, study: StudyFile) -> bool:
        """Tell whether a study is that of the cohort on show, as when recordings are added."""
        return bool(self.result and study.to_text() == _study_of(self.result.view).to_text())
