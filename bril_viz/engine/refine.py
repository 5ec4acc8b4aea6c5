"""Refine: cut the points around an estimate to a unimodal, then a normal subset (section 4.2)."""

from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.cholesky import invert_root
from bril_viz.core.linalg import covariance, has_full_rank
from bril_viz.engine.notes import Notes
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Filter, Settings
from bril_viz.robust.dip import longest_unimodal
from bril_viz.robust.effective import NO_LIMIT
from bril_viz.robust.normality import longest_normal
from bril_viz.robust.scatter import SCATTERS, Scatter, mcd

# A unimodal subset has one dominant cluster, which the MCD finds from a handful of starts.
_SCATTERS: dict[str, Callable[..., Scatter]] = {**SCATTERS, "mcd": partial(mcd, starts=4)}

DistanceName = Literal["mcd", "mve", "ogk", "euclidean"]
DISTANCES: tuple[DistanceName, ...] = get_args(DistanceName)

# Gaze samples are near copies of their neighbours, so a fixation of 1,000 samples holds far less
# evidence than 1,000 independent points. The consensus variant therefore limits the effective
# sample size of its tests. The limits are fixed, because an estimate from the autocorrelation
# would make the result depend on the order of the rows.
MAX_EFFECTIVE_DIP = 500
"""At this size the dip test still finds a separate cluster that holds 5% of the rows."""
MAX_EFFECTIVE_NORMALITY = 50
"""At this size Mardia's tests accept a lumpy fixation, and still reject one with far outliers."""


def unimodality_filter(space: Space, rows: Ints, centre: Floats, settings: Settings) -> Filter:
    """Drop the farthest rows until the dip test accepts the Euclidean distances as unimodal."""
    rows, distances = _nearest_first(rows, space.tested.take(rows, axis=0) - centre)
    threshold = settings.dip_threshold
    max_effective = NO_LIMIT if settings.variant == "paper" else MAX_EFFECTIVE_DIP
    n_kept, p_value = longest_unimodal(distances, threshold, max_effective)
    return Filter("dip", threshold, centre, None, rows, distances, n_kept, p_value, max_effective)


def normality_filter(
    space: Space,
    rows: Ints,
    centre: Floats,
    settings: Settings,
    rng: np.random.Generator,
    notes: Notes,
) -> Filter:
    """Drop the farthest rows, by robust distance, until the rest pass as normal."""
    test, threshold = settings.normality, settings.normality_threshold
    free_centre = centre.take(space.columns)
    offsets, scatter = space.free.take(rows, axis=0) - free_centre, None
    if settings.scatter != "euclidean":
        robust = _SCATTERS[settings.scatter](offsets, rng).covariance
        root = np.empty_like(robust)
        if invert_root(robust.copy(), root) > -np.inf:
            offsets, scatter = offsets @ root.T, space.lift.T @ robust @ space.lift
        else:
            notes.tally("singular_scatter")
    rows, distances = _nearest_first(rows, offsets @ space.lift if scatter is None else offsets)
    offsets = space.free.take(rows, axis=0) - free_centre
    max_effective = NO_LIMIT if settings.variant == "paper" else MAX_EFFECTIVE_NORMALITY
    cut = longest_normal(offsets, test, threshold, max_effective)
    if cut is None:
        notes.tally("no_cut")
    n_kept, p_value = cut or (_flat_majority(offsets) or len(rows), np.nan)
    return Filter(test, threshold, centre, scatter, rows, distances, n_kept, p_value, max_effective)


def _flat_majority(points: Floats) -> int:
    """Return how many of the first points lie in one hyperplane, or 0 if that is not most."""
    n = len(points)
    sizes = range(n // 2 + 1, n + 1)
    flat = bisect_left(sizes, True, key=lambda k: has_full_rank(covariance(points[:k])))
    return sizes[flat - 1] if flat else 0


def _nearest_first(rows: Ints, offsets: Floats) -> tuple[Ints, Floats]:
    """Return the rows sorted by the length of their offsets, and those lengths."""
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    order = distances.argsort()
    return rows.take(order), distances.take(order)
