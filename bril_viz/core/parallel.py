"""Run independent tasks with joblib or on a Dask cluster. A task is called without arguments."""

import itertools
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import cache
from typing import Any, TypeVar

from bril_viz.core.options import count

Result = TypeVar("Result")
Numbered = tuple[int, Callable[[], Result]]
IfDead = Callable[[int], Result] | None

MAX_PENDING_TASKS = 1000
"""At most this many tasks wait on a Dask cluster. Each that finishes lets another in."""


def check_workers(n_jobs: Any, client: Any) -> None:
    """Raise a ValueError unless `run_tasks` can use these arguments."""
    if n_jobs != -1:
        count("n_jobs (or -1 for all cores)", n_jobs)
    if client is not None and not hasattr(client, "submit"):
        raise ValueError(f"client must be a distributed.Client, not {client!r}.")


def run_tasks(
    tasks: Iterable[Callable[[], Result]], n_jobs: int, client: Any, if_dead: IfDead[Result] = None
) -> Generator[Result, None, None]:
    """Yield each task's result as it finishes. Closing the generator cancels the rest.

    The tasks run through `client`, a `distributed.Client`, or else in `n_jobs` local processes. For
    one job, that is this process.

    A worker that dies takes innocent tasks with it, so each task that was lost runs again alone.
    If it kills that worker too, its result is ``if_dead(position)``. Without `if_dead`, the first
    death is raised.
    """
    if client is not None:
        return _on_dask(enumerate(tasks), client, if_dead)
    if n_jobs != 1:
        return _on_joblib(enumerate(tasks), n_jobs, if_dead)
    return (_perform(task) for task in tasks)


def _on_joblib(
    waiting: Iterator[Numbered[Result]], n_jobs: int, if_dead: IfDead[Result]
) -> Generator[Result, None, None]:
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    started: dict[int, Callable[[], Result]] = {}

    def starting() -> Iterator[Numbered[Result]]:
        for number, task in waiting:
            started[number] = task
            yield number, task

    while True:
        try:
            with closing(_in_processes(starting(), n_jobs)) as results:
                for number, result in results:
                    del started[number]
                    yield result
            return
        except TerminatedWorkerError:
            if if_dead is None:
                raise
        for number in sorted(started):
            try:
                ((_, result),) = _in_processes([(number, started.pop(number))], n_jobs)
            except TerminatedWorkerError:
                result = if_dead(number)
            yield result


def _in_processes(
    tasks: Iterable[Numbered[Result]], n_jobs: int
) -> Generator[tuple[int, Result], None, None]:
    import joblib

    parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator_unordered")
    results = parallel(joblib.delayed(_perform_numbered)(*task) for task in tasks)
    try:
        # "yield from" would close the results outside the filter below.
        for result in results:  # noqa: UP028
            yield result
    finally:
        with warnings.catch_warnings():
            # joblib warns of tasks whose results were not used, which is what cancelling means.
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            results.close()


def _on_dask(
    waiting: Iterator[Numbered[Result]], client: Any, if_dead: IfDead[Result]
) -> Generator[Result, None, None]:
    from distributed import KilledWorker, as_completed

    running: dict[Any, Numbered[Result]] = {}
    finishing, lost = as_completed(loop=client.loop), []

    def submit(tasks: Iterable[Numbered[Result]]) -> None:
        for number, task in tasks:
            future = client.submit(_perform, task, pure=False)
            running[future] = number, task
            finishing.add(future)

    try:
        submit(itertools.islice(waiting, MAX_PENDING_TASKS))
        alone = False
        for future in finishing:
            number, task = running.pop(future)
            try:
                result = future.result()
            except KilledWorker:
                if if_dead is None:
                    raise
                if alone:
                    yield if_dead(number)
                else:
                    lost.append((number, task))
            else:
                future.release()  # If its worker dies later, the task is not to run again.
                yield result
            submit(itertools.islice(waiting, 1))
            if lost and not running:
                alone = True
                submit([lost.pop()])
    finally:
        client.cancel(list(running))


def _perform_numbered(number: int, task: Callable[[], Result]) -> tuple[int, Result]:
    return number, _perform(task)


def _perform(task: Callable[[], Result]) -> Result:
    # Use one thread, so that rounding and timings do not depend on the number of workers.
    with _thread_pools().limit(limits=1):
        return task()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
