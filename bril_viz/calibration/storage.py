"""The JSON file of a calibration (see docs/reference/stored-formats.md), and its table as CSV."""

import json
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.applying.stored import setup_from_json, setup_to_json
from bril_viz.calibration.provenance import settings_of, versions
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.arrays import Ints
from bril_viz.core.files import write_atomic
from bril_viz.core.markup import counted
from bril_viz.core.options import one_of
from bril_viz.gaze.fingerprint import fingerprint, saved_rows
from bril_viz.gaze.recording import Recording
from bril_viz.io.export.tables import as_spreadsheet_text
from bril_viz.solver.corrections import ACTIONS, Correction
from bril_viz.solver.mapping.kinds import SHAPES
from bril_viz.solver.samples import Samples

FORMAT, VERSION = "bril-viz calibration", 1
MAX_BYTES = 50_000_000
"""Far more than any calibration needs. It keeps a wrong file from being read whole."""
_ARRAYS = ("centre", "scale", "coefficients")


def save(cal: CalibrationRecord, path: str | os.PathLike[str], overwrite: bool = False) -> Path:
    """Write the calibration. A file with corrections that it lacks is first copied aside."""
    text, target = to_json(cal), Path(path).expanduser()
    if not overwrite and (lacking := _corrections_only_in(target, json.loads(text))):
        earlier = target.read_bytes()
        copies = (target.with_stem(f"{target.stem}-earlier-{n}") for n in count(1))
        copy = next(each for each in copies if not each.exists() or each.read_bytes() == earlier)
        write_atomic(copy, earlier)
        warnings.warn(
            f"{target} held {counted(lacking, 'correction')} that this calibration lacks, and is "
            f"kept as {copy.name}. To go on from there, pass that file to calibrate as choices=.",
            stacklevel=3,
        )
    return write_atomic(path, text)


def _corrections_only_in(path: Path, new: dict[str, Any]) -> int:
    """Count the corrections in a saved calibration that the `new` content would not have."""
    try:
        saved = _open(path)
        if saved["recording"]["sha256"] != new["recording"]["sha256"]:
            return len(saved["choices"])
        return sum(choice not in new["choices"] for choice in saved["choices"])
    except (ValueError, KeyError, TypeError):  # There is no such file, or it is no calibration.
        return 0


def to_json(cal: CalibrationRecord) -> str:
    mapping, table = cal.mapping, cal.table.astype(object)
    content = {
        "format": FORMAT,
        "version": VERSION,
        "mapping": mapping
        and {"kind": mapping.kind, **{name: getattr(mapping, name).tolist() for name in _ARRAYS}},
        "setup": mapping and setup_to_json(mapping.setup),
        "verdict": cal.verdict,
        "expected_error": cal.expected_error if np.isfinite(cal.expected_error) else None,
        "repeat": cal.repeat,
        "recording": {"source": cal.recording.source, "sha256": fingerprint(cal.recording.samples)},
        "settings": settings_of(cal),
        "versions": versions(),
        "choices": [vars(choice) | {"rows": _runs(choice.rows)} for choice in cal.choices],
        "targets": table.where(table.notna(), None).to_dict("records"),
    }
    return json.dumps(content, indent=1, allow_nan=False, default=_plain) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """Return CSV in which text that a spreadsheet takes for a formula gets an apostrophe."""
    return table.astype(object).map(as_spreadsheet_text).to_csv(index=False, lineterminator="\n")


@contextmanager
def as_file(content: bytes) -> Iterator[Path]:
    """Provide a temporary file with a saved calibration in it."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "calibration.json")
        path.write_bytes(content)
        yield path


def load_mapping(path: str | os.PathLike[str]) -> CalibratedMapping:
    """Read the mapping from a file that `Calibration.save` wrote.

    Returns
    -------
    CalibratedMapping
        Its `apply` takes a whole recording to the screen, and its `transform` single points.

    See Also
    --------
    calibrate : Makes the calibration that is saved.

    Examples
    --------
    >>> import tempfile, bril_viz as bv
    >>> cal = bv.calibrate(bv.datasets.example())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mapping = bv.load_mapping(cal.save(f"{folder}/calibration.json"))
    >>> bool((mapping.transform([3000, -1500]) == cal.transform([3000, -1500])).all())
    True
    """
    content = _open(path)
    if content.get("mapping", "absent") is None:
        raise ValueError(f"{path} holds a calibration whose targets determined no mapping.")
    with _undamaged(path):
        stored = content["mapping"]
        centre, scale, coefficients = (np.array(stored[name], float) for name in _ARRAYS)
        shapes = (centre.shape, scale.shape, coefficients.shape)
        if shapes != ((2,), (2,), SHAPES[one_of("kind", stored["kind"], SHAPES)]):
            raise ValueError("its arrays have the wrong shapes")
        if not (np.isfinite([*centre, *scale, *coefficients.flat]).all() and scale.all()):
            raise ValueError("it holds numbers that cannot be used")
        setup = setup_from_json(content)
        return CalibratedMapping(stored["kind"], centre, scale, coefficients, setup)


def load_choices(
    path: str | os.PathLike[str], recording: Recording, samples: Sequence[Samples]
) -> tuple[Correction, ...]:
    """Read the corrections from a saved calibration, if they were made on these samples."""
    content = _open(path)
    with _undamaged(path):
        made_for, digest = content["recording"]["source"], content["recording"]["sha256"]
    rows = saved_rows(recording, digest)
    if rows is None:
        raise ValueError(
            f"The choices in {path} were made on other samples (of {made_for}). Read the same "
            "file in the same way and for the same eye, or leave choices out."
        )
    with _undamaged(path):
        choices = tuple(_choice(stored, rows) for stored in content["choices"])
    if digest != fingerprint(recording.samples):
        # Version 0.1.0 counted hidden targets, whose corrections have nothing left to correct.
        shown = {each.name for each in samples}
        choices = tuple(c for c in choices if c.action == "drop_trial" or c.subject in shown)
    trials = {trial for each in samples for trial in pd.unique(each.trials)}
    for choice in choices:
        known = trials if choice.action == "drop_trial" else {each.name for each in samples}
        if choice.subject not in known:
            raise ValueError(
                f'The choice "{choice!r}" in {path} names something that is not here. Read the '
                "recording with the same labels and window, or leave choices out."
            )
    return choices


def _choice(stored: dict[str, Any], saved: Ints) -> Correction:
    """Return a stored correction. `saved` has each sample's row as the file counts it."""
    rows = np.zeros(saved[-1] + 1, bool)
    for start, stop in stored["rows"]:
        rows[start:stop] = True
    action, location = one_of("action", stored["action"], ACTIONS), None
    if action in ("accept", "choose"):
        x, y = map(float, stored["location"])
        location = (x, y)
    hash(stored["subject"])  # A list cannot be a label, and raises a TypeError here.
    return Correction(
        action, stored["subject"], location, tuple(np.flatnonzero(rows[saved]).tolist())
    )


def _open(path: str | os.PathLike[str]) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"Pass the path of a saved calibration, not a {type(path).__name__}.")
    try:
        with Path(path).expanduser().open("rb") as stream:
            content = json.loads(stream.read(MAX_BYTES))
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ValueError(f"{path} is not a whole calibration file, as cal.save(path) writes it.")
    if content.get("version") != VERSION:
        raise ValueError(
            f"{path} has format version {content.get('version')!r}, and this bril_viz reads "
            f"version {VERSION}. Upgrade bril_viz."
        )
    return content


@contextmanager
def _undamaged(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged ({error}). Save the calibration again.") from error


def _runs(rows: Sequence[int]) -> list[list[int]]:
    """Return ascending row numbers as [start, stop) pairs, one for each unbroken run."""
    runs = np.split(np.array(rows, int), np.flatnonzero(np.diff(rows) != 1) + 1)
    return [[int(run[0]), int(run[-1]) + 1] for run in runs if len(run)]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else str(value)
