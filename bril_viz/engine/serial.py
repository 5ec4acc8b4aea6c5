"""Tells whether the rows are a time series, in which each row is a near copy of its neighbours.

There are two signs. One is in the order of the rows. The other is in their positions alone, so that
a whole recording is recognised even after it has been sorted or shuffled.
"""

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.linalg import whitener
from bril_viz.engine.mixture import Components
from bril_viz.engine.space import Space

MIN_NEARER_SHARE = 0.55
"""Each sign is a comparison that independent rows win half of the time. This is clearly more."""

MIN_CLUMP_ROWS = 200
"""Fewer rows than this cannot show clumps beyond chance."""
MAX_CLUMP_QUERIES = 1000
"""The nearest neighbours of at most this many rows are looked up, to bound the work."""


def is_serial(space: Space, rows: Ints, mixture: Components, components: Ints) -> bool:
    """Tell whether the complete rows show either sign of a time series.

    `rows` are a sample in random order, and `components` holds the likeliest component of each.
    """
    if _resembles_next(space, rows, components):
        return True
    in_cluster = (components < len(mixture.weights)) & ~space.repeated[rows]
    points = space.free.take(rows[in_cluster], axis=0)
    return len(points) >= MIN_CLUMP_ROWS and _is_clumped(points, mixture, components[in_cluster])


def _resembles_next(space: Space, rows: Ints, components: Ints) -> bool:
    """Tell whether the next row tends to be nearer than a random row of the same component.

    For independent rows it does not, even if they are listed cluster by cluster.
    """
    rows, in_order = rows[components.argsort(kind="stable")], np.sort(space.rows)
    next_row = np.empty(len(space.values), dtype=np.intp)
    next_row[in_order[:-1]], next_row[in_order[-1]] = in_order[1:], in_order[0]
    points = space.free.take(rows, axis=0)
    to_next = _lengths(space.free.take(next_row[rows], axis=0) - points)
    to_random = _lengths(points.take(np.arange(-1, len(rows) - 1), axis=0) - points)
    return _mostly(to_next < to_random)


def _is_clumped(points: Floats, mixture: Components, components: Ints) -> bool:
    """Tell whether the points tend to be nearer to each other than to as many independent draws.

    Each point is matched by one draw from its own component of the mixture.
    """
    from scipy.spatial import KDTree

    # With a generator of its own, the rest of the fit is the same whether or not this test runs.
    rng = np.random.default_rng(0)
    draws = np.empty_like(points)
    for k, (mean, scatter) in enumerate(zip(mixture.means, mixture.covariances, strict=True)):
        draws[components == k] = rng.multivariate_normal(
            mean, scatter, np.count_nonzero(components == k), check_valid="ignore"
        )
    # Rounding makes exact copies of independent points too, so it is undone first.
    gaps = np.diff(np.sort(points, axis=0), axis=0)
    steps = np.min(gaps, axis=0, where=gaps > 0, initial=gaps.max())
    points = points + steps * rng.uniform(-0.5, 0.5, points.shape)

    white = whitener(mixture.typical)
    if not white.size:
        return False
    points, draws = (points - points[0]) @ white, (draws - points[0]) @ white
    queries = points[:MAX_CLUMP_QUERIES]
    to_point = KDTree(points).query(queries, k=2)[0][:, 1]  # The nearest is the query itself.
    return _mostly(to_point < KDTree(draws).query(queries)[0])


def _lengths(offsets: Floats) -> Floats:
    return np.sqrt((offsets * offsets).sum(axis=1))


def _mostly(nearer: Mask) -> bool:
    """Tell whether the share of `nearer` exceeds `MIN_NEARER_SHARE` by three standard errors."""
    standard_error = 0.5 / np.sqrt(len(nearer))
    return bool(np.count_nonzero(nearer) / len(nearer) > MIN_NEARER_SHARE + 3 * standard_error)
