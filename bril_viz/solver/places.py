"""Find the places at which the eye rested while one target was shown.

The groups of the target's fit come first. Those that lie within one radius of each other are one
place. A glance that was too short to become a group of the fit is then added as a new group.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import covariance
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
    distances = cdist(points, peaks)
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
    for k, distances in enumerate(cdist(centres, centres)):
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
    centre = np.median(points, axis=0)
    for _ in range(SHIFT_ROUNDS):
        squares = np.sum(((points - centre) @ to_radii) ** 2, axis=1)
        # These are the weights of Student's t, on the scale of the group's own spread.
        weights = 1 / (1 + squares / (2 * np.median(squares) or 1.0))
        centre = weights @ points / weights.sum()
    return Group(rows, centre, covariance(points))


def _thinned(points: Floats) -> Floats:
    return points[np.linspace(0, len(points) - 1, min(len(points), MAX_SAMPLES)).astype(int)]


def _peaks(points: Floats, seeds: Floats) -> tuple[Floats, Ints]:
    """Return the peaks of the density, and for each the peak that stands for its place."""
    peaks: list[Floats] = []
    owners: list[int] = []
    unexplained = np.ones(len(points), bool)
    neighbours = cdist(points, points, "sqeuclidean") < 1
    min_samples = min(max(MIN_GLANCE_SAMPLES, MIN_GLANCE_SHARE * len(points)), len(points))

    def add(start: Floats) -> None:
        peak = _climb(points, start)
        distances = np.linalg.norm(points - peak, axis=1)
        is_new = np.sum(unexplained & (distances < 1)) >= min_samples
        unexplained[distances < MEMBER_REACH] &= not is_new
        if is_new:
            parents = [k for k in dict.fromkeys(owners) if _is_shoulder(points, peak, peaks[k])]
            owners.append(parents[0] if parents else len(peaks))
            peaks.append(peak)

    for seed in seeds:
        add(seed)
    for _ in range(2 * MAX_PLACES):
        counts = neighbours[:, unexplained].sum(axis=1) * unexplained
        if counts.max() < min_samples or len(set(owners)) >= MAX_PLACES:
            break
        add(points[counts.argmax()])
        unexplained &= ~neighbours[counts.argmax()]
    return (np.array(peaks), np.array(owners)) if peaks else (seeds[:1], np.zeros(1, np.intp))


def _climb(points: Floats, centre: Floats) -> Floats:
    """Move to the mean of the samples within one radius, a few times (a mean shift)."""
    for _ in range(SHIFT_ROUNDS):
        near = np.sum((points - centre) ** 2, axis=1) < 1
        if near.any():
            centre = near @ points / near.sum()
    return centre


def _is_shoulder(points: Floats, peak: Floats, other: Floats) -> bool:
    gap = np.linalg.norm(peak - other)
    if gap > SHOULDER_REACH:
        return False
    at_peak, between = np.sum(cdist([peak, (peak + other) / 2], points) < 0.5, axis=1)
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
