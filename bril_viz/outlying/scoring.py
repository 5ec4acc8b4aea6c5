"""Rows judged against an estimate: their distances, their p-values, and the cells to blame."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.core.linalg import covariance
from bril_viz.core.table import Table
from bril_viz.projections.reference import Reference
from bril_viz.projections.standardised import StandardisedRows
from bril_viz.robust.incomplete import cell_residuals, complete
from bril_viz.robust.small_samples import member_cut_off, new_row_cut_off, p_values

MAX_SCORE = 1e4
"""Where cells are compared, they are clipped at this many standard deviations. Otherwise a code
such as 1e30 would leave no digits for the other cells of its row."""

MIN_RESIDUAL_TO_BLAME = float(ndtri(1 - 0.001 / 2))
"""A cell outside the 99.9% interval that its row predicts is blamed, even if the row could pass."""


@dataclass(frozen=True, eq=False)
class ScoredRows(Record):
    """What is known about each row of a table. Rows without any value have NaN throughout."""

    rows: Table
    """The rows as they were judged, after any transformation."""
    distance: Floats
    classical_distance: Floats
    p_value: Floats
    outlier: Mask
    blamed: Mask
    """An n × p mask of the cells to blame."""
    residuals: Floats
    """By how many standard deviations each cell exceeds what its row's unblamed cells predict."""

    def frame(self) -> pd.DataFrame:
        """Return the table that users see, under their row labels."""
        names = np.array(self.rows.columns, dtype=object)
        blame = np.full(len(self.outlier), "", dtype=object)
        worst_first = np.argsort(-np.abs(self.residuals[self.outlier]), axis=1, kind="stable")
        for row, order in zip(np.flatnonzero(self.outlier), worst_first, strict=True):
            blame[row] = ", ".join(names[order[self.blamed[row, order]]])
        shown = ("distance", "classical_distance", "p_value", "outlier")
        columns = {name: getattr(self, name) for name in shown}
        return pd.DataFrame({**columns, "blame": blame}, index=self.rows.index)


@dataclass(frozen=True, eq=False)
class Scorer(Record):
    """The robust and the classical estimate of a table, with which any rows can be scored."""

    reference: Reference
    n_members: int
    level: float
    classical_mean: Floats
    classical_covariance: Floats
    """The moments of all complete rows, in the reference's standard deviations from its mean."""

    @classmethod
    def of(cls, table: Table, reference: Reference, n_members: int, level: float) -> "Scorer":
        reach = MAX_SCORE * (sd := np.sqrt(np.diag(reference.covariance)))
        scores = np.clip(table.values[table.complete] - reference.mean, -reach, reach) / sd
        return cls(reference, n_members, level, scores.mean(axis=0), covariance(scores))

    def cut_offs(self) -> tuple[float, float]:
        """Return the distances that flag a complete row: a member of the estimate, and another."""
        sizes = 1 - self.level, len(self.reference.mean), self.n_members
        return float(np.sqrt(member_cut_off(*sizes))), float(np.sqrt(new_row_cut_off(*sizes)))

    def score(self, table: Table) -> ScoredRows:
        """Judge each row on the cells that it has."""
        rows = StandardisedRows(table, self.reference)
        observed, sizes = rows.observed, np.maximum(rows.observed.sum(axis=1), 1)
        p_value = p_values(rows.distances, sizes, self.n_members, rows.member)
        outlier = p_value < 1 - self.level
        scores = np.where(observed, np.clip(rows.scores, -MAX_SCORE, MAX_SCORE), np.nan)
        classical = complete(scores - self.classical_mean, observed, self.classical_covariance)
        correlation = self.reference.covariance / np.outer(rows.sd, rows.sd)
        blamed = np.zeros(observed.shape, dtype=bool)
        blamed[outlier] = self._blame(scores[outlier], rows.member[outlier], correlation)
        return ScoredRows(
            table,
            np.sqrt(rows.distances),
            np.where(rows.present, np.sqrt(np.maximum(classical.distances, 0)), np.nan),
            p_value,
            outlier,
            blamed,
            cell_residuals(scores, observed & ~blamed, correlation),
        )

    def _blame(self, scores: Floats, member: Mask, correlation: Floats) -> Mask:
        """Set aside the worst cell of each row, and then the next, until the rest is ordinary."""
        observed = ~np.isnan(scores)
        kept, rows = observed.copy(), np.arange(len(scores))
        misfit = np.where(kept, np.abs(cell_residuals(scores, kept, correlation)), -1)
        while len(rows):
            kept[rows, misfit.argmax(axis=1)] = False
            rows = rows[kept[rows].any(axis=1)]
            cells, rest = scores[rows], kept[rows]
            squared = np.maximum(complete(cells, rest, correlation).distances, 0)
            chance = p_values(squared, rest.sum(axis=1), self.n_members, member[rows])
            misfit = np.where(rest, np.abs(cell_residuals(cells, rest, correlation)), -1)
            odd = (chance < 1 - self.level) | (misfit.max(axis=1) > MIN_RESIDUAL_TO_BLAME)
            rows, misfit = rows[odd], misfit[odd]
        return observed & ~kept
