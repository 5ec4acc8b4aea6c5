"""Handing gaze to MNE-Python, whose samples must lie on a regular clock."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.extras import import_extra
from bril_viz.gaze.time_axis import runs
from bril_viz.io.export.layout import (
    downward_y,
    further_columns,
    likely_origin,
    single_eyes,
    warn_of,
    with_y_down,
)
from bril_viz.io.export.record import GazeRecord, json_text, provenance
from bril_viz.io.export.timeline import Timeline, stretches, timeline_of

if TYPE_CHECKING:
    from mne.io import RawArray
    from mne.preprocessing.eyetracking import Calibration

MAX_TICKS = 60_000_000
"""Twice the rows that a file may have. A stray time stamp can ask for far more."""
# A tick takes the nearest sample within this many intervals. On a regular clock, the neighbours of
# an absent row are a whole interval away and must not fill it. Uneven frames need more room.
_REACH_IF_REGULAR, _REACH_IF_UNEVEN = 0.75, 1.0
# MNE rejects epochs at an annotation that starts with "bad", and stops its filters at "edge".
_RESERVED = r"(?i)^(bad|edge)"


def as_raw(gaze: GazeRecord) -> "RawArray":
    """Return the gaze as eye-tracking channels, with its messages and trials as annotations."""
    mne = import_extra("mne", "mne", "Handing gaze to MNE")
    timeline, (gaze, unturned) = timeline_of(gaze), with_y_down(gaze)
    rows = _row_of_each_tick(timeline)
    signals, types = _eye_channels(gaze)
    further = further_columns(gaze, list(signals)).select_dtypes(["number", "bool"])
    signals |= {name: column.to_numpy(float, na_value=np.nan) for name, column in further.items()}
    data = np.empty((len(signals), len(rows)))
    for channel, values in zip(data, signals.values(), strict=True):
        channel[:] = np.where(rows < 0, np.nan, values[rows])

    notes = [*timeline.notes, *unturned]
    if not timeline.is_regular or not np.array_equal(rows, np.arange(len(gaze))):
        notes.append(
            f"The sampling is uneven, so the {len(gaze):,} samples were put on a regular clock of "
            f"{timeline.rate:g} Hz. Each of its {len(rows):,} ticks has the nearest sample, apart "
            f"from {np.sum(rows < 0):,} in gaps, which are NaN and marked BAD_ACQ_SKIP."
        )
    info = mne.create_info(list(signals), timeline.rate, "misc")
    info["description"] = json_text(provenance(gaze) | {"notes": [*gaze.notes, *notes]})
    raw = mne.io.RawArray(data, info, verbose=False)
    with mne.use_log_level("warning"):
        mne.preprocessing.eyetracking.set_channel_types_eyetrack(raw, types)
    events = _annotations(gaze, timeline, rows)
    annotations = mne.Annotations(*(events[name].tolist() for name in events))
    raw.set_annotations(annotations + _blinks(mne, raw, rows, types))
    if gaze.eye not in ("left", "right") and len(single_eyes(gaze)) == 1:
        notes.append("MNE knows only a left and a right eye, so this one is marked as the left.")
    warn_of(notes)
    return raw


def as_calibration(gaze: GazeRecord, eye: str | None) -> "Calibration":
    """Return MNE's description of the calibration of one eye, and of the screen."""
    eyetracking = import_extra("mne.preprocessing.eyetracking", "mne", "Handing gaze to MNE")
    eye = eye or next(iter(gaze.calibrations), None)
    if eye not in gaze.calibrations:
        known = ", ".join(gaze.calibrations) or "none"
        raise ValueError(f"There is no calibration of this eye. Calibrated eyes: {known}.")
    calibration, screen = gaze.calibrations[eye], gaze.screen
    errors = calibration.errors_in_degrees
    if gaze.units == "px" and likely_origin(gaze)[0] == "centre":
        warn_of(
            [
                Advice(
                    "MNE takes pixels to count from a corner. For angles, apply with ",
                    Option("unit", "deg"),
                    ".",
                )
            ]
        )
    positions, looks = np.array(calibration.positions), np.array(calibration.gaze)
    if calibration.unit == gaze.coordinates.unit:
        for points in (positions, looks):
            points[:, 1] = downward_y(gaze, points[:, 1])
    return eyetracking.Calibration(
        onset=0.0,
        model=f"HV{len(calibration.positions)}",
        eye=eye if eye == "right" else "left",
        avg_error=np.nan if errors is None else float(errors.mean()),
        max_error=np.nan if errors is None else float(errors.max()),
        positions=positions,
        offsets=np.full(len(calibration.positions), np.nan) if errors is None else np.array(errors),
        gaze=looks,
        screen_size=(screen.width_mm / 1000, screen.height_mm / 1000)
        if screen.width_mm and screen.height_mm
        else None,
        screen_distance=screen.distance_mm / 1000 if screen.distance_mm else None,
        screen_resolution=(round(screen.width_px), round(screen.height_px))
        if screen.width_px and screen.height_px
        else None,
    )


def _row_of_each_tick(timeline: Timeline) -> Ints:
    """Return the row that is nearest to each tick of a regular clock, or -1 if none is near."""
    at = timeline.elapsed(timeline.time) * timeline.rate
    if at[-1] >= MAX_TICKS:
        raise ValueError(
            f"At {timeline.rate:g} Hz this recording spans {at[-1]:,.0f} samples, and the limit "
            f"for MNE is {MAX_TICKS:,}. Check its time, or split it at its longest pauses."
        )
    ticks = np.arange(round(at[-1]) + 1)
    rows = np.searchsorted((at[:-1] + at[1:]) / 2, ticks)
    reach = _REACH_IF_REGULAR if timeline.is_regular else _REACH_IF_UNEVEN
    return np.where(np.abs(at[rows] - ticks) <= reach, rows, -1)


def _eye_channels(gaze: GazeRecord) -> tuple[dict[str, Floats], dict[str, Any]]:
    """Return the signal and the type of each channel, under the names that MNE gives EyeLink's."""
    unit = gaze.units if gaze.units in ("px", "deg") else "au"
    signals: dict[str, Floats] = {}
    types: dict[str, Any] = {}
    for name, eye in single_eyes(gaze).items():
        side = "right" if name == "right" else "left"
        for axis, values in (("x", eye.x), ("y", eye.y)):
            signals[f"{axis}pos_{side}"] = values
            types[f"{axis}pos_{side}"] = ("eyegaze", unit, side, axis)
        if eye.pupil is not None:
            signals[f"pupil_{side}"], types[f"pupil_{side}"] = eye.pupil, ("pupil", "au", side)
    return signals, types


def _blinks(mne: Any, raw: "RawArray", rows: Ints, types: dict[str, Any]) -> Any:
    """Return an annotation on an eye's channels for each stretch in which it is lost."""
    blinks, rate = mne.Annotations([], [], []), raw.info["sfreq"]
    for side in sorted({kind[2] for kind in types.values()}):
        channels = [name for name, kind in types.items() if kind[2] == side]
        starts, stops = runs(np.isnan(raw.get_data(channels[0])[0]) & (rows >= 0))
        if count := len(starts):
            durations = (stops - starts) / rate
            blinks.append(starts / rate, durations, ["BAD_blink"] * count, [channels] * count)
    return blinks


def _annotations(gaze: GazeRecord, timeline: Timeline, rows: Ints) -> pd.DataFrame:
    """Return the onset, duration and description of the messages, trials, targets and gaps."""
    starts, stops = runs(rows < 0)
    gaps = {"onset": starts / timeline.rate, "duration": (stops - starts) / timeline.rate}
    messages = {"onset": timeline.elapsed(timeline.messages["time"]), "duration": 0.0}
    texts = timeline.messages["text"].astype(str).str.replace(_RESERVED, r"message/\1", regex=True)
    parts = [
        pd.DataFrame(gaps).assign(description="BAD_ACQ_SKIP"),
        pd.DataFrame(messages).assign(description=texts.to_numpy()),
    ]
    for column in {"trial", "target"} & set(gaze.samples):
        found = stretches(gaze, timeline, [column])
        parts.append(found.assign(description=f"{column}/" + found.pop(column).astype(str)))
    events = pd.concat(parts)
    # MNE drops what lies outside the samples, as the messages before the first one do.
    events["onset"] = events["onset"].clip(0, (len(rows) - 1) / timeline.rate)
    events["duration"] = events["duration"].clip(upper=len(rows) / timeline.rate - events["onset"])
    return events[["onset", "duration", "description"]]
