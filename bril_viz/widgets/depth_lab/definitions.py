"""Illustrate the definition of each depth for one movable point, the probe."""

from collections.abc import Callable
from itertools import combinations
from math import ceil, comb

import numpy as np

from bril_viz.core.advice import if_live
from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import covariance, squared_distances
from bril_viz.depth import polygons
from bril_viz.depth.batches import random_subsets
from bril_viz.depth.contours import zonoid_regions
from bril_viz.depth.peeling import layers as peeled_layers
from bril_viz.depth.table import Method
from bril_viz.depth.teaching import worst_projection
from bril_viz.depth.tukey_regions import emptiest_half_plane
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Ellipse, Layer, Line, Markers
from bril_viz.scenes.scene import Grid, Step, Text
from bril_viz.widgets.depth_lab.drawing_area import DrawingArea, probe_marker
from bril_viz.widgets.depth_lab.maps import DepthMap

Drawing = tuple[list[Layer], str]
"""The layers that illustrate a depth, and a sentence that works out its value."""

MAX_TRIANGLES = 36
"""More triangles than this could not be told apart in the picture."""

_MAX_FILLED_TRIANGLES, _MAX_VECTORS = 12, 100
"""How many of Oja's triangles and of the spatial depth's unit vectors are drawn."""

_FAR = 30
"""A length, in `DrawingArea.units`, that takes a line or a half-plane well outside the plot."""

_ZONOID_DIRECTIONS = 180
"""Enough directions for the outline of a zonoid region to look smooth."""


def definition_step(
    area: DrawingArea, method: Method, title: str, probe: Floats, depth: float, backdrop: DepthMap
) -> Step:
    """Return the step that explains the probe's depth. A user's own depth shows only its value."""
    draw, meaning = _DEFINITIONS.get(method if isinstance(method, str) else "", (None, ""))
    marks, sentence = draw(area, probe, depth) if draw else ([], "Its depth")
    layers = [backdrop.field(opacity=0.55), area.dots(), *marks, probe_marker(probe)]
    side = [
        Text(meaning or "This depth is a function that you supplied.", title=f"{title} depth"),
        Text(if_live("Drag the probe, or click where you want it. The points can be dragged too.")),
    ]
    return Step(f"{sentence} = {depth:.3f}.", [area.plot(layers, tool="zoom"), Grid(side, width=4)])


def _tukey(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    offsets = (area.points - probe) / area.units
    count, normal = emptiest_half_plane(offsets, np.zeros(2))
    edge = _FAR * np.array([-normal[1], normal[0]])
    half_plane = np.array([edge, -edge, _FAR * normal - edge, _FAR * normal + edge])
    marks = [
        shapes.polygons([probe + half_plane * area.units], colour="orange", name="Half-plane"),
        area.highlighted(offsets @ normal >= -1e-9, colour="red", name="Points in it"),
    ]
    n = len(offsets)
    return marks, f"The emptiest half-plane at the probe holds {count} of {n} points: {count} / {n}"


def _liu(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    triangles = _subsets(area.points, 3)
    spokes = triangles - probe
    turns = polygons.cross(spokes, np.roll(spokes, 1, axis=1))
    holding = (turns >= 0).all(axis=1) | (turns <= 0).all(axis=1)
    marks: list[Layer] = [
        shapes.polygons(triangles[~holding], colour="muted", fill=0, width=0.6, name="Misses it"),
        shapes.polygons(triangles[holding], colour="orange", fill=0.1, width=1.3, name="Holds it"),
    ]
    total = comb(len(area.points), 3)
    share = f"{round(depth * total):,} / {total:,}"
    return marks, (
        f"The probe is in {holding.sum()} of the {len(triangles)} triangles drawn. "
        f"Among all the triangles, its share is {share}"
    )


def _oja(area: DrawingArea, probe: Floats, depth: float, unit: str = "") -> Drawing:
    triangles = [
        np.vstack([base, probe]) for base in _subsets(area.points, 2)[:_MAX_FILLED_TRIANGLES]
    ]
    marks: list[Layer] = [
        shapes.polygons([corners], colour="orange", fill=0.14, width=1, name="Some triangles")
        for corners in triangles
    ]
    mean_area = f"{1 / depth - 1:.3g}"
    return marks, (
        f"The {comb(len(area.points), 2):,} triangles of the probe and two points have a mean "
        f"area of {mean_area}{unit}: 1 / (1 + {mean_area})"
    )


def _affine_oja(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    return _oja(area, probe, depth, " × √det S")


def _spatial(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    scatter, offsets = covariance(area.points), probe - area.points
    lengths = np.sqrt(squared_distances(area.points, probe, scatter))[:, None]
    units = offsets / np.where(lengths > 0, lengths, np.inf)
    drawn = units[:: ceil(len(units) / _MAX_VECTORS)]
    marks = [
        Ellipse(probe, scatter, 1.0, width=1, dash="dot", colour="soft", name="Length 1"),
        shapes.segments(probe, probe + drawn, colour="orange", width=0.8, name="Unit vectors"),
        shapes.arrows(probe, probe + units.mean(axis=0), colour="red", width=3, name="Their mean"),
    ]
    length = f"{1 - depth:.3f}"
    return marks, f"The unit vectors from the points have a mean of length {length}: 1 − {length}"


def _l2(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    spokes = shapes.segments(
        probe, area.points, colour="orange", width=0.6, opacity=0.7, name="Distances"
    )
    mean = f"{1 / depth - 1:.2f}"
    return [spokes], f"The mean distance to the points is {mean} after whitening: 1 / (1 + {mean})"


def _mahalanobis(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    mean, squared = area.points.mean(axis=0), 1 / depth - 1
    marks = [
        Ellipse(mean, covariance(area.points), squared, colour="orange", name="Equally far"),
        shapes.segments(mean, probe, colour="red", dash="dash"),
        Markers(mean, "square", colour="red", name="Mean"),
    ]
    distance = f"{np.sqrt(squared):.2f}"
    return (
        marks,
        f"The probe is {distance} standard deviations from the mean: 1 / (1 + {distance}²)",
    )


def _projection(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    points, origin = (area.points - area.centre) / area.units, area.centre
    here = (probe - origin) / area.units
    direction, median, mad = worst_projection(points, here)
    step = direction / (direction @ direction)  # Moves the projection by 1.
    across = _FAR * np.array([-step[1], step[0]]) / np.linalg.norm(step)

    def at(values: Floats, aside: Floats | float = 0.0) -> Floats:
        return origin + (here + np.outer(values - here @ direction, step) + aside) * area.units

    band = median + mad * np.array([-1, 1, 1, -1])
    far, along = _FAR * np.linalg.norm(direction) * np.array([-1, 1]), points @ direction
    tick = across / 1500  # Half of the short stroke that marks each projected point.
    marks: list[Layer] = [
        shapes.polygons(
            [at(band, np.outer([1, 1, -1, -1], across))], colour="orange", width=0, name="± 1 MAD"
        ),
        Line(at(np.full(2, median), np.outer([1, -1], across)), colour="orange", name="Median"),
        Line(at(far), colour="red", width=1, name="Worst direction"),
        shapes.segments(at(along, tick), at(along, -tick), colour="red", width=1),
    ]
    score = f"{1 / depth - 1:.2f}" if depth else "∞"
    return marks, f"In its worst direction the probe is {score} MADs out: 1 / (1 + {score})"


def _zonoid(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    outline = zonoid_regions(area.points, [depth], _ZONOID_DIRECTIONS)[0]
    marks = [
        shapes.polygons(outline, colour="orange", name="Possible means" if depth else "Hull"),
        Markers(area.points.mean(axis=0), "square", colour="red", name="Mean of all"),
    ]
    if not depth:
        return marks, "Outside the hull, the probe is no mean of any points, so its depth"
    size, n = f"{depth * len(area.points):.1f}", len(area.points)
    return marks, f"At most {size} of the {n} points can have the probe as their mean: {size} / {n}"


def _peeling(area: DrawingArea, probe: Floats, depth: float) -> Drawing:
    hulls = [polygons.hull(area.points[rows]) for rows in peeled_layers(area.points)]
    k, n = round(depth * len(hulls)), len(hulls)
    marks: list[Layer] = [
        shapes.polygons(hulls[k:], colour="muted", fill=0, width=1, name="Further in"),
        shapes.polygons(hulls[:k], colour="orange", fill=0, width=1.5, name="Holds the probe"),
    ]
    return marks, f"The probe is within {k} of the {n} nested hulls: {k} / {n}"


def _subsets(points: Floats, size: int) -> Floats:
    """Return all subsets of `size` points if they are few, or else a fixed random choice."""
    if comb(len(points), size) <= MAX_TRIANGLES:
        return np.array(list(combinations(points, size)))
    return points[next(random_subsets(len(points), size, MAX_TRIANGLES, np.random.default_rng(0)))]


_DEFINITIONS: dict[str, tuple[Callable[[DrawingArea, Floats, float], Drawing], str]] = {
    "tukey": (
        _tukey,
        "Turn a line about the probe until one side holds as few points as it can. Their share is "
        "the depth.\n\nOnly the count matters: if a marked point moves far out, nothing changes.",
    ),
    "liu": (
        _liu,
        "Pick three points at random. The depth is the chance that their triangle holds the probe."
        "\n\nEven at the centre of a symmetric cloud, that chance is only about one in four.",
    ),
    "oja": (
        _oja,
        "Join the probe to two points at random. A central probe makes small triangles.\n\nAreas "
        "are in the data's units, so this depth changes when the data are rescaled.",
    ),
    "oja_affine": (
        _affine_oja,
        "Join the probe to two points at random. A central probe makes small triangles.\n\n"
        "Dividing the areas by √det S, where S is the covariance, frees them from the units.",
    ),
    "spatial": (
        _spatial,
        "Every point pushes the probe away with a force of 1. At the centre the pushes cancel, and "
        "far outside they all agree.\n\nLengths are measured after whitening by the covariance, "
        "so the tips lie on an ellipse.",
    ),
    "l2": (
        _l2,
        "Average the distances from the probe to all the points, after whitening by the covariance."
        "\n\nThe average is least where the spatial depth is greatest.",
    ),
    "mahalanobis": (
        _mahalanobis,
        "Measure how far the probe is from the mean, in the standard deviations of its direction."
        "\n\nIf one point moves far away, the mean and every ellipse follow it.",
    ),
    "projection": (
        _projection,
        "Project the points on a line, and count how many median absolute deviations (MADs) the "
        "probe is from their median. Take the line on which it looks worst.\n\nThis is the depth "
        "that BRIL uses by default.",
    ),
    "zonoid": (
        _zonoid,
        "Choose as many points as you can, fractions allowed, whose mean is the probe. The shaded "
        "region holds the means of all choices of that size.\n\nThe deepest point is the mean "
        "itself, so this depth is not robust.",
    ),
    "peeling": (
        _peeling,
        "Remove the points on the convex hull, then those on the next hull, and so on, as with an "
        "onion.\n\nA tight cluster takes many layers to wear away, and so attracts the core.",
    ),
}
