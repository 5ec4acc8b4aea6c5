"""Bootstrap: a first estimate by recursive depth trimming (section 4.1 of the paper)."""

from collections.abc import Callable

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import covariance, squared_distances
from bril_viz.depth.projection import projection_ranking
from bril_viz.depth.table import DEPTHS, Method, depth_function
from bril_viz.engine.notes import Notes
from bril_viz.engine.space import Space
from bril_viz.engine.trace import Bootstrap, Round
from bril_viz.robust.scatter import SCATTERS

Ranking = Callable[[Floats, int, np.random.Generator], Floats]
"""The depths of points among themselves, given how many of them will be kept."""

BODIES = ("mcd", "mve")
RANKINGS = (*DEPTHS, *BODIES)


def ranking(method: Method) -> Ranking:
    """How the bootstrap ranks points for a depth's name, "mcd", "mve" or a user's function."""
    if method == "projection":
        return lambda points, _, rng: projection_ranking(points, rng)
    if isinstance(method, str) and method in BODIES:
        return lambda points, n_kept, rng: _body_depth(method, points, n_kept, rng)
    depth = depth_function("oja_affine" if method == "oja" else method)  # Same order, no units.
    return lambda points, _, rng: depth(points, points, rng)


def bootstrap(
    space: Space, rows: Ints, rank: Ranking, keep: float, rng: np.random.Generator, notes: Notes
) -> Bootstrap:
    """Keep the deepest share `keep` of `rows`, again and again, until p + 1 are left."""
    least = len(space.columns) + 1
    rounds: list[Round] = []
    while len(rows) > least:
        n_kept = max(least, int(len(rows) * keep))
        depths = rank(space.free.take(rows, axis=0), n_kept, rng)
        # Rounding keeps depths that tie in theory in their present order, whatever the units.
        order = (-depths).astype(np.float32).argsort(kind="stable")
        ranked, depths = rows.take(order), depths.take(order)
        if not rounds and depths[0] == depths[-1] and len(rows) > 4 * least:
            notes.tally("depth_failed")
            break
        rows = ranked[:n_kept]
        estimate = np.add.reduce(space.tested.take(rows, axis=0)) / n_kept
        rounds.append(Round(ranked, depths, n_kept, estimate))
    location = rounds[-1].estimate if rounds else space.tested[rows].mean(axis=0)
    return Bootstrap(tuple(rounds), location)


def _body_depth(name: str, points: Floats, n_kept: int, rng: np.random.Generator) -> Floats:
    """A depth under which exactly the MCD's or MVE's subset is the deepest (section 5)."""
    support = SCATTERS[name](points, rng, n_kept).support
    subset = points[support]
    distances = squared_distances(points, subset.mean(axis=0), covariance(subset))
    distances[~support] = np.maximum(distances[~support], 1.001 * distances[support].max() + 1e-6)
    return 1 / (1 + distances)
