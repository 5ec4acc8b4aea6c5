"""Run every check on an estimate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from bril_viz.core.arrays import Ints
from bril_viz.diagnosis.checks import (
    depths,
    drift,
    fallbacks,
    few_samples,
    loss,
    merged,
    near_tie,
    no_cluster,
    off_grid,
    one_trial,
    overlap,
    shattered,
    skewed,
    small_share,
    stuck,
    subsamples,
    wide_rival,
)
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Diagnosis, Finding
from bril_viz.engine.trace import Trace

CHECKS = (
    # The check, and whether it only doubts that the right group won, which the grid can settle.
    (off_grid, False),
    (stuck, False),
    (few_samples, False),
    (no_cluster, False),
    (near_tie, True),
    (wide_rival, True),
    (small_share, True),
    (one_trial, True),
    (shattered, False),
    (merged, False),
    (overlap, False),
    (skewed, False),
    (drift, False),
    (subsamples, True),
    (depths, True),
    (loss, False),
    (fallbacks, False),
)
_MILDER = {"unreliable": "check", "check": "info"}


def diagnose(fit: Any, trials: Any = None) -> Diagnosis:
    """Say whether an estimate can be trusted, and if not, why and what to try.

    Parameters
    ----------
    fit : BRIL or Calibration
        A fitted estimator, in any dimension. For a calibration, the findings of all its targets.
    trials : array-like, optional
        A trial label per row of the fitted data, which is in the order of time. With it, drift is
        looked for too.

    Returns
    -------
    Diagnosis
        With `verdict` ("ok", "check" or "unreliable"), `findings`, and these as a `table`.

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
        raise ValueError(
            "diagnose takes a fitted estimator, as from bv.BRIL().fit(points), or a calibration. "
            f"This {type(fit).__name__} is neither."
        )
    return Diagnosis(tuple(examine(Evidence(trace, trials=_numbered(trials, trace)))))


def examine(evidence: Evidence) -> Iterator[Finding]:
    """The findings of all checks."""
    for module, doubts_the_winner in CHECKS:
        for finding in module.check(evidence):
            if doubts_the_winner and evidence.confirmed:
                message = f"{finding.message} The grid does confirm the estimate."
                yield replace(finding, severity=_MILDER[finding.severity], message=message)
            else:
                yield finding


def _numbered(trials: Any, trace: Trace) -> Ints | None:
    if trials is None:
        return None
    labels, n = pd.Series(trials), len(trace.table.values)
    if len(labels) != n:
        raise ValueError(f"trials needs a label for each of the {n} rows, and has {len(labels)}.")
    return pd.factorize(labels, use_na_sentinel=False)[0]
