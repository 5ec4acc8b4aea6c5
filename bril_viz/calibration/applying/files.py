"""From an experiment's file to calibrated gaze on disk, for the command line and the app."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, get_args

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.core.advice import PYTHON, Spelling
from bril_viz.core.guard import check_replaceable
from bril_viz.core.options import one_of
from bril_viz.io.export.corrected import CorrectedRecording
from bril_viz.io.export.record import refuse_input
from bril_viz.io.export.tables import TableFormat

OutputFormat = Literal[TableFormat, "bids", "fif", "nwb"]


def apply_and_write(
    mapping: CalibratedMapping,
    source: Any,
    out: str | os.PathLike[str],
    format: OutputFormat = "csv",
    details: dict[str, Any] | None = None,
    spelling: Spelling = PYTHON,
    check: Callable[[CorrectedRecording], None] | None = None,
    **options: Any,
) -> tuple[CorrectedRecording, list[Path]]:
    """Apply a mapping, write the result, and return it with the files that hold its samples.

    `options` are those of `CalibratedMapping.apply`, such as ``unit`` and ``drift``. `write_gaze`
    explains the other arguments. The notes are written, and returned, in `spelling`. `check` may
    raise an error before anything is written.
    """
    one_of("format", format, get_args(OutputFormat))
    gaze = mapping.apply(source, **options)
    if check:
        check(gaze)
    gaze = replace(gaze, notes=tuple(map(spelling, gaze.notes)))
    return gaze, write_gaze(gaze, out, format, details)


def write_gaze(
    gaze: CorrectedRecording,
    out: str | os.PathLike[str],
    format: OutputFormat = "csv",
    details: dict[str, Any] | None = None,
) -> list[Path]:
    """Write the gaze in a named format, and return the files that hold its samples.

    For "bids", `out` is the root of the data set. Otherwise it is a file, whose name gains the
    format's ending if it lacks it. `details` has further arguments of `to_bids` (which needs
    ``subject`` and ``task``) or of `to_nwb`, or ``overwrite`` for the other formats.
    """
    details = details or {}
    if one_of("format", format, get_args(OutputFormat)) == "bids":
        if not {"subject", "task"} <= details.keys():
            raise ValueError("BIDS needs a label for the subject and one for the task.")
        return gaze.to_bids(out, **details)
    path = Path(out).expanduser()
    if not path.name.lower().endswith(f".{format}"):
        # MNE expects its files to be named like this.
        path = Path(f"{path}_raw.fif" if format == "fif" else f"{path}.{format}")
    if format == "nwb":
        return [gaze.to_nwb(path, **details)]
    overwrite = details.get("overwrite", False)
    if format != "fif":
        return [gaze.save(path, overwrite=overwrite)]
    refuse_input(gaze, path)
    check_replaceable(path, "gaze", overwrite)  # MNE's own refusal would not name the flag.
    try:
        return list(gaze.to_mne().save(path, fmt="double", verbose="error", **details))
    except OSError as error:
        raise ValueError(f"Cannot write {path}: {error.strerror or error}") from error
