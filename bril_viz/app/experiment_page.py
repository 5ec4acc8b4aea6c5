"""The last step: apply a calibration to an experiment, and download the calibrated gaze."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bril_viz.app import gaze_settings as settings
from bril_viz.app.experiment_view import ExperimentView
from bril_viz.app.file_page import FilePage
from bril_viz.app.form import FormField, FormSection, Values
from bril_viz.app.inputs import InputFile, PageResult, sort_out
from bril_viz.app.page import written_by
from bril_viz.app.parts import fill, tag
from bril_viz.app.saved import only_one
from bril_viz.app.schedules import schedule_options
from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.core.arrays import Floats
from bril_viz.drift.estimate import estimate_drift
from bril_viz.drift.result import Drift, fit_drift

_OUTPUT = (
    FormField("degrees", "In degrees", "flag", "no", persistent=True),
    FormField("drift", "Correct drift", "flag", "no", persistent=True),
)
_NO_MAPPING = "There is no calibration yet. Make one under Calibration, or drop its JSON file here."


class Offer(NamedTuple):
    """A calibration for experiments. Two participants' files may have one name, so it has more."""

    mapping: CalibratedMapping | None
    samples: str
    """The checksum of the samples that it was made on."""


def _save(view: ExperimentView, path: Path) -> None:
    """Save the gaze, with notes that name the app's fields."""
    replace(view.gaze, notes=tuple(map(view.spelling, view.gaze.notes))).save(path)


def _details(view: ExperimentView) -> bytes:
    """Return the JSON file that `save` puts beside the table."""
    return written_by(lambda path: _save(view, path.with_suffix("")), ".parquet.json")


def _with_decisions_of(earlier: Drift, drift: Drift, convert: Callable[[Floats], Floats]) -> Drift:
    """Return `drift` with the decisions of `earlier`. `convert` puts positions into its unit."""
    checks, before = drift.checks, None
    if earlier.before_repair:
        before = _with_decisions_of(earlier.before_repair, drift, convert)
        checks = replace(checks, targets=convert(earlier.checks.targets))
    elif not earlier.overruled:
        return drift
    decided = fit_drift(drift.recording, drift.clock, checks, earlier.overruled)
    return replace(decided, before_repair=before)


class ExperimentPage(FilePage):
    heading = "Apply a calibration"
    introduction = "Map every sample to the screen. All rows and all other columns are kept."
    formats = "The experiment's recording, from the same tracker and eye as the calibration."
    sections = (
        settings.COLUMNS,
        FormSection("Result", _OUTPUT, "Drift is found from targets in the experiment."),
        *settings.READING_SECTIONS,
    )
    other_names = settings.OTHER_NAMES
    takes_several = True
    keeps_corrections = ("CSV", "Parquet")
    downloads: ClassVar = {
        "CSV": ("-calibrated.csv", lambda view: written_by(view.gaze.save, ".csv")),
        "Parquet": ("-calibrated.parquet", lambda view: written_by(view.gaze.save, ".parquet")),
        "Details": ("-calibrated.csv.json", _details),
    }

    def __init__(self) -> None:
        super().__init__()
        self._mapping: CalibratedMapping | None = None
        self._offered: Offer | None = None
        self._samples = self._samples_on_show = ""
        """The checksums for the next experiment's calibration, and for that of the one on show."""
        self._waiting: InputFile | None = None
        """An experiment that was dropped before any calibration."""
        fill(self.status, tag("p.notice.warn", _NO_MAPPING))

    def offer(self, offer: Offer | None, insist: bool = False) -> None:
        """Take the calibration page's mapping if it has changed, or if the user asks for it."""
        if offer is None or offer.mapping is self._mapping:
            return
        if insist or not self._offered or offer.mapping is not self._offered.mapping:
            self._offered = offer
            self._use(offer)
            self._apply_again()

    def corrections(self, view: Any) -> tuple[Any, ...]:
        drift = view.drift
        return (*drift.overruled, *(["repair"] if drift.before_repair else [])) if drift else ()

    def receive(self, files: Sequence[InputFile]) -> None:
        recordings, calibrations = sort_out(files)
        if len(recordings) > 1:
            raise ValueError("Drop one experiment at a time, with its calibration if you like.")
        if saved := only_one(calibrations):
            self._use(Offer(saved.mapping(), saved.fingerprint))
        if not recordings:
            self._apply_again()
        elif self._mapping is None:
            self._waiting = recordings[0]
            self.notify(f"{recordings[0].name} is waiting for its calibration.", "info")
        else:
            self._waiting = None
            self.load(recordings[0])

    def build(self, source: InputFile, values: Values) -> PageResult:
        is_on_show = self.result and self.result.source is source
        mapping = self._mapping_on_show() if is_on_show else self._mapping
        in_degrees = values.get("degrees", False)
        assert mapping is not None
        options: dict[str, Any] = settings.reading_options(values) | {"name": source.name}
        options |= schedule_options(source, values)
        mapped = mapping.apply(source.content, "deg" if in_degrees else "screen", **options)
        drift = estimate_drift(mapped) if values.get("drift") else None
        continues = False
        if drift and is_on_show and self.result:
            earlier = self.result.view.drift  # type: ignore[attr-defined]
            # In another unit the checks are the same, and so are the user's decisions on them.
            same = {**self.result.values, "degrees": in_degrees} == {
                **values,
                "degrees": in_degrees,
            }
            if earlier and same and len(earlier.checks) == len(drift.checks):
                convert: Callable[[Floats], Floats] = np.asarray
                geometry = mapping.setup.geometry
                if geometry and in_degrees != self.result.values.get("degrees", False):
                    convert = geometry.to_degrees if in_degrees else geometry.from_degrees
                drift, continues = _with_decisions_of(earlier, drift, convert), True
        view = ExperimentView(mapped, mapping, in_degrees, drift)
        about, messages = settings.about(view.gaze), settings.message_kinds(mapped)
        return PageResult(source, values, view, about, mapped.notes, messages, continues)

    def _mapping_on_show(self) -> CalibratedMapping | None:
        view = self.result and self.result.view
        return view.mapping if isinstance(view, ExperimentView) else None

    def _succeeded(self, result: PageResult) -> None:
        super()._succeeded(result)
        if self._mapping_on_show() is self._mapping:
            self._samples_on_show = self._samples

    def _use(self, offer: Offer) -> None:
        self._mapping, self._samples = offer
        if offer.mapping is None:
            fill(self.status, tag("p.notice.warn", _NO_MAPPING))
            return
        setup = offer.mapping.setup
        verdict = f" Its verdict is “{setup.verdict}”." if setup.verdict else ""
        tone = "warn" if setup.verdict in ("check", "unreliable") else "info"
        text = f"The calibration of {setup.source} will be applied.{verdict}"
        fill(self.status, tag(f"p.notice.{tone}", text))

    def _apply_again(self) -> None:
        if self._waiting:
            self.open([self._waiting])
        elif self.result and self._mapping and self._samples == self._samples_on_show:
            self.load(replace(self.result.source), self.result.values)
        elif self.result:
            self.invite_file()  # The experiment on show is probably of another participant.
