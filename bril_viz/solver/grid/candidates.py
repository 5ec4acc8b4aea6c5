"""The places of all targets as arrays, with what is known of each before any mapping is tried."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.distances import distances_between
from bril_viz.core.linalg import mean_row
from bril_viz.engine.trace import Group
from bril_viz.solver.mapping.kinds import terms
from bril_viz.solver.samples import Samples

ATTENTION_POWERS = np.array([1.0, 0.25])
"""A place is the look with a probability that grows with its share of the samples to this power.
The first suits a subject who attends, and the second one who does not. Both are tried."""
ON_SCREEN_POWERS = np.array([1.0, 0.6])
"""The same for gaze that is known to be on the screen. Any speck near a target then looks like a
look, and must bring more samples to overrule a large group."""
LINGERING_WEIGHT = 0.05
"""How much samples count if the eye had not moved since the previous target."""
USER_MISTAKE_CHANCE = 0.01
"""A place that the user chose is taken for the look, unless the other targets clearly object. The
estimate is the user's even then, but the objection stays in view."""
SATELLITE_CHANCE, SATELLITE_RATIO = 0.5, 3.0
"""This share of a target's small places are strays of one with this many times their samples."""
SATELLITE_REACH = np.array([0.2, 0.35])
"""How far they stray in x and y, as a share of the spread of all the gaze. An eyelid that covers
part of the pupil smears the gaze vertically."""
END_SHARE = 0.03
"""This share of a presentation's samples says where the eye was at its start, or at its end."""


@dataclass(frozen=True, eq=False)
class Candidates(Record):
    """Arrays have a row for each target, and a column for each of its places, largest first."""

    positions: Floats
    """The targets' positions on the screen."""
    calibrated: Floats
    """The affine map (offset first) from positions to raw units, if the tracker is calibrated."""
    previous: Ints
    """The target that was shown before each one's first presentation, or -1."""
    places: Floats
    """The places in raw units. A target with few places repeats its first, to fill the row."""
    present: Mask
    """False for those repeats."""
    fixed: Mask
    """For each target, whether the user has chosen its place."""
    uncertainty: Floats
    """The covariance of each place's centre."""
    log_odds: Floats
    """For each attention power: the log of the probability that this place is the look,
    divided by the density of finding a place there by chance."""
    fixation_spread: Floats
    """The usual standard deviation within a place, on each raw axis."""
    gaze_spread: Floats
    """The standard deviation of all places, on each raw axis."""

    @cached_property
    def centre(self) -> Floats:
        return self.positions.mean(axis=0)

    @cached_property
    def radius(self) -> float:
        """The root mean square distance of the targets from their centre."""
        return float(np.sqrt(self.positions.var(axis=0).sum()))

    @cached_property
    def design(self) -> Floats:
        """The six terms of a second-order polynomial in each target's position, in grid radii."""
        return terms((self.positions - self.centre) / (self.radius or 1.0), "polynomial")

    @cached_property
    def grid_covariance(self) -> Floats:
        """The covariance of the targets' positions, in grid radii."""
        return self.design[:, 1:3].T @ self.design[:, 1:3] / len(self.design)

    @cached_property
    def identity(self) -> Floats:
        """The map of a calibrated tracker, from positions in grid radii."""
        offset, matrix = self.calibrated[0], self.calibrated[1:]
        return np.vstack([offset + self.centre @ matrix, self.radius * matrix])


def candidates_of(
    samples: Sequence[Samples],
    places: Sequence[Sequence[Group]],
    chosen: Sequence[int | None],
    radii: Floats,
    positions: Floats,
    calibrated: Floats,
    powers: Floats = ATTENTION_POWERS,
) -> Candidates:
    """Lay out the places. `chosen` holds the user's choices, and `radii` the size of a place."""
    shape = (len(samples), max(map(len, places)))
    locations, uncertainty = np.empty((*shape, 2)), np.zeros((*shape, 2, 2))
    sizes, moved_to = np.zeros(shape), np.zeros(shape)
    ends = _presentation_ends(samples)
    for target, (each, groups) in enumerate(zip(samples, places, strict=True)):
        locations[target] = groups[0].location
        for k, group in enumerate(groups):
            locations[target, k], sizes[target, k] = group.location, group.size
            uncertainty[target, k] = group.covariance / _independent(each.points[group.rows])
            moved_to[target, k] = group.size - _lingering(each, group, ends, radii)
    present = sizes > 0
    moved_share = moved_to / np.maximum(sizes, 1)
    weights = sizes ** powers[:, None, None]
    weights = weights * (moved_share + LINGERING_WEIGHT * (1 - moved_share))
    chances = weights / weights.sum(axis=2, keepdims=True)
    spread = np.maximum(_robust_spread(locations[present]), radii / 100)
    density = _chance_density(locations, present, moved_to > sizes / 2, spread, radii)
    density = density + _satellite_density(locations, sizes, spread)
    for target, pick in enumerate(chosen):
        if pick is not None:
            chances[:, target, np.arange(shape[1]) != pick] *= USER_MISTAKE_CHANCE
    owners = {visit: k for k, each in enumerate(samples) for visit in np.unique(each.visits)}
    return Candidates(
        positions,
        calibrated,
        np.array([owners.get(each.visits.min() - 1, -1) for each in samples]),
        locations,
        present,
        np.array([k is not None for k in chosen]),
        uncertainty,
        np.where(present, np.log(np.where(present, chances, 1.0) / density), -np.inf),
        np.sqrt(np.median([np.diag(groups[0].covariance) for groups in places], axis=0)),
        spread,
    )


def _independent(points: Floats) -> float:
    """Return the number of independent samples that these near copies are worth."""
    squares = float(((points - mean_row(points)) ** 2).sum())
    if not squares:
        return 1.0
    correlation = 1 - ((points[1:] - points[:-1]) ** 2).sum() / (2 * squares)
    return float(min(max(len(points) * (1 - correlation) / (1 + correlation), 1), len(points)))


def _presentation_ends(samples: Sequence[Samples]) -> dict[int, tuple[Samples, Floats]]:
    """Return the target of each presentation, and where the eye was when it ended."""
    ends = {}
    for each in samples:
        valid = np.isfinite(each.points[:, 0])
        for visit in np.unique(each.visits[valid]):
            points = each.points[valid & (each.visits == visit)]
            ends[int(visit)] = each, np.median(points[-1 - int(END_SHARE * len(points)) :], axis=0)
    return ends


def _lingering(
    samples: Samples, group: Group, ends: dict[int, tuple[Samples, Floats]], radii: Floats
) -> int:
    """Count the group's samples in presentations that began there, as the one before had ended."""

    def is_here(point: Floats) -> bool:
        return bool(np.linalg.norm((point - group.location) / radii) < 2)

    count = 0
    for visit, size in zip(*np.unique(samples.visits[group.rows], return_counts=True), strict=True):
        previous, end = ends.get(int(visit) - 1, (samples, group.location))
        if previous is not samples and is_here(end):
            points = samples.points[(samples.visits == visit) & np.isfinite(samples.points[:, 0])]
            if is_here(np.median(points[: 1 + int(END_SHARE * len(points))], axis=0)):
                count += int(size)
    return count


def _robust_spread(points: Floats) -> Floats:
    """Return the standard deviation of each column, with a few wild values pulled in."""
    low, high = np.quantile(points, [0.1, 0.9], axis=0)
    margin = (high - low) / 2
    return np.clip(points, low - margin, high + margin).std(axis=0)


def _chance_density(
    locations: Floats, present: Mask, sought: Mask, spread: Floats, radii: Floats
) -> Floats:
    """Return the density of places that are no looks at their target, at each place.

    Such places are spread evenly, except that a spot which drew the eye while other targets were
    shown, such as a distractor, is likely to draw it again. `sought` marks the places that the eye
    moved to, since those at which it only lingered say nothing of that.
    """
    even = 1 / np.prod(np.sqrt(12) * spread)
    scaled = locations / radii
    spots = scaled[sought]
    everyone = np.array([(distances_between(each, spots) <= 1).sum(axis=1) for each in scaled])
    own = np.linalg.norm(scaled[:, :, None] - scaled[:, None], axis=3) <= 1
    others = everyone - np.sum(own & sought[:, None], axis=2)
    return np.maximum(even, others / present.sum() / (np.pi * np.prod(radii)))


def _satellite_density(locations: Floats, sizes: Floats, spread: Floats) -> Floats:
    """Return the density of the specks that a much larger place of the same target sheds.

    A smeared look has specks all along it, so it is no coincidence if one lies on the grid.
    """
    reach = SATELLITE_REACH * spread
    squares = (((locations[:, :, None] - locations[:, None]) / reach) ** 2).sum(axis=3)
    sheds = sizes[:, None] >= SATELLITE_RATIO * sizes[:, :, None]
    shares = sizes / sizes.sum(axis=1, keepdims=True)
    # This is the density of Student's t with four degrees of freedom.
    around = (1 + squares / 4) ** -3 / (2 * np.pi * np.prod(reach))
    return SATELLITE_CHANCE * (sheds * shares[:, None] * around).sum(axis=2)
