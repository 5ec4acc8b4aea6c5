"""Learn a cohort's prior, before its recordings are calibrated under it.

It is learnt from calibrations without a prior and without the user's corrections. So it depends
only on the recordings and the options, and a correction of one participant moves no other.
"""

import json
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from bril_viz.calibration.prior import FROM_COHORT, LabPrior, as_prior
from bril_viz.calibration.storage import plain
from bril_viz.cohort.batch import CANCELLED, run_batch
from bril_viz.cohort.store import CohortStore
from bril_viz.cohort.task import RecordingTask
from bril_viz.solver.mapping.error_range import usual_change
from bril_viz.solver.mapping.prior import Apparatus, learn_change, learn_errors
from bril_viz.solver.mapping.tracker_errors import RecordedLooks, usual_errors_around
from bril_viz.solver.mistakes.axes import LARGE

MIN_RECORDINGS = 3
"""Fewer recordings cannot tell a set-up's errors from one participant's."""
MIN_LOOKS = 3
"""A recording teaches nothing about both gains unless it has this many looks."""
TOO_FEW = (
    f"No prior was learnt, so each recording was calibrated alone. It takes {MIN_RECORDINGS} sound "
    "recordings of one set-up, whose gaze is in screen units already."
)


@dataclass(frozen=True, eq=False)
class LessonTask:
    """Calibrates one recording alone, and returns what a prior can learn from it, as JSON."""

    task: RecordingTask

    def __call__(self) -> str:
        cal = self.task.calibration()
        solution, lesson = cal.solution, None
        posterior, problem = solution.posterior, solution.problem
        # A suspected mistake, such as a late clock, would be learnt as an error of the tracker.
        is_sound = cal.verdict != "unreliable" and not any(
            finding.repairs and finding.severity != "info" and finding.code != LARGE
            for finding in cal.findings
        )
        if posterior and is_sound and len(posterior.looks.gaze) >= MIN_LOOKS:
            per_degree, radius = cal.frame.per_degree, float(posterior.errors.radius[0])
            lesson = {
                "apparatus": asdict(Apparatus.of(problem.recording, cal.frame, problem.samples)),
                "looks": {name: part.tolist() for name, part in vars(posterior.looks).items()},
                "look_error": solution.look_error,
                "later_error": cal.showing_errors[1] * (per_degree or 1.0),
                "usual_change": usual_change(solution.look_error, radius, per_degree),
            }
        return json.dumps({"key": self.task.key, "lesson": plain(lesson)})


@dataclass(frozen=True, eq=False)
class Lesson:
    """What one recording says of its set-up. Lengths are in the unit of the targets' x."""

    apparatus: Apparatus
    looks: RecordedLooks
    look_error: float
    later_error: float
    """On a showing that was left out, or NaN."""
    usual_change: float

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Lesson":
        looks = RecordedLooks(**{k: np.array(part, float) for k, part in stored["looks"].items()})
        lengths = np.array(
            [stored[k] for k in ("look_error", "later_error", "usual_change")], float
        )
        return cls(Apparatus(**stored["apparatus"]), looks, *lengths.tolist())


def with_prior(
    tasks: Sequence[RecordingTask],
    options: Mapping[str, Any],
    store: CohortStore,
    running: Mapping[str, Any],
) -> tuple[list[RecordingTask], dict[str, Any], tuple[str, ...]]:
    """Return the tasks and the options with the prior itself in place of its name, and any note.

    A result's key then depends on what the prior holds, so a folder never mixes two priors.
    """
    asked = options.get("prior")
    notes: tuple[str, ...] = ()
    if asked is None:
        return list(tasks), dict(options), ()
    if not (isinstance(asked, str) and asked == FROM_COHORT):
        prior = as_prior(asked)
    elif (lessons := _lessons(tasks, store, running)) is None:
        return list(tasks), dict(options), ()  # The run is cancelled, and so will these tasks be.
    elif (prior := learn_prior(lessons)) is None:
        warnings.warn(TOO_FEW, stacklevel=4)
        notes = (TOO_FEW,)
    tasks = [replace(task, options={**task.options, "prior": prior}) for task in tasks]
    return tasks, {**options, "prior": prior}, notes


def _lessons(
    tasks: Sequence[RecordingTask], store: CohortStore, running: Mapping[str, Any]
) -> list[Lesson] | None:
    """Return the recordings' lessons, from the folder where it has them. None if cancelled."""
    found: dict[str, Lesson | None] = {}
    missing = []
    for task in tasks:
        options = {k: v for k, v in task.options.items() if k not in ("prior", "choices")}
        alone = RecordingTask(task.member, options, stored=task.stored)
        try:
            found[task.member.name] = _lesson_in(store.lesson(task.member.name), alone.key)
        except (ValueError, KeyError, TypeError, AttributeError):  # Absent, outdated or damaged.
            missing.append(LessonTask(alone))
    with closing(run_batch(missing, done_before=len(found), **running)) as batch:
        for outcome in batch:
            if outcome.failure == CANCELLED:
                return None
            if outcome.value:  # A failure is reported when the recording is calibrated.
                task = missing[outcome.number].task
                store.keep_lesson(task.member.name, outcome.value)
                found[task.member.name] = _lesson_in(outcome.value, task.key)
    return [lesson for name in sorted(found) if (lesson := found[name])]


def _lesson_in(text: str, key: str) -> Lesson | None:
    stored = json.loads(text)
    if stored["key"] != key:
        raise ValueError("The lesson is of other data or options.")
    return stored["lesson"] and Lesson.from_json(stored["lesson"])


def learn_prior(lessons: Sequence[Lesson]) -> LabPrior | None:
    """Learn from the recordings of the commonest set-up, or return None if they are too few."""
    setups: list[list[Lesson]] = []
    for lesson in lessons:
        same = (each for each in setups if not each[0].apparatus.difference(lesson.apparatus))
        if (setup := next(same, None)) is None:
            setups.append(setup := [])
        setup.append(lesson)
    lessons = max(setups, key=len, default=[])
    if len(lessons) < MIN_RECORDINGS:
        return None
    # One recording may lack some targets, so the set-up is that of the most typical one.
    centres = np.array([[*each.apparatus.centre, *each.apparatus.radius] for each in lessons])
    apparatus = lessons[np.abs(centres - np.median(centres, axis=0)).sum(axis=1).argmin()].apparatus
    usual = usual_errors_around(np.array(apparatus.centre), np.array(apparatus.radius))
    now, later, changes = np.transpose(
        [(each.look_error, each.later_error, each.usual_change) for each in lessons]
    )
    repeated = np.isfinite(later)
    return LabPrior(
        apparatus,
        learn_errors([each.looks for each in lessons], usual),
        learn_change(now[repeated], later[repeated], float(np.median(changes))),
        len(lessons),
        int(repeated.sum()),
    )
