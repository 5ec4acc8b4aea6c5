"""The drift targets of a recording, and the places where the gaze rested during each.

The code calls them checks, as the released names `Drift.checks` and `drift_checks` do. Text for
users says "drift target", because there "check" is a verdict.
"""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.jit import jit
from bril_viz.drift.clock import Clock
from bril_viz.drift.inputs import require_screen_units, targets_as_gaze
from bril_viz.gaze.motion import USUAL_LAG
from bril_viz.gaze.recording import Recording, motion_of
from bril_viz.gaze.schedule import Presentations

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
    schedule, eye = recording.schedule, recording.eyes[recording.eye]
    if schedule is None or np.isnan(schedule.positions).all():
        raise ValueError(
            Advice(
                f"{recording.source} has no target positions, so there is nothing to check the "
                "gaze against. Name their columns with ",
                *(Option("target_x"), " and ", Option("target_y"), ", or "),
                *(Option("targets", verb="pass"), "."),
            )
        )
    motion = motion_of(recording)
    starts, stops, targets = (
        (motion.starts, motion.stops, motion.middles) if motion else _presentations(schedule, clock)
    )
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
    if motion:
        # Each stretch of a path is a check, once the target's motion is taken out of the gaze.
        path = motion.at(motion.elapsed[rows] - USUAL_LAG) - motion.middles[:, None]
        gaze -= _steps_as_gaze(recording, motion.middles.mean(axis=0), np.nan_to_num(path))
    steps = np.linalg.norm(np.diff(gaze, axis=1), axis=-1)[slots[1:] < counts[:, None]]

    extent = _extent(recording, valid, targets)
    step = float(np.median(steps)) if len(steps) else 0.0
    radius = max(_RADIUS_IN_STEPS * step, _MIN_RADIUS * extent)
    places, shares = _resting_places(gaze, counts, radius)
    require_screen_units(recording, places[:, 0], targets)
    return Checks(starts, stops, times, targets, places, shares, radius, extent)


def _steps_as_gaze(recording: Recording, centre: Floats, steps: Floats) -> Floats:
    """Convert steps that the target takes around `centre` to the coordinate system of the gaze."""
    size = float(np.abs(steps).max()) or 1.0
    ends = targets_as_gaze(recording, centre + size * np.array([[0, 0], [1, 0], [0, 1]]))
    return steps @ (ends[1:] - ends[0]) / size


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


def _presentations(schedule: Presentations, clock: Clock) -> tuple[Ints, Ints, Floats]:
    """Return the start, stop and position of each check.

    A presentation is several checks if the recording paused during it, as between two trials.
    """
    pause = _MAX_HOLE_INTERVALS * clock.interval
    if clock.unit == "s":
        pause = max(pause, _MAX_HOLE_SECONDS)
    number = schedule.number_rows(len(clock.elapsed))
    shown = np.flatnonzero((number >= 0) & np.isfinite(schedule.positions.sum(axis=1))[number])
    ends = (np.diff(number[shown]) != 0) | (np.diff(clock.elapsed[shown]) > pause)
    starts, stops = shown[np.append(True, ends)], shown[np.append(ends, True)] + 1
    return starts, stops, schedule.positions[number[starts]]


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
