"""Tell a target that moves from targets that stand still, and cut its path into stretches.

A stretch is a stop, or a glide from one stop or corner to the next. Lengths are shares of the
diagonal of the box around the path, so the rules hold in any unit.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.gaze.clock import restarts, usual_step

USUAL_LAG = 0.1
"""The seconds by which recorded gaze usually trails a moving target."""
# A target stops if it stays this long within this distance. That allows for the jitter of a
# position that a headset logs, and a position that is logged in steps changes more often.
_STOP_SECONDS, _STOP_DISTANCE = 0.4, 0.01
# What creeps this far in one go is a slow glide after all.
_MAX_CREEP = 0.03
# A grid may have a few presentations that were cut short. A glide has many brief positions.
_MIN_BRIEF_POSITIONS = 10
# A glide goes in steps of at most this length, or else in quick steps that keep their direction.
_SMALL_STEP, _QUICK_SECONDS, _MIN_COSINE = 0.05, 0.1, 0.9
# A step is a jump if it is this long, and this many times the steps around it.
_JUMP, _JUMP_RATIO = 0.1, 5
# A shorter gap in the positions is bridged, as when they are logged once per frame.
_MAX_GAP_SECONDS = 0.25
# A glide ends where it turns by more than 45°. One that goes on and on is cut into equal parts.
_CORNER_COSINE, _MAX_GLIDE_SECONDS, _PART_SECONDS = 0.7, 6.0, 3.0
# Glides are short if they take at most this share of the time: 0.6 times as long as the stops.
_MAX_SHORT_SHARE = 0.375
# Without a clock, a target is taken to cover this distance in `_STOP_SECONDS` when it is fast.
_USUAL_DISTANCE, _FAST_QUANTILE = 0.1, 0.9
# Where a clock restarts, this many seconds are taken to have passed.
_RESTART_SECONDS = 2.0
# This long before it appears and after it has gone, a target counts as being where it was seen.
_LINGER_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Motion(Record):
    """The path of a target that moves, and its stretches in order."""

    positions: Floats
    """The target's position at each row of the recording, or NaN."""
    elapsed: Floats
    """The seconds at each row, on a clock that never goes back."""
    is_timed: bool
    """False if the recording has no clock, so that `elapsed` is a guess from the target's speed."""
    starts: Ints
    stops: Ints
    """A stretch has the rows from its start up to, but not including, its stop."""
    is_glide: Mask

    def number_rows(self) -> Ints:
        """Return the stretch of each row, counted from 0, or -1 between stretches."""
        numbers = np.full(len(self.positions), -1)
        for number, (start, stop) in enumerate(zip(self.starts, self.stops, strict=True)):
            numbers[start:stop] = number
        return numbers

    @cached_property
    def middles(self) -> Floats:
        """The mean position of each glide, and the place of each stop."""
        spans = zip(self.starts, self.stops, self.is_glide, strict=True)
        return np.array(
            [(np.nanmean if g else np.nanmedian)(self.positions[a:b], axis=0) for a, b, g in spans]
        )

    @property
    def has_short_glides(self) -> bool:
        """Whether the target only glides briefly from one place of a grid to the next."""
        lengths, places = self.stops - self.starts, self.middles[~self.is_glide]
        if lengths[self.is_glide].sum() > _MAX_SHORT_SHARE * lengths.sum():
            return False
        return not self.is_glide.any() or len(np.unique(self._shared(places), axis=0)) >= 3

    def standing(self) -> Floats:
        """Return `positions` without the glides, and with one position for each place of rest."""
        positions, rests = self.positions.copy(), ~self.is_glide
        for start, stop in zip(self.starts[~rests], self.stops[~rests], strict=True):
            positions[start:stop] = np.nan
        places = self._shared(self.middles[rests])
        for start, stop, place in zip(self.starts[rests], self.stops[rests], places, strict=True):
            positions[start:stop] = place
        return positions

    def at(self, seconds: Floats) -> Floats:
        """Return where the target was at these times, or NaN if none was shown around then."""
        times, x, y = self._course
        after = np.searchsorted(times, seconds).clip(1, len(times) - 1)
        since, until = seconds - times[after - 1], times[after] - seconds
        nearest = np.where(since < until, times[after - 1], times[after])
        when = np.where(since + until > _MAX_GAP_SECONDS, nearest, seconds)
        positions = np.stack([np.interp(when, times, x), np.interp(when, times, y)], axis=-1)
        positions[np.abs(seconds - nearest) > _LINGER_SECONDS] = np.nan
        return positions

    @cached_property
    def _course(self) -> tuple[Floats, Floats, Floats]:
        placed = np.isfinite(self.positions[:, 0])
        return self.elapsed[placed], self.positions[placed, 0], self.positions[placed, 1]

    def _shared(self, places: Floats) -> Floats:
        """Give stops that differ only by jitter the position of the first of them."""
        shared, radius = places.copy(), _STOP_DISTANCE * _diagonal(self.positions)
        for k, place in enumerate(places):
            shared[k] = shared[np.argmax(np.linalg.norm(places - place, axis=1) <= radius)]
        return shared


def find_motion(positions: Floats, seconds: Floats | None) -> Motion | None:
    """Return the path that these positions trace, or None if the target only ever jumps."""
    rows = np.flatnonzero(np.isfinite(positions[:, 0] + positions[:, 1]))
    points = positions[rows, 0] + 1j * positions[rows, 1]
    changes = np.flatnonzero(points[1:] != points[:-1]) + 1
    if len(changes) <= _MIN_BRIEF_POSITIONS:
        return None
    points = points / _diagonal(positions)
    is_timed = seconds is not None and usual_step(seconds) is not None
    if seconds is None or not is_timed:
        seconds = np.arange(len(positions), dtype=float) * _guess_interval(points, rows)
    elapsed = _never_back(seconds)
    times = elapsed[rows]
    if np.sum(np.diff(times[changes]) < 0.9 * _STOP_SECONDS) < _MIN_BRIEF_POSITIONS:
        return None
    interval = usual_step(times) or _STOP_SECONDS
    window = max(round(_STOP_SECONDS / interval), 3)
    breaks = np.diff(times, prepend=-np.inf) > max(_MAX_GAP_SECONDS, 3 * interval)
    breaks[_jumps(points, changes)] = True
    found = [
        (first + start, first + stop, is_glide)
        for first, last in pairwise([*np.flatnonzero(breaks), len(rows)])
        for start, stop, is_glide in _stretches(points[first:last], window, interval)
    ]
    if not any(glide or np.ptp(points[a:b]) != 0 for a, b, glide in found):
        return None
    starts, stops, is_glide = map(np.array, zip(*found, strict=True))
    return Motion(positions, elapsed, is_timed, rows[starts], rows[stops - 1] + 1, is_glide)


def _diagonal(positions: Floats) -> float:
    return float(np.hypot(*(np.nanmax(axis) - np.nanmin(axis) for axis in positions.T)))


def _guess_interval(points: np.ndarray, rows: Ints) -> float:
    """Return the seconds per row at which the target would have a usual speed."""
    apart = 1
    while apart < len(points) // 4:
        if np.quantile(np.abs(points[apart:] - points[:-apart]), _FAST_QUANTILE) > _USUAL_DISTANCE:
            break
        apart = int(np.ceil(1.3 * apart))
    return _STOP_SECONDS / (max(apart, 3) * float(np.median(np.diff(rows))))


def _never_back(seconds: Floats) -> Floats:
    """Return the seconds since the first row, with missing times filled and restarts undone."""
    seconds = pd.Series(seconds).interpolate(limit_direction="both").to_numpy()
    steps = np.where(restarts(seconds), _RESTART_SECONDS, np.diff(seconds, prepend=seconds[0]))
    return np.maximum.accumulate(np.cumsum(steps))


def _jumps(points: np.ndarray, changes: Ints) -> Ints:
    steps = np.abs(points[changes] - points[changes - 1])
    around = pd.Series(steps).rolling(5, center=True, min_periods=1).median().to_numpy()
    return changes[(steps > _JUMP) & (steps > _JUMP_RATIO * around)]


def _stretches(points: np.ndarray, window: int, interval: float) -> list[tuple[int, int, bool]]:
    """Return the start and stop of each stretch of an unbroken path, and whether it glides."""
    found, done = [], 0
    for start, stop in [*_stops(points, window), (len(points), len(points))]:
        if _glides(points[done:start], interval):
            cuts = done + _cuts(points[done:start], window, interval)
            found += [(a, b, True) for a, b in pairwise(cuts)]
        if stop > start:
            found.append((start, stop, False))
        done = stop
    return found


def _stops(points: np.ndarray, window: int) -> list[tuple[int, int]]:
    if len(points) < window:
        return []
    moving = pd.DataFrame({"x": points.real, "y": points.imag}).rolling(window)
    ranges = (moving.max() - moving.min()).to_numpy()[window - 1 :]
    # Each run of calm windows is a stop, from the start of its first to the end of its last.
    calm = np.hypot(*ranges.T) <= _STOP_DISTANCE
    edges = np.flatnonzero(np.diff(calm, prepend=False, append=False)).reshape(-1, 2)
    stops, done = [], 0
    for first, last in edges:
        start, stop = max(first, done), last + window - 1
        own = points[start:stop]
        exact = np.flatnonzero(own == complex(np.median(own.real), np.median(own.imag)))
        if 2 * len(exact) > len(own):  # Without jitter, the slow ends of the glides are left out.
            start, stop = start + exact[0], start + exact[-1] + 1
        elif np.hypot(np.ptp(own.real), np.ptp(own.imag)) > _MAX_CREEP:
            continue
        if stop - start >= 0.9 * window:
            stops.append((start, stop))
            done = stop
    return stops


def _glides(points: np.ndarray, interval: float) -> bool:
    """Tell a glide from a few targets that were each shown briefly."""
    steps = np.diff(points)
    steps = steps[steps != 0]
    if len(steps) < 2:
        return False
    if np.median(np.abs(steps)) <= _SMALL_STEP:
        return True
    is_quick = len(points) * interval / (len(steps) + 1) <= 1.5 * _QUICK_SECONDS
    return bool(is_quick and np.cos(np.angle(steps[1:] / steps[:-1])).mean() > _MIN_COSINE)


def _cuts(points: np.ndarray, window: int, interval: float) -> Ints:
    """Return the rows at which a glide begins, turns a corner, is cut for its length, and ends."""
    corners, reach = [0], max(window // 2, 1)
    if len(points) > 2 * window:
        moves = points[reach:] - points[:-reach]
        before, after = moves[:-reach], moves[reach:]
        cosines = np.cos(np.angle(after * before.conj()))
        sharp = (cosines < _CORNER_COSINE) & (np.minimum(abs(before), abs(after)) > _STOP_DISTANCE)
        for a, b in np.flatnonzero(np.diff(sharp, prepend=False, append=False)).reshape(-1, 2):
            corner = reach + (a + b) // 2
            if corners[-1] + window <= corner <= len(points) - window:
                corners.append(corner)
    cuts = [0]
    for start, stop in pairwise([*corners, len(points)]):
        duration = (stop - start) * interval
        parts = round(duration / _PART_SECONDS) if duration > _MAX_GLIDE_SECONDS else 1
        cuts += np.linspace(start, stop, parts + 1)[1:].round().astype(int).tolist()
    return np.array(cuts)
