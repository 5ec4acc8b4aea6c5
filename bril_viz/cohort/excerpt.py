"""A few hundred bytes of a recording's gaze and targets, for the cohort's timeline."""

import base64
from typing import Any

import numpy as np

from bril_viz.calibration.common_units import common_units
from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.arrays import Floats
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.time_axis import time_axis

STEP = 0.1
"""The seconds between the samples that are kept. A saccade's latency is two of them."""
LEAD = 1.0
"""The seconds kept before and after the targets, in which a clock that is wrong shows."""
_MAX_SECONDS = 30.0
"""A fault of the clock or of an axis shows within this time."""
_MAX_PAUSE = 5.0
"""After this many seconds without a target, the first showing is over."""
_LEVELS = 254
"""A position is kept in one byte. The byte 255 stands for none."""
_MARGIN = 1.0
"""The levels cover the targets, and this many times their extent on each side.

Gaze that lies further out is kept at the edge.
"""


def excerpt_of(cal: CalibrationRecord) -> dict[str, Any] | None:
    """Return the excerpt as JSON's types, or None if there are no positions or no seconds.

    Its time counts from the start of the movie that a schedule follows, or else from the first
    target. Its gaze is in the targets' units, and is mapped only if it is a raw signal.
    """
    recording, samples = cal.recording, cal.recording.samples
    if "target_x" not in samples:
        return None
    target_x, target_y = (samples[name].to_numpy(float) for name in ("target_x", "target_y"))
    shown, clock = np.flatnonzero(np.isfinite(target_x + target_y)), time_axis(recording)
    if not len(shown) or not clock.in_seconds:
        return None
    onset = clock.times[shown[0]]
    pauses = np.flatnonzero(np.diff(clock.times[shown]) > _MAX_PAUSE)
    length = min(clock.times[shown[pauses[0] if len(pauses) else -1]] - onset, _MAX_SECONDS)
    # The moments lie half a step off the round times at which targets tend to change.
    moments = onset - LEAD + STEP * (np.arange(round((length + 2 * LEAD) / STEP)) + 0.5)
    rows = np.searchsorted(clock.times, moments, side="right") - 1
    is_recorded = (rows >= 0) & (moments - clock.times[rows] <= 2 * clock.step)

    eye = recording.eyes[recording.eye]
    values = np.column_stack([column[rows] for column in (eye.x, eye.y, target_x, target_y)])
    values[~is_recorded] = np.nan
    gaze, positions = values[:, :2], values[:, 2:]
    if np.isnan(positions).all():
        return None
    units = common_units(cal, gaze, positions)
    values[:, :2] = units.to_targets(gaze)
    first, last = np.fmin.reduce(positions), np.fmax.reduce(positions)
    extent = (last - first).max() or np.abs(first).max() or 1.0
    low, level = first - _MARGIN * extent, (1 + 2 * _MARGIN) * extent / _LEVELS
    levels = np.rint((values - np.tile(low, 2)) / level).clip(0, _LEVELS)
    content = np.where(np.isnan(levels), _LEVELS + 1, levels).astype(np.uint8)
    return {
        "start": _time_into_movie(recording, int(shown[0])) - LEAD + STEP / 2,
        "step": STEP,
        "low": low.tolist(),
        "level": float(level),
        "route": units.route,
        "levels": base64.b64encode(content.tobytes()).decode("ascii"),
    }


def _time_into_movie(recording: Recording, row: int) -> float:
    """Return the seconds from the start of a schedule's movie to this row, or 0 without a movie."""
    samples, stimuli = recording.samples, recording.stimuli
    if "showing" not in samples or not len(stimuli) or (seconds := recording.seconds) is None:
        return 0.0
    starts, stops = (stimuli[name].to_numpy() for name in ("start_row", "stop_row"))
    onsets = stimuli["onset"].to_numpy(float)[(starts <= row) & (row < stops)]
    return float(np.nan_to_num(seconds[row] - onsets[-1])) if len(onsets) else 0.0


def sample_excerpt(excerpt: dict[str, Any], times: Floats) -> Floats:
    """Return a row of x, y, target x and target y for each time, with NaN where there is none."""
    levels = np.frombuffer(base64.b64decode(excerpt["levels"]), np.uint8).reshape(-1, 4)
    values = np.where(
        levels > _LEVELS, np.nan, np.tile(excerpt["low"], 2) + levels * excerpt["level"]
    )
    rows = np.rint((times - excerpt["start"]) / excerpt["step"]).astype(np.intp)
    is_inside = (rows >= 0) & (rows < len(values))
    return np.where(is_inside[:, None], values[rows.clip(0, len(values) - 1)], np.nan)


def end_of(excerpt: dict[str, Any]) -> float:
    """Return the time of an excerpt's last sample."""
    count = len(base64.b64decode(excerpt["levels"])) // 4
    return float(excerpt["start"] + (count - 1) * excerpt["step"])
