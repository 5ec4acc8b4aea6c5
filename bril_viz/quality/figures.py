"""The figures of data quality for each eye and target of a calibration.

The standard figures follow Niehorster and others (2026), and are taken over all valid samples.
docs/reference/tables.md defines them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.quality import BCEA_LEVEL
from bril_viz.quality.validation import latest_validation
from bril_viz.solver.pursuit.record import Stretch
from bril_viz.solver.target import Target

SPATIAL = ("accuracy", "rms_s2s", "sd", "bcea")
STANDARD = (*SPATIAL, "loss", "effective_hz")
ROBUST = (*(f"robust_{name}" for name in SPATIAL), "robust_share")
_COLUMNS = (
    *("eye", "target", *STANDARD, *ROBUST),
    *("invalid", "samples", "target_x", "target_y", "unit", "gaze"),
)
AS_RECORDED = "as recorded"
MAPPED = "mapped"
RAW = "raw"
MAX_UNCHECKED_OFFSET = 10
"""Where there are too few targets to tell, gaze within this many degrees of them is taken to be in
their units. No calibrated tracker is off by more."""


def quality_table(cal: CalibrationRecord) -> pd.DataFrame:
    """Return a row per eye and target, with the standard figures and the robust ones."""
    recording, gaze = cal.recording, gaze_kind(cal)
    convert, unit = _conversion(cal, gaze)
    seconds, interval = recording.seconds, recording.interval
    rows = []
    for eye in separate_eyes(cal) if gaze == AS_RECORDED else [recording.eye]:
        channel = recording.eyes[eye]
        for target in cal.targets:
            own = target.samples.rows
            points = np.column_stack([channel.x[own], channel.y[own]])
            points[~np.isfinite(points).all(axis=1)] = np.nan
            continues = _continues(target)
            n_valid = int(np.isfinite(points[:, 0]).sum())
            expected = len(own) + recording.count_absent(own)
            duration = _duration(seconds, own, continues, interval)
            position, seen = target.samples.position, convert(points)
            if gaze == RAW:
                position = np.full(2, np.nan)
            elif cal.frame.geometry:
                position = cal.frame.geometry.to_degrees(position)
            if isinstance(target, Stretch):
                seen = seen - (_path_of(target, cal) - position)
            rows.append(
                {
                    "eye": eye,
                    "target": target.name,
                    **_standard_and_robust(target, seen, position, continues, unit),
                    "loss": 1 - n_valid / expected if expected else np.nan,
                    "invalid": 1 - n_valid / len(own) if len(own) else np.nan,
                    "effective_hz": n_valid / duration if duration > 0 else np.nan,
                    "samples": n_valid,
                    **dict(zip(("target_x", "target_y"), target.samples.position, strict=True)),
                    "unit": unit,
                    "gaze": gaze,
                }
            )
    table = pd.DataFrame({name: [row.get(name, np.nan) for row in rows] for name in _COLUMNS})
    if not len(recording.messages):
        return table
    first_row = min(target.samples.rows.min(initial=len(recording)) for target in cal.targets)
    validation = latest_validation(recording, first_row)
    return table.merge(validation, on="eye", how="left") if len(validation) else table


def gaze_kind(cal: CalibrationRecord) -> str:
    """Return which gaze the figures are of: as recorded, mapped, or raw for want of a mapping."""
    recording = cal.recording
    if cal.on_screen or cal.frame.from_gaze:
        return AS_RECORDED
    if cal.mapping:
        return MAPPED
    if recording.coordinates.on_screen:
        has_positions = any(np.isfinite(t.samples.position).all() for t in cal.targets)
        return RAW if has_positions else AS_RECORDED
    if recording.units is None and (geometry := cal.frame.geometry):
        offsets = [
            np.linalg.norm(
                geometry.to_degrees(t.location) - geometry.to_degrees(t.samples.position)
            )
            for t in cal.targets
            if t.has_point_pair
        ]
        if offsets and max(offsets) < MAX_UNCHECKED_OFFSET:
            return AS_RECORDED
    return RAW


def separate_eyes(cal: CalibrationRecord) -> list[str]:
    """Return the left and the right eye in place of their average, unless that was asked for."""
    recording = cal.recording
    both: list[str] = [eye for eye in ("left", "right") if eye in recording.eyes]
    by_default = recording.eye == "combined" and not recording.read_options.get("eye")
    return both if by_default and both else [recording.eye]


def _conversion(cal: CalibrationRecord, gaze: str) -> tuple[Callable[[Floats], Floats], str]:
    """Return the function that takes gaze to the unit of the figures, and the name of that unit."""
    frame = cal.frame
    if gaze == RAW:
        return np.asarray, cal.recording.units or "raw units"
    if gaze == MAPPED:
        return cal.reporting_unit.of_raw, cal.reporting_unit.unit
    to_targets = frame.from_gaze or np.asarray
    if geometry := frame.geometry:
        return lambda points: geometry.to_degrees(to_targets(points)), "deg"
    return to_targets, frame.unit or cal.recording.units or "screen units"


def _path_of(stretch: Stretch, cal: CalibrationRecord) -> Floats:
    """Return where the moving target was one lag before each sample, in degrees if possible.

    Its motion is taken out of the gaze, where it would count as imprecision.
    """
    path = stretch.samples.position + stretch.offsets
    return cal.frame.geometry.to_degrees(path) if cal.frame.geometry else path


def _continues(target: Target) -> Mask:
    """Tell for each sample whether it is the next row of the same presentation."""
    samples = target.samples
    return (np.diff(samples.rows, prepend=-2) == 1) & (np.diff(samples.visits, prepend=-1) == 0)


def _duration(seconds: Floats | None, rows: Ints, continues: Mask, interval: float | None) -> float:
    """Return the seconds for which a target was shown. The last sample lasts one interval too."""
    if seconds is None:
        return len(rows) * (interval or np.nan)
    steps = np.diff(seconds[rows], prepend=np.nan)[continues]
    steps = steps[np.isfinite(steps)]
    if not len(steps):
        return np.nan
    return float(steps.sum() + (len(rows) - len(steps)) * np.median(steps))


def _standard_and_robust(
    target: Target, points: Floats, position: Floats, follows: Mask, unit: str
) -> dict[str, Any]:
    """Return the spatial figures of all samples, and those of the look at the target alone."""
    figures = _spatial(points, position, follows, unit)
    if isinstance(target, Stretch) and figures:
        figures["robust_share"] = 0.0  # A stretch that was not followed has no look.
    if len(rows := target.look_rows) and figures:
        look = np.full_like(points, np.nan)
        look[rows] = points[rows]
        robust = _spatial(look, position, follows, unit)
        figures |= {f"robust_{name}": value for name, value in robust.items()}
        figures["robust_share"] = np.isfinite(look).sum() / np.isfinite(points).sum()
    return figures


def _spatial(points: Floats, position: Floats, follows: Mask, unit: str) -> dict[str, float]:
    """Return those of accuracy, RMS-S2S, SD and BCEA for which there are enough valid points."""
    valid = points[np.isfinite(points).all(axis=1)]
    if not len(valid):
        return {}
    figures = {"accuracy": _offset(valid, position, unit)}
    squared_steps = np.square(np.diff(points, axis=0)).sum(axis=1)[follows[1:]]
    if np.isfinite(squared_steps).any():
        figures["rms_s2s"] = float(np.sqrt(np.nanmean(squared_steps)))
    if len(valid) > 1:
        # By convention the SD divides by n, and the covariance of the BCEA by n − 1.
        centred = valid - valid.mean(axis=0)
        (xx, xy), (_, yy) = centred.T @ centred
        figures["sd"] = float(np.sqrt((xx + yy) / len(valid)))
        root_determinant = np.sqrt(max(xx * yy - xy**2, 0)) / (len(valid) - 1)
        figures["bcea"] = float(-2 * np.pi * np.log(1 - BCEA_LEVEL) * root_determinant)
    return figures


def _offset(points: Floats, position: Floats, unit: str) -> float:
    """Return the distance of the mean from a position. In degrees it is the angle between them."""
    if unit != "deg":
        return float(np.linalg.norm(points.mean(axis=0) - position))
    gaze, target = _directions(points).mean(axis=0), _directions(position)[0]
    along = gaze @ target
    return float(np.degrees(np.arctan2(np.linalg.norm(gaze - along * target), along)))


def _directions(degrees: Floats) -> Floats:
    """Return the unit vector of each azimuth and elevation."""
    azimuth, elevation = np.radians(degrees).T
    level = np.cos(elevation)
    return np.column_stack([level * np.sin(azimuth), np.sin(elevation), level * np.cos(azimuth)])
