"""The bootstrap stage: a first estimate by recursive depth trimming (section 4.1 of the paper).

The name is the paper's. It means getting started, and has nothing to do with resampling.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.jit import jit
from bril_viz.core.linalg import covariance, mean_row, squared_distances
from bril_viz.depth.projection import projection_ranking
from bril_viz.depth.table import DEPTHS, Method, depth_function
from bril_viz.engine.notes import Notes
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Bootstrap, Round
from bril_viz.robust.scatter import SCATTERS

Ranking = Callable[[Floats, int, np.random.Generator], Floats]
"""A function of points, the number that will be kept and a generator, which returns depths."""

BODIES = ("mcd", "mve")
"""The robust scatter estimators that can rank points in place of a depth."""
RANKINGS = (*DEPTHS, *BODIES)

MAX_TIED_SIMPLICES = 4
"""Up to this many times p + 1 points may all have the same depth without that being a failure."""


def ranking(method: Method) -> Ranking:
    """Return the ranking function for the name of a depth, "mcd", "mve" or a user's function."""
    if method == "projection":
        return lambda points, _, rng: projection_ranking(points, rng)
    if isinstance(method, str) and method in BODIES:
        return lambda points, n_kept, rng: _scatter_depth(method, points, n_kept, rng)
    # The affine invariant Oja depth gives the same order, and does not depend on the units.
    depth = depth_function("oja_affine" if method == "oja" else method)
    return lambda points, _, rng: depth(points, points, rng)


def bootstrap(
    space: Space, rows: Ints, rank: Ranking, keep: float, rng: np.random.Generator, notes: Notes
) -> Bootstrap:
    """Keep the deepest share `keep` of `rows`, again and again, until p + 1 are left."""
    min_rows = len(space.columns) + 1
    rounds: list[Round] = []
    # Later rounds pass read-only rows. Numba would compile a second version for writable ones.
    rows = rows.view()
    rows.setflags(write=False)
    while len(rows) > min_rows:
        n_kept = max(min_rows, int(len(rows) * keep))
        depths = rank(space.free.take(rows, axis=0), n_kept, rng)
        keys = _sort_keys(depths)
        keys.sort()
        ranked, depths, estimate = _deepest_first(keys, rows, depths, space.tested, n_kept)
        if not rounds and depths[0] == depths[-1] and len(rows) > MAX_TIED_SIMPLICES * min_rows:
            notes.tally("depth_failed")
            break
        for array in (ranked, depths, estimate):
            array.setflags(write=False)
        rounds.append(Round(ranked, depths, n_kept, estimate))
        rows = ranked[:n_kept]
    location = rounds[-1].estimate if rounds else space.tested[rows].mean(axis=0)
    return Bootstrap(tuple(rounds), location)


def _scatter_depth(name: str, points: Floats, n_kept: int, rng: np.random.Generator) -> Floats:
    """Return depths that rank the subset of the MCD or MVE first (section 5 of the paper)."""
    support = SCATTERS[name](points, rng, n_kept).support
    subset = points[support]
    distances = squared_distances(points, mean_row(subset), covariance(subset))
    # Move every other point to just beyond the farthest point of the subset.
    distances[~support] = np.maximum(distances[~support], 1.001 * distances[support].max() + 1e-6)
    return 1 / (1 + distances)


@jit
def _sort_keys(depths: Floats) -> NDArray[np.int64]:
    """Return integer keys whose ascending order puts the deepest point first.

    The upper 32 bits of a key hold how far the depth is below the greatest one, and the lower 32
    bits hold the point's position. Sorting such keys is stable, and several times quicker than a
    stable argsort. Depths are rounded to 30 bits, so that those which are equal in theory keep
    their present order, whatever the units of the data.
    """
    highest = lowest = depths[0]
    for depth in depths:
        highest, lowest = max(highest, depth), min(lowest, depth)
    scale = 2.0**30 / (highest - lowest) if highest - lowest > 1e-12 * abs(highest) else 0.0
    keys = np.empty(len(depths), dtype=np.int64)
    for i in range(len(depths)):
        keys[i] = int((highest - depths[i]) * scale + 0.5) << 32 | i
    return keys


@jit
def _deepest_first(
    keys: NDArray[np.int64], rows: Ints, depths: Floats, points: Floats, n_kept: int
) -> tuple[Ints, Floats, Floats]:
    """Return the rows and depths in the order of `keys`, and the mean of the first `n_kept`."""
    ranked, ordered = np.empty(len(keys), dtype=np.intp), np.empty(len(keys))
    for i in range(len(keys)):
        position = keys[i] & 0xFFFFFFFF
        ranked[i], ordered[i] = rows[position], depths[position]
    mean = np.empty(points.shape[1])
    for j in range(len(mean)):
        origin, total = points[ranked[0], j], 0.0
        for i in range(n_kept):
            total += points[ranked[i], j] - origin
        mean[j] = origin + total / n_kept
    return ranked, ordered, mean
