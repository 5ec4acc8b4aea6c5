"""The model of the hidden offset, and its Kalman smoother.

The offset takes small random steps, has a velocity that changes slowly, and jumps now and then.
Lengths are shares of `Checks.extent`, and time is counted in mean intervals between checks, so that
nothing here depends on a unit. Both axes have the same variances.
"""

from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit

# At the start, the velocity is as uncertain as this many intervals of change would make it.
_INTERVALS_BEFORE_START = 10


class Model(NamedTuple):
    """The scales of one recording. The first three are standard deviations."""

    noise: float
    """Of the gaze at a check about the offset, if the subject looked at the target."""
    walk: float
    """Of the offset's random step in one interval."""
    bend: float
    """Of the change of the offset's velocity in one interval."""
    attention: float
    """The probability that the subject looks at a target."""
    jump_rate: float
    """The expected number of jumps in one interval."""
    jump: float
    """The standard deviation of a jump."""


@jit
def starting_variances(model: Model) -> tuple[float, float, float]:
    """Return the variance of the offset, its covariance with the velocity, and the velocity's.

    A recording starts calibrated, with an offset about as small as the noise of one check.
    """
    return model.noise**2, 0.0, _INTERVALS_BEFORE_START * model.bend**2


@jit
def advance(
    offset: float, both: float, velocity: float, time: float, model: Model
) -> tuple[float, float, float]:
    """Return those three variances as they are after `time` without a check."""
    walk, bend = model.walk**2 * time, model.bend**2 * time
    return (
        offset + 2 * time * both + time**2 * velocity + walk + bend * time**2 / 3,
        both + time * velocity + bend * time / 2,
        velocity + bend,
    )


@jit
def smooth(times: Floats, values: Floats, jumps: Floats, model: Model) -> tuple[Floats, Floats]:
    """Return the offset at each time given all values, and its standard deviation.

    Each column of `values` is smoothed on its own, and a row of NaN is a time without a check.
    `jumps` is the variance that jumps add since the time before. The backward pass is the state
    smoother of Durbin and Koopman, which needs no inverse and so allows variances of zero.
    """
    count, columns = values.shape
    means, surprises = np.empty((count, columns)), np.zeros((count, columns))
    predicted, precisions = np.empty((count, 2)), np.zeros(count)
    level, speed = np.zeros(columns), np.zeros(columns)
    offset, both, velocity = starting_variances(model)
    for i in range(count):
        step = times[i] - times[i - 1] if i else times[0]
        offset, both, velocity = advance(offset, both, velocity, step, model)
        offset += jumps[i]
        predicted[i, 0], predicted[i, 1] = offset, both
        precision = precisions[i] = 0.0 if np.isnan(values[i, 0]) else 1 / (offset + model.noise**2)
        for j in range(columns):
            means[i, j] = level[j] + step * speed[j]
            surprises[i, j] = (values[i, j] - means[i, j]) * precision if precision else 0.0
            level[j] = means[i, j] + offset * surprises[i, j]
            speed[j] += both * surprises[i, j]
        rest = 1 - offset * precision
        offset, both, velocity = rest * offset, rest * both, velocity - both**2 * precision

    # Later checks pull on the level and on the speed. The matrix [[a, b], [b, c]] is the variance
    # of those pulls.
    on_level, on_speed, sd = np.zeros(columns), np.zeros(columns), np.empty(count)
    a = b = c = 0.0
    for i in range(count - 1, -1, -1):
        step = times[i + 1] - times[i] if i + 1 < count else 0.0
        offset, both = predicted[i, 0], predicted[i, 1]
        turn = -both * precisions[i]
        keep = 1 - offset * precisions[i] + step * turn
        for j in range(columns):
            on_level[j], on_speed[j] = (
                surprises[i, j] + keep * on_level[j] + turn * on_speed[j],
                step * on_level[j] + on_speed[j],
            )
            means[i, j] += offset * on_level[j] + both * on_speed[j]
        a, b, c = (
            precisions[i] + keep**2 * a + 2 * keep * turn * b + turn**2 * c,
            keep * (step * a + b) + turn * (step * b + c),
            step**2 * a + 2 * step * b + c,
        )
        sd[i] = np.sqrt(max(offset - offset**2 * a - 2 * offset * both * b - both**2 * c, 0.0))
    return means, sd
