"""The presentations and the gaze as plain arrays, which the searches for mistakes share."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.gaze.recording import motion_of
from bril_viz.solver.grid.target_grid import spacing
from bril_viz.solver.mapping.kinds import determines
from bril_viz.solver.solution import Solution


@dataclass(frozen=True, eq=False)
class Shown(Record):
    """Positions are stretched, so that both axes count in the unit of the targets' x."""

    gaze: Floats
    """The raw gaze of every row, which is NaN where it was lost or set aside."""
    starts: Ints
    stops: Ints
    positions: Floats
    used: Mask
    """For each presentation: its rows, its target's position, and whether it is in use. One is not
    if it has no position, or if the user dropped it."""
    spacing: float
    """The usual distance between neighbouring targets."""


def shown_in(solution: Solution) -> Shown | None:
    """Return the presentations, or None unless targets stand still and span the screen."""
    problem, schedule = solution.problem, solution.problem.schedule
    targets = [t.samples for t in solution.targets if not t.dropped]
    targets = [each for each in targets if np.isfinite(each.position).all()]
    if schedule is None or len(targets) < 3 or motion_of(problem.recording):
        return None
    places = np.array([each.position for each in targets]) * problem.frame.stretch
    if not determines(places, "affine"):
        return None
    eye = problem.recording.eyes[problem.recording.eye]
    gaze, used = np.column_stack([eye.x, eye.y]), np.zeros(len(schedule), bool)
    gaze[np.isinf(gaze)] = np.nan
    for each in targets:
        gaze[each.rows], used[each.visits] = each.points, True
    positions = schedule.positions * problem.frame.stretch
    used &= np.isfinite(positions).all(axis=1)
    return Shown(gaze, schedule.starts, schedule.stops, positions, used, spacing(places))


def middles(values: Floats) -> Floats:
    """Return the median along the last axis without NaN, many times faster than `np.nanmedian`."""
    ordered = np.sort(values).reshape(-1, values.shape[-1])
    counts, each = np.count_nonzero(~np.isnan(ordered), axis=1), np.arange(len(ordered))
    middle = (ordered[each, (counts - 1) // 2] + ordered[each, counts // 2]) / 2
    return middle.reshape(values.shape[:-1])
