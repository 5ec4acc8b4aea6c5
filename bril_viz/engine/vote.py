"""Vote: find the location on which most runs on subsamples agree."""

import numpy as np

from bril_viz.core.arrays import Mask
from bril_viz.core.linalg import covariance, squared_distances
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Run
from bril_viz.robust.scatter import chi2_quantile


def majority(space: Space, runs: tuple[Run, ...]) -> tuple[int, Mask]:
    """The run that most others agree with (the largest group among equals), and those runs.

    Two runs agree if the location of each lies in the 99.99% ellipsoid of the other's winner.
    It must hold both ways, since a diffuse winner contains other clusters.
    """
    winners = [run.iterations[run.winner].group for run in runs]
    locations = np.array([group.location for group in winners])
    distances = np.array(
        [
            squared_distances(locations, group.location, covariance(space.tested[group.rows]))
            for group in winners
        ]
    )
    agree = np.maximum(distances, distances.T) < chi2_quantile(0.9999, len(space.columns))
    lead = max(range(len(runs)), key=lambda i: (agree[i].sum(), winners[i].size))
    return lead, agree[lead]
