"""The labels or the clock are shifted against the gaze.

Many shifts of the schedule are scored by how long the gaze is then on the target. That weighs the
geometry, which tells whole presentations apart, together with the timing of the gaze's jumps
against the onsets, which tells fractions apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.core.markup import counted
from bril_viz.diagnosis.findings import Finding
from bril_viz.gaze.clock import usual_step
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mapping.kinds import ScreenMapping
from bril_viz.solver.mistakes.shown import Shown
from bril_viz.solver.mistakes.suspicion import suspicion
from bril_viz.solver.mistakes.time_on_target import Probes, probe, reach_for
from bril_viz.solver.repairs import direction, running_seconds
from bril_viz.solver.solution import Solution

LAG, LEAD = "lag", "lead"
NATURAL = np.array([-0.125, 0.0, 0.125, 0.25, 0.375])
"""The delays of an eye under a right schedule, in presentations. It may foresee a target, too."""
MAX_STEPS = 4
"""Shifts of up to this many presentations are tried, in eighths."""
MOMENTS, FINE_MOMENTS = 12, 48
"""The gaze is probed this often in a presentation: to find a shift, and then to measure it."""
MIN_MARGIN, MIN_MARGIN_SHARE = 1.75, 0.15
"""A shift must raise the score by this many presentations, and by this share of them. One look
that happens to go to the next target instead of its own raises it by less."""
MIN_SHARE = 0.7
"""Under the shift, the gaze must be on the target for this share of the time."""
MIN_LOOKS, MIN_FREE_LOOKS = 2.5, 3.3
"""It must also be there for this many presentations. A free mapping fits any three."""
COST_OF_FREEDOM = 2.0
"""Gaze that is on the screen already needs no free mapping, which therefore scores this much less.
That is what a free mapping gains by turning one miss into a hit."""
COST_OF_STEP = 0.05
"""Of shifts that score alike, as when the targets repeat, the smallest is taken."""
NEAR_TIE = 0.5
"""Scores that differ by less than this are as good as each other."""
MAX_SLOWNESS = 0.93
"""A slow eye may arrive after this share of a presentation. It cannot always arrive as the target
leaves, nor long before it appears."""
LATENCY = 0.2
"""The seconds that an eye takes to reach a new target, which a repair leaves in place."""
LATENCY_SHARE = 0.15
"""The same as a share of a presentation, where that is less or the clock counts rows."""


@dataclass(frozen=True, eq=False)
class _Clock(Record):
    """A way to count time: in seconds, or in rows."""

    times: Floats
    in_seconds: bool
    step: float
    begins: Floats
    ends: Floats
    period: float
    """The usual time from one onset to the next."""


@dataclass(frozen=True)
class _Shift:
    """A shift that explains the gaze better than the schedule does."""

    steps: float
    """By how many presentations the gaze is late."""
    score: float
    share: float
    harmless: bool
    """Whether the mapping in use suits the shifted schedule as well as any other."""
    repair: Correction
    evidence: str


def suspect(solution: Solution, shown: Shown) -> Iterator[Finding]:
    """Yield a finding if another schedule explains the gaze far better."""
    found: list[_Shift] = []
    clocks = _clocks(solution, shown) if shown.used.sum() > MIN_FREE_LOOKS else []
    for clock in clocks:
        found += _better_schedules(solution, shown, clock, whole=clock is clocks[0])
    if not found:
        return
    # Of those that are nearly as good, the first is the simplest: whole labels, and then seconds.
    best = next(s for s in found if s.score > max(other.score for other in found) - NEAR_TIE)
    repairs: dict[str, Correction] = {}
    for shift in (best, *found):
        if abs(shift.steps - best.steps) < 0.5:
            repairs.setdefault(_name(shift.repair), shift.repair)
    late = best.steps > 0
    if not best.harmless:
        severity, effect = "unreliable", "The mapping rests on the wrong targets."
    else:
        severity = "info" if 0 < best.steps < MAX_SLOWNESS else "check"
        effect = "The mapping is right even so, but figures that use all samples are not."
    yield suspicion(
        LAG if late else LEAD,
        severity,
        abs(best.steps),
        f"The gaze {'lags behind' if late else 'runs ahead of'} the schedule",
        f"{best.evidence} With the schedule that much {direction(best.steps)}, it is on the target "
        f"{best.share:.0%} of the time. {effect}",
        "Check the targets' onsets against the clock of the samples, in the experiment too, and "
        f"shift the schedule {direction(best.steps)}.",
        repairs,
        _rows_in_doubt(shown, best.steps),
    )


def _name(repair: Correction) -> str:
    return "labels" if repair.action == "relabel" else "clock"


def _clocks(solution: Solution, shown: Shown) -> list[_Clock]:
    """Return the seconds if they run through the recording, and the rows if it has pauses."""

    def clock(times: Floats, in_seconds: bool) -> _Clock:
        step = usual_step(times[:1000]) or usual_step(times) or 1.0
        begins, ends = times[shown.starts], times[shown.stops - 1] + step
        period = np.sort(np.diff(begins))[(len(begins) - 1) // 2]
        return _Clock(times, in_seconds, step, begins, ends, float(period))

    clocks = []
    if (seconds := running_seconds(solution.problem.recording)) is not None:
        clocks.append(clock(seconds, True))
    if not clocks or np.diff(clocks[0].times).max() > clocks[0].period / 4:
        clocks.append(clock(np.arange(len(shown.gaze), dtype=float), False))
    return clocks


def _better_schedules(solution: Solution, shown: Shown, clock: _Clock, whole: bool) -> list[_Shift]:
    """Return the best shift of the labels if `whole`, and that of the clock, if they are better."""
    frame, used = solution.problem.frame, np.flatnonzero(shown.used)
    margin = max(MIN_MARGIN, MIN_MARGIN_SHARE * len(used))

    def gaze_under(labels: Ints, delays: Floats, moments: int = MOMENTS) -> Floats:
        """Probe the schedules whose labels are moved so far, and whose clock is delayed."""
        slots = used + labels[:, None]
        exists = (slots >= 0) & (slots < len(clock.begins))
        later = np.where(exists, delays[:, None] * clock.period, np.nan)
        begins, ends = (each.take(slots, mode="clip") for each in (clock.begins, clock.ends))
        return probe(shown, clock.times, clock.step, begins + later, ends + later, moments)

    def through(mapping: ScreenMapping, raw: Floats) -> Floats:
        return (mapping.transform(raw.reshape(-1, 2)) * frame.stretch).reshape(raw.shape)

    in_use = solution.mapping or frame.as_recorded
    natural = gaze_under(np.zeros(len(NATURAL), int), NATURAL)
    mapped = through(in_use, natural)
    probes = Probes(natural, shown.positions[used], reach_for(shown, mapped[1]))
    if probes.scores(mapped).max() > len(used) - margin or not probes.weights.any():
        return []  # No schedule could be so much better. Most sound recordings end here.

    most = min(MAX_STEPS, len(used) // 2)
    eighths = np.arange(-8 * most - 2, 8 * most + 5) / 8
    moves = np.repeat([n for n in range(-most, most + 1) if n and whole], 2).astype(int)
    labels = np.append(moves, np.zeros(len(eighths), int))
    delays = np.append(np.resize([0, 0.25], len(moves)), eighths)
    probes = replace(probes, raw=gaze_under(labels, delays))
    on_screen = solution.on_screen or frame.from_gaze is not None
    as_recorded = through(frame.as_recorded, probes.raw)
    mappings = [through(in_use, probes.raw), probes.moved_onto_targets(as_recorded)]
    mappings.append(probes.freely_mapped())
    plain = np.array([probes.scores(each) for each in mappings])
    scores = (plain - [[0], [0], [COST_OF_FREEDOM * on_screen]]).max(axis=0)
    is_natural = (labels == 0) & np.isin(delays, NATURAL)
    to_beat = scores[is_natural].max() + margin
    counts, is_free = probes.weights.sum(axis=1), scores > plain[:2].max(axis=0)
    looks = (np.where(is_free, plain[2], scores) + counts) / 2
    needed = np.maximum(MIN_SHARE * counts, np.where(is_free, MIN_FREE_LOOKS, MIN_LOOKS))
    is_better = (scores >= to_beat) & (looks >= needed)
    ranks = np.where(is_better, scores - COST_OF_STEP * np.abs(labels + delays), -np.inf)

    found = []
    for kind in (labels != 0, labels == 0):
        if not (is_better & kind).any():
            continue
        k = int(np.argmax(np.where(kind, ranks, -np.inf)))
        if labels[k]:
            steps = float(labels[k])
            repair = Correction("relabel", int(labels[k]))
            evidence = (
                f"The gaze fits the target {counted(abs(labels[k]), 'presentation')} "
                f"{'before' if steps > 0 else 'after'} the one that the labels name."
            )
        else:
            near = delays[k] + np.linspace(-0.25, 0.25, 41)
            raw = gaze_under(np.zeros(len(near), int), near, FINE_MOMENTS)
            steps = _peak(near, replace(probes, raw=raw))
            repair, evidence = _shift_of_clock(steps, clock)
        harmless = bool(plain[0, k] > plain[:, k].max() - margin / 2)
        share = (plain[:, k].max() / counts[k] + 1) / 2
        found.append(_Shift(steps, float(ranks[k]), share, harmless, repair, evidence))
    return found


def _peak(delays: Floats, probes: Probes) -> float:
    """Return the middle of the delays that score best."""
    scores = probes.scores(probes.freely_mapped())
    return float(np.median(delays[scores >= scores.max() - NEAR_TIE / 4]))


def _shift_of_clock(steps: float, clock: _Clock) -> tuple[Correction, str]:
    """Return the repair for gaze that arrives so many presentations late, and say how late."""
    arrival, latency = steps * clock.period, LATENCY_SHARE * clock.period
    if clock.in_seconds:
        shift = round(1000 * (arrival - min(latency, LATENCY)), -1)
        repair, amount = Correction("shift", shift), f"{abs(shift):,.0f} ms"
    else:
        rows = round(arrival - latency)
        repair, amount = Correction("shift_rows", rows), counted(abs(rows))
    return repair, f"The gaze reaches each target {amount} {direction(steps)} than an eye would."


def _rows_in_doubt(shown: Shown, steps: float) -> Ints:
    """Return the rows that the shift would give to another target."""
    starts, stops = shown.starts[shown.used], shown.stops[shown.used]
    lengths = np.ceil(min(abs(steps), 1) * (stops - starts)).astype(int)
    firsts = starts if steps > 0 else stops - lengths
    return np.concatenate([np.arange(a, a + n) for a, n in zip(firsts, lengths, strict=True)])
