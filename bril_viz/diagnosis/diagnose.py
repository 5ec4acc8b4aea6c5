"""Run every check on an estimate."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any

import pandas as pd

from bril_viz.core.arrays import Ints
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Diagnosis, Finding
from bril_viz.engine.trace import Trace

CHECKS = {
    "off_grid": "other",
    "stuck": "other",
    "few_samples": "other",
    "no_cluster": "other",
    "near_tie": "winner",
    "wide_rival": "winner",
    "small_share": "winner",
    "one_trial": "winner",
    "shattered": "centre",
    "merged": "centre",
    "overlap": "centre",
    "skewed": "centre",
    "drift": "other",
    "subsamples": "winner",
    "depths": "winner",
    "loss": "centre",
    "fallbacks": "other",
}
"""The modules of `checks`, in the order in which they run, and what each one doubts.

A check marked "winner" only doubts that the right group won. Its findings become one step milder
when the calibration grid confirms the estimate. A check marked "centre" doubts where the group's
centre lies, and becomes milder only if the estimate is also close to its place on the grid.
"""
_MILDER = {"unreliable": "check", "check": "info", "info": "info"}


def diagnose(fit: Any, trials: Any = None) -> Diagnosis:
    """Say whether an estimate can be trusted, and if not, why and what to try.

    Parameters
    ----------
    fit : BRIL or Calibration
        A fitted estimator, in any dimension. For a calibration, the findings about its mapping
        and about each target.
    trials : array-like, optional
        A trial label for each row of the fitted data, which must be in time order. This adds the
        checks for drift and for a main group that comes from a single trial.

    Returns
    -------
    Diagnosis
        With `verdict` ("ok", "check" or "unreliable"), `findings`, and these as a `table`.

    See Also
    --------
    BRIL : The estimator whose fit is checked.
    calibrate : Fits and checks every target of a calibration.
    explore : Shows each finding at the step where it arises.

    Examples
    --------
    >>> import numpy as np, bril_viz as bv
    >>> cloud = np.random.default_rng(0).normal(size=(600, 2))
    >>> bv.diagnose(bv.BRIL().fit(cloud)).verdict
    'ok'
    >>> cloud[:300] += 12
    >>> bv.diagnose(bv.BRIL().fit(cloud)).findings[0].code
    'near_tie'
    """
    if isinstance(getattr(fit, "diagnosis", None), Diagnosis):
        if trials is not None:
            raise ValueError("A calibration knows its own trials. Leave trials out.")
        return fit.diagnosis
    trace = getattr(fit, "trace_", fit)
    if not isinstance(trace, Trace):
        raise ValueError(  # Python only.
            "diagnose takes a fitted estimator, as from bv.BRIL().fit(points), or a calibration. "
            f"This {type(fit).__name__} is neither."
        )
    evidence = Evidence(trace, trials=numbered_trials(trials, trace), is_gaze=False)
    return Diagnosis(tuple(examine(evidence)))


def examine(evidence: Evidence) -> Iterator[Finding]:
    """Run every check, and yield its findings."""
    settled = {"winner": evidence.confirmed, "centre": evidence.closely_confirmed, "other": False}
    for name, doubt in CHECKS.items():
        for finding in import_module(f"bril_viz.diagnosis.checks.{name}").check(evidence):
            if settled[doubt]:
                message = f"{finding.message} The grid does confirm the estimate."
                yield replace(finding, severity=_MILDER[finding.severity], message=message)
            else:
                yield finding


def numbered_trials(trials: Any, trace: Trace) -> Ints | None:
    """Return the trial of each row as a number, counted in order of first appearance."""
    if trials is None:
        return None
    labels, n = pd.Series(trials), len(trace.table.values)
    if len(labels) != n:
        raise ValueError(f"trials needs a label for each of the {n} rows, and has {len(labels)}.")
    return pd.factorize(labels, use_na_sentinel=False)[0]
