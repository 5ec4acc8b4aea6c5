"""The changes that a saved laboratory plays, since its reader cannot move anything."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bril_viz.core.linalg import covariance, squared_distances
from bril_viz.widgets.depth_lab.state import LabState

SECONDS_PER_FRAME = 0.7
"""Quick enough to see movement, and slow enough to read the number that changes."""

_CORNERS = 0.8 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
"""Where a far cluster may lie, in halves of the drawing area, with room for its spread."""

_CLUSTER_SD = 0.06
"""The far cluster is as tight as a sprayed one, in `DrawingArea.units`."""

_MANY_POINTS = 400
"""With more points, the slow sequences are thinned, so that saving takes only a few seconds."""

_PROBE_STOPS = 15
"""An odd number, so that the probe stops at the middle of the cloud."""


@dataclass(frozen=True)
class Frame:
    """One step of the sequence named `stage`, with the page's attributes that differ in it."""

    stage: str
    title: str
    changes: dict[str, Any]


def thinned(values: Sequence[float], state: LabState) -> Sequence[float]:
    """Return the values, or for many points every other one, ending with the last."""
    return values[1 - len(values) % 2 :: 2] if len(state.area.points) > _MANY_POINTS else values


def growing_cluster(state: LabState, percents: Sequence[float]) -> Iterator[Frame]:
    """Move more and more of the points to the corner that lies farthest from the cloud."""
    area, n, rng = state.area, len(state.area.points), np.random.default_rng(0)
    corners = area.centre + area.half * _CORNERS
    away = squared_distances(corners, np.median(area.points, axis=0), covariance(area.points))
    cluster = rng.normal(corners[away.argmax()], _CLUSTER_SD * area.units, (n, 2))
    order = rng.permutation(n)[:, None]
    for count in sorted({max(1, round(n * percent / 100)) for percent in thinned(percents, state)}):
        moved = copy(state)
        moved.area = replace(area, points=np.where(order < count, cluster, area.points))
        yield Frame("A far cluster grows", f"{count / n:.0%} moved far away", {"state": moved})


def crossing_probe(state: LabState) -> Iterator[Frame]:
    """Move the probe along the line from where it is through the median, from edge to edge."""
    area = state.area
    median = np.median(area.points, axis=0)
    heading = (median - state.probe) / area.units
    heading = heading / np.linalg.norm(heading) if heading.any() else np.array([1.0, 0.0])
    # The stops lie closer where the points do, since the depth changes fastest there.
    along = (area.points - median) / area.units @ heading
    for stop in np.unique(np.quantile(along, np.linspace(0, 1, _PROBE_STOPS))):
        moved = copy(state)
        moved.probe = median + stop * heading * area.units
        yield Frame("The probe crosses the cloud", "", {"state": moved})
