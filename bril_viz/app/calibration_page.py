"""The first page: calibrate a recording, correct it, and download the results."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from bril_viz.app import gaze_settings as settings
from bril_viz.app.experiment_page import Offer
from bril_viz.app.file_page import FilePage
from bril_viz.app.form import Values
from bril_viz.app.inputs import InputFile, PageResult, sort_out
from bril_viz.app.parts import button
from bril_viz.app.saved import fitting_values, only_one, reading_values
from bril_viz.app.schedules import schedule_in, schedule_options
from bril_viz.app.study import has_study
from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.calibrate import calibrate
from bril_viz.calibration.restore import with_saved_choices
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.calibration.storage import to_csv, to_json
from bril_viz.calibration.summary import reading_notes
from bril_viz.core.files import bundled
from bril_viz.core.markup import counted
from bril_viz.datasets import example
from bril_viz.gaze.fingerprint import fingerprint
from bril_viz.gaze.recording import Recording
from bril_viz.hosts.html import to_html
from bril_viz.io.read import read
from bril_viz.simulate.gaze import simulate_gaze
from bril_viz.widgets.calibration.picking_view import PickingView, with_earlier_targets
from bril_viz.widgets.calibration.view import CalibrationView


def _bundled_example() -> tuple[InputFile, Values]:
    known = example()
    metadata = {"screen": known.screen, "y_down": known.y_down}
    return InputFile(known.source, bundled("data") / known.source, metadata), {}


def _difficult_example() -> tuple[InputFile, Values]:
    simulated = simulate_gaze({2: "tie", 5: "drift", 8: "loss", 11: "stuck"}, targets=13)
    samples = simulated.samples.rename(columns={"time": "time_ms"})
    return InputFile("difficult session", samples, _bundled_example()[0].metadata), {}


class CalibrationPage(FilePage):
    heading = "Calibrate a recording"
    introduction = (
        "Find where the eye was on each target, even if the subject often looked away. "
        "Your file stays on this computer."
    )
    formats = (
        "Exports of EyeLink, Tobii, Pupil Labs, Gazepoint, SMI, PsychoPy, MonkeyLogic, jsPsych and "
        "others, or any table. Several files make a cohort. A schedule of targets goes with "
        "its recording. A saved mapping brings back its corrections."
    )
    examples: ClassVar = {
        "One misleading target": _bundled_example,
        "A difficult session": _difficult_example,
    }
    sections = settings.CALIBRATION_SECTIONS
    other_names = settings.OTHER_NAMES
    takes_several = True
    keeps_corrections = ("Mapping",)
    downloads: ClassVar = {
        "Table": ("-table.csv", lambda view: to_csv(view.calibration.table)),
        "Mapping": ("-mapping.json", lambda view: to_json(view.calibration)),
        "Report": ("-report.html", to_html),
    }

    def __init__(
        self, open_cohort: Callable[[Sequence[InputFile]], None], go_on: Callable[[], None]
    ) -> None:
        """`open_cohort` takes several recordings, and `go_on` shows the experiment's page."""
        super().__init__(button("Apply to an experiment", self._apply_shown, "primary"))
        self._open_cohort, self._go_on = open_cohort, go_on
        self._waiting: SavedCalibration | None = None
        """A saved calibration whose recording has not been dropped yet."""
        self._saved_mapping: CalibratedMapping | None = None

    @property
    def calibration(self) -> Calibration | None:
        """The calibration on show, with its corrections."""
        return self.result and self.result.view.calibration  # type: ignore[attr-defined,return-value]

    @property
    def offered(self) -> Offer | None:
        """What an experiment is to have: the mapping on show, or a saved one dropped since."""
        if self._waiting:
            return Offer(self._saved_mapping, self._waiting.fingerprint)
        cal = self.calibration
        return Offer(cal.mapping, fingerprint(cal.as_read.samples)) if cal else None

    def _apply_shown(self) -> None:
        self._waiting = None
        self.notify()
        self._go_on()

    def corrections(self, view: Any) -> tuple[Any, ...]:
        targets = view.unsaved_targets if isinstance(view, PickingView) else ()
        return (*view.calibration.choices, *targets)

    def receive(self, files: Sequence[InputFile]) -> None:
        recordings, calibrations = sort_out(files)
        if len(recordings) > 1 or has_study(files):
            schedules, self._schedules = self._schedules, ()
            return self._open_cohort([*files, *schedules])
        saved = only_one(calibrations)
        if recordings:
            if not saved and self._waiting and self._waiting.source == recordings[0].name:
                saved = self._waiting
            self._waiting = None
            self.load(replace(recordings[0], saved=[saved] if saved else ()))
        elif saved and self.result and self.calibration and saved.is_for(self.calibration.as_read):
            self.load(replace(self.result.source, saved=[saved]), self.result.values)
        elif saved:
            self._saved_mapping, self._waiting = saved.mapping(), saved
            self.notify(
                f"{saved.name} is the calibration of {saved.source}. Drop that recording here to "
                "go on correcting it, or open Experiment to apply it to another.",
                "info",
            )

    def build(self, source: InputFile, values: Values) -> PageResult:
        before = self.result if self.result and self.result.source is source else None
        if source.saved and not before:
            return self._restore(source, values)
        earlier = self.calibration if before else None
        reread = not before or any(
            values.get(name) != before.values.get(name)
            for name in (*settings.READ_OPTIONS, "after")
        )
        recording = _read(source, values) if reread or not earlier else earlier.recording
        recording, draft = with_earlier_targets(recording, before.view if before else None)
        cal = _calibrate(recording, values)
        corrected = earlier and _with_corrections_of(earlier, cal)
        result = _result(source, values, corrected or cal, continues=bool(corrected))
        if draft is None:
            return result
        view = PickingView(corrected or cal, (), draft)
        view.listeners.append(lambda *_: self.worker.post(self._describe_anew))
        return replace(result, view=view)

    def _describe_anew(self) -> None:
        """Keep the lines above the view true while the user sets the targets."""
        if self.result and (cal := self.calibration):
            about, notes = settings.about(cal.recording), reading_notes(cal)
            self.describe(replace(self.result, about=about, notes=notes))

    def _restore(self, source: InputFile, values: Values) -> PageResult:
        """Calibrate with the settings and corrections of a saved calibration."""
        (saved,) = source.saved
        values = reading_values(saved, values)
        source = replace(source, schedules=schedule_in(saved) or source.schedules)
        recording = _read(source, values)
        values |= fitting_values(saved, recording)
        cal = with_saved_choices(_calibrate(recording, values), saved)
        note = f"The settings and {counted(len(cal.choices), 'correction')} are from {saved.name}."
        return _result(source, values, cal, note)


def _read(source: InputFile, values: Values) -> Recording:
    options = settings.reading_options(values) | schedule_options(source, values)
    recording = read(source.content, name=source.name, **options)
    return replace(recording, **source.metadata)


def _calibrate(recording: Recording, values: Values) -> Calibration:
    options = settings.fitting_options(values)
    if "screen" in options and not (vars(recording.screen) | options["screen"])["distance_mm"]:
        raise ValueError("Results in degrees also need the screen's “Distance (mm)”.")
    return calibrate(recording, progress=False, **options)


def _with_corrections_of(earlier: Calibration, cal: Calibration) -> Calibration | None:
    """Return `cal` with the earlier corrections, or None if they do not apply to it."""
    if not earlier.choices:
        return cal
    try:
        return with_saved_choices(cal, SavedCalibration("", to_json(earlier)))
    except ValueError:  # The samples are others, or a chosen group lies outside the new window.
        return None


def _result(
    source: InputFile, values: Values, cal: Calibration, *notes: str, continues: bool = False
) -> PageResult:
    about, messages = settings.about(cal.recording), settings.message_kinds(cal.recording)
    view = CalibrationView(cal)
    return PageResult(
        source, values, view, about, [*notes, *reading_notes(cal)], messages, continues
    )
