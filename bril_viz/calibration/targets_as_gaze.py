"""Express places on the screen in the units of a calibration's gaze, to draw both on one axis."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.arrays import Floats

Route = Literal["stated", "mapped", "scaled"]
"""As the schedule states them, backwards through the mapping, or stretched to the gaze's range."""

_ROUNDS = 8
"""A mapping is nearly affine, so each round of inverting it gains about a digit."""

_MAX_SIZE_RATIO = 3
"""Gaze of unknown units is taken for screen units if it spreads as the targets do, within this."""

_MAX_ROWS = 50_000


def targets_as_gaze(cal: CalibrationRecord) -> tuple[Callable[[Floats], Floats], Route]:
    """Return the function from target positions to the gaze's units, and the route that it takes.

    Gaze in screen units is never sent through the mapping, which would hide a flipped axis.
    """
    samples, frame = cal.recording.samples, cal.frame
    some = samples.reindex(columns=["x", "y", "target_x", "target_y"]).dropna()
    values = some.iloc[:: len(some) // _MAX_ROWS + 1].to_numpy(float)
    if not len(values):
        return np.asarray, "stated"
    gaze, positions = values[:, :2], values[:, 2:]
    low, middle, high = np.quantile(gaze, [0.05, 0.5, 0.95], axis=0)
    if frame.from_gaze is not None:
        return _inverse(frame.from_gaze, middle, high - low), "stated"
    first, last = positions.min(axis=0), positions.max(axis=0)
    size = np.hypot(*(last - first))
    alike = size / _MAX_SIZE_RATIO < np.hypot(*(high - low)) < size * _MAX_SIZE_RATIO
    near = np.hypot(*(middle - (first + last) / 2)) < size / 2
    if cal.on_screen or (alike and near and cal.recording.coordinates.unit != "raw"):
        return np.asarray, "stated"
    if cal.mapping is not None and cal.mapping.kind != "identity":
        return _inverse(cal.mapping.transform, cal.mapping.centre, cal.mapping.scale), "mapped"
    gain = (high - low) / np.where(last > first, last - first, np.inf)
    return lambda points: (low + high) / 2 + (points - (first + last) / 2) * gain, "scaled"


def _inverse(
    forward: Callable[[Floats], Floats], centre: Floats, scale: Floats
) -> Callable[[Floats], Floats]:
    """Return the inverse of a smooth function, found from its slope around `centre`."""
    steps = np.diag(np.where(scale > 0, scale, 1.0)) / 2
    slope = np.linalg.pinv(np.nan_to_num(forward(centre + steps) - forward(centre - steps)))

    def backward(points: Floats) -> Floats:
        guess = np.tile(centre, (len(points), 1)).astype(float)
        for _ in range(_ROUNDS):
            guess = guess + (points - forward(guess)) @ slope @ (2 * steps)
        return guess

    return backward
