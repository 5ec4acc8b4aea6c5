"""From many recordings to a cohort."""

import inspect
import os
import threading
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.cohort.batch import CANCELLED, Progress, TaskOutcome, run_batch
from bril_viz.cohort.following import (
    as_known,
    follow_corrections,
    follow_recordings,
    follow_study,
    pin_decisions,
)
from bril_viz.cohort.learning import with_prior
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.result import Cohort, entry_from
from bril_viz.cohort.resuming import take_up
from bril_viz.cohort.sources import find_members
from bril_viz.cohort.store import CohortStore
from bril_viz.cohort.study_file import StudyFile
from bril_viz.cohort.task import RecordingTask
from bril_viz.core.parallel import check_workers
from bril_viz.engine.parameters import DEFAULTS
from bril_viz.solver.options import Options


def calibrate_many(
    sources: Any,
    by: str | Sequence[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
    n_jobs: int = -1,
    client: Any = None,
    progress: bool | Progress = True,
    *,
    cancel: threading.Event | None = None,
    study: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Cohort:
    """Calibrate every recording of a study, and measure the quality of its data.

    A recording that fails becomes a row with the reason, and the others go on. So does one
    that kills the process that works on it, unless that is your own, as with ``n_jobs=1``.

    Parameters
    ----------
    sources : folder, pattern, list, dict or table
        A folder with its subfolders, a BIDS data set, a pattern such as ``"data/*.asc"``, a list of
        whatever `bril_viz.read` takes, or a dict of those by name. A file's name in the cohort is
        its stem, preceded by its folders if another file has the same stem.
    by : str or list of str, optional
        The column that names the participant, if a table holds several.
    folder : path, optional
        Where each result, correction and exclusion is written as it is made. A later run takes
        them up, and calibrates only the recordings whose data or options have changed.
    n_jobs : int
        Processes on this computer; -1 for one per core.
    client : distributed.Client, optional
        Run on this Dask cluster instead. Its workers need bril-viz and access to the recordings'
        files, but not to the folder.
    progress : bool or callable
        Show a progress bar, or call ``progress(done, total)`` at the start and as each finishes.
    cancel : threading.Event, optional
        Once it is set, the run ends with the next recording that finishes. The others become failed
        rows that say so.
    study : path, optional
        A file from `Cohort.save_study` or from the app. Its settings hold unless you pass others,
        and its corrections and decisions go to the recordings that they were made on.
    **options
        Arguments of `calibrate` and `read`, which hold for every recording. ``targets`` may also
        give each its own schedule: as a dict by the recordings' names, or as a folder, a pattern or
        a list of files that are named after them. ``prior="cohort"`` first learns what this
        set-up's errors are like, and then calibrates each recording under that prior.

    Returns
    -------
    Cohort

    See Also
    --------
    calibrate : Calibrates one recording.
    quality : Defines the figures in the cohort's table.
    explore : Shows a cohort, and lets you correct and exclude by clicking.

    Examples
    --------
    >>> import bril_viz as bv
    >>> study = {"p01": bv.simulate_gaze(trials=2).samples, "p02": b"not a recording"}
    >>> cohort = bv.calibrate_many(study, progress=False)
    >>> cohort.table[["name", "verdict", "usable_targets"]]
      name verdict  usable_targets
    0  p01      ok               9
    1  p02  failed               0
    """
    check_workers(n_jobs, client)
    earlier = None if study is None else StudyFile.of(study)
    if earlier:
        options = earlier.arguments(options | ({} if by is None else {"by": by}))
        by = options.pop("by", None)
    check_options(options)
    members = find_members(sources, by, options)
    store = CohortStore(folder, (member.name for member in members))
    tasks = [
        RecordingTask(m, options, store.corrections(m.name), bool(store.folder)) for m in members
    ]
    running = {"n_jobs": n_jobs, "client": client, "progress": progress, "cancel": cancel}
    cohort, _ = run_cohort(tasks, options, store, **running)
    cohort._settings = {"by": by, **options}
    if earlier and (problems := take_up(cohort, earlier)):
        warnings.warn(" ".join(problems), stacklevel=2)
    return cohort


def run_cohort(
    tasks: Sequence[RecordingTask], options: Mapping[str, Any], store: CohortStore, **running: Any
) -> tuple[Cohort, list[TaskOutcome]]:
    """Run the tasks whose results the store lacks, and return the cohort and every task's outcome.

    `running` holds arguments of `run_batch`.
    """
    members, before = {task.member.name: task.member for task in tasks}, store.recordings()
    pin_decisions(store, before)
    store.validations()  # A damaged file is reported before the work begins.
    store.other_studies()
    tasks, options, notes = with_prior(tasks, options, store, running)
    outcomes = dict(zip(members, _outcomes(tasks, store, running), strict=True))
    entries = {name: entry_from(name, outcome) for name, outcome in outcomes.items()}
    if store.folder:
        by_name = dict(zip(members, tasks, strict=True))
        now = as_known(store, by_name, entries)
        before, freed, told = follow_study(store, before, now, by_name)
        if moved := sorted({*freed, *follow_corrections(store, before, now, entries)}):
            again = [replace(by_name[name], corrections=store.corrections(name)) for name in moved]
            for name, outcome in zip(moved, _outcomes(again, store, running), strict=True):
                outcomes[name] = replace(outcome, number=outcomes[name].number)
                entries[name] = entry_from(name, outcome)
        notes += told + follow_recordings(store, before, now, by_name, entries)
    exclusions, validations = store.exclusions(), store.validations()
    if unclaimed := ", ".join(store.unclaimed_corrections()):
        notes += (
            f"The folder keeps corrections that belong to none of these recordings: {unclaimed}.",
        )
    origins = {name: member.origin for name, member in members.items()}
    notes += tuple(exclusions.notes(members))
    record = CohortRecord(entries, origins, exclusions, notes, validations=validations)
    return Cohort(list(members.values()), options, store, record), list(outcomes.values())


def _outcomes(
    tasks: Sequence[RecordingTask], store: CohortStore, running: Mapping[str, Any]
) -> list[TaskOutcome]:
    outcomes = [
        # The store holds no samples, so a task that has more to do with them must run again.
        TaskOutcome(n, None if task.then else store.result(task.member.name, task.key))
        for n, task in enumerate(tasks)
    ]
    missing = [each.number for each in outcomes if each.value is None]
    batch = run_batch([tasks[n] for n in missing], done_before=len(tasks) - len(missing), **running)
    with closing(batch):
        for outcome in batch:
            number = missing[outcome.number]
            outcomes[number] = replace(outcome, number=number)
            if outcome.failure != CANCELLED:
                store.keep_result(entry_from(tasks[number].member.name, outcome))
    return outcomes


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse at once the options that would make every recording fail."""
    own = inspect.signature(calibrate).parameters.keys() - {"recording", "settings", "choices"}
    known = (own | READING | DEFAULTS.keys()) - {"name"}
    if unknown := sorted(options.keys() - known):
        raise ValueError(
            f"calibrate_many has no argument {unknown[0]!r}. Besides its own, it takes "
            f"{', '.join(sorted(known))}."
        )
    Options(
        DEFAULTS,
        options.get("window"),
        options.get("mapping", "auto"),
        options.get("pixels_per_degree"),
        options.get("tolerance"),
        keep_piles=False,
        method=options.get("method", "joint"),
        prior=options.get("prior"),
    )
