"""Telling whether a study that another release began would go on with the same results.

The stored settings cannot tell, since a user's function may call anything. So the first stored data
sets are run again.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bril_viz.core.parallel import run_tasks
from bril_viz.engine.parameters import FITS_BY_VARIANT
from bril_viz.simulate.study.execute import Outcome, Task

MIN_REPLAYED = 20
"""This many data sets are run again, or one of each scenario if that is more."""

_RELEASES_WITH_ANOTHER_CONSENSUS = ("0.1.0",)
"""Their consensus variant agrees with the present one on easy data, and differs on hard data. A few
equal results therefore prove nothing, and any use of that variant counts as a difference."""

_ROUNDING = 1e-7
"""Results that differ by less than this, relative to their size, count as the same."""


def without_fingerprints(settings: dict[str, Any]) -> dict[str, Any]:
    """Return a study's settings with True in place of each fingerprint of a user's code."""
    return settings | {
        key: [entry | {"code": True} if entry.get("code") else entry for entry in settings[key]]
        for key in ("scenarios", "estimators")
        if key in settings
    }


def first_difference(release: str | None, done: Iterable[tuple[Task, Outcome]]) -> str | None:
    """Run again the tasks that `release` did, and name what gives other results, if anything."""
    for task, earlier in done:
        consensus_fits = FITS_BY_VARIANT["consensus"]
        (present,) = run_tasks([task], n_jobs=1, client=None)
        used_consensus = FITS_BY_VARIANT["consensus"] > consensus_fits
        if used_consensus and release in _RELEASES_WITH_ANOTHER_CONSENSUS:
            return "the default variant of BRIL"
        rows = zip(task.estimators, earlier["results"], present["results"], strict=True)
        for estimator, then, now in rows:
            if not _is_same(then, now):
                return f"{estimator.label!r} on {task.scenario}"
    return None


def _is_same(then: dict[str, Any], now: dict[str, Any]) -> bool:
    if "failure" in then or "failure" in now:  # The wording of a failure may change.
        return "failure" in then and "failure" in now
    before, after = ([*result["estimate"], result["error"]] for result in (then, now))
    return (
        len(before) == len(after)
        and np.allclose(before, after, rtol=0, atol=_ROUNDING * np.abs(before).max())
        and all(then.get(key) == now.get(key) for key in ("hit", "verdict"))
    )
