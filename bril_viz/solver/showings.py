"""The error on gaze that a mapping was not fitted to, such as a showing that was left out.

Where the eye rested is found without regard to where the mapping puts it. A choice of the samples
that land near the target would flatter the mapping.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.distances import distances_between
from bril_viz.solver.grid.mapping import recorded_looks
from bril_viz.solver.grid.target_grid import spacing
from bril_viz.solver.mapping.kinds import ScreenMapping, fit_mapping
from bril_viz.solver.mapping.shrinkage import correcting_mapping, shrunk_mapping
from bril_viz.solver.mapping.tracker_errors import robust_posterior
from bril_viz.solver.samples import Samples
from bril_viz.solver.solution import Solution

COLUMNS = ("target", "target_x", "target_y", "samples", "x", "y", "before", "after")
MIN_SAMPLES, MIN_VALID_SHARE = 5, 0.125
"""A target is scored if it has this many valid samples, and they are this share of its samples."""
MIN_SCORED_TARGETS = 3
"""With fewer, the median error of a showing could be that of a target that was not looked at."""
REST_REACH, MIN_REST_SHARE = 0.25, 0.6
"""The median is where the eye rested, if this share of the samples lie within this many spacings
of the targets from it. Otherwise the eye was in several places, and the fullest one counts."""
MAX_PROBES = 100
"""That place is sought among this many evenly spaced samples."""
MAX_FOLDS = 3
"""Of more showings than this, several in a row are left out together."""


def median_errors(rows: Sequence[dict[str, Any]]) -> tuple[float, float]:
    """Return the median error before and after mapping, or NaN for one that is unknown."""
    known = [[row[name] for row in rows if not pd.isna(row[name])] for name in ("before", "after")]
    before, after = (float(np.median(errors)) if errors else np.nan for errors in known)
    return before, after


def left_out_showings(solution: Solution) -> list[dict[str, Any]]:
    """Return a row for each showing and target, under a mapping fitted to the other showings."""
    grid, mapping = solution.grid, solution.mapping
    if mapping is None or grid is None or not grid.found:
        return []
    shown = [t for t in solution.targets if not t.dropped and np.isfinite(t.samples.position).all()]
    showings = [_showing_of_each(target.samples, solution) for target in shown]
    numbers = np.unique(np.concatenate(showings))
    if len(numbers) < 2:
        return []
    to_reaches = grid.to_screen / (REST_REACH * spacing(grid.candidates.positions))
    rows = []
    for fold in np.array_split(numbers, min(len(numbers), MAX_FOLDS)):
        held = [np.isin(each, fold) for each in showings]
        rests = [
            (target.samples, resting_point(target.samples.points[own], to_reaches))
            for target, own in zip(shown, held, strict=True)
        ]
        if sum(n > 0 for _, (_, n) in rests) < MIN_SCORED_TARGETS:
            continue
        others = {t.name: t.samples.points[~own] for t, own in zip(shown, held, strict=True)}
        if refitted := _fitted_to(others, solution, to_reaches):
            scored = [
                scored_row(each, *rest, refitted, solution) for each, rest in rests if rest[1]
            ]
            rows += [{"showing": int(fold[0]), **row} for row in scored]
    return rows


def _showing_of_each(samples: Samples, solution: Solution) -> Ints:
    """Return each sample's showing: the schedule's, or else the count of its target's visits."""
    schedule = solution.problem.schedule
    if schedule is not None and np.ptp(schedule.showings):
        return schedule.showings[samples.visits]
    return np.unique(samples.visits, return_inverse=True)[1] + 1


def resting_point(points: Floats, to_reaches: Floats) -> tuple[Floats, int]:
    """Return where the eye rested and the number of valid samples, which is 0 if too few are."""
    valid = points[np.isfinite(points[:, 0])]
    if len(valid) < max(MIN_SAMPLES, MIN_VALID_SHARE * len(points)):
        return np.full(2, np.nan), 0
    median = np.median(valid, axis=0)
    offsets = (valid - median) @ to_reaches
    if np.mean(np.linalg.norm(offsets, axis=1) < 1) >= MIN_REST_SHARE:
        return median, len(valid)
    probes = offsets[:: 1 + len(offsets) // MAX_PROBES].copy()
    fullest = probes[(distances_between(probes, probes) < 1).sum(axis=1).argmax()]
    return np.median(valid[np.linalg.norm(offsets - fullest, axis=1) < 1], axis=0), len(valid)


def _fitted_to(
    points: dict[Any, Floats], solution: Solution, to_reaches: Floats
) -> ScreenMapping | None:
    """Fit the solution's kind of mapping to each target's points that lie near its look."""
    targets, looks, sizes = [], [], []
    for target in (each for each in solution.targets if each.used):
        own = points[target.name]
        near = own[np.linalg.norm((own - target.location) @ to_reaches, axis=1) < 2]
        if len(near):
            targets.append(target)
            looks.append(np.median(near, axis=0))
            sizes.append(len(near))
    if len(targets) < MIN_SCORED_TARGETS:
        return None
    frame, kind, raw = solution.problem.frame, solution.problem.options.mapping, np.array(looks)
    screen = np.array([target.samples.position for target in targets])
    if solution.posterior:
        gaze, counts = frame.as_recorded.transform(raw), np.array(sizes, float)
        recorded = replace(recorded_looks(targets, frame), gaze=gaze, sizes=counts)
        posterior, _ = robust_posterior(recorded, solution.posterior.errors)
        return correcting_mapping(posterior, frame.recorded_affine / frame.stretch)
    if kind != "auto" or (solution.mapping and solution.mapping.kind == "homography"):
        return fit_mapping(raw, screen, "homography" if kind == "auto" else kind)
    found = shrunk_mapping(raw, screen * frame.stretch, np.ones(len(raw)))
    return found and replace(found, coefficients=found.coefficients / frame.stretch)


def scored_row(
    samples: Samples,
    rest: Floats,
    n_valid: int,
    mapping: ScreenMapping,
    solution: Solution,
) -> dict[str, Any]:
    """Return a target's errors, in degrees if those are known and else in the targets' units."""
    frame, position, before = solution.problem.frame, samples.position, np.nan

    def distance(one: Floats, other: Floats) -> float:
        pair = frame.geometry.to_degrees([one, other]) if frame.geometry else (one, other)
        return float(np.linalg.norm(pair[0] - pair[1]))

    if frame.from_gaze or solution.on_screen:
        before = distance(frame.from_gaze(rest) if frame.from_gaze else rest, position)
    after = distance(mapping.transform(rest[None])[0], position)
    values = (samples.name, *position.tolist(), n_valid, *rest.tolist(), before, after)
    return dict(zip(COLUMNS, values, strict=True))
