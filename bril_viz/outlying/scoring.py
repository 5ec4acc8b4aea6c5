"""Rows judged against an estimate: their distances, their p-values, and the cells to blame."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.core.linalg import covariance
from bril_viz.core.table import Table
from bril_viz.outlying.blame import blame
from bril_viz.projections.reference import Reference
from bril_viz.projections.standardised import StandardisedRows
from bril_viz.robust.incomplete import complete
from bril_viz.robust.small_samples import member_cut_off, new_row_cut_off, p_values

MAX_SCORE = 1e4
"""Where cells are compared, they are clipped at this many standard deviations. Otherwise a code
such as 1e30 would leave no digits for the other cells of its row."""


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
    """By how many standard deviations a blamed cell exceeds what the rest predict; otherwise 0."""

    def frame(self) -> pd.DataFrame:
        """Return the table that users see, under their row labels."""
        names = np.array(self.rows.columns, dtype=object)
        worst_first = np.argsort(-np.abs(self.residuals[self.outlier]), axis=1, kind="stable")
        counts = np.count_nonzero(self.blamed[self.outlier], axis=1)
        ordered = zip(names[worst_first].tolist(), counts.tolist(), strict=True)
        texts = np.full(len(self.outlier), "", dtype=object)
        texts[self.outlier] = [", ".join(row[:count]) for row, count in ordered]
        shown = ("distance", "classical_distance", "p_value", "outlier")
        columns = {name: getattr(self, name) for name in shown}
        return pd.DataFrame({**columns, "blame": texts}, index=self.rows.index)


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
        for_others, for_members = np.sqrt(self._squared_cut_offs()[:, -1])
        return float(for_members), float(for_others)

    def score(self, table: Table) -> ScoredRows:
        """Judge each row on the cells that it has."""
        rows = StandardisedRows(table, self.reference)
        observed = rows.observed
        sizes = np.maximum(np.count_nonzero(observed, axis=1), 1)
        p_value = p_values(rows.distances, sizes, self.n_members, rows.member)
        outlier = p_value < 1 - self.level
        scores = np.clip(rows.scores, -MAX_SCORE, MAX_SCORE)
        classical = complete(scores - self.classical_mean, observed, self.classical_covariance)
        blamed, residuals = np.zeros(scores.shape, dtype=bool), np.zeros(scores.shape)
        blamed[outlier], residuals[outlier] = blame(
            np.where(observed[outlier], scores[outlier], np.nan),
            np.linalg.inv(self.reference.covariance / np.outer(rows.sd, rows.sd)),
            rows.member[outlier].astype(np.intp),
            self._squared_cut_offs(),
        )
        return ScoredRows(
            table,
            np.sqrt(rows.distances),
            np.where(rows.present, np.sqrt(np.maximum(classical.distances, 0)), np.nan),
            p_value,
            outlier,
            blamed,
            residuals,
        )

    def _squared_cut_offs(self) -> Floats:
        """Return the cut-offs for 0 to p cells: a row for new rows, and one for the members."""
        cells = np.maximum(np.arange(len(self.reference.mean) + 1), 1)
        sizes = 1 - self.level, cells, self.n_members
        return np.array([new_row_cut_off(*sizes), member_cut_off(*sizes)])
