"""Recount: merge the groups that are pieces of one mode, and weigh them on all the data."""

from dataclasses import replace

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import covariance, has_full_rank, mean_row
from bril_viz.engine.mixture import Components
from bril_viz.engine.modes import INDEPENDENT, SERIAL, find_modes
from bril_viz.engine.notes import Notes
from bril_viz.engine.search import best_mixture
from bril_viz.engine.serial import is_serial
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Group, Recount

MAX_CANDIDATES = 12
"""The mixture starts with a component for each of at most this many groups, the largest ones."""
MAX_SEARCH_ROWS = 1000
"""The number of components is chosen on this many rows. On more, any bump would get its own."""
MAX_FIT_ROWS = 10_000
FIT_STEPS = 8
"""The chosen mixture is refined by this many rounds of EM, on at most `MAX_FIT_ROWS` rows."""
BLOCK_ROWS = 50_000
"""Memberships are computed for this many rows at a time, which bounds the memory they take."""

MAX_BOX_RATIO = 3
"""A side of the background's box is at most this many times the range of the central 98%.

Otherwise a few extreme rows would thin the background out over a huge box.
"""

START_WEIGHT = 0.9
"""The components start with this weight in all, which leaves some for the background."""

RIDGE = 1e-4
"""This share of the total variance is added to the diagonal of a singular covariance."""

MAX_MEDIAN_DEVIATIONS = 10
"""If all rows are taken as one group, it leaves out those this far from the median of a column.

The unit is the column's median deviation, so a normal row is this far once in 10¹¹.
"""


def recount(
    space: Space, candidates: tuple[Group, ...], notes: Notes
) -> tuple[Recount, Ints, Floats]:
    """Return the recount, each row's mode, and each row's probability of being in the main mode.

    The two arrays have an entry for each of `space.rows`. Modes are numbered from the heaviest,
    and -1 is the background.
    """
    candidates = tuple(sorted(candidates, key=lambda group: -group.size))
    complete = space.free.take(space.rows, axis=0)
    # The rows are in random order, so the first ones are a random sample.
    drawn, points = space.rows[:MAX_FIT_ROWS], complete[:MAX_FIT_ROWS]
    sides = _box(points)
    start = _start(space, candidates[:MAX_CANDIDATES], float(np.log(sides).sum()))
    mixture = best_mixture(start, points[:MAX_SEARCH_ROWS]).fitted(points, FIT_STEPS)[0]

    memberships = mixture.memberships(points)
    # With few rows for the columns no group has a shape of its own, and the background takes all.
    if not memberships[:-1].any():
        message = (
            f"The {len(complete):,} rows were too few to tell a group from the background, so they "
            "were taken as one group, apart from any with a wild value."
        )
        notes.add("one_group", message, len(complete))
        mixture = _one_component(points)
        memberships = mixture.memberships(points)
    sizes = memberships[:-1].sum(axis=1)
    point_masses = memberships[:-1] @ space.repeated[drawn] > sizes / 2
    serial = is_serial(space, drawn, mixture, memberships.argmax(axis=0))
    rule = SERIAL if serial else INDEPENDENT
    modes = find_modes(mixture, points[:MAX_SEARCH_ROWS], float(sides.max()), point_masses, rule)

    # The heaviest mode of the sample is nearly always the heaviest of all rows. Keeping its
    # memberships spares a second pass, without storing those of every mode.
    expected = int(np.bincount(modes[modes >= 0], sizes[modes >= 0]).argmax())
    totals, labels, membership = _weigh(mixture, modes, complete, expected)
    if space.tested is not space.values:  # Ties were spread, but equal rows need equal labels.
        labels = classify(mixture, modes, space.values[space.rows][:, space.columns])

    # A mode that is the likeliest for no row counts as background, unless that would leave none.
    order = (-totals).argsort(kind="stable")
    order = (
        order[np.bincount(labels + 1, minlength=len(order) + 1)[order + 1] > 0]
        if labels.max() >= 0
        else order[:1]
    )
    if order[0] != expected:
        membership = _weigh(mixture, modes, complete, order[0])[2]
    rank = np.full(len(totals) + 1, -1)  # The extra entry maps the background's -1 to itself.
    rank[order] = np.arange(len(order))
    modes, labels, shares = rank[modes], rank[labels], totals[order] / len(complete)
    if labels.max() < 0:  # The main group must not be empty, so it gets its likeliest rows.
        labels[membership >= membership.max() / 2] = 0

    centres = np.array([group.location for group in candidates])[:, space.columns]
    record = Recount(
        candidates=candidates,
        merged_into=classify(mixture, modes, centres),
        shares=shares,
        noise_share=max(1 - float(shares.sum()), 0.0),
        mixture=mixture,
        modes=modes,
        serial=serial,
    )
    return record, labels, membership


def classify(mixture: Components, modes: Ints, points: Floats) -> Ints:
    """Return the likeliest mode of each point, or -1 where the background is likelier."""
    return _weigh(mixture, modes, points, 0)[1]


def _weigh(
    mixture: Components, modes: Ints, points: Floats, mode: int
) -> tuple[Floats, Ints, Floats]:
    """Return each mode's expected size, and each point's label and membership of `mode`."""
    n_modes = modes.max() + 1
    # A row per mode and a last one for the background, which marks the components to add up.
    belongs = np.array([*modes, -1]) == np.array([*range(n_modes), -1])[:, None]
    totals = np.zeros(n_modes)
    labels, membership = np.empty(len(points), dtype=np.intp), np.empty(len(points))
    for start in range(0, len(points), BLOCK_ROWS):
        block = slice(start, start + BLOCK_ROWS)
        memberships = belongs @ mixture.memberships(points[block])
        totals += memberships[:-1].sum(axis=1)
        labels[block], membership[block] = memberships.argmax(axis=0), memberships[mode]
    labels[labels == n_modes] = -1
    return totals, labels, membership


def _box(points: Floats) -> Floats:
    """Return the side lengths of the box that the uniform background fills.

    The box is aligned with the columns, unless one along the principal axes has less than half the
    volume.
    """
    boxes, last = [], len(points) - 1
    for axes in (np.eye(points.shape[1]), np.linalg.eigh(covariance(points))[1]):
        ordered = np.sort((points - points[0]) @ axes, axis=0)
        low, high = ordered[round(0.01 * last)], ordered[round(0.99 * last)]
        limit = np.where(high > low, MAX_BOX_RATIO * (high - low), np.inf)
        boxes.append(np.minimum(ordered[-1] - ordered[0], limit))
    with np.errstate(divide="ignore"):
        straight, tilted = np.log(boxes).sum(axis=1)
    return boxes[1] if -np.inf < tilted < straight - np.log(2) else boxes[0]


def _one_component(points: Floats) -> Components:
    """Return one normal distribution for the points, over a background for the wild ones alone."""
    away = np.abs(points - np.median(points, axis=0))
    typical = [np.median(column[column > 0]) if column.any() else 1.0 for column in away.T]
    farthest = (away / typical).max(axis=1)
    tame = points[farthest <= max(MAX_MEDIAN_DEVIATIONS, np.median(farthest))]
    scatter = covariance(tame) + RIDGE * np.diag(np.square(typical))
    component = Components(np.ones(1), mean_row(tame)[None], scatter[None], 0.0, noisy=False)
    return replace(component, log_volume=-float(component.log_densities(tame)[0].min()))


def _start(space: Space, candidates: tuple[Group, ...], log_volume: float) -> Components:
    """Return the mixture from which the search starts, with a component for each candidate."""
    members = [space.free[group.rows] for group in candidates]
    sizes = np.array([len(points) for points in members], dtype=float)
    means = np.array([mean_row(points) for points in members])
    scatters = np.array([covariance(points) for points in members])
    p = means.shape[1]
    for scatter in scatters:
        if not has_full_rank(scatter):
            scatter += np.eye(p) * RIDGE * (np.trace(scatter) or np.exp(2 * log_volume / p))
    return Components(START_WEIGHT * sizes / sizes.sum(), means, scatters, log_volume)
