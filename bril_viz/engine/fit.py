"""Runs the stages of a variant in order, and assembles their trace."""

from dataclasses import replace

import numpy as np

from bril_viz.core.arrays import Ints
from bril_viz.core.table import Table
from bril_viz.depth.table import approximates
from bril_viz.engine.iterate import iterate
from bril_viz.engine.notes import Notes
from bril_viz.engine.polish import polish
from bril_viz.engine.recount import classify, recount
from bril_viz.engine.space import Space, prepare
from bril_viz.engine.trace import (
    Bootstrap,
    Filter,
    Group,
    Iteration,
    Run,
    Settings,
    Trace,
    Vote,
)
from bril_viz.engine.vote import majority, voting_runs

MAX_COLUMNS = 100
"""The time grows with about the cube of the columns, and a fit of this many takes seconds."""


def fit(table: Table, settings: Settings, rng: np.random.Generator) -> Trace:
    """Find the main mode of `table`, and return the record of every step."""
    if (p := len(table.columns)) > MAX_COLUMNS:
        raise ValueError(
            f"BRIL takes at most {MAX_COLUMNS} columns, not {p:,}. Give it a row for each sample, "
            "and choose fewer columns or reduce them to their first principal components."
        )
    notes = Notes()
    consensus = settings.variant == "consensus"
    size = settings.subsample_size if consensus else len(table.values)
    space = prepare(table, size, rng, notes, shuffle=consensus)
    runs: tuple[Run, ...]
    if not len(space.columns):
        runs, consensus = (_median_run(space, settings),), False
    elif len(space.rows) > 2 * size:
        runs = voting_runs(space, settings, rng, notes)
    else:
        runs = (iterate(space, space.rows, settings, rng, notes),)
    if len(space.columns) and approximates(settings.depth, space.free[runs[0].rows]):
        message = (
            "Exact depths would take too long, so the first rounds used a seeded approximation."
        )
        notes.add("approximate_depth", message, len(runs[0].rows))
    groups = tuple(iteration.group for iteration in runs[0].iterations)
    trace = Trace(
        table=table,
        settings=settings,
        runs=runs,
        lead=0,
        vote=None,
        recount=None,
        polish=None,
        groups=groups,
        main_group=runs[0].winner,
        labels=_labels(groups, len(table.values)),
        notes=notes.finished(),
        tested=space.tested,
        free_columns=space.columns,
    )
    return _with_consensus(trace, space, rng, notes) if consensus else trace


def _with_consensus(trace: Trace, space: Space, rng: np.random.Generator, notes: Notes) -> Trace:
    """Add the vote, the recount and the polish to the trace of the runs."""
    runs = list(trace.runs)

    def finish(i: int) -> None:
        """Carry a run on to its end, if it stopped as soon as its vote was decided."""
        if runs[i].stop == "decided":
            runs[i] = iterate(
                space, runs[i].rows, trace.settings, rng, notes, done=runs[i].iterations
            )

    lead, agreeing = majority(space, trace.runs)
    finish(lead)
    candidates = [iteration.group for iteration in runs[lead].iterations]
    candidates += [run.group for run, agrees in zip(runs, agreeing, strict=True) if not agrees]
    recounted, labels, membership = recount(space, tuple(candidates), notes)
    polished = polish(space, membership, recounted.serial)
    groups = [Group(space.rows[labels == 0], polished.path[-1], polished.covariance)]
    groups += [space.group(space.rows[labels == mode]) for mode in range(1, len(recounted.shares))]
    groups = [replace(group, rows=np.sort(group.rows)) for group in groups]

    vote = None
    if len(runs[0].rows) < len(space.rows):
        locations = np.array([run.location for run in runs])
        choices = classify(recounted.mixture, recounted.modes, locations[:, space.columns])
        vote = Vote(choices, np.median(locations[agreeing], axis=0), agreeing)
        # If the recount overturned the vote, show a run that did find the main mode.
        if choices[lead] != 0 and (choices == 0).any():
            lead = int(np.argmax(choices == 0))
            finish(lead)
    return replace(
        trace,
        runs=tuple(runs),
        notes=notes.finished(),
        lead=lead,
        vote=vote,
        recount=recounted,
        polish=polished,
        groups=tuple(groups),
        main_group=0,
        labels=_labels(tuple(groups), len(space.values)),
    )


def _labels(groups: tuple[Group, ...], n: int) -> Ints:
    """Return the group number of each of `n` rows, or -1 for a row in no group."""
    labels = np.full(n, -1, dtype=np.intp)
    for label, group in enumerate(groups):
        labels[group.rows] = label
    return labels


def _median_run(space: Space, settings: Settings) -> Run:
    """Return a run with one group at the median, for data that leave nothing to search.

    The group holds all rows, or only the identical ones if these are a majority.
    """
    points = space.values[space.rows]
    centre = np.median(points, axis=0)
    distances = np.linalg.norm(points - centre, axis=1)
    order = distances.argsort(kind="stable")
    rows, n = space.rows[order], int(space.repeated.sum()) or len(points)
    dip = Filter("dip", settings.dip_threshold, centre, None, rows, distances[order], n, np.nan)
    normal = replace(dip, test=settings.normality, threshold=settings.normality_threshold)
    start, group = Bootstrap((), centre), replace(space.group(rows[:n]), location=centre)
    return Run(np.sort(space.rows), (Iteration(start, dip, start, normal, group),), 0, "exhausted")
