"""The checks of a recording, and the places where the gaze rested during each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.jit import jit
from bril_viz.drift.clock import Clock
from bril_viz.drift.inputs import require_screen_units, targets_as_gaze
from bril_viz.gaze.recording import Recording

MAX_PLACES = 6
"""The most places that are kept for one check."""

# A check is thinned to this many samples, since neighbouring samples are near copies.
_MAX_SAMPLES = 64
# Fewer samples than this in one place may be part of a saccade.
_MIN_SAMPLES = 3
# A hole in the samples ends a check if it is longer than a blink, and than many sampling intervals.
_MAX_HOLE_SECONDS, _MAX_HOLE_INTERVALS = 0.5, 10
# A place is this many typical steps between samples in radius, which holds nearly all of a noisy
# fixation. It is at least this share of the extent, because a precise tracker sees the eye wander.
_RADIUS_IN_STEPS, _MIN_RADIUS = 2.0, 0.01
# The extent of the gaze is measured on this many samples, without the most extreme ones.
_SAMPLES_FOR_EXTENT, _OUTER_PERCENTILES = 20_000, (1, 99)
# Blinks can throw more samples than that far off the screen, so an inner range limits the extent.
_INNER_PERCENTILES, _MAX_OUTER_RATIO = (10, 90), 4


@dataclass(frozen=True, eq=False)
class Checks(Record):
    """The presentations of targets, in order. Each array has an entry per check."""

    starts: Ints
    stops: Ints
    """A check has the rows from its start up to, but not including, its stop."""
    times: Floats
    """The middle of each check, on the recording's `Clock`."""
    targets: Floats
    """Their positions, in the coordinate system of the gaze."""
    places: Floats
    """Where the gaze rested, longest first, with the shape (checks, MAX_PLACES, 2)."""
    shares: Floats
    """The share of the check's valid samples in each place. It is 0 where there is no place."""
    radius: float
    """The radius of a place, in the unit of the gaze."""
    extent: float
    """The longer side of the area that gaze and targets cover. It stands in for the screen."""

    def __len__(self) -> int:
        return len(self.times)


def find_checks(recording: Recording, clock: Clock) -> Checks:
    """Return every presentation of a target, with the places where the gaze rested during it."""
    samples, eye = recording.samples, recording.eyes[recording.eye]
    if "target_x" not in samples or samples["target_x"].isna().all():
        raise ValueError(
            f"{recording.source} has no target positions, so there is nothing to check the gaze "
            "against. Name their columns with target_x= and target_y=, or pass targets=."
        )
    starts, stops = _presentations(samples, clock)
    targets = samples[["target_x", "target_y"]].iloc[starts].to_numpy(float)
    targets = targets_as_gaze(recording, targets)
    times = (clock.elapsed[starts] + clock.elapsed[stops - 1]) / 2
    valid = np.flatnonzero(np.isfinite(eye.x))
    if not len(valid):
        nowhere = np.full((len(starts), MAX_PLACES, 2), np.nan)
        return Checks(starts, stops, times, targets, nowhere, np.zeros(nowhere.shape[:2]), 0.0, 1.0)
    first = np.searchsorted(valid, starts)
    available = np.searchsorted(valid, stops) - first
    counts = np.minimum(available, _MAX_SAMPLES)
    slots = np.arange(_MAX_SAMPLES)
    picked = first[:, None] + slots * available[:, None] // np.maximum(counts, 1)[:, None]
    rows = valid.take(picked, mode="clip")
    gaze = np.stack([eye.x[rows], eye.y[rows]], axis=-1)
    steps = np.linalg.norm(np.diff(gaze, axis=1), axis=-1)[slots[1:] < counts[:, None]]

    extent = _extent(recording, valid, targets)
    step = float(np.median(steps)) if len(steps) else 0.0
    radius = max(_RADIUS_IN_STEPS * step, _MIN_RADIUS * extent)
    places, shares = _resting_places(gaze, counts, radius)
    require_screen_units(recording, places[:, 0], targets)
    return Checks(starts, stops, times, targets, places, shares, radius, extent)


def _extent(recording: Recording, valid: Ints, targets: Floats) -> float:
    """Return the longer side of the area that the targets and the `valid` rows cover."""
    eye, rows = recording.eyes[recording.eye], valid[:: len(valid) // _SAMPLES_FOR_EXTENT + 1]
    gaze = np.column_stack([eye.x[rows], eye.y[rows]])
    outer, inner = (
        float(np.ptp(np.vstack([np.percentile(gaze, ends, axis=0), targets]), axis=0).max())
        for ends in (_OUTER_PERCENTILES, _INNER_PERCENTILES)
    )
    screen = recording.screen.width_px if recording.units == "px" else None
    # Gaze that never leaves a single target has no extent, and then any scale serves.
    return max(min(outer, _MAX_OUTER_RATIO * inner), screen or 0) or 1.0


def _presentations(samples: pd.DataFrame, clock: Clock) -> tuple[Ints, Ints]:
    """Return the start and stop of each unbroken run of rows with one target in one trial."""
    x, y = (samples[name].to_numpy(float) for name in ("target_x", "target_y"))
    shown = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    hole = _MAX_HOLE_INTERVALS * clock.interval
    if clock.unit == "s":
        hole = max(hole, _MAX_HOLE_SECONDS)
    ends = (np.diff(shown) > 1) | (np.diff(clock.elapsed[shown]) > hole)
    ends |= (np.diff(x[shown]) != 0) | (np.diff(y[shown]) != 0)
    for name in {"trial", "target"} & set(samples):
        ends |= np.diff(pd.factorize(samples[name].iloc[shown])[0]) != 0
    if clock.restarts:
        ends |= np.diff(samples["time"].to_numpy(float)[shown]) < 0
    return shown[np.append(True, ends)], shown[np.append(ends, True)] + 1


@jit
def _resting_places(gaze: Floats, counts: Ints, radius: float) -> tuple[Floats, Floats]:
    """Return each check's places and their shares, by taking out its fullest disc repeatedly."""
    places = np.full((len(gaze), MAX_PLACES, 2), np.nan)
    shares = np.zeros((len(gaze), MAX_PLACES))
    for check in range(len(gaze)):
        points, free = gaze[check], np.ones(counts[check], np.bool_)
        for place in range(MAX_PLACES):
            most, x, y = 0, 0.0, 0.0
            for i in range(len(free)):
                if free[i]:
                    count, mean_x, mean_y = _disc(points, free, points[i, 0], points[i, 1], radius)
                    if count > most:
                        most, x, y = count, mean_x, mean_y
            if most == 0 or most < min(_MIN_SAMPLES, len(free)):
                break
            most, places[check, place, 0], places[check, place, 1] = _disc(
                points, free, x, y, radius
            )
            shares[check, place] = most / len(free)
            for i in range(len(free)):
                if (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 <= radius**2:
                    free[i] = False
    return places, shares


@jit
def _disc(
    points: Floats, free: Mask, x: float, y: float, radius: float
) -> tuple[int, float, float]:
    """Return the number of free points within `radius` of (x, y), and their mean."""
    count, sum_x, sum_y = 0, 0.0, 0.0
    for i in range(len(free)):
        if free[i] and (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 <= radius**2:
            count, sum_x, sum_y = count + 1, sum_x + points[i, 0], sum_y + points[i, 1]
    return count, sum_x / count, sum_y / count
