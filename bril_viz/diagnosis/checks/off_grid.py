"""The estimate, or the largest group, is not where the other targets put it."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE, Advice
from bril_viz.core.arrays import Ints
from bril_viz.core.markup import counted
from bril_viz.diagnosis.evidence import Evidence, Placement, ScreenMetric
from bril_viz.diagnosis.findings import Finding
from bril_viz.engine.trace import Group

MAX_MISS_RATIO = 2
"""An estimate that misses by more than this many times the ordinary limit is unreliable."""

MAX_MISS_WITH_PROPOSAL = 3
"""So is one that misses by more than this many tolerances while another group fits."""


def check(evidence: Evidence) -> Iterator[Finding]:
    place, metric = evidence.placement, evidence.metric
    if place is None or metric is None:
        return
    if place.overruled:
        yield _overruled(evidence, place, place.overruled, metric)
    elif place.rivals is not None:
        yield _disputed(evidence, place)
    elif place.off or place.proposed:
        yield _missed(evidence, place, metric)


def _overruled(
    evidence: Evidence, place: Placement, largest: Group, metric: ScreenMetric
) -> Finding:
    miss = float(metric.lengths(largest.location - place.expected))
    cause, remedy = _cause(evidence, largest.rows, evidence.main.rows)
    return Finding(
        "off_grid",
        "check",
        miss,
        "Largest group overruled",
        f"The largest place, with {_counted(evidence, largest)}, lies {metric.describe(miss)} from "
        f"{place.basis}. Group {place.proposal} does lie there, so the estimate rests on the "
        f"{_counted(evidence, evidence.main)} around it. {cause}",
        _accept(place) + remedy,
        "grid",
        rows=evidence.main.rows,
    )


def _disputed(evidence: Evidence, place: Placement) -> Finding:
    others = ", ".join(map(str, place.rivals or ()))
    return Finding(
        "off_grid",
        "check",
        place.miss,
        "A rival grid",
        "Another grid fits the gaze nearly as well, and it judges this target differently"
        + (f" (likewise {others})." if others else "."),
        "Compare the two grids. Showing these targets again, or more targets, would settle it.",
        "grid",
        rows=evidence.main.rows,
    )


def _missed(evidence: Evidence, place: Placement, metric: ScreenMetric) -> Finding:
    rows = evidence.main.rows
    message = (
        f"The estimate lies {metric.describe(place.miss)} from {place.basis}; "
        f"up to {metric.describe(place.limit)} would be ordinary."
    )
    advice = "No other group lies there. Select the right samples or drop the target" + WHERE + "."
    far = place.miss > MAX_MISS_RATIO * place.limit
    if place.proposed:
        rows, far = place.proposed.rows, far or place.miss > MAX_MISS_WITH_PROPOSAL
        message += (
            f" Group {place.proposal} does lie there, with {_counted(evidence, place.proposed)} "
            f"around it, against the estimate's {_counted(evidence, evidence.main)}."
        )
        if evidence.chosen:
            advice = (
                f"Undo your choice, or look at group {place.proposal} and accept it" + WHERE + "."
            )
        else:
            cause, remedy = _cause(evidence, evidence.main.rows, rows)
            message += f" {cause}"
            advice = _accept(place) + remedy
    severity = "unreliable" if far else "check"
    return Finding(
        "off_grid", severity, place.miss, "Off the grid", message, advice, "grid", rows=rows
    )


def _accept(place: Placement) -> Advice:
    return f"Look at group {place.proposal}. If you agree, accept it" + WHERE + "."


def _counted(evidence: Evidence, samples: Group) -> str:
    """Return the size and share of a place, whose samples need not be just those of its group."""
    return f"{counted(samples.size)} ({samples.size / len(evidence.complete):.0%})"


def _cause(evidence: Evidence, largest: Ints, look: Ints) -> tuple[str, str]:
    """Return the likely reason why the largest group is not the look, and any further advice."""
    if evidence.trials is not None:
        _, starts, trial = np.unique(evidence.trials, return_index=True, return_inverse=True)
        since_onset = np.arange(len(trial)) - starts[trial]
        early, late = np.quantile(since_onset[largest], [0.1, 0.9])
        if early < late / 4 and late < np.quantile(since_onset[look], 0.1):
            return (
                "The largest group comes first: it may be where the eye was before it moved.",
                " Or set a time window that starts later.",
            )
    return "The subject may have looked elsewhere for longer than at the target.", ""
