"""Run a task for each of many recordings, so that none of them can end the run of the others.

`calibrate_many`, `Cohort.apply`, the commands and the app all run their batches here. A task is
called without arguments, and the runner knows nothing of what it computes.
"""

import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from bril_viz.core.advice import advice_of
from bril_viz.core.parallel import check_workers, run_tasks

MIN_TASKS_PER_PROCESS = 3
"""Starting a process takes as long as several calibrations, so a few are done without one."""
CANCELLED, WORKER_DIED = "cancelled", "worker_died"
_REASONS = {
    CANCELLED: "The run was cancelled before this recording was done.",
    WORKER_DIED: "The process that worked on this recording died, and did so again when it had no "
    "other work. The recording may need more memory than there is, or its file may crash a reader.",
}

Progress = Callable[[int, int], object]


@dataclass(frozen=True, eq=False)
class TaskOutcome:
    """What a task returned, or why it returned nothing."""

    number: int
    """The position of the task in its batch."""
    value: Any = None
    failure: str = ""
    """`CANCELLED`, `WORKER_DIED`, the name of the error's class, or "" if all went well."""
    reason: str = ""
    warnings: tuple[str, ...] = ()


def run_batch(
    tasks: Sequence[Callable[[], Any]],
    n_jobs: int = 1,
    client: Any = None,
    progress: bool | Progress = False,
    cancel: threading.Event | None = None,
    *,
    done_before: int = 0,
    keep_warnings: bool = False,
) -> Generator[TaskOutcome, None, None]:
    """Yield exactly one outcome for each task, in the order in which they finish.

    `calibrate_many` explains the first arguments. The progress counts on from `done_before`. With
    `keep_warnings`, a task's warnings are in its outcome instead of being shown, which is not safe
    if other threads of the process run tasks too.
    """
    check_workers(n_jobs, client)
    attempts = [partial(_attempt, n, task, keep_warnings) for n, task in enumerate(tasks)]
    waiting, total = set(range(len(tasks))), done_before + len(tasks)
    finishing = run_tasks(
        attempts,
        _count_processes(n_jobs, len(tasks)),
        client,
        partial(_without_result, WORKER_DIED),
    )
    with _reporting(progress, done_before, total) as report, closing(finishing):
        while waiting and not (cancel and cancel.is_set()):
            outcome = next(finishing)
            waiting.remove(outcome.number)
            yield outcome
            report(total - len(waiting), total)
        if not waiting:
            next(finishing, None)  # Closing it before its end would stop the idle workers.
    yield from (_without_result(CANCELLED, number) for number in sorted(waiting))


def in_order(outcomes: Iterator[TaskOutcome]) -> list[TaskOutcome]:
    """Return the outcomes in the order of their tasks."""
    return sorted(outcomes, key=lambda outcome: outcome.number)


def _attempt(number: int, task: Callable[[], Any], keep_warnings: bool) -> TaskOutcome:
    value, failure, reason = None, "", ""
    with warnings.catch_warnings(record=True) if keep_warnings else nullcontext([]) as warned:
        if keep_warnings:
            warnings.simplefilter("always", UserWarning)
        try:
            value = task()
        except Exception as error:  # One recording must not end the run of all the others.
            failure, reason = type(error).__name__, advice_of(error)
            if not isinstance(error, ValueError | OSError):
                reason = f"{failure}: " + reason
    said = dict.fromkeys(advice_of(each.message) for each in warned)
    return TaskOutcome(number, value, failure, reason, tuple(said))


def _without_result(failure: str, number: int) -> TaskOutcome:
    return TaskOutcome(number, None, failure, _REASONS[failure])


def _count_processes(n_jobs: int, n_tasks: int) -> int:
    """Return `n_jobs`, or for -1 as many processes as the tasks and the cores keep busy."""
    busy = n_tasks // MIN_TASKS_PER_PROCESS
    if n_jobs != -1 or busy <= 1:
        return max(n_jobs, 1)
    from joblib import effective_n_jobs

    return min(effective_n_jobs(-1), busy)


@contextmanager
def _reporting(progress: bool | Progress, done: int, total: int) -> Iterator[Progress]:
    """Provide the function that is told how many of the recordings are done."""
    if callable(progress):
        progress(done, total)
        yield progress
    elif progress:
        from tqdm.auto import tqdm

        with tqdm(total=total, initial=done, unit=" recordings", delay=1) as bar:
            yield lambda done, total: bar.update()
    else:
        yield lambda done, total: None
