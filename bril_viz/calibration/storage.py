"""Write a calibration as JSON and its table as CSV, and read its corrections back."""

import json
import math
import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.applying.stored import setup_to_json
from bril_viz.calibration.provenance import settings_of, versions
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.calibration.saved import (
    ARRAYS,
    FORMAT,
    VERSION,
    SavedCalibration,
    SavedSource,
    StaleCorrectionsError,
)
from bril_viz.core.advice import Advice, Option, advice_of, in_python
from bril_viz.core.arrays import Ints
from bril_viz.core.files import write_atomic
from bril_viz.core.guard import write_result
from bril_viz.core.markup import counted
from bril_viz.core.options import one_of
from bril_viz.gaze.fingerprint import fingerprint, saved_rows
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.schedule import stored_form
from bril_viz.io.export.tables import as_spreadsheet_text
from bril_viz.solver.corrections import ACTIONS, OF_TARGETS, Correction
from bril_viz.solver.problem import Problem
from bril_viz.solver.repairs import REPAIRS

_OR_LEAVE_OUT = in_python(", or leave choices out")


def save(cal: CalibrationRecord, path: str | os.PathLike[str], overwrite: bool = False) -> Path:
    """Write the calibration. A file with corrections that it lacks is first copied aside."""
    content, target = content_of(cal), Path(path).expanduser()
    if not overwrite and (lacking := _corrections_only_in(target, content)):
        earlier = target.read_bytes()
        copies = (target.with_stem(f"{target.stem}-earlier-{n}") for n in count(1))
        copy = next(each for each in copies if not each.exists() or each.read_bytes() == earlier)
        write_atomic(copy, earlier)
        warning = Advice(
            f"{target} held {counted(lacking, 'correction')} that this calibration lacks, and is "
            f"kept as {copy.name}. To go on from there, pass that file to calibrate as ",
            Option("choices"),
            ".",
        )
        warnings.warn(warning, stacklevel=3)
    return write_result(path, _as_text(content), "calibration", overwrite)


def _corrections_only_in(path: Path, new: dict[str, Any]) -> int:
    """Count the corrections in a saved calibration that the `new` content would not have."""
    try:
        saved = SavedCalibration.of(path).content
        if saved["recording"]["sha256"] != new["recording"]["sha256"]:
            return len(saved["choices"])
        return sum(choice not in new["choices"] for choice in saved["choices"])
    except (ValueError, KeyError, TypeError):  # There is no such file, or it is no calibration.
        return 0


def to_json(cal: CalibrationRecord) -> str:
    return _as_text(content_of(cal))


def _as_text(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def content_of(cal: CalibrationRecord) -> dict[str, Any]:
    """Return what the file of a calibration holds, as it will be read from there."""
    mapping, table = cal.mapping, cal.table.drop(columns="left_out_error")  # It is "accuracy" here.
    columns, schedule = table.columns.tolist(), cal.as_read.target_source.schedule
    content = {
        "format": FORMAT,
        "version": VERSION,
        "mapping": mapping
        and {"kind": mapping.kind, **{name: getattr(mapping, name).tolist() for name in ARRAYS}},
        "setup": mapping and setup_to_json(mapping.setup),
        "verdict": cal.verdict,
        "expected_error": cal.expected_error,
        "error_range": cal.error_range,
        "uncorrected_error": cal.uncorrected_error,
        "showing_errors": cal.showing_errors,
        "advice": cal.advice,
        "advice_reason": cal.advice_reason,
        "repeat": cal.repeat,
        "recording": {"source": cal.recording.source, "sha256": fingerprint(cal.as_read.samples)},
        "settings": settings_of(cal),
        "schedule": None if schedule is None else stored_form(schedule),
        "versions": versions(),
        "choices": [vars(choice) | {"rows": _runs(choice.rows)} for choice in cal.choices],
        "targets": [
            dict(zip(columns, row, strict=True)) for row in table.to_numpy(object).tolist()
        ],
    }
    return plain(content)


def plain(value: Any) -> Any:
    """Return a value in the types of JSON. That has no NaN, so an unknown number becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.generic):
        return plain(value.item())
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if value is pd.NA or value is pd.NaT else str(value)


def to_csv(table: pd.DataFrame) -> str:
    """Return CSV in which text that a spreadsheet takes for a formula gets an apostrophe."""
    return table.astype(object).map(as_spreadsheet_text).to_csv(index=False, lineterminator="\n")


def with_saved_schedule(recording: Recording, saved: SavedCalibration) -> Recording:
    """Return the recording with the calibration's schedule, unless it was given other targets."""
    if "targets" in recording.read_options:
        return recording
    # If the file is damaged or was made for another recording, `load_choices` says so.
    with suppress(ValueError):
        if (file := saved.schedule_file()) and saved_rows(recording, saved.fingerprint) is None:
            return recording.with_targets(file)
    return recording


def load_choices(source: SavedSource, problem: Problem) -> tuple[Correction, ...]:
    """Return the corrections of a saved calibration, or raise a `StaleCorrectionsError`."""
    saved, recording = SavedCalibration.of(source), problem.as_read.recording
    try:
        made_for, digest = saved.source, saved.fingerprint
        rows = saved_rows(recording, digest)
        with saved.undamaged() as content:
            choices = () if rows is None else tuple(_choice(c, rows) for c in content["choices"])
    except ValueError as error:
        raise StaleCorrectionsError(advice_of(error), saved.name, "damaged") from error
    if rows is None:
        message = Advice(
            f"The choices in {saved.name} were made on other samples (of {made_for}). Read the "
            "same file in the same way and for the same eye",
            _OR_LEAVE_OUT,
            ".",
        )
        raise StaleCorrectionsError(message, saved.name, "other_samples")
    samples = problem.as_read.samples
    if digest != fingerprint(recording.samples):
        # Version 0.1.0 counted hidden targets, whose corrections have nothing left to correct.
        shown = {each.name for each in samples}
        choices = tuple(c for c in choices if c.action not in OF_TARGETS or c.subject in shown)
    trials = {trial for each in samples for trial in pd.unique(each.trials)}
    for choice in choices:
        known = trials if choice.action == "drop_trial" else {each.name for each in samples}
        if not choice.is_repair and choice.subject not in known:
            message = Advice(
                f'The choice "{choice!r}" in {saved.name} names something that is not here. Read '
                "the recording with the same labels and window",
                _OR_LEAVE_OUT,
                ".",
            )
            raise StaleCorrectionsError(message, saved.name, "unknown_subject")
    return choices


def _choice(stored: dict[str, Any], saved: Ints) -> Correction:
    """Return a stored correction. `saved` has each sample's row as the file counts it."""
    rows = np.zeros(saved[-1] + 1, bool)
    for start, stop in stored["rows"]:
        rows[start:stop] = True
    action, location = one_of("action", stored["action"], ACTIONS), None
    if action in REPAIRS:
        return Correction(action, REPAIRS[action].parse(stored["subject"]))
    if action in ("accept", "choose"):
        x, y = map(float, stored["location"])
        location = (x, y)
    hash(stored["subject"])  # A list cannot be a label, and raises a TypeError here.
    return Correction(
        action, stored["subject"], location, tuple(np.flatnonzero(rows[saved]).tolist())
    )


def _runs(rows: Sequence[int]) -> list[list[int]]:
    """Return ascending row numbers as [start, stop) pairs, one for each unbroken run."""
    runs = np.split(np.array(rows, int), np.flatnonzero(np.diff(rows) != 1) + 1)
    return [[int(run[0]), int(run[-1]) + 1] for run in runs if len(run)]
