"""The labels or the clock are shifted against the gaze, throughout or from some moment on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.markup import counted
from bril_viz.diagnosis.findings import Finding
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mistakes.shifts import (
    FREE,
    IN_USE,
    Shifts,
    ShownTimes,
    timelines_of,
    try_shifts,
)
from bril_viz.solver.mistakes.shown import Shown
from bril_viz.solver.mistakes.suspicion import suspicion
from bril_viz.solver.repairs import direction
from bril_viz.solver.solution import Solution

LAG, LEAD, SLIPS = "lag", "lead", "schedule_slips"
MIN_SHARE = 0.7
"""Under a shift, the gaze must be on the target for this share of the time."""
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
"""The same as a share of a presentation, where that is less or time is counted in rows."""
MIN_SLIP = 0.6
"""Two parts of a recording disagree if their shifts are this many presentations apart."""
MIN_GLANCE, MIN_MISSED = 0.08, 2
"""A glance takes this share of a presentation. A shift must find one at this many more targets."""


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
    timelines = timelines_of(solution, shown) if shown.used.sum() > MIN_FREE_LOOKS else []
    tried = [shifts for each in timelines if (shifts := try_shifts(solution, each))]
    on_screen = solution.on_screen or solution.problem.frame.from_gaze is not None
    found = [shift for shifts in tried for shift in _better(shifts, on_screen)]
    if tried and not found:
        found = list(_better_by_glances(tried[0]))
    if slip := next(filter(None, map(_slip, tried)), None):
        yield slip
    elif found:
        yield _shifted(found, shown)


def _better(shifts: Shifts, on_screen: bool) -> Iterator[_Shift]:
    """Yield the best shift of the labels and that of the clock, if they beat the schedule."""
    totals, counts = shifts.scores.sum(axis=2), shifts.probes.weights.sum(axis=1)
    is_free = totals[FREE] - COST_OF_FREEDOM * on_screen > totals[:FREE].max(axis=0)
    gained = np.where(is_free, totals[FREE], totals[:FREE].max(axis=0))
    scores, looks = gained - COST_OF_FREEDOM * on_screen * is_free, (gained + counts) / 2
    needed = np.maximum(MIN_SHARE * counts, np.where(is_free, MIN_FREE_LOOKS, MIN_LOOKS))
    # A shift must not win by moving presentations out of the recording.
    needed = np.maximum(needed, looks[shifts.is_natural].max() - 1)
    is_better = (scores >= scores[shifts.is_natural].max() + shifts.margin) & (looks >= needed)
    ranks = scores - COST_OF_STEP * np.abs(shifts.labels + shifts.delays)
    for kind in (is_better & (shifts.labels != 0), is_better & (shifts.labels == 0)):
        if not kind.any():
            continue
        k = int(np.argmax(np.where(kind, ranks, -np.inf)))
        steps = int(shifts.labels[k]) or shifts.measured(k)
        told = _of_labels(int(steps)) if shifts.labels[k] else _of_clock(steps, shifts.timeline)
        harmless = bool(totals[IN_USE, k] > gained[k] - shifts.margin / 2)
        yield _Shift(steps, float(ranks[k]), looks[k] / counts[k], harmless, *told)


def _better_by_glances(shifts: Shifts) -> Iterator[_Shift]:
    """Yield a shift of the labels by one, if there are then glances at the targets that lack one.

    Targets in reading order fit a grid that is off by a column, but for the ends of the rows. This
    shows it even for a subject who mostly looks elsewhere.
    """
    probes, present = shifts.probes, shifts.probes.weights > 0
    stated = np.flatnonzero((shifts.labels == 0) & (shifts.delays == 0))[0]
    missed = present[stated] & (probes.shares(shifts.mapped)[stated] < MIN_GLANCE)
    column = np.median(np.diff(probes.positions, axis=0), axis=0)
    if missed.sum() < MIN_MISSED or np.linalg.norm(column) < 2 * probes.reach:
        return
    for steps in (-1, 1):
        k = np.flatnonzero(shifts.labels == steps)[0]
        shares = probes.shares(shifts.mapped - steps * column)[k, present[k]]
        if len(shares) >= present[stated].sum() - 1 and shares.min() >= MIN_GLANCE:
            yield _Shift(steps, 0.0, float(shares.mean()), False, *_of_labels(steps))


def _of_labels(steps: int) -> tuple[Correction, str]:
    """Return the repair for gaze that is so many labels behind, and say how far behind."""
    far = f"{counted(abs(steps), 'presentation')} {'before' if steps > 0 else 'after'}"
    evidence = f"The gaze fits the target {far} the one that the labels name."
    return Correction("relabel", steps), evidence


def _of_clock(steps: float, timeline: ShownTimes) -> tuple[Correction, str]:
    """Return the repair for gaze that arrives so many presentations late, and say how late."""
    arrival, latency = steps * timeline.period, LATENCY_SHARE * timeline.period
    if timeline.in_seconds:
        shift = round(1000 * (arrival - min(latency, LATENCY)), -1)
        repair, amount = Correction("shift", shift), f"{abs(shift):,.0f} ms"
    else:
        rows = round(arrival - latency)
        repair, amount = Correction("shift_rows", rows), counted(abs(rows))
    return repair, f"The gaze reaches each target about {amount} {direction(steps)} than it should."


def _shifted(found: list[_Shift], shown: Shown) -> Finding:
    # Of those that are nearly as good, the first is the simplest: whole labels, and then seconds.
    # But the labels are not to blame if the gaze's jumps show a fraction of a presentation.
    most = max(shift.score for shift in found)
    good = [shift for shift in found if shift.score > most - NEAR_TIE]
    clocks = [shift for shift in good if shift.repair.action != "relabel"]
    is_fraction = clocks and abs(clocks[0].steps - LATENCY_SHARE - good[0].steps) > LATENCY_SHARE
    best = clocks[0] if is_fraction else good[0]
    repairs: dict[str, Correction] = {}
    for shift in (best, *found):
        if abs(shift.steps - best.steps) < MIN_SLIP:
            name = "labels" if shift.repair.action == "relabel" else "clock"
            repairs.setdefault(name, shift.repair)
    if best.harmless:
        severity = "info" if 0 < best.steps < MAX_SLOWNESS else "check"
        effect = "The mapping is right even so, but figures that use all samples are not."
    else:
        severity, effect = "unreliable", "The mapping rests on the wrong targets."
    return suspicion(
        LAG if best.steps > 0 else LEAD,
        severity,
        abs(best.steps),
        f"The gaze {'lags behind' if best.steps > 0 else 'runs ahead of'} the schedule",
        f"{best.evidence} With the schedule that much {direction(best.steps)}, it is on the target "
        f"{best.share:.0%} of the time. {effect}",
        "Check the targets' onsets against the clock of the samples, in the experiment too, and "
        f"shift the schedule {direction(best.steps)}.",
        repairs,
        _rows_in_doubt(shown, best.steps),
    )


def _rows_in_doubt(shown: Shown, steps: float) -> Ints:
    """Return the rows that the shift would give to another target."""
    starts, stops = shown.starts[shown.used], shown.stops[shown.used]
    lengths = np.ceil(min(abs(steps), 1) * (stops - starts)).astype(int)
    firsts = starts if steps > 0 else stops - lengths
    return np.concatenate([np.arange(a, a + n) for a, n in zip(firsts, lengths, strict=True)])


def _slip(shifts: Shifts) -> Finding | None:
    """Return a finding if the schedule holds at first, and a shift of it holds from then on.

    That happens when a message is missed, or when the two clocks run at different rates.
    """
    shown, steps = shifts.timeline.shown, shifts.labels + shifts.delays
    # The mapping in use may suit either part or neither, so the gaze as recorded is tried too. The
    # arrays have an axis for those two, one for the shifts, and one for the moment of the slip.
    scores = np.array([shifts.scores[IN_USE], shifts.probes.scores(shifts.recorded)]).cumsum(axis=2)
    counts = shifts.probes.weights.cumsum(axis=1)

    def where_it_holds(part: Floats, count: Floats, allowed: Mask) -> Floats:
        holds = part + count >= 2 * np.maximum(MIN_SHARE * count, MIN_LOOKS)
        return np.where(holds & allowed[:, None], part, -np.inf)

    early = where_it_holds(scores, counts, shifts.is_natural).max(axis=1, keepdims=True)
    is_shift = np.abs(steps - LATENCY_SHARE) > MIN_SLIP
    late = where_it_holds(scores[..., -1:] - scores, counts[:, -1:] - counts, is_shift)
    totals = (early + late).max(axis=0)
    k, last = np.unravel_index(np.argmax(totals - COST_OF_STEP * abs(steps[:, None])), totals.shape)
    # A slip is free to choose its moment, so it needs twice the margin over the stated schedule.
    throughout = shifts.scores.sum(axis=2).max(axis=0) + shifts.margin * (1 + shifts.is_natural)
    if totals[k, last] < throughout.max():
        return None
    first = int(np.flatnonzero(shown.used)[last + 1])
    row = int(shown.starts[first])
    return suspicion(
        SLIPS,
        "info" if 0 < steps[k] < MAX_SLOWNESS else "check",
        steps[k],
        "The schedule slips part of the way through",
        f"From presentation {first + 1} of {len(shown.starts)} on, the gaze "
        f"{'lags behind' if steps[k] > 0 else 'runs ahead of'} the schedule by about "
        f"{abs(steps[k]):.1f} of a presentation. A message may be missing, or the clocks may run "
        "at different rates.",
        "Check the later onsets, or use only the earlier part.",
        {"earlier": Correction("use_rows", (0, row))},
        np.arange(row, shown.stops[-1]),
    )
