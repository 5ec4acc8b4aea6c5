"""Try many shifts of the schedule, and score each by how long the gaze is then on the target.

That weighs the geometry, which tells whole presentations apart, together with the timing of the
gaze's jumps against the onsets, which tells fractions apart.
"""

from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.gaze.clock import usual_step
from bril_viz.solver.mapping.kinds import ScreenMapping
from bril_viz.solver.mistakes.shown import Shown
from bril_viz.solver.mistakes.time_on_target import Probes, probe, reach_for
from bril_viz.solver.repairs import running_seconds
from bril_viz.solver.solution import Solution

NATURAL = np.array([-0.125, 0.0, 0.125, 0.25, 0.375])
"""The delays of an eye under a right schedule, in presentations. It may foresee a target, too."""
MAX_STEPS = 4
"""Shifts of up to this many presentations are tried, in eighths."""
MOMENTS, FINE_MOMENTS = 12, 48
"""The gaze is probed this often in a presentation: to find a shift, and then to measure it."""
MIN_MARGIN, MIN_MARGIN_SHARE = 1.75, 0.15
"""A shift must raise the score by this many presentations, and by this share of them. One look
that happens to go to the next target instead of its own raises it by less."""
PLATEAU = 0.125
"""Delays that score within this of the best are as good, as when the target glides in between."""
IN_USE, AS_RECORDED, FREE = range(3)
"""The mappings that each shift may use: the solution's, none but an offset, or any affine one."""


@dataclass(frozen=True, eq=False)
class ShownTimes(Record):
    """The presentations on one way of counting time: in seconds, or in rows."""

    shown: Shown
    times: Floats
    in_seconds: bool
    step: float
    begins: Floats
    ends: Floats
    period: float
    """The usual time from one onset to the next."""

    def gaze_under(self, labels: Ints, delays: Floats, moments: int = MOMENTS) -> Floats:
        """Probe the schedules whose labels are moved so far, and whose clock is so much later."""
        slots = np.flatnonzero(self.shown.used) + labels[:, None]
        exists = (slots >= 0) & (slots < len(self.begins))
        later = np.where(exists, delays[:, None] * self.period, np.nan)
        begins, ends = (each.take(slots, mode="clip") + later for each in (self.begins, self.ends))
        return probe(self.shown, self.times, self.step, begins, ends, moments)


@dataclass(frozen=True, eq=False)
class Shifts(Record):
    """The shifts that were tried. Each moves the `labels` or `delays` the clock."""

    timeline: ShownTimes
    probes: Probes
    labels: Ints
    delays: Floats
    scores: Floats
    """The score under each mapping, of each shift, at each presentation."""
    mapped: Floats
    recorded: Floats
    """The probes under the mapping in use, and without any."""
    margin: float
    """By how much a shift must beat the stated schedule."""

    @property
    def is_natural(self) -> Mask:
        """The shifts that are none, but only the time that an eye takes."""
        return (self.labels == 0) & np.isin(self.delays, NATURAL)

    def measured(self, k: int) -> float:
        """Return the delay of a shift of the clock more finely."""
        near = self.delays[k] + np.linspace(-0.25, 0.25, 41)
        raw = self.timeline.gaze_under(np.zeros(len(near), int), near, FINE_MOMENTS)
        probes = replace(self.probes, raw=raw)
        scores = probes.scores(probes.freely_mapped()).sum(axis=1)
        return float(np.median(near[scores >= scores.max() - PLATEAU]))


def timelines_of(solution: Solution, shown: Shown) -> list[ShownTimes]:
    """Count in seconds if they run through the recording, and in rows too if it has pauses."""

    def timeline(times: Floats, in_seconds: bool) -> ShownTimes:
        step = usual_step(times) or 1.0
        begins, ends = times[shown.starts], times[shown.stops - 1] + step
        period = float(np.sort(np.diff(begins))[(len(begins) - 1) // 2])
        return ShownTimes(shown, times, in_seconds, step, begins, ends, period)

    found = []
    if (seconds := running_seconds(solution.problem.recording)) is not None:
        found.append(timeline(seconds, True))
    if not found or np.diff(found[0].times).max() > found[0].period / 4:
        found.append(timeline(np.arange(len(shown.gaze), dtype=float), False))
    return found


def try_shifts(solution: Solution, timeline: ShownTimes) -> Shifts | None:
    """Return the scores of all shifts, or None if the stated schedule cannot be beaten."""
    frame, shown = solution.problem.frame, timeline.shown
    positions, in_use = shown.positions[shown.used], solution.mapping or frame.as_recorded
    margin = max(MIN_MARGIN, MIN_MARGIN_SHARE * len(positions))

    def through(mapping: ScreenMapping, raw: Floats) -> Floats:
        return (mapping.transform(raw.reshape(-1, 2)) * frame.stretch).reshape(raw.shape)

    natural = timeline.gaze_under(np.zeros(len(NATURAL), int), NATURAL)
    mapped = through(in_use, natural)
    probes = Probes(natural, positions, reach_for(shown, mapped[1]))
    best = probes.scores(mapped).sum(axis=1).max()
    if best > len(positions) - margin or not probes.weights.any():
        return None  # Most sound recordings end here.

    most = min(MAX_STEPS, len(positions) // 2)
    eighths = np.arange(-8 * most - 2, 8 * most + 5) / 8
    # Moved labels are tried with and without the eye's own delay.
    moves = np.repeat(np.setdiff1d(np.arange(-most, most + 1), 0), 2)
    labels = np.append(moves, np.zeros(len(eighths), int))
    delays = np.append(np.resize([0, 0.25], len(moves)), eighths)
    probes = replace(probes, raw=timeline.gaze_under(labels, delays))
    mapped, recorded = through(in_use, probes.raw), through(frame.as_recorded, probes.raw)
    mappings = (mapped, probes.moved_onto_targets(recorded), probes.freely_mapped())
    scores = np.array([probes.scores(each) for each in mappings])
    return Shifts(timeline, probes, labels, delays, scores, mapped, recorded, margin)
