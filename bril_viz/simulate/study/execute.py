"""Running a study's tasks here, on joblib or on Dask. A task is one data set and all estimators."""

import itertools
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from bril_viz.diagnosis.diagnose import diagnose
from bril_viz.engine.estimator import BRIL
from bril_viz.simulate.study.dataset import Dataset
from bril_viz.simulate.study.estimators import Estimator
from bril_viz.simulate.study.scenario import Scenario

Outcome = dict[str, Any]
"""One line of a study's runs.jsonl; docs/simulation.md lists the keys."""

_DASK_BACKLOG = 1000


@dataclass(frozen=True)
class Task:
    """One repetition of one scenario."""

    position: int
    scenario: Scenario
    repetition: int
    estimators: tuple[Estimator, ...]
    seed: int

    @property
    def estimator_seed(self) -> int:
        return int(self.scenario.seeds(self.seed, self.repetition)[1].generate_state(1)[0])

    def __call__(self) -> Outcome:
        # With one thread, sums round alike and times compare, however many workers there are.
        with _thread_pools().limit(limits=1):
            data = self.scenario.draw(self.seed, self.repetition)
            results = [_score(each, data, self.estimator_seed) for each in self.estimators]
        return {
            "scenario": self.position,
            "repetition": self.repetition,
            "checksum": data.checksum,
            "results": results,
        }


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _score(estimator: Estimator, data: Dataset, seed: int) -> dict[str, Any]:
    points = data.points.copy()  # An estimator that sorts in place must not reach the next one.
    start = time.thread_time()
    try:
        location, fitted = estimator.apply(points, seed)
        seconds = time.thread_time() - start
        estimate = np.array(location, dtype=float).ravel()
        if estimate.shape != data.mode.shape or not np.isfinite(error := data.error(estimate)):
            raise ValueError(f"It returned {location!r}, not {len(data.mode)} finite numbers.")
    except Exception as problem:
        return {"failure": f"{type(problem).__name__}: {problem}"[:300]}
    result = {
        "estimate": estimate.tolist(),
        "error": error,
        "hit": error < data.hit_radius,
        "seconds": round(seconds, 7),
    }
    if isinstance(fitted, BRIL) and fitted.variant == "consensus":
        result["verdict"] = diagnose(fitted).verdict
    return result


def on_joblib(tasks: Iterable[Task], n_jobs: int) -> Iterator[Outcome]:
    """Outcomes as they finish, from `n_jobs` processes of this computer."""
    parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator_unordered")
    yield from parallel(joblib.delayed(_perform)(task) for task in tasks)


def on_dask(tasks: Iterable[Task], client: Any) -> Iterator[Outcome]:
    """Outcomes as they finish, from the cluster of a `distributed.Client`."""
    from distributed import as_completed

    futures = (client.submit(_perform, task, pure=False) for task in tasks)
    running = set(itertools.islice(futures, _DASK_BACKLOG))
    finishing = as_completed(running, loop=client.loop)
    try:
        for future in finishing:
            running.remove(future)
            yield future.result()
            for following in itertools.islice(futures, 1):
                running.add(following)
                finishing.add(following)
    finally:
        client.cancel(list(running))


def _perform(task: Task) -> Outcome:
    return task()
