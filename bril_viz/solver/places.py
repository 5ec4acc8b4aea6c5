"""Find the places at which the eye rested while one target was shown.

The groups of the target's fit come first. Those that lie within one radius of each other are one
place. A glance that was too short to become a group of the fit is then added as a new group.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.distances import distances_between
from bril_viz.core.jit import jit
from bril_viz.core.linalg import covariance
from bril_viz.core.select import median
from bril_viz.engine.trace import Group, Trace

MAX_PLACES = 12
"""With more places on each target, some would fit any grid by chance."""
MAX_SAMPLES = 500
"""Places are sought among this many evenly spaced samples, which is enough to show a glance."""
MIN_GLANCE_SAMPLES, MIN_GLANCE_SHARE = 3, 0.006
"""Even a few milliseconds near the target are evidence. Anything less is part of a saccade."""
MIN_DWELL_SHARE = 0.015
"""The span of the gaze is measured on places that hold this share of a target's samples."""
MEMBER_REACH = 1.5
"""A sample belongs to the nearest place within this many radii."""
SHOULDER_REACH, MIN_VALLEY = 3.0, 0.5
"""A peak within this many radii of a place is a part of it, unless the density between them falls
below this share of the peak's."""
MIN_OVERLAP = 0.8
"""A place is the fit's main group if each holds this share of the other's samples."""
SHIFT_ROUNDS = 4
"""A mean shift that starts inside a fixation has settled after this many rounds."""
NOISE_RADIUS = 2.5
"""A radius is at least this many standard deviations of a fixation, which holds 95% of it."""
SPAN_SHARE = 1 / 40
"""It is also at least this share of the span of the gaze, as the tolerance is of the grid's."""


@dataclass(frozen=True, eq=False)
class Place:
    """Samples that lie together, and so can be one look."""

    group: Group
    """All of its samples, and their centre."""
    number: int
    """The number of the largest group in it."""


@dataclass(frozen=True, eq=False)
class Places:
    """The places of one target, largest first."""

    places: tuple[Place, ...]
    groups: tuple[Group, ...]
    """The groups of the fit, followed by the glances that it missed."""


def find_places(trace: Trace, to_radii: Floats) -> Places:
    """Find the places of a fit. `to_radii` is the matrix from raw differences to radii."""
    rows = np.flatnonzero(trace.table.complete)
    raw = trace.table.values[rows]
    origin = trace.location
    points = (raw - origin) @ to_radii
    largest_first = sorted(trace.groups, key=lambda group: -group.size)[:MAX_PLACES]
    seeds = (np.array([group.location for group in largest_first]) - origin) @ to_radii
    peaks, owners = _peaks(_thinned(points), seeds)
    distances = distances_between(points, peaks)
    nearest = np.where(distances.min(axis=1) < MEMBER_REACH, owners[distances.argmin(axis=1)], -1)

    places, groups = [], list(trace.groups)
    for owner in np.unique(nearest[nearest >= 0]):
        members = rows[nearest == owner]
        number, shared = _largest_group_among(members, trace)
        main = groups[trace.main_group]
        if number == trace.main_group and shared >= MIN_OVERLAP * max(len(members), main.size):
            group = main  # The fit has polished its centre already.
        else:
            group = _centred_group(trace.table.values, members, to_radii)
        if number is None:
            number = len(groups)
            groups.append(group)
        places.append(Place(group, number))
    if not places:
        places = [Place(trace.groups[trace.main_group], trace.main_group)]
    return Places(tuple(sorted(places, key=lambda place: -place.group.size)), tuple(groups))


def joined(places: Sequence[Place], trace: Trace, to_tolerances: Floats) -> list[Place]:
    """Return what each place becomes once those within one tolerance of a larger one join it."""
    centres = np.array([place.group.location for place in places]) @ to_tolerances
    leaders: list[int] = []
    for k, distances in enumerate(distances_between(centres, centres)):
        leaders.append(next((leader for leader in leaders if distances[leader] < 1), k))
    wholes = {leader: places[leader] for leader in leaders}
    for leader in wholes:
        parts = [place for place, each in zip(places, leaders, strict=True) if each == leader]
        rows = np.unique(np.concatenate([part.group.rows for part in parts]))
        if places[leader].group.size < MIN_OVERLAP * len(rows):
            group = _centred_group(trace.table.values, rows, to_tolerances)
            wholes[leader] = Place(group, places[leader].number)
    return [wholes[leader] for leader in leaders]


def _centred_group(values: Floats, rows: Ints, to_radii: Floats) -> Group:
    """Make a group of these rows, whose centre gives little weight to those far from the rest."""
    points = values[rows]
    return Group(rows, _robust_centre(points, to_radii.copy()), covariance(points))


@jit
def _robust_centre(points: Floats, to_radii: Floats) -> Floats:
    """Start at the median, and move to a weighted mean of the points a few times."""
    n = len(points)
    x, y = median(points[:, 0].copy()), median(points[:, 1].copy())
    squares = np.zeros(n)
    for _ in range(SHIFT_ROUNDS):
        for i in range(n):
            dx, dy = points[i, 0] - x, points[i, 1] - y
            squares[i] = (dx * to_radii[0, 0] + dy * to_radii[1, 0]) ** 2
            squares[i] += (dx * to_radii[0, 1] + dy * to_radii[1, 1]) ** 2
        # These are the weights of Student's t, on the scale of the group's own spread.
        scale = 2 * median(squares.copy()) or 1.0
        sum_x = sum_y = total = 0.0
        for i in range(n):
            weight = 1 / (1 + squares[i] / scale)
            sum_x, sum_y = sum_x + weight * points[i, 0], sum_y + weight * points[i, 1]
            total += weight
        x, y = sum_x / total, sum_y / total
    return np.array((x, y))


def _thinned(points: Floats) -> Floats:
    if len(points) <= MAX_SAMPLES:
        return points
    return points[np.linspace(0, len(points) - 1, MAX_SAMPLES).astype(int)]


def _peaks(points: Floats, seeds: Floats) -> tuple[Floats, Ints]:
    """Return the peaks of the density, and for each the peak that stands for its place."""
    peaks: list[Floats] = []
    owners: list[int] = []
    unexplained = np.ones(len(points), bool)
    neighbours = distances_between(points, points) < 1
    min_samples = min(max(MIN_GLANCE_SAMPLES, MIN_GLANCE_SHARE * len(points)), len(points))

    def add(start: Floats) -> None:
        peak = _climb(points, start)
        distances = distances_between(peak[None], points)[0]
        if np.count_nonzero(unexplained[distances < 1]) >= min_samples:
            unexplained[distances < MEMBER_REACH] = False
            parents = [k for k in dict.fromkeys(owners) if _is_shoulder(points, peak, peaks[k])]
            owners.append(parents[0] if parents else len(peaks))
            peaks.append(peak)

    for seed in seeds:
        add(seed)
    for _ in range(2 * MAX_PLACES):
        if np.count_nonzero(unexplained) < min_samples:
            break
        counts = neighbours[:, unexplained].sum(axis=1) * unexplained
        if counts.max() < min_samples or len(set(owners)) >= MAX_PLACES:
            break
        add(points[counts.argmax()])
        unexplained &= ~neighbours[counts.argmax()]
    return (np.array(peaks), np.array(owners)) if peaks else (seeds[:1], np.zeros(1, np.intp))


@jit
def _climb(points: Floats, start: Floats) -> Floats:
    """Move to the mean of the samples within one radius, a few times (a mean shift)."""
    x, y = start[0], start[1]
    for _ in range(SHIFT_ROUNDS):
        sum_x = sum_y = count = 0.0
        for i in range(len(points)):
            if (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 < 1:
                sum_x, sum_y, count = sum_x + points[i, 0], sum_y + points[i, 1], count + 1
        if count:
            x, y = sum_x / count, sum_y / count
    return np.array((x, y))


def _is_shoulder(points: Floats, peak: Floats, other: Floats) -> bool:
    gap = np.linalg.norm(peak - other)
    if gap > SHOULDER_REACH:
        return False
    at_peak, between = np.sum(
        distances_between(np.array([peak, (peak + other) / 2]), points) < 0.5, axis=1
    )
    return bool(gap < 1 or between >= MIN_VALLEY * at_peak)


def _largest_group_among(rows: Ints, trace: Trace) -> tuple[int | None, int]:
    """Return the largest group that lies mostly in these rows, and how many of them it holds."""
    counts = np.bincount(trace.labels[rows] + 1, minlength=len(trace.groups) + 1)[1:]
    counts[2 * counts <= [group.size for group in trace.groups]] = 0
    return (int(counts.argmax()), int(counts.max())) if counts.any() else (None, 0)


def place_radii(traces: Sequence[Trace]) -> Floats:
    """Return the radius of a place on each raw axis, for use before any mapping is known.

    It is wide enough for the tracker's noise, and about one tolerance if the gaze spans the grid.
    """
    points = [_thinned(trace.table.values[trace.table.complete]) for trace in traces]
    whole = np.ptp(np.concatenate(points), axis=0)
    variances = [np.diag(trace.groups[trace.main_group].covariance) for trace in traces]
    floor = np.where(whole > 0, whole, 1) * 1e-4  # For data without any noise.
    for_noise = np.maximum(NOISE_RADIUS * np.sqrt(np.median(variances, axis=0)), floor)
    # Saccades and blinks would inflate the span, so only cells in which the eye dwelt count.
    dwelt = [np.round(trace.location / for_noise) @ [1, 1j] for trace in traces]
    for each in points:
        cells, counts = np.unique(np.round(each / for_noise) @ [1, 1j], return_counts=True)
        dwelt += list(cells[counts >= max(MIN_GLANCE_SAMPLES, MIN_DWELL_SHARE * len(each))])
    cells = np.unique(dwelt)
    low, high = np.quantile([cells.real, cells.imag], [0.05, 0.95], axis=1)
    return for_noise * np.maximum(1, SPAN_SHARE * (high - low))
