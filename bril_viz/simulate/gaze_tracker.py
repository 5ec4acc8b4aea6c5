"""A simulated camera and converter: from degrees to raw units, with noise and faults."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.simulate.gaze_behaviour import Behaviour

UNITS_PER_DEGREE = 600.0


class Tracker:
    """An uncalibrated tracker: unequal gains, a tilt, an offset and a mild curvature."""

    def __init__(self, noise: float, rng: np.random.Generator) -> None:
        self.noise, self.rng = noise, rng
        tilt = rng.normal(0, 0.05)
        turn = np.array([[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]])
        self.gain = turn * UNITS_PER_DEGREE * rng.uniform(0.8, 1.2, 2)
        self.offset = rng.uniform(-4000, 4000, 2)
        self.curvature = rng.normal(0, 0.002, (3, 2))

    def raw(self, degrees: Floats) -> Floats:
        """The signal of a perfectly still eye and a noiseless camera."""
        x, y = degrees.T
        bent = degrees + np.column_stack([x * x, x * y, y * y]) @ self.curvature
        return bent @ self.gain + self.offset

    def record(self, path: Floats, hold: float) -> Floats:
        """Whole converter units, where each camera frame lasts for `hold` samples."""
        frames = self.raw(path + self.rng.normal(0, self.noise, path.shape))
        shown = np.ceil(np.floor(np.arange(len(path)) / hold) * hold - 1e-9).astype(int)
        return np.round(frames[shown] + self.rng.normal(0, 2.0, path.shape))

    def spoil(self, signal: Floats, behaviour: Behaviour, place: Floats) -> None:
        """Apply the loss and the fault of `behaviour` to one trial, whose target is at `place`."""
        if behaviour.loss:
            signal[self._stretch(len(signal), behaviour.loss)] = np.nan
        if behaviour.fault == "zeros":
            signal[self._stretch(len(signal), 0.6)] = 0.0
        elif behaviour.fault == "stuck":
            signal[self._stretch(len(signal), 0.6)] = np.round(place + 4 * UNITS_PER_DEGREE)
        elif behaviour.fault == "saturated":
            np.minimum(signal[:, 0], np.round(place[0] - 1.5 * UNITS_PER_DEGREE), out=signal[:, 0])
        elif behaviour.fault == "coarse":
            step = 2 * UNITS_PER_DEGREE
            signal[:] = np.round(signal / step) * step

    def _stretch(self, n: int, share: float) -> slice:
        length = round(share * n)
        start = int(self.rng.integers(n - length + 1))
        return slice(start, start + length)
