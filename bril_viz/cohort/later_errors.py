"""A cohort's errors on gaze that was not fitted, and what is needed to follow its advice."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.prior import LabPrior
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.calibration.saved import ARRAYS
from bril_viz.cohort.entry import Entry

NUMBERS = (
    *("error_low", "error_high", "uncorrected_error", "showing_before", "showing_after"),
    *("validation_before", "validation_after"),
)


def later_row(cal: CalibrationRecord) -> dict[str, Any]:
    """Return the fields of a recording's row that are about later gaze."""
    frame, prior, recorded = cal.frame, cal.options.prior, None
    if frame.from_gaze or cal.on_screen:
        arrays = {name: getattr(frame.as_recorded, name).tolist() for name in ARRAYS}
        recorded = {"kind": frame.as_recorded.kind, **arrays}
    errors = (*cal.error_range, cal.uncorrected_error, *cal.showing_errors)
    posterior = cal.solution.posterior
    is_used = isinstance(prior, LabPrior) and posterior and posterior.errors is prior.errors
    return dict(zip(NUMBERS, errors, strict=False)) | {
        "recommended": cal.advice,
        "recommended_because": cal.advice_reason,
        "as_recorded": recorded,
        "prior_recordings": prior.recordings if prior and is_used else None,
    }


def as_recorded(entry: Entry) -> CalibratedMapping:
    """Return the mapping that only converts a recording's gaze to the unit of its targets."""
    stored = entry.row.get("as_recorded")
    if not stored or entry.saved is None:
        raise ValueError(f"The gaze of {entry.name} is not in screen units, so it needs a mapping.")
    no_points = np.empty((0, 2))
    setup = entry.saved.mapping().setup
    setup = replace(setup, looks=no_points, positions=no_points, errors=np.empty(0))
    centre, scale, coefficients = (np.array(stored[name], float) for name in ARRAYS)
    return CalibratedMapping(stored["kind"], centre, scale, coefficients, setup)


@dataclass(frozen=True)
class Validation:
    """Where the eye rested in a validation. Its errors follow from whichever mapping is current."""

    eye: str
    positions: list[list[float]]
    gaze: list[list[float]]

    @classmethod
    def of(cls, table: pd.DataFrame, eye: str) -> "Validation":
        """Keep the scored rows of what `Calibration.validate` returned."""
        scored = table.dropna(subset=["x", "y"])
        positions, gaze = scored[["target_x", "target_y"]], scored[["x", "y"]]
        return cls(eye, positions.to_numpy(float).tolist(), gaze.to_numpy(float).tolist())

    def errors(self, entry: Entry) -> dict[str, float]:
        """Return the median errors under the entry's mapping, if it has one for this eye."""
        if not (entry.saved and entry.row["mapping"] and entry.row["settings"]["eye"] == self.eye):
            return {}
        mappings = {"validation_after": entry.saved.mapping()}
        if entry.row["as_recorded"]:
            mappings["validation_before"] = as_recorded(entry)
        errors = {}
        for name, mapping in mappings.items():
            pair = np.array([mapping.transform(np.array(self.gaze)), self.positions])
            if geometry := mapping.setup.geometry:
                pair = geometry.to_degrees(pair)
            errors[name] = float(np.median(np.linalg.norm(pair[0] - pair[1], axis=1)))
        return errors


def validations_to_text(validations: Mapping[str, Validation]) -> str:
    return json.dumps({name: asdict(each) for name, each in validations.items()}) + "\n"


def validations_from_text(text: str, path: object) -> dict[str, Validation]:
    """Return the validations in the text of the file at `path`. Without text, there are none."""
    try:
        found = {name: Validation(**each) for name, each in json.loads(text or "{}").items()}
        for each in found.values():
            if np.array([each.positions, each.gaze], float).shape[2:] != (2,):
                raise ValueError("it holds no points")
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and validate again.") from error
    return found
