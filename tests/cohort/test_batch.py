import os
import signal
import time

import pytest

from bril_viz.cohort.batch import WORKER_DIED, in_order, run_batch
from tests.support import unavailable


def deadly_batch():
    """Return tasks of which the second and the fifth kill their process, amid slower ones."""

    def innocent(n):
        return lambda: time.sleep(0.05) or n

    tasks = [innocent(n) for n in range(8)]
    tasks[1] = lambda: os._exit(1)
    tasks[4] = lambda: os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    tasks[6] = lambda: {}["absent"]
    return tasks


def check(outcomes):
    found = [each.failure or each.value for each in in_order(outcomes)]
    assert found == [0, WORKER_DIED, 2, 3, WORKER_DIED, 5, "KeyError", 7]


def test_a_process_that_dies_costs_only_its_own_task():
    check(run_batch(deadly_batch(), n_jobs=2))


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_worker_that_dies_costs_only_its_own_task():
    try:
        import dask
        from distributed import Client
    except ImportError:
        unavailable("distributed is not installed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    # Dask then gives up at once on every task that a dying worker held, the innocent ones too.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(n_workers=1, threads_per_worker=2, **loopback) as client,
    ):
        check(run_batch(deadly_batch(), client=client))
