"""The work of `bril-viz calibrate` on one recording, which may run in another process."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.app.saved import SavedCalibration
from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.summary import as_text
from bril_viz.cli.messages import with_flags
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.sources import Member
from bril_viz.hosts.html import save_html
from bril_viz.widgets.calibration.view import CalibrationView


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is left of a calibration once its files are written."""

    entry: Entry
    table: pd.DataFrame | None = None
    printout: str = ""
    written: tuple[Path, ...] = ()
    error: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class CalibrationJob:
    member: Member
    options: dict[str, Any]
    """The arguments of `read` and `calibrate`."""
    json: Path | None
    html: Path | None
    overwrite: bool
    corrections: SavedCalibration | None = None
    """The corrections that a cohort's folder holds for this recording."""

    def __call__(self) -> Outcome:
        try:
            cal = self._calibration()
        except (ValueError, OSError) as error:
            return Outcome(Entry.failed(self.member.name, str(error)), error=str(error))
        written, problem = [], ""
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always", UserWarning)
            try:
                if self.json:
                    written.append(cal.save(self.json, overwrite=self.overwrite))
                if self.html:
                    written.append(save_html(CalibrationView(cal), self.html))
            except (ValueError, OSError) as error:
                problem = str(error)
        printout = "\n".join(map(with_flags, as_text(cal, most_findings=None).splitlines()))
        table = cal.table.assign(eye=cal.recording.eye)
        entry, said = Entry.of(self.member.name, cal, ""), tuple(str(w.message) for w in warned)
        return Outcome(entry, table, printout, tuple(written), problem, said)

    def _calibration(self) -> Calibration:
        """Return the calibration, with the corrections that its JSON file holds already."""
        reading = {k: v for k, v in self.options.items() if k in READING or k == "eye"}
        fitting = {k: v for k, v in self.options.items() if k not in reading}
        cal = calibrate(self.member.read(reading), **fitting)
        if self.corrections:
            return self.corrections.applied_to(cal)
        if "choices" in fitting or self.overwrite or not (self.json and self.json.is_file()):
            return cal
        # Corrections that were made on other samples do not apply, and `save` copies them aside.
        with suppress(ValueError):
            saved = SavedCalibration(self.json.name, self.json.read_bytes())
            return saved.applied_to(cal) if saved.has_corrections else cal
        return cal
