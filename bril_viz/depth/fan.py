"""The sweep around a query that gives Tukey, Liu and Oja depth in the plane in O(n log n).

The vectors from the query to the data are folded into the upper half-plane and sorted by angle.
Points on one line through the query are then neighbours, on whichever side they lie, so ties and
collinear points need no special case. Numbers such as 0.1, 0.2 and 0.3 are only collinear up to
rounding, so angles count as equal when the rounding of their coordinates can explain the gap.
"""

from typing import NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit
from bril_viz.depth.batches import slices
from bril_viz.depth.span import column_scale

ROUNDING = 2 * float(np.finfo(float).eps)
AT_QUERY = 2.0
"""The angle key of a point that coincides with the query; real keys lie in [−1, 1)."""


class Fan(NamedTuple):
    """Per query, the three sums that one sweep gives."""

    fewest: Floats
    """The smallest number of points in a closed half-plane whose edge passes through it."""
    missing: Floats
    """The number of closed triangles of points that do not contain it."""
    area: Floats
    """The total area of the triangles that it forms with two points."""


def fan(data: Floats, queries: Floats) -> Fan:
    """Sweep around each of the queries."""
    scale = column_scale(data)
    cloud, queries = (data / scale)[None], queries / scale
    parts = [_sums(cloud, queries[part], 0.0) for part in slices(len(queries), len(data))]
    fewest, missing, area = np.concatenate(parts).T
    return Fan(fewest, missing, area * scale.prod())


def fewest_around_origin(clouds: Floats, slack: float) -> Floats:
    """`Fan.fewest` of the origin in each of a stack of clouds, known to within `slack`."""
    return _sums(np.ascontiguousarray(clouds), np.zeros((len(clouds), 2)), slack)[:, 0]


def _sums(clouds: Floats, queries: Floats, slack: float) -> Floats:
    keys = np.empty((len(queries), clouds.shape[1]))
    sums = np.empty((len(queries), 3))
    _angle_keys(clouds, queries, slack, keys)
    # NumPy's vectorised sort is several times as fast as the one numba compiles.
    _sweep(clouds, queries, slack, keys, np.argsort(keys, axis=1), sums)
    return sums


@jit
def _fold(x: float, y: float, qx: float, qy: float, slack: float) -> tuple[float, ...]:
    """The vector from q to (x, y) in the upper half-plane, its former sign, and its error."""
    error = slack + ROUNDING * (abs(x) + abs(y) + abs(qx) + abs(qy))
    dx, dy = x - qx, y - qy
    dx = dx if abs(dx) > error else 0.0
    dy = dy if abs(dy) > error else 0.0
    sign = np.copysign(1.0, dy if dy != 0 else dx)
    return dx * sign, dy * sign, sign, error


@jit
def _angle_keys(clouds: Floats, queries: Floats, slack: float, keys: Floats) -> None:
    for j in range(len(queries)):
        cloud, qx, qy = clouds[j % len(clouds)], queries[j, 0], queries[j, 1]
        for i in range(len(cloud)):
            dx, dy, _, _ = _fold(cloud[i, 0], cloud[i, 1], qx, qy, slack)
            length = abs(dx) + dy
            keys[j, i] = -dx / length if length > 0 else AT_QUERY  # Grows with the angle.


@jit
def _sweep(
    clouds: Floats, queries: Floats, slack: float, keys: Floats, order: np.ndarray, sums: Floats
) -> None:
    n = keys.shape[1]
    ahead, behind = np.empty(n), np.empty(n)  # Per line through the query, the points on each ray.
    for j in range(len(queries)):
        cloud, qx, qy = clouds[j % len(clouds)], queries[j, 0], queries[j, 1]
        lines, others = 0, 0
        left = area = sum_x = sum_y = last_error = 0.0
        last_key = -np.inf
        for i in order[j]:
            key = keys[j, i]
            if key == AT_QUERY:
                break
            dx, dy, sign, error = _fold(cloud[i, 0], cloud[i, 1], qx, qy, slack)
            error /= abs(dx) + dy
            if key - last_key > error + last_error:
                ahead[lines] = behind[lines] = 0.0
                lines += 1
            last_key, last_error = key, error
            upper = 0.5 + 0.5 * sign
            ahead[lines - 1] += upper
            behind[lines - 1] += 1 - upper
            left += upper
            others += 1
            area += sum_x * dy - sum_y * dx  # Every earlier vector is clockwise of this one.
            sum_x += dx
            sum_y += dy
        fewest, missing = min(left, others - left), 0.0
        for line in range(lines):
            a, b = ahead[line], behind[line]
            left -= a
            right = others - left - a - b
            # A triangle misses q if it fits in an open half-plane. Count it at its first ray.
            missing += _triples(left + a) - _triples(left) + _triples(right + b) - _triples(right)
            left += b
            fewest = min(fewest, left, others - left)
        sums[j, 0], sums[j, 1], sums[j, 2] = fewest + n - others, missing / 6, area / 2


@jit
def _triples(count: float) -> float:
    """The number of ordered triples."""
    return count * (count - 1) * (count - 2)
