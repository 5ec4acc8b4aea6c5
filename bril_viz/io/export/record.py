"""The plain record of corrected gaze, which every export is made from."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bril_viz import __version__
from bril_viz.core.arrays import Floats
from bril_viz.core.guard import ProtectedFileError
from bril_viz.gaze.recording import Eye, Recording
from bril_viz.io.vendors.exported import DESCRIPTION

VERSION = 1


@dataclass(frozen=True, eq=False)
class AppliedCalibration:
    """What the exports tell of the calibration of one eye."""

    source: str
    verdict: str | None
    mapping: dict[str, Any]
    unit: str | None
    positions: Floats
    """The targets that the mapping was fitted to, in `unit`."""
    gaze: Floats
    """Where the mapping puts the look at each of them."""
    errors: Floats
    """The error on each of them when it is left out, in `error_unit`."""
    error_unit: str

    @property
    def errors_in_degrees(self) -> Floats | None:
        """The errors, or None unless all of them are known in degrees."""
        known = self.error_unit == "deg" and len(self.errors) and np.isfinite(self.errors).all()
        return self.errors if known else None


@dataclass(frozen=True, eq=False, repr=False)
class GazeRecord(Recording):
    """Corrected gaze and how it was made. `CorrectedRecording` adds the methods that export it."""

    raw_eyes: dict[str, Eye] = field(default_factory=dict)
    calibrations: dict[str, AppliedCalibration] = field(default_factory=dict)
    drift_checks: pd.DataFrame | None = None
    path: Path | None = None
    """The file that was read, if that is known."""
    _drifts_subtracted: int = 0


def drifts_subtracted(recording: Recording) -> int:
    """Return how many times the recording was corrected for drift since it was read."""
    return recording._drifts_subtracted if isinstance(recording, GazeRecord) else 0


def provenance(gaze: GazeRecord) -> dict[str, Any]:
    """Return how the gaze was made and how to read it, as values that JSON can hold."""
    checks = gaze.drift_checks
    return plain(
        {
            "format": DESCRIPTION,
            "version": VERSION,
            "made_with": f"bril_viz {__version__}",
            "source": gaze.source,
            "source_format": gaze.format,
            "eye": gaze.eye,
            "coordinates": asdict(gaze.coordinates),
            "target_coordinates": asdict(gaze.target_coordinates),
            "time_unit": gaze.time_unit,
            "rate": gaze.rate,
            "screen": asdict(gaze.screen),
            "lost": gaze.lost,
            "notes": gaze.notes,
            "calibrations": {eye: asdict(each) for eye, each in gaze.calibrations.items()},
            "drift_checks": None if checks is None else checks.reset_index().to_dict("records"),
        }
    )


def plain(value: Any) -> Any:
    """Return nested values with lists for arrays, and with None for what is missing or infinite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if pd.isna(value) or value in (np.inf, -np.inf):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def json_text(content: dict[str, Any]) -> str:
    """Return the text of a JSON file."""
    return json.dumps(plain(content), indent=1, ensure_ascii=False) + "\n"


def is_source(gaze: GazeRecord, target: Path, is_export: bool = False) -> bool:
    """Tell whether `target` may be a file that the gaze was made from.

    Of a calibration's recording only the name is known. A file with such a name counts, unless it
    `is_export`, that is, was evidently written by this package.
    """
    if not target.is_file():
        return False
    is_read = gaze.path is not None and gaze.path.exists() and target.samefile(gaze.path)
    names = {gaze.source, *(each.source for each in gaze.calibrations.values())}
    return is_read or (target.name in names and not is_export)


def refuse_input(gaze: GazeRecord, target: Path, is_export: bool = False) -> None:
    """Raise if `is_source`. In BIDS, FIF and NWB, not even ``overwrite`` replaces the recording."""
    if is_source(gaze, target, is_export):
        raise ProtectedFileError(
            f"{target} is named like a file that this gaze was made from, and is not replaced. "
            "Choose another name or folder."
        )
