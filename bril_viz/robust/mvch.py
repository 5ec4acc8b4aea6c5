"""Minimum volume peeling: the mode as the mean of nested subsets with ever smaller convex hulls."""

from dataclasses import dataclass
from math import ceil, comb, floor
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.options import count, generator, share
from bril_viz.core.table import Table, as_table
from bril_viz.depth.values import complete_rows
from bril_viz.robust.hull_search import SearchSettings, smallest_hull
from bril_viz.robust.hull_volumes import hull_volume

MAX_VOLUME = 1e300
"""A volume or a squared length beyond this is close to the largest float."""

MAX_COLUMNS = 6
"""The limit is low because a hull's facets multiply with each further column.

For 1,000 Gaussian points, each column gives about six times as many.
"""

MAX_POSSIBLE_FACETS = 10**6
"""More columns are accepted if the rows are so few that at most this many facets are possible."""


@dataclass(frozen=True, eq=False)
class MVCH(Record):
    """The result of `mvch`, with every step that led to it. Rows are positions in the input.

    See Also
    --------
    mvch : Find the mode by ever smaller convex hulls.
    explore : Step through the hulls.
    """

    location: Floats
    """The mode: the mean of the last subset."""
    subsets: tuple[Ints, ...]
    """The nested subsets, largest first."""
    volumes: Floats
    """The volumes of their hulls, in the data's units."""
    exact: Mask
    """For each subset, whether its hull is proven to be the smallest within the previous subset."""
    table: Table

    @property
    def outlier_free(self) -> Ints:
        """Return the rows of the first subset, which is taken to be free of outliers."""
        return self.subsets[0]

    @property
    def outliers(self) -> Ints:
        """Return the suspected outliers: the complete rows outside the first subset."""
        return np.setdiff1d(np.flatnonzero(self.table.complete), self.subsets[0])

    def __repr__(self) -> str:
        return f"MVCH(location={self.location}, sizes={[len(rows) for rows in self.subsets]})"


def mvch(
    X: Any,
    ps: float = 0.75,
    pf: float = 0.2,
    k: int = 1000,
    a_poi: int = 2,
    del_poi: int = 1,
    *,
    n_starts: int = 50,
    random_state: Any = 0,
) -> MVCH:
    """Estimate the mode by minimum volume peeling (Kirschstein, Liebscher, Porzio and Ragozini).

    Each round keeps a share `ps` of the remaining rows, choosing those whose convex hull has the
    smallest volume. The mode is the mean of the rows that remain at the end. Small problems are
    solved exactly, and larger ones by a seeded search that may miss the optimum.

    Parameters
    ----------
    X : array or DataFrame, n × p
        At most 6 columns, unless the rows are very few. Rows with NaN or infinity are left out.
    ps : float
        The share kept in each round, rounded down. (n + p + 1) // 2 / n is the most robust.
    pf : float
        Peeling stops before a subset would have fewer than this share of all rows, or than p + 2.
    k : int
        The maximum number of rounds.
    a_poi, del_poi : int
        The fewest points that the search adds, and deletes, at a time.
    n_starts : int
        The maximum number of random subsets of p + 1 rows that the search starts from. The time
        that the search may take is proportional to it.
    random_state : int, Generator or None
        The seed of the search.

    Returns
    -------
    MVCH
        With ``.location``, ``.subsets``, ``.volumes``, ``.exact``, ``.outlier_free`` and
        ``.outliers``. Pass it to `explore` to step through the hulls.

    See Also
    --------
    locate : Estimate the mode by any of the other methods.
    BRIL : Find the main mode of heavily contaminated data.

    References
    ----------
    Kirschstein, T., Liebscher, S., Porzio, G. and Ragozini, G. (2015). Minimum volume peeling: a
    robust non-parametric estimator of the multivariate mode. Computational Statistics and Data
    Analysis. https://doi.org/10.1016/j.csda.2015.04.012

    Examples
    --------
    >>> import bril_viz as bv
    >>> result = bv.mvch([[0, 0], [2, 0], [0, 2], [2, 2], [9, 7], [-8, 9]])
    >>> result.location, result.outliers, result.volumes
    (array([1., 1.]), array([4, 5]), array([4.]))
    """
    table = as_table(X)
    n, p = complete_rows(table).shape
    if (largest := np.abs(table.values[table.complete]).max()) > MAX_VOLUME ** (1 / max(p, 2)):
        raise ValueError(
            f"The data hold a value of size {largest:.3g}, with which the volume of a hull could "
            "overflow. Rescale them, or replace codes for missing values by NaN."
        )
    sizes = _subset_sizes(n, p, share("ps", ps), share("pf", pf), count("k", k))
    settings = SearchSettings(
        count("n_starts", n_starts), count("a_poi", a_poi), count("del_poi", del_poi)
    )
    rng = generator(random_state)
    if p > MAX_COLUMNS and comb(n, p) > MAX_POSSIBLE_FACETS:
        raise ValueError(
            f"Convex hulls of {n:,} points in {p} dimensions have too many facets. Keep at most "
            f"{MAX_COLUMNS} columns, or peel with ellipsoids: locate(X, 'rec-mve')."
        )
    rows, subsets, proven = np.flatnonzero(table.complete), [], []
    for size in sizes:
        chosen, exact = smallest_hull(table.values[rows], size, settings, rng)
        rows = rows[chosen]
        rows.flags.writeable = False
        subsets.append(rows)
        proven.append(exact)
    volumes = np.array([hull_volume(table.values[subset]) for subset in subsets])
    return MVCH(table.values[rows].mean(axis=0), tuple(subsets), volumes, np.array(proven), table)


def _subset_sizes(n: int, p: int, ps: float, pf: float, rounds: int) -> list[int]:
    """Return the number of rows that each round keeps."""

    def kept(size: int) -> int:
        # The tiny addend makes ps = h / n keep h rows even if the product rounds down.
        return min(floor(ps * size + 1e-9), size - 1)

    sizes = [kept(n)]
    if sizes[0] <= p:
        raise ValueError(
            f"ps={ps:g} keeps {sizes[0]} of the {n} complete rows, but a hull in {p} dimensions "
            f"needs {p + 1}. Raise ps, or pass more rows."
        )
    # Keep at least p + 2 points: any p + 1 that happen to be nearly flat have a tiny hull, even far
    # from the mode.
    while len(sizes) < rounds and kept(sizes[-1]) >= max(ceil(pf * n - 1e-9), p + 2):
        sizes.append(kept(sizes[-1]))
    return sizes
