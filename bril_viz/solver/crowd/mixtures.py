"""Many small mixtures of Gaussians, and the affine map under which gaze is likeliest in them.

A *frame* is a picture, or half a second of a video. Each has a mixture, whose components are the
rows `starts[frame]` up to `starts[frame + 1]` of one table. A table of *sums* holds the sums of 1,
x, y, x², xy and y² over each component's samples, so subtracting one participant's sums leaves the
mixture of all the others. A table of *components* holds the peak density, the centre's x and y, and
the xx, xy and yy of the inverse covariance. All lengths are in degrees.

A map is a 2 × 3 matrix that multiplies (1, x, y).
"""

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.jit import jit

ELSEWHERE = 1e-4
"""The density of looking elsewhere: a tenth of the gaze, on a screen of 40° by 25°."""
USUAL_WIDTH, USUAL_SAMPLES = 1.5, 5.0
"""A component starts with this many imagined samples of this spread, about one fixation's worth,
so that a place where one person rested for a moment is neither sharp nor important."""
_FAR = 30.0
"""Beyond this squared Mahalanobis distance, a component's density is negligible."""


@jit
def components_of(sums: Floats, starts: Ints, blur: float) -> Floats:
    """Return the components that have these sums, widened by a round Gaussian of SD `blur`."""
    table = np.zeros((len(sums), 6))
    for frame in range(len(starts) - 1):
        total = USUAL_SAMPLES
        for k in range(starts[frame], starts[frame + 1]):
            total += sums[k, 0]
        for k in range(starts[frame], starts[frame + 1]):
            n = sums[k, 0]
            if n < 1e-3:
                continue
            x, y, usual = sums[k, 1] / n, sums[k, 2] / n, USUAL_SAMPLES * USUAL_WIDTH**2
            xx = (sums[k, 3] - n * x * x + usual) / (n + USUAL_SAMPLES) + blur**2
            xy = (sums[k, 4] - n * x * y) / (n + USUAL_SAMPLES)
            yy = (sums[k, 5] - n * y * y + usual) / (n + USUAL_SAMPLES) + blur**2
            det = xx * yy - xy * xy
            table[k, 0], table[k, 1], table[k, 2] = n / total / (2 * np.pi * np.sqrt(det)), x, y
            table[k, 3], table[k, 4], table[k, 5] = yy / det, -xy / det, xx / det
    return table


@jit
def _density(table: Floats, k: int, x: float, y: float) -> float:
    dx, dy = x - table[k, 1], y - table[k, 2]
    distance = table[k, 3] * dx * dx + 2 * table[k, 4] * dx * dy + table[k, 5] * dy * dy
    return table[k, 0] * np.exp(-distance / 2) if distance < _FAR else 0.0


@jit
def densities(points: Floats, frames: Ints, table: Floats, starts: Ints) -> Floats:
    """Return the density of each point in its frame's mixture, without looking elsewhere."""
    found = np.zeros(len(points))
    for i in range(len(points)):
        for k in range(starts[frames[i]], starts[frames[i] + 1]):
            found[i] += _density(table, k, points[i, 0], points[i, 1])
    return found


@jit
def sums_of(points: Floats, frames: Ints, table: Floats, starts: Ints) -> Floats:
    """Share each point among the components of its frame, and return their sums."""
    sums, each = np.zeros((len(table), 6)), np.zeros(len(table))
    for i in range(len(points)):
        x, y, total = points[i, 0], points[i, 1], ELSEWHERE
        for k in range(starts[frames[i]], starts[frames[i] + 1]):
            each[k] = _density(table, k, x, y)
            total += each[k]
        for k in range(starts[frames[i]], starts[frames[i] + 1]):
            if each[k] > 0:
                share = each[k] / total
                for column, value in enumerate((1.0, x, y, x * x, x * y, y * y)):
                    sums[k, column] += share * value
    return sums


@jit
def normal_equations(
    points: Floats, frames: Ints, weights: Floats, table: Floats, starts: Ints, affine: Floats
) -> tuple[Floats, Floats, float]:
    """Return the equations that draw each mapped point to its components, for one step of EM.

    They are a 6 × 6 matrix and a vector for the flattened map, and the weight of the points that
    do not look elsewhere.
    """
    matrix, vector, attending = np.zeros((6, 6)), np.zeros(6), 0.0
    for i in range(len(points)):
        if weights[i] == 0:
            continue
        u = (1.0, points[i, 0], points[i, 1])
        x = affine[0, 0] + affine[0, 1] * u[1] + affine[0, 2] * u[2]
        y = affine[1, 0] + affine[1, 1] * u[1] + affine[1, 2] * u[2]
        total = xx = xy = yy = pull_x = pull_y = 0.0
        for k in range(starts[frames[i]], starts[frames[i] + 1]):
            density = _density(table, k, x, y)
            total += density
            xx += density * table[k, 3]
            xy += density * table[k, 4]
            yy += density * table[k, 5]
            pull_x += density * (table[k, 3] * table[k, 1] + table[k, 4] * table[k, 2])
            pull_y += density * (table[k, 4] * table[k, 1] + table[k, 5] * table[k, 2])
        weight = weights[i] / (total + ELSEWHERE)
        attending += weight * total
        for a in range(3):
            vector[a] += weight * pull_x * u[a]
            vector[3 + a] += weight * pull_y * u[a]
            for b in range(3):
                product = weight * u[a] * u[b]
                matrix[a, b] += product * xx
                matrix[a, 3 + b] += product * xy
                matrix[3 + a, b] += product * xy
                matrix[3 + a, 3 + b] += product * yy
    return matrix, vector, attending
