"""Decide which samples of each target are the look at it, from its fit, the grid and the user."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.evidence import Evidence, Placement, ScreenMetric
from bril_viz.engine.trace import Group
from bril_viz.gaze.recording import Recording
from bril_viz.solver.corrections import Correction, chosen_group, in_force
from bril_viz.solver.grid.target_grid import TargetGrid, lay_grid, placement_on_screen, spacing
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.options import Options
from bril_viz.solver.places import Place, find_places, joined, place_radii
from bril_viz.solver.problem import Problem
from bril_viz.solver.samples import Samples
from bril_viz.solver.target import Clusters, Target

TOLERANCE_DEGREES = 0.5
TOLERANCE_SHARE = 1 / 40
"""The tolerance as a share of the targets' diagonal, where degrees are unknown."""
TOLERANCE_SPREADS = 1.5
"""A noisy tracker cannot tell places apart that are closer than this many standard deviations of
a fixation, so the tolerance is at least that."""
ON_SCREEN_SHARE, ON_SCREEN_GAP = 0.6, 0.25
"""Samples are in screen units if this share of the targets has gaze within this many spacings."""


@dataclass(frozen=True, eq=False)
class Looks:
    """The targets with their estimates, and the grid that they were compared with."""

    targets: tuple[Target, ...]
    grid: TargetGrid | None
    """None if the targets determine no mapping, whatever the gaze."""
    metric: ScreenMetric | None
    tolerance: float | None
    """The distance below which two places are the same, in the unit of the targets' x."""
    on_screen: bool
    """Whether the samples are in screen units already, as in a validation."""


def choose_looks(
    problem: Problem,
    samples: Sequence[Samples],
    clusters: Sequence[Clusters | None],
    choices: Sequence[Correction],
) -> Looks:
    """Find the places of every target, lay the grid over them, and take an estimate of each."""
    options, frame, recording = problem.options, problem.frame, problem.recording
    latest = in_force(choices)
    targets = [
        Target(each, found, latest.get(each.name), found.trace.groups if found else ())
        for each, found in zip(samples, clusters, strict=True)
    ]
    traces = [
        t.clusters.trace for t in targets if t.clusters and np.isfinite(t.samples.position).all()
    ]
    radii = place_radii(traces) if traces else np.ones(2)
    targets = [_with_places(target, radii) for target in targets]
    chosen = {
        t.name: chosen_group(t.choice, t.samples, [*t.groups, *(p.group for p in t.places)])
        for t in targets
        if t.choice and t.clusters and not t.dropped
    }
    placed = [target for target in targets if target.places]
    shown = [target for target in placed if not target.dropped]
    grid = lay_grid(placed, chosen, radii, frame, _screen_chance(options, frame, recording))
    found = grid if grid and grid.found else None
    on_screen = options.mapping == "identity" or _on_screen(shown, found, frame)
    tolerance = options.tolerance or _default_tolerance(samples, frame, found)
    metric = None
    if tolerance and (found or on_screen):
        matrix = found.to_screen if found else frame.recorded_affine[1:]
        metric = ScreenMetric(matrix, tolerance, frame.per_degree, frame.unit or "screen units")
    lost = recording.lost
    estimated = tuple(
        _with_estimate(target, chosen, found, metric, options, frame, lost) for target in targets
    )
    return Looks(estimated, grid, metric, tolerance, on_screen)


def _with_places(target: Target, radii: Floats) -> Target:
    if target.clusters is None or np.isnan(target.samples.position).any():
        return target
    found = find_places(target.clusters.trace, np.diag(1 / radii))
    return replace(target, groups=found.groups, places=found.places)


def _screen_chance(options: Options, frame: TargetFrame, recording: Recording) -> float:
    """Return the prior probability that the tracker is calibrated already."""
    if options.mapping == "identity":
        return 1.0
    if recording.coordinates.unit == "raw":
        return 0.0
    # Even gaze that is said to be in screen units may come from a calibration that went wrong.
    return 0.95 if frame.from_gaze else 0.3


def _on_screen(targets: Sequence[Target], grid: TargetGrid | None, frame: TargetFrame) -> bool:
    if grid and grid.solution.best.on_screen:
        return True
    if len({tuple(target.samples.position) for target in targets}) < 2:
        return bool(targets and frame.from_gaze)
    positions = np.array([target.samples.position for target in targets]) * frame.stretch
    gaps = []
    for target, position in zip(targets, positions, strict=True):
        recorded = frame.as_recorded.transform([place.group.location for place in target.places])
        gaps.append(np.linalg.norm(recorded * frame.stretch - position, axis=1).min())
    near = np.quantile(gaps, ON_SCREEN_SHARE) < ON_SCREEN_GAP * spacing(positions)
    return bool(near or (frame.from_gaze and not grid))


def _default_tolerance(
    samples: Sequence[Samples], frame: TargetFrame, grid: TargetGrid | None
) -> float | None:
    positions = [each.position for each in samples if np.isfinite(each.position).all()]
    if frame.per_degree:
        tolerance = TOLERANCE_DEGREES * frame.per_degree
    elif positions:
        tolerance = TOLERANCE_SHARE * float(np.linalg.norm(np.ptp(positions, axis=0)))
    else:
        return None
    if grid:
        spread = np.linalg.norm(grid.candidates.fixation_spread[:, None] * grid.to_screen)
        tolerance = max(tolerance, TOLERANCE_SPREADS * float(spread / np.sqrt(2)))
    return tolerance or None


def _with_estimate(
    target: Target,
    chosen: dict[Hashable, Group],
    grid: TargetGrid | None,
    metric: ScreenMetric | None,
    options: Options,
    frame: TargetFrame,
    lost: dict[str, int],
) -> Target:
    """Return the target with its estimate, and with the evidence that the checks look at."""
    if target.clusters is None or target.dropped:
        return target
    trace, samples, choice = target.clusters.trace, target.samples, chosen.get(target.name)
    causes = np.unique(samples.piles[samples.piles != ""])
    piles = {str(cause): np.flatnonzero(samples.piles == cause) for cause in causes}
    evidence = Evidence(trace, choice, samples.visits, piles, lost, metric)
    if choice:
        evidence = replace(evidence, chosen_by="user")
    if metric is None or not target.places:
        return replace(target, evidence=evidence)

    wholes = joined(target.places, trace, metric.matrix / metric.tolerance)
    if target.choice and choice:  # The user may have named a place that has only now been joined.
        choice = chosen_group(target.choice, samples, [*target.groups, *(w.group for w in wholes)])
        evidence = replace(evidence, estimate=choice)
    largest = max(wholes, key=lambda place: place.group.size)
    pick = grid.pick(target.name) if grid else None
    # A pick beyond the target's own places is the user's selection.
    look = wholes[pick] if pick is not None and pick < len(wholes) else None
    jointly = options.method == "joint" and not choice
    if jointly:
        evidence = replace(evidence, estimate=(look or largest).group)
    if grid:
        placement = grid.placement(target.name, evidence.main, metric)
    else:
        placement = placement_on_screen(samples.position, evidence.main, metric, frame)
    if jointly and look and look is not largest:
        evidence = replace(evidence, chosen_by="grid")
        placement = placement or Placement(look.group.location, 0.0, np.inf, trusted=False)
        placement = replace(_proposing(placement, look), overruled=largest.group)
    elif placement and (placement.off or (look and not jointly)):
        better = look or _nearest(wholes, placement, metric)
        if better and metric.lengths(better.group.location - evidence.main.location) > 1:
            placement = _proposing(placement, better)
    places = tuple(sorted(dict.fromkeys(wholes), key=lambda place: -place.group.size))
    return replace(target, places=places, evidence=replace(evidence, placement=placement))


def _nearest(places: Sequence[Place], placement: Placement, metric: ScreenMetric) -> Place | None:
    """Return the largest place that is on the grid, and much nearer to it than the estimate."""
    limit = min(placement.limit, placement.miss / 2)
    misses = metric.lengths(np.array([each.group.location for each in places]) - placement.expected)
    return next((place for place, miss in zip(places, misses, strict=True) if miss <= limit), None)


def _proposing(placement: Placement, place: Place) -> Placement:
    return replace(placement, proposal=place.number, proposed=place.group)
