"""Find the outliers of a table."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.markup import counted, listed
from bril_viz.core.options import generator, share
from bril_viz.core.table import Table, as_table
from bril_viz.outlying import columns
from bril_viz.outlying.result import Outliers
from bril_viz.outlying.scoring import ScoredRows, Scorer
from bril_viz.projections import estimates
from bril_viz.projections.reference import Reference, UnstableReferenceWarning
from bril_viz.projections.variables import listing

MAX_OUTLIER_SHARE = 0.3
"""With more outliers than this, beyond those of chance, a note doubts that there is one group."""


def outliers(
    table: Any, level: float = 0.975, transform: bool = False, *, random_state: Any = 0
) -> Outliers:
    """Find the rows of a table that do not belong with the majority, and the columns to blame.

    Distances are measured from the reweighted minimum covariance determinant (MCD), which outliers
    cannot pull towards themselves. The p-values take the ordinary rows to be normal, and allow for
    the size of the sample.

    Parameters
    ----------
    table : DataFrame or array, n × p
        At most 100 columns, and more than twice as many complete rows. Text, and columns in which
        half of the values are equal, are left out with a note. A row with missing cells is judged
        on its other cells.
    level : float
        The share of ordinary rows that should pass. To judge the table as a whole, so that a clean
        one has no outlier with probability 0.95, use ``0.95 ** (1 / len(table))``.
    transform : bool
        Whether to make skewed columns symmetric first, by a Box-Cox or Yeo-Johnson transformation
        that is fitted to the centre of each.
    random_state : int, Generator or None
        Seeds the search for the MCD.

    Returns
    -------
    Outliers
        ``table`` has a row for each of yours, ``cells`` lists the cells to blame, and ``score``
        judges new rows.

    See Also
    --------
    explore : Show the result in linked plots.
    filter_cells : Flag single cells, where most rows have a wrong one.
    BRIL : Find the main group, where it may be a minority.

    References
    ----------
    Cerioli, A. (2010). Multivariate outlier detection with high-breakdown estimators. Journal of
    the American Statistical Association, 105(489), 147–156.

    Hardin, J. and Rocke, D. M. (2005). The distribution of robust distances. Journal of
    Computational and Graphical Statistics, 14(4), 928–946.

    Raymaekers, J. and Rousseeuw, P. J. (2021). Transforming variables to central normality.
    Machine Learning.

    Examples
    --------
    >>> import numpy as np, bril_viz as bv
    >>> X = np.random.default_rng(0).multivariate_normal([0, 0, 0], 0.9 + 0.1 * np.eye(3), 200)
    >>> X[7] = [1.5, -1.5, 1.5]  # Each value is ordinary, but not beside the others.
    >>> bv.outliers(X, level=0.9999).table.query("outlier").blame.to_dict()
    {7: 'x2'}
    """
    level, rng = share("level", level), generator(random_state)
    if level < 0.5:
        raise ValueError(
            f"level is the share of ordinary rows that pass, so {level:g} would flag most of them. "
            f"For a false alarm rate of {level:g}, give {1 - level:g}."
        )
    if not isinstance(transform, bool | np.bool_):
        raise ValueError(f"transform must be True or False, not {transform!r}.")
    given, positions, notes = columns.judged_columns(table)
    _check_size(given)
    transforms = columns.fitted_transforms(given) if transform else {}
    judged = columns.transformed(given, transforms)

    estimate = estimates.estimate(judged, "mcd", rng)
    assert estimate.members is not None
    reference = Reference._from_estimate(estimate, judged, level=level, label="Cut-off")
    scorer = Scorer.of(judged, reference, int(estimate.members.sum()), level)
    scored = scorer.score(judged)

    skewed = () if transform else columns.skewed_columns(given, estimate.members)
    if transforms:
        powers = [f"{name!r} ({t.family}, power {t.power:g})" for name, t in transforms.items()]
        notes.append(f"Transformed: {listed(powers)}.")
    if skewed:
        notes.append(columns.skew_note(skewed))
    else:
        notes += _doubts(scored, level)
    if not estimate.stable:
        warnings.warn(estimate.notes[0], UnstableReferenceWarning, stacklevel=2)
    width = table.shape[1] if isinstance(table, pd.DataFrame) else len(as_table(table).columns)
    return Outliers(
        given,
        tuple(positions),
        width,
        transforms,
        scorer,
        scored,
        level,
        (*notes, *estimate.notes, *_empty_rows(scored)),
        skewed,
        estimate.stable,
    )


def _check_size(table: Table) -> None:
    n, p = int(table.complete.sum()), len(table.columns)
    if p > estimates.MCD_COLUMNS:
        raise ValueError(
            f"Outliers can be sought in at most {estimates.MCD_COLUMNS} columns, not {p}. Choose "
            "some, or pass their first principal components."
        )
    if n <= (too_few := max(2 * p, 4)):
        gaps = np.count_nonzero(~np.isfinite(table.values), axis=0)
        worst = [table.columns[j] for j in np.argsort(-gaps, kind="stable")[:3] if gaps[j]]
        raise ValueError(
            f"Finding outliers in {counted(p, 'column')} takes more than {too_few} complete rows, "
            f"and there are {n}. Add rows, or leave out columns."
            + (f" The most cells are missing in {listing(worst)}." if worst else "")
        )


def _doubts(scored: ScoredRows, level: float) -> list[str]:
    found = scored.outlier[~np.isnan(scored.p_value)].mean()
    if found - (1 - level) <= MAX_OUTLIER_SHARE:
        return []
    return [
        f"{found:.0%} of the rows are flagged, so the table may hold several groups rather than "
        "one with outliers. bv.BRIL finds such groups."  # Python only.
    ]


def _empty_rows(scored: ScoredRows) -> list[str]:
    empty = int(np.isnan(scored.p_value).sum())
    return [f"{counted(empty, 'row')} without any value cannot be judged."] if empty else []
