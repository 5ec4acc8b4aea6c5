"""Put a calibration's gaze and its targets into the same units, to draw both on one axis."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.arrays import Floats

Route = Literal["stated", "mapped", "scaled"]
"""As the file states both, through the mapping, or by stretching one range to the other."""

_ROUNDS = 8
"""A mapping is nearly affine, so each round of inverting it gains about a digit."""

_MAX_SIZE_RATIO = 3
"""Gaze of unknown units is taken for screen units if it spreads as the targets do, within this."""

_MAX_ROWS = 2000
"""This many samples show well enough where the gaze lies."""


class CommonUnits(NamedTuple):
    """The way from a recording's gaze to the units of its targets, and back."""

    route: Route
    to_targets: Callable[[Floats], Floats]
    centre: Floats
    extent: Floats
    """The middle and the size of the gaze, around which the way back is sought."""

    def to_gaze(self, positions: Floats) -> Floats:
        """Return the gaze that stands for each of these positions on the screen."""
        steps = np.diag(np.where(self.extent > 0, self.extent, 1.0)) / 4
        change = self.to_targets(self.centre + steps) - self.to_targets(self.centre - steps)
        slope = np.linalg.pinv(np.nan_to_num(change)) @ (2 * steps)
        guess = np.tile(self.centre, (len(positions), 1))
        for _ in range(_ROUNDS):
            guess = guess + (positions - self.to_targets(guess)) @ slope
        return guess


def common_units(cal: CalibrationRecord, gaze: Floats, positions: Floats) -> CommonUnits:
    """Choose the route, from some of the recording's gaze and its targets' positions, row by row.

    Gaze in screen units is never sent through the mapping, which would hide a flipped axis.
    """
    rows = np.flatnonzero(np.isfinite(gaze[:, 0] + positions[:, 0] + positions[:, 1]))
    if not len(rows):
        return CommonUnits("stated", cal.frame.from_gaze or np.asarray, np.zeros(2), np.ones(2))
    rows = rows[:: len(rows) // _MAX_ROWS + 1]
    ordered, tail = np.sort(gaze[rows], axis=0), len(rows) // 20
    low, high = ordered[tail], ordered[-1 - tail]
    centre, extent = (low + high) / 2, high - low
    if cal.frame.from_gaze is not None:
        return CommonUnits("stated", cal.frame.from_gaze, centre, extent)

    first, last = positions[rows].min(axis=0), positions[rows].max(axis=0)
    middle, size = (first + last) / 2, np.hypot(*(last - first))
    is_alike = size / _MAX_SIZE_RATIO < np.hypot(*extent) < size * _MAX_SIZE_RATIO
    is_near = np.hypot(*(centre - middle)) < size / 2
    if cal.on_screen or (is_alike and is_near and cal.recording.coordinates.unit != "raw"):
        return CommonUnits("stated", np.asarray, centre, extent)
    if cal.mapping is not None and cal.mapping.kind != "identity":
        return CommonUnits("mapped", cal.mapping.transform, centre, extent)
    gain = np.where(last > first, last - first, size or 1.0) / np.where(extent > 0, extent, 1.0)
    return CommonUnits("scaled", lambda points: middle + (points - centre) * gain, centre, extent)
