"""The result of `outliers`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Record
from bril_viz.core.markup import counted, escape_text
from bril_viz.core.table import Table
from bril_viz.outlying.columns import transformed
from bril_viz.outlying.scoring import ScoredRows, Scorer
from bril_viz.projections.variables import matched, table_of
from bril_viz.robust.power import PowerTransform

_LISTED_ROWS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Outliers(Record):
    """The outliers of a table, as `outliers` found them. `explore` shows them.

    Attributes
    ----------
    level : float
        The share of ordinary rows that is meant to pass.
    notes : tuple of str
        What was left out or transformed, and any reason to doubt the result.
    skewed : tuple of str
        The columns that are clearly skewed, and were not transformed.
    stable : bool
        False if the searches for the MCD disagreed about which rows are ordinary.

    See Also
    --------
    outliers : Find the outliers of a table.
    """

    _given: Table
    """The columns that were judged, before any transformation."""
    _positions: tuple[int, ...]
    _width: int
    """Where those columns stood in the user's table, and how many columns it had."""
    _transforms: dict[str, PowerTransform]
    _scorer: Scorer
    _scored: ScoredRows
    level: float
    notes: tuple[str, ...]
    skewed: tuple[str, ...]
    stable: bool

    @property
    def table(self) -> pd.DataFrame:
        """A row for each row of the data, under its label.

        ``distance`` and ``classical_distance`` are Mahalanobis distances, not squared, from the
        robust estimate and from the mean and covariance of all rows. ``outlier`` says whether
        ``p_value`` is below 1 − level. ``blame`` names the columns without which an outlier would
        be ordinary, the worst first.
        """
        return self._scored.frame()

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that were judged."""
        return self._given.columns

    @property
    def cells(self) -> pd.DataFrame:
        """The cells to blame, with the largest absolute residual first.

        ``residual`` says by how many standard deviations the cell exceeds what the unblamed cells
        of its row predict, after any transformation.
        """
        rows, columns = np.nonzero(self._scored.blamed)
        found = {
            "row": self._given.index.to_flat_index()[rows],
            "column": np.array(self.columns)[columns],
            "value": self._given.values[rows, columns],
            "residual": self._scored.residuals[rows, columns],
        }
        return pd.DataFrame(found).sort_values(
            "residual", key=lambda residual: -residual.abs(), kind="stable", ignore_index=True
        )

    @property
    def transforms(self) -> pd.DataFrame:
        """The ``family`` and the ``power`` of each column that was transformed."""
        rows = [(each.family, each.power) for each in self._transforms.values()]
        return pd.DataFrame(rows, list(self._transforms), ["family", "power"])

    def score(self, rows: Any) -> pd.DataFrame:
        """Judge new rows against the ordinary ones that were found, without fitting again.

        Parameters
        ----------
        rows : DataFrame, array or one row
            In the units of the first table. Columns are matched by name if both have names, and
            otherwise by position.

        Returns
        -------
        DataFrame
            Like `table`. The p-values allow for new rows lying farther out than those that the
            estimate was fitted to.
        """
        labels = rows.index if isinstance(rows, pd.Series) else getattr(rows, "columns", ())
        if self._given.named and any(isinstance(label, str) for label in labels):
            new = matched(rows, len(self.columns), self.columns)
        else:
            new = table_of(matched(rows, self._width, None), list(self._positions))
        new = Table(new.values, self.columns, new.index, self._given.named)
        return self._scorer.score(transformed(new, self._transforms)).frame()

    def _at_level(self, level: float) -> "Outliers":
        """Return the result at another level. The estimate and the p-values stay as they are."""
        scorer = replace(self._scorer, level=level)
        return replace(self, level=level, _scorer=scorer, _scored=scorer.score(self._scored.rows))

    def summary(self) -> str:
        """Return a sentence that counts the outliers, beside the number to expect by chance."""
        n = np.count_nonzero(~np.isnan(self._scored.p_value))
        found, by_chance = int(self._scored.outlier.sum()), n * (1 - self.level)
        return (
            f"{counted(found, 'outlier')} in {counted(int(n), 'row')} and "
            f"{counted(len(self.columns), 'column')}, at the {100 * self.level:.7g}% level. "
            f"Chance alone would give about {by_chance:,.{int(by_chance < 10)}f}."
        )

    def _worst(self) -> pd.DataFrame:
        table = self.table
        worst = table[table.outlier].sort_values("p_value", kind="stable")
        return worst.head(_LISTED_ROWS).drop(columns="outlier")

    def __repr__(self) -> str:
        worst = self._worst()
        listing = ["The oddest:", worst.to_string(float_format="{:.3g}".format)]
        return "\n".join([self.summary(), *self.notes, *(listing if len(worst) else [])])

    def _repr_html_(self) -> str:
        worst = self._worst()
        text = "".join(f"<p>{escape_text(line)}</p>" for line in (self.summary(), *self.notes))
        listing = "<p>The oddest:</p>" + worst.to_html(float_format="{:.3g}".format)
        return f'<div class="tex2jax_ignore">{text}{listing if len(worst) else ""}</div>'
