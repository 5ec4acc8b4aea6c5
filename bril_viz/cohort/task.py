"""The calibration of one recording of a batch."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bril_viz import __version__
from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.calibration.restore import with_saved_choices
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration, StaleCorrectionsError
from bril_viz.calibration.summary import NO_TARGETS, help_note, is_one_cloud
from bril_viz.cohort.digest import digest
from bril_viz.cohort.entry import ROW_VERSION, Entry
from bril_viz.cohort.rows import entry_of
from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice, ByHost
from bril_viz.gaze.recording import Recording


class NoTargetsError(ValueError):
    """Raised for a recording of a batch in which no targets were found."""


@dataclass(frozen=True, eq=False)
class RecordingTask:
    """Calibrates one recording, and returns its entry. It holds all that another process needs."""

    member: Member
    options: Mapping[str, Any]
    """Arguments of `read` and `calibrate`."""
    corrections: SavedCalibration | None = None
    """The cohort's corrections of this recording. If they no longer apply, the task fails."""
    stored: bool = False
    """Whether the result goes into a folder, and so needs a `key`."""
    resumed: SavedCalibration | None = None
    """Corrections to use in the absence of the cohort's, and only if they still apply."""
    alone: bool = False
    """Whether this is the only recording. It may then lack targets, and use several threads."""
    then: Callable[[Calibration], Any] | None = None
    """Further work that needs the samples. What it returns becomes the entry's `extra`."""

    @cached_property
    def key(self) -> str:
        """The checksum of all that the result depends on."""
        if not self.stored:
            return ""
        saved, member = self.corrections or self.resumed, self.member
        inputs = (member.source, member.problem, saved and saved.text)
        return digest(member.own(self.options), *inputs, __version__, ROW_VERSION)

    def __call__(self) -> Entry:
        cal = self.calibration()
        if is_one_cloud(cal) and not self.alone and self.options.get("target") is not False:
            raise NoTargetsError(help_note(cal.recording) or NO_TARGETS)
        entry = entry_of(self.member.name, cal, self.key)
        return replace(entry, extra=self.then(cal)) if self.then else entry

    def calibration(self) -> Calibration:
        """Read the recording, and return its calibration with the corrections applied."""
        reading = {k: v for k, v in self.options.items() if k in READING}
        fitting = {k: v for k, v in self.options.items() if k not in READING}
        if "eye" in fitting and not isinstance(self.member.source, Recording):
            reading["eye"] = fitting.pop("eye")  # Only `read` takes a single eye as "combined".
        fitting = {"n_jobs": None if self.alone else 1, "progress": False} | fitting
        cal = calibrate(self.member.read(reading), **fitting)
        if self.corrections:
            try:
                return with_saved_choices(cal, self.corrections)
            except StaleCorrectionsError as error:
                raise StaleCorrectionsError(
                    self._how_to_go_on(), error.file, error.cause
                ) from error
        if self.resumed:
            with suppress(StaleCorrectionsError):
                return with_saved_choices(cal, self.resumed)
        return cal

    def _how_to_go_on(self) -> Advice:
        anew = "start a new folder"
        return Advice(
            "Its stored corrections are damaged, or were made on other samples or with other "
            "options. They are kept. Go back to the earlier file and options, or ",
            ByHost(f"call cohort.reset({self.member.name!r}) to discard them", anew, anew),
            ".",
        )
