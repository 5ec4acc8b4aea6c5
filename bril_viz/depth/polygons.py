"""Convex polygons as anticlockwise vertices. One may have shrunk to a segment, point or nothing."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from bril_viz.core.arrays import Floats, Mask

SLACK = 1e-10
"""Distances below this are rounding, in coordinates where the data have a spread of about 1."""


def cross(a: Floats, b: Floats) -> Floats:
    """The signed area of the parallelogram of each pair of plane vectors."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def unit_vectors(angles: Floats) -> Floats:
    """A row (cos, sin) per angle."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def hull(points: Floats) -> Floats:
    """The convex hull, in whatever units."""
    moved = points - points[0]
    extent = np.ptp(moved, axis=0)
    try:
        return points[ConvexHull(moved / np.where(extent > 0, extent, 1)).vertices]
    except QhullError:  # Collinear.
        return np.unique(points, axis=0)[[0, -1]] if extent.any() else points[:1]


def clip(polygon: Floats, normal: Floats, limit: float) -> Floats:
    """The part of the polygon where normal · x ≤ limit."""
    excess = polygon @ normal - limit
    beyond = excess > SLACK
    if not beyond.any() or beyond.all():
        return polygon[~beyond]
    # What is cut off is one run of vertices. Start just after it.
    n = len(polygon)
    first = next(i for i in np.flatnonzero(beyond) + 1 if not beyond[i % n])
    kept = np.arange(first, first + n) % n
    kept = kept[~beyond[kept]]
    crossings = [
        (polygon[i] * excess[j] - polygon[j] * excess[i]) / (excess[j] - excess[i])
        for i, j in ((kept[-1], (kept[-1] + 1) % n), (kept[0], kept[0] - 1))
        if excess[i] < -SLACK
    ]
    if len(crossings) == 2 and np.abs(crossings[0] - crossings[1]).max() <= SLACK:
        crossings.pop()
    return np.vstack([polygon[kept], *crossings])


def area(polygon: Floats) -> float:
    """The area, by the shoelace formula."""
    spokes = polygon - polygon[:1]
    return float(cross(spokes[:-1], spokes[1:]).sum() / 2)


def centroid(polygon: Floats) -> Floats:
    """The centre of gravity."""
    if area(polygon) <= SLACK**1.5:
        return (polygon.min(axis=0) + polygon.max(axis=0)) / 2
    spokes = polygon - polygon[0]
    weights = cross(spokes[:-1], spokes[1:])
    return polygon[0] + weights @ (spokes[:-1] + spokes[1:]) / (3 * weights.sum())


def holds(polygon: Floats, points: Floats) -> Mask:
    """Whether each point is inside or on the boundary."""
    if not len(polygon):
        return np.zeros(len(points), bool)
    slack = 10 * SLACK
    low, high = polygon.min(axis=0) - slack, polygon.max(axis=0) + slack
    inside = ((points >= low) & (points <= high)).all(axis=1)
    # Only the edge that faces a point, seen from the middle, can shut it out.
    middle = polygon.mean(axis=0)
    corners, bearings = (np.arctan2(*(x - middle).T[::-1]) for x in (polygon, points))
    order = np.argsort(corners)
    start = order[np.searchsorted(corners[order], bearings, side="right") - 1]
    edge = polygon[(start + 1) % len(polygon)] - polygon[start]
    height = cross(edge, points - polygon[start])
    return inside & ((height if len(polygon) > 2 else -abs(height)) >= -slack * np.hypot(*edge.T))


def reach(polygon: Floats, rays: Floats) -> Floats:
    """How far each ray runs from the origin, which is in the polygon, to the boundary."""
    if area(polygon) <= SLACK**1.5:
        return np.zeros(len(rays))
    edges = np.roll(polygon, -1, axis=0) - polygon
    speed = cross(rays[:, None], edges)
    gap = np.broadcast_to(np.maximum(cross(polygon, edges), 0.0), speed.shape)
    return np.divide(gap, speed, out=np.full(speed.shape, np.inf), where=speed > 1e-14).min(axis=1)
