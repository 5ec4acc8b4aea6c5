"""A cohort that was aligned, in which a stimulus can be left out."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.cohort.aligning.crowd import AlignedGroups, AlignmentPlan, align_groups
from bril_viz.cohort.aligning.folder import AlignmentStore
from bril_viz.cohort.aligning.participant import AlignedCalibration, AlignedTask
from bril_viz.cohort.aligning.reading import matching
from bril_viz.cohort.aligning.words import alignment_sentences
from bril_viz.cohort.digest import digest
from bril_viz.cohort.result import Cohort
from bril_viz.cohort.run import run_cohort
from bril_viz.cohort.sources import Member
from bril_viz.cohort.study_file import StudyFile
from bril_viz.core.advice import advice_of

_STIMULUS_COLUMNS = ("group", "stimulus", "kind", "viewers", "information", "weight")


@dataclass(frozen=True, eq=False)
class AlignmentRun:
    """What stays the same when a cohort is aligned again."""

    members: Sequence[Member]
    options: Mapping[str, Any]
    store: AlignmentStore
    failures: Mapping[str, tuple[str, str]]
    """The code and the reason for each recording that gave no viewing."""
    keys: Mapping[str, str]
    """The checksum of each viewing, if there is a folder."""
    running: Mapping[str, Any]
    """Arguments of `run_batch`."""

    def tasks(self, aligned: AlignedGroups) -> dict[str, AlignedTask]:
        plan, tasks, stored = aligned.plan, {}, bool(self.store.folder)
        checksum = digest(self.keys, plan.groups, plan.videos, sorted(plan.left_out))
        refused = {n: (type(e).__name__, advice_of(e)) for n, e in aligned.refused.items()}
        for member in self.members:
            name = member.name
            task = AlignedTask(member, self.options, stored=stored, checksum=checksum)
            if failure := self.failures.get(name) or refused.get(name):
                tasks[name] = replace(task, failure=failure)
            else:
                group = plan.groups[name] or ""
                tasks[name] = replace(task, alignment=aligned.alignment_of(name), group=group)
        return tasks


def aligned_or_refused(plan: AlignmentPlan) -> AlignedGroups:
    """Align the groups, and raise the commonest cause if none of them can be aligned."""
    aligned = align_groups(plan)
    if aligned.refused and not aligned.results:
        kinds = [type(error) for error in aligned.refused.values()]
        raise max(aligned.refused.values(), key=lambda error: kinds.count(type(error)))
    return aligned


class AlignedCohort(Cohort):
    """What `bril_viz.align` returns: a `Cohort` whose mappings come from the others' gaze.

    Its ``table`` also has each recording's ``group``, its number of ``stimuli``, the ``shift`` by
    which the mapping moves its gaze, and the ``left_out_gain``. Its ``apply`` follows the advice
    unless it is told not to. A recording that is excluded still serves in the others' reference.

    Attributes
    ----------
    stimuli : DataFrame
        A row per group and stimulus: its ``kind``, ``viewers``, ``information`` and ``weight``.
    left_out : dict
        The stimuli that `leave_out` took out of the fit, each with the reason.

    See Also
    --------
    align : Makes an aligned cohort.
    """

    def __init__(self, run: AlignmentRun, aligned: AlignedGroups, **running: Any) -> None:
        self._run = run
        self._take(aligned, running)

    def _take(self, aligned: AlignedGroups, running: Mapping[str, Any]) -> None:
        """Give every recording the row of this alignment."""
        run, tasks = self._run, self._run.tasks(aligned)
        made, _ = run_cohort(list(tasks.values()), run.options, run.store, **run.running, **running)
        record = replace(made.record, alignment=alignment_sentences(aligned))
        super().__init__(run.members, run.options, run.store, record)
        self.aligned, self._tasks = aligned, tasks

    @property
    def stimuli(self) -> pd.DataFrame:
        rows = [
            (
                group,
                s.name,
                "video" if s.is_video else "picture",
                s.viewers,
                s.information,
                s.weight,
            )
            for group, result in self.aligned.results.items()
            for s in result.stimuli
        ]
        return pd.DataFrame(rows, columns=_STIMULUS_COLUMNS)

    @property
    def left_out(self) -> dict[str, str]:
        return dict(self.aligned.plan.left_out)

    def leave_out(self, stimulus: str, reason: str) -> None:
        """Align everyone again without the stimuli of this name, in which * is any text."""
        if not isinstance(reason, str) or not reason.strip():
            raise ValueError("Give a reason. It goes into the methods paragraph.")
        offered = {n for viewing in self.aligned.plan.viewings.values() for n in viewing.gaze.names}
        if not (names := matching(sorted(offered), [stimulus])):
            raise ValueError(f"No stimulus that was used is called {stimulus!r}.")
        self._align_again(self.left_out | dict.fromkeys(names, reason.strip()))

    def put_back(self, stimulus: str) -> None:
        """Take back `leave_out`."""
        if not (names := matching(self.left_out, [stimulus])):
            raise ValueError(f"No stimulus that was left out is called {stimulus!r}.")
        self._align_again({name: why for name, why in self.left_out.items() if name not in names})

    def _align_again(self, left_out: dict[str, str]) -> None:
        aligned = aligned_or_refused(replace(self.aligned.plan, left_out=left_out))
        # The decision is written first, because the results can be made again from it.
        self._run.store.keep_left_out(left_out)
        spelling = self.record.spelling
        self._take(aligned, {})
        self.record = self.record.spelt(spelling)

    def __getitem__(self, name: Hashable) -> Calibration:
        return AlignedCalibration(super().__getitem__(name).solution, str(name), self.aligned)

    def __setitem__(self, name: Hashable, corrected: Calibration) -> None:
        raise ValueError(  # Python only.
            "An aligned cohort takes no other calibration. Use leave_out, exclude or overrule."
        )

    def apply(self, sources: Any, out: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
        """Do as `Cohort.apply` does, but follow the advice unless ``follow_advice=False``."""
        return super().apply(sources, out, **{"follow_advice": True, **options})

    def _study(self) -> StudyFile:
        return replace(super()._study(), left_out=self.left_out)

    def _task(self, name: str, corrections: SavedCalibration | None) -> AlignedTask:
        return self._tasks[name]
