"""The confidence region of a fit's main mode, with the findings that put it in doubt."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import whitener
from bril_viz.core.options import share
from bril_viz.diagnosis.diagnose import diagnose, numbered_trials
from bril_viz.diagnosis.findings import Finding
from bril_viz.diagnosis.region import (
    BLOCKS,
    LEVEL,
    MIN_TRIALS,
    Region,
    effective_number,
    jackknife_region,
    region_shape,
)
from bril_viz.engine.fit import fit
from bril_viz.engine.trace import Trace

MIN_SERIAL_ERRORS = 3.0
"""Rows are a time series if neighbours correlate by this many standard errors."""

MIN_STEADINESS = 0.1
"""A weighted mean is taken to follow a shift of its rows by at least this share.

Less means that the density is nearly flat there, and the formula would give a boundless region.
"""

OFFSET_FACTOR = 1.5
"""An estimate that lies off the weighted mean has this multiple of the squared offset added.

With 1, the region would just reach that mean, and miss the truth whenever it lies beyond.
"""


class NoRegionError(ValueError):
    """The main group has too few different rows for a confidence region."""


def fit_region(
    trace: Trace,
    level: float = LEVEL,
    trials: Any = None,
    findings: Iterable[Finding] | None = None,
) -> Region:
    """Return the region that `BRIL.confidence_region` describes.

    `findings` are those of the fit's diagnosis, if the caller has them already.
    """
    level, numbers = share("level", level), numbered_trials(trials, trace)
    main, rank = trace.groups[trace.main_group], len(trace.free_columns)
    if not rank:
        raise NoRegionError(
            "There is no confidence region, since the rows are too few or too much alike to be "
            "searched. The estimate is their median."
        )
    found = diagnose(trace, trials).findings if findings is None else findings
    doubts = [finding for finding in found if finding.severity != "info"]
    # The paper variant has no model of the other groups, so the consensus variant supplies one.
    model = trace
    if trace.recount is None:
        settings = replace(trace.settings, variant="consensus")
        model = fit(trace.table, settings, np.random.default_rng(0))
        if np.mean(model.labels[main.rows] == model.main_group) <= 0.5:
            doubts.append(_variants_disagree(model, trace))

    region = None
    if (numbers is not None and _has_several(numbers[main.rows])) or _follow_each_other(trace):
        numbers = np.zeros(len(trace.labels), np.intp) if numbers is None else numbers
        group = replace(model.groups[model.main_group], location=main.location)
        complete = trace.table.complete
        region = jackknife_region(trace.table.values[complete], group, numbers[complete], level)
    if region is None:
        region = Region(main.location, _shape_from_rows(model, main.location, level), "rows", level)
        if model.recount and model.recount.serial:
            doubts.append(_CLUMPED)
    return replace(region, findings=tuple(doubts))


def _has_several(trials: Ints) -> bool:
    return effective_number(np.bincount(trials)) >= MIN_TRIALS


def _follow_each_other(trace: Trace) -> bool:
    """Tell whether consecutive rows of the main group are more alike than independent ones."""
    main = trace.groups[trace.main_group]
    white = (trace.table.values[np.sort(main.rows)] - main.location) @ whitener(main.covariance)
    white -= white.mean(axis=0)
    if len(white) < 2 * BLOCKS or not white.any():
        return False
    correlation = np.sum(white[1:] * white[:-1]) / np.sum(white**2)
    return bool(correlation > MIN_SERIAL_ERRORS / np.sqrt(white.size))


def _shape_from_rows(model: Trace, centre: Floats, level: float) -> Floats:
    """Return the shape of the region around `centre`, if the rows are independent.

    The estimate is a weighted mean whose weights move with it. The sandwich formula gives its
    covariance: that of the weighted offsets, widened by how little the mean resists a shift.
    """
    assert model.recount is not None and model.polish is not None
    main, recount, taper = model.groups[model.main_group], model.recount, model.polish.taper
    whiten = whitener(main.covariance)
    rank, complete = whiten.shape[1], model.table.complete
    memberships = recount.mixture.memberships(model.tested[complete][:, model.free_columns])
    membership = memberships[:-1][recount.modes == 0].sum(axis=0)
    white = (model.table.values[complete][membership > 0] - main.location) @ whiten
    membership = membership[membership > 0]
    weights = membership * np.exp(-taper / 2 * np.sum(white**2, axis=1))
    if not rank or (n := effective_number(weights)) < rank + 1.5:
        raise NoRegionError(
            f"There is no confidence region, since the main group has only {main.size:,} rows, "
            "or too few that differ. It takes at least two more than there are columns."
        )
    weights /= weights.sum()
    mean = weights @ white
    white -= mean
    # A shift towards a row raises its weight, both by the taper and by its membership.
    pull = (white.T * weights * (1 - membership + taper)) @ white
    steadiness, axes = np.linalg.eigh(np.eye(rank) - pull)
    widening = axes / np.maximum(steadiness, MIN_STEADINESS) @ axes.T
    covariance = widening @ (white.T * weights**2) @ white @ widening * n / (n - 1)
    # Hotelling's T² allows for a covariance that is itself estimated.
    shape = region_shape(covariance * (n - 1) / (n - rank), rank, n - rank, level)
    unwhiten = main.covariance @ whiten
    offset = centre - (main.location + unwhiten @ mean)
    return unwhiten @ shape @ unwhiten.T + OFFSET_FACTOR * np.outer(offset, offset)


def _variants_disagree(consensus: Trace, paper: Trace) -> Finding:
    rival = consensus.groups[consensus.main_group]
    return Finding(
        "variants_disagree",
        "check",
        rival.size / paper.groups[paper.main_group].size,
        "Variants disagree",
        f"The consensus variant finds another main group, of {rival.size:,} samples. The region is "
        "stretched to reach it.",
        "Look at both groups, and decide from what you know which one you are after.",
        rows=rival.rows,
    )


_CLUMPED = Finding(
    "clumped",
    "check",
    np.nan,
    "Rows are not independent",
    "The rows come in clumps, as those of a shuffled time series do. The region takes them as "
    "independent, so it is too small.",
    "Fit the rows in the order of time, or give the trial of each.",
)
