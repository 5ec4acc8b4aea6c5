"""From many recordings to a cohort."""

import inspect
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from joblib import effective_n_jobs
from tqdm.auto import tqdm

from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.cohort.entry import CANCELLED, Entry
from bril_viz.cohort.exclusions import Exclusions
from bril_viz.cohort.record import CohortRecord
from bril_viz.cohort.result import Cohort, make_task
from bril_viz.cohort.sources import find_members
from bril_viz.cohort.store import CohortStore
from bril_viz.core.parallel import check_workers, run_tasks
from bril_viz.engine.estimator import BRIL
from bril_viz.solver.options import Options

MIN_TASKS_PER_PROCESS = 3
"""Starting a process takes as long as several calibrations, so a few are done without one."""

Progress = Callable[[int, int], object]


def calibrate_many(
    sources: Any,
    by: str | Sequence[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
    n_jobs: int = -1,
    client: Any = None,
    progress: bool | Progress = True,
    *,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Cohort:
    """Calibrate every recording of a study, and measure the quality of its data.

    A recording that fails becomes a row with the reason, and the others go on.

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
    **options
        Arguments of `calibrate` and `read`, which hold for every recording.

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
    _check_options(options)
    members = find_members(sources, by, options)
    store = CohortStore(folder, (member.name for member in members))
    exclusions = store.exclusions()
    entries, missing = {}, []
    for member in members:
        task = make_task(member, options, store.corrections(member.name), bool(store.folder))
        if stored := store.result(member.name, task.key):
            entries[member.name] = stored
        else:
            missing.append(task)
    n_jobs = count_processes(n_jobs, len(missing))
    cancel = cancel or threading.Event()
    with _reporting(progress, len(entries), len(members)) as report:
        if missing and not cancel.is_set():
            with closing(run_tasks(missing, n_jobs, client)) as results:
                for entry in results:
                    store.keep_result(entry)
                    entries[entry.name] = entry
                    report(len(entries), len(members))
                    if cancel.is_set():
                        break
    record = CohortRecord(
        {m.name: entries.get(m.name) or Entry.failed(m.name, CANCELLED) for m in members},
        {member.name: member.origin for member in members},
        exclusions,
        _unclaimed(store, exclusions, {member.name for member in members}),
    )
    return Cohort(members, options, store, record)


def count_processes(n_jobs: int, n_recordings: int) -> int:
    """Return `n_jobs`, or for -1 as many processes as the recordings and the cores keep busy."""
    if n_jobs != -1:
        return n_jobs
    return max(1, min(effective_n_jobs(-1), n_recordings // MIN_TASKS_PER_PROCESS))


def _check_options(options: Mapping[str, Any]) -> None:
    """Refuse at once the options that would make every recording fail."""
    own = inspect.signature(calibrate).parameters.keys() - {"recording", "settings", "choices"}
    known = (own | READING | BRIL().get_params().keys()) - {"name"}
    if unknown := sorted(options.keys() - known):
        raise ValueError(
            f"calibrate_many has no argument {unknown[0]!r}. Besides its own, it takes "
            f"{', '.join(sorted(known))}."
        )
    Options(
        BRIL(),
        options.get("window"),
        options.get("mapping", "auto"),
        options.get("pixels_per_degree"),
        options.get("tolerance"),
        keep_piles=False,
        method=options.get("method", "joint"),
    )


@contextmanager
def _reporting(progress: bool | Progress, done: int, total: int) -> Iterator[Progress]:
    """Provide the function that is told how many of the recordings are done."""
    if callable(progress):
        progress(done, total)
        yield progress
        return
    with tqdm(total=total, initial=done, unit=" recordings", delay=1, disable=not progress) as bar:
        yield lambda done, total: bar.update()


def _unclaimed(store: CohortStore, exclusions: Exclusions, names: set[str]) -> tuple[str, ...]:
    """Return notes on the user's stored work that applies to no recording, as after a renaming."""
    unclaimed = {
        "corrections": store.unclaimed_corrections(),
        "decisions about exclusion": sorted(exclusions.decisions.keys() - names),
    }
    return tuple(
        f"The folder keeps {what} that belong to none of these recordings: {', '.join(whose)}."
        for what, whose in unclaimed.items()
        if whose
    )
