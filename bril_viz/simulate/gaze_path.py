"""The path of an eye through one trial: fixations, saccades and blinks, in degrees."""

import numpy as np
from scipy.signal import lfilter

from bril_viz.core.arrays import Floats
from bril_viz.simulate.gaze_behaviour import Behaviour

FIELD = np.array([20.0, 13.0])
"""Half the width and height of the area that a wandering eye visits."""
LATENCY_MS = 200.0
FIXATION_MS = 420.0
BLINKS_PER_SECOND = 0.15


class Viewer:
    """A subject during all the trials of one target.

    Each fixation goes to the target, the decoy or anywhere, with odds that favour whichever is
    behind its share. So even a short recording comes near the shares of `behaviour`.
    """

    def __init__(self, target: Floats, behaviour: Behaviour, rng: np.random.Generator) -> None:
        self.behaviour, self.rng = behaviour, rng
        reach = rng.uniform(*behaviour.decoy_distance)
        self.places = (target, target + reach * direction(rng))
        rest = max(1 - behaviour.attention - behaviour.decoy, 0.0)
        self.shares = np.array([behaviour.attention, behaviour.decoy, rest])
        self.spent = np.zeros(3)

    def trial(self, start: Floats, clock: Floats) -> Floats:
        """Where the eye points at each time of `clock` (ms), coming from `start`; NaN in blinks."""
        path = np.tile(start, (len(clock), 1))
        now, here = LATENCY_MS * self.rng.lognormal(0, 0.25), start
        self.spent[2] += now
        while now < clock[-1]:
            there, dwell = self._fixation(clock[-1] - now)
            flight = 21 + 2.2 * float(np.linalg.norm(there - here))  # The main sequence, in ms.
            later = clock >= now
            phase = np.minimum((clock[later] - now) / flight, 1.0)
            travelled = phase**3 * (10 - 15 * phase + 6 * phase**2)  # Minimum jerk.
            path[later] = here + travelled[:, None] * (there - here)
            now, here = now + flight + dwell, there
        path += _ocular_drift(clock, self.rng)
        _blink(path, clock, self.rng)
        return path

    def _fixation(self, time_left: float) -> tuple[Floats, float]:
        owed = np.maximum(self.shares * (self.spent.sum() + FIXATION_MS) - self.spent, 0)
        aim = self.rng.choice(3, p=owed / owed.sum())
        if aim == 2:
            place, median = self.rng.uniform(-FIELD, FIELD), self.behaviour.glance_ms
        else:
            place, median = self.rng.normal(self.places[aim], self.behaviour.landing), FIXATION_MS
        dwell = median * self.rng.lognormal(0, 0.45)
        self.spent[aim] += min(dwell, time_left)
        return place, dwell


def direction(rng: np.random.Generator) -> Floats:
    """A random unit vector in the plane."""
    angle = rng.uniform(0, 2 * np.pi)
    return np.array([np.cos(angle), np.sin(angle)])


def _ocular_drift(clock: Floats, rng: np.random.Generator) -> Floats:
    """An Ornstein-Uhlenbeck wander of 0.07 degrees that forgets itself in 150 ms."""
    memory = np.exp(-(clock[1] - clock[0]) / 150)
    kicks = rng.normal(0, 0.07, (len(clock), 2))
    kicks[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1.0], [1.0, -memory], kicks, axis=0)


def _blink(path: Floats, clock: Floats, rng: np.random.Generator) -> None:
    """The lid drags the pupil's image down for 30 ms, hides it, and lets it come back."""
    for _ in range(rng.poisson(BLINKS_PER_SECOND * clock[-1] / 1000)):
        outside = np.abs(clock - rng.uniform(0, clock[-1])) - rng.uniform(40, 110)
        path[:, 1] += 8 * np.clip(1 - outside / 30, 0, 1) ** 2
        path[outside < 0] = np.nan
