"""Vote: find the location on which most runs on subsamples agree."""

import numpy as np

from bril_viz.core.arrays import Mask
from bril_viz.core.linalg import covariance, squared_distances
from bril_viz.engine.iterate import iterate
from bril_viz.engine.notes import Notes
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Run, Settings
from bril_viz.robust.scatter import chi2_quantile

AGREEMENT_LEVEL = 0.9999
"""Two runs agree if each one's location lies in the other's ellipsoid of this probability."""


def voting_runs(
    space: Space, settings: Settings, rng: np.random.Generator, notes: Notes
) -> tuple[Run, ...]:
    """Run the algorithm on random subsamples until over half of the planned runs agree."""
    size = min(max(settings.subsample_size, len(space.columns) + 2), len(space.rows))
    runs: tuple[Run, ...] = ()
    needed = settings.n_subsamples // 2 + 1
    for _ in range(settings.n_subsamples):
        rows = rng.choice(space.rows, size, replace=False)
        runs += (iterate(space, rows, settings, rng, notes, until_decided=True),)
        if len(runs) >= needed and majority(space, runs)[1].sum() >= needed:
            break
    return runs


def majority(space: Space, runs: tuple[Run, ...]) -> tuple[int, Mask]:
    """Return the run that most others agree with, and a mask of the runs that agree with it.

    Among equals, the run with the largest winning group is chosen. Agreement must hold both ways,
    since the ellipsoid of a diffuse group contains other clusters.
    """
    if len(runs) == 1:
        return 0, np.ones(1, dtype=bool)
    winners = [run.group for run in runs]
    locations = np.array([group.location for group in winners])
    distances = np.array(
        [
            squared_distances(locations, group.location, covariance(space.tested[group.rows]))
            for group in winners
        ]
    )
    agree = np.maximum(distances, distances.T) < chi2_quantile(AGREEMENT_LEVEL, len(space.columns))
    lead = max(range(len(runs)), key=lambda i: (agree[i].sum(), winners[i].size))
    return lead, agree[lead]
