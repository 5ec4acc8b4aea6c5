"""The content of the JSON files that describe gaze in BIDS."""

import json
from dataclasses import astuple
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz import __version__
from bril_viz.core.advice import Advice, Option
from bril_viz.io.export.layout import likely_origin, reference_frame
from bril_viz.io.export.record import AppliedCalibration, GazeRecord, provenance
from bril_viz.io.export.timeline import Timeline

OWN_KEY = "BrilViz"
"""The key that marks a file as written by this package, which may therefore replace it."""
EVENT_COLUMNS = {
    "trial": "The trial.",
    "target": "The target that was shown.",
    "target_x": "The horizontal position of the target.",
    "target_y": "The vertical position of the target.",
}
PHYSIO_EVENTS = {
    "Columns": ["onset", "message"],
    "Description": "The messages of the recording.",
    "OnsetSource": "timestamp",
}
_PHYSIO_COLUMNS = {
    "x_coordinate": "The corrected horizontal position of the gaze.",
    "y_coordinate": "The corrected vertical position of the gaze.",
    "pupil_size": "The area or diameter of the pupil, in the tracker's own unit.",
    "raw_x": "The horizontal signal as it was recorded.",
    "raw_y": "The vertical signal as it was recorded.",
    **EVENT_COLUMNS,
}
_OF_SAMPLES = (
    *("Columns", "PhysioType", "RecordedEye", "SamplingFrequency", "timestamp"),
    *("SampleCoordinateSystem", "SampleCoordinateSystemDescription"),
)
_OF_CALIBRATION = (
    *("CalibrationCount", "CalibrationType", "CalibrationPosition", "CalibrationUnit"),
    *("AverageCalibrationError", "MaximalCalibrationError"),
)
_ORIGINS = {
    "top left": ["top", "left"],
    "bottom left": ["bottom", "left"],
    "centre": ["center", "center"],
}
_CALIBRATION_UNITS = {"px": "pixel", "mm": "mm", "cm": "cm"}


def existing_json(path: Path) -> dict[str, Any]:
    """Return the content of a JSON file, which is empty if there is none."""
    try:
        return dict(json.loads(path.read_bytes())) if path.is_file() else {}
    except (OSError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is in the way, and cannot be read as JSON ({error}).") from error


def dataset(name: str) -> dict[str, Any]:
    """Return the description of a new data set."""
    made_by = [{"Name": "bril_viz", "Version": __version__}]
    return {"Name": name, "BIDSVersion": "1.11.1", "DatasetType": "raw", "GeneratedBy": made_by}


def presentation(gaze: GazeRecord) -> tuple[dict[str, Any], list[str]]:
    """Return the description of the screen, which is empty unless all is known, and notes."""
    if None in (sizes := astuple(gaze.screen)):
        return {}, [
            Advice(
                'Without the whole screen, SampleCoordinateSystem is "custom". For '
                '"gaze-on-screen", '
                "give all five sizes of the screen with ",
                Option("screen"),
                " when you calibrate.",
            )
        ]
    width_px, height_px, width_mm, height_mm, distance_mm = sizes
    origin, notes = likely_origin(gaze)
    return {
        "ScreenDistance": distance_mm / 1000,
        "ScreenOrigin": _ORIGINS[origin],
        "ScreenResolution": [round(width_px), round(height_px)],
        "ScreenSize": [width_mm / 1000, height_mm / 1000],
    }, notes


def recorded_eye(eye: str) -> str:
    """Return what BIDS calls an eye."""
    return eye if eye in ("left", "right") else "cyclopean"


def physio(
    gaze: GazeRecord, eye: str, table: pd.DataFrame, timeline: Timeline, on_screen: bool
) -> dict[str, Any]:
    """Return the sidecar of one eye's samples."""
    content = {
        "Columns": list(table),
        "PhysioType": "eyetrack",
        "RecordedEye": recorded_eye(eye),
        "SampleCoordinateSystem": "gaze-on-screen" if on_screen else "custom",
        "SampleCoordinateSystemDescription": reference_frame(gaze),
        "SamplingFrequency": timeline.rate,
        "StartTime": 0,
        "timestamp": {"Description": "The time of the sample.", "Units": timeline.unit},
        **_columns(gaze, table),
    }
    if calibration := gaze.calibrations.get(eye):
        content |= _calibration(calibration)
    return content | {OWN_KEY: provenance(gaze)}


def added_by_lab(earlier: dict[str, Any]) -> dict[str, Any]:
    """Return the start time and the fields that `physio` never writes, from an earlier sidecar."""
    ours = {OWN_KEY, "TaskName", *_OF_SAMPLES, *_OF_CALIBRATION, *_PHYSIO_COLUMNS}
    return {key: value for key, value in earlier.items() if key not in ours}


def events(gaze: GazeRecord, table: pd.DataFrame) -> dict[str, Any]:
    """Return the description of the events' columns."""
    return _columns(gaze, table)


def _columns(gaze: GazeRecord, table: pd.DataFrame) -> dict[str, Any]:
    """Return the description and the unit of each column that this package made."""
    described = {name: {"Description": text} for name, text in _PHYSIO_COLUMNS.items()}
    for names, unit in (
        (("x_coordinate", "y_coordinate"), gaze.coordinates.unit),
        (("target_x", "target_y"), gaze.target_coordinates.unit),
    ):
        for name in names:
            described[name]["Units"] = "pixel" if unit == "px" else unit or "arbitrary"
    return {name: each for name, each in described.items() if name in table}


def _calibration(calibration: AppliedCalibration) -> dict[str, Any]:
    content: dict[str, Any] = {"CalibrationCount": 1}
    if count := len(calibration.positions):
        content["CalibrationType"] = f"HV{count}"
        if unit := _CALIBRATION_UNITS.get(str(calibration.unit)):
            content |= {"CalibrationPosition": calibration.positions, "CalibrationUnit": unit}
    if (errors := calibration.errors_in_degrees) is not None:
        content |= {
            "AverageCalibrationError": errors.mean(),
            "MaximalCalibrationError": errors.max(),
        }
    return content
