"""Rows compared with a reference: columns matched, gaps filled, and values whitened."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.linalg import whitener
from bril_viz.projections.variables import matched
from bril_viz.robust.incomplete import complete
from bril_viz.robust.small_samples import new_row_cut_off

_MAX_SCORE = 1e100
"""Standard deviations beyond which a cell is clipped, so that its square stays finite."""


@dataclass(frozen=True, eq=False)
class Members(Record):
    """The rows from which a reference was estimated, which it knows again by their values."""

    fingerprints: Ints
    size: int
    """The size of a plain sample that would give as precise an estimate."""
    keys: Ints
    """A different odd number for each column, which goes with it if the columns are reordered."""

    @classmethod
    def of(cls, rows: Floats, size: int | None = None) -> "Members":
        keys = pd.util.hash_array(np.arange(rows.shape[1])).view(np.intp) | 1
        return cls(_fingerprints(rows, keys), size or len(rows), keys)

    def among(self, rows: Floats) -> Mask:
        """Return a mask of the rows that are members."""
        return pd.Index(_fingerprints(rows, self.keys)).isin(self.fingerprints)


def _fingerprints(rows: Floats, keys: Ints) -> Ints:
    # Adding 0 turns −0 into 0, and every kind of gap is made the same NaN.
    cells = np.where(np.isfinite(rows), rows + 0.0, np.nan)
    return pd.util.hash_array(cells.ravel()).view(np.intp).reshape(cells.shape) @ keys


@dataclass(frozen=True, eq=False)
class ReferenceEllipsoid(Record):
    """The numbers of a `Reference`: the ellipsoid (x − mean)ᵀ covariance⁻¹ (x − mean) = c2."""

    mean: Floats
    covariance: Floats
    c2: float
    names: tuple[str, ...] | None
    _members: Members | None = None
    _fixed_c2: bool = False
    """Whether the user gave the cut-off as c2 or sigmas, which then holds for every row."""

    @property
    def c2_new(self) -> float:
        """The cut-off for rows that had no part in the estimate, at the same level as `c2`."""
        if self._members is None or self._fixed_c2:
            return self.c2
        p = len(self.mean)
        return float(new_row_cut_off(chdtrc(p, self.c2), p, self._members.size))


class StandardisedRows:
    """A table in the reference's variables, with each row's distance from the reference.

    A missing cell takes its conditional mean, which is the value that brings its row closest to the
    reference.
    """

    def __init__(self, data: Any, reference: ReferenceEllipsoid) -> None:
        self.reference = reference
        self.table = matched(data, len(reference.mean), reference.names)
        self.whitener = whitener(reference.covariance)
        self.sd = sd = np.sqrt(np.diag(reference.covariance))
        self.observed = np.isfinite(self.table.values)
        self.present: Mask = self.observed.sum(axis=1) > 0
        """The rows that hold at least one value."""
        offsets = (
            np.clip(self.table.values - reference.mean, -_MAX_SCORE * sd, _MAX_SCORE * sd) / sd
        )
        self.scores = complete(offsets, self.observed, reference.covariance / np.outer(sd, sd)).rows
        """Each cell's distance from the mean, in standard deviations."""
        self.white = (self.scores * sd) @ self.whitener
        """The whitened rows, for which the reference is the standard normal distribution."""
        self.distances = np.where(self.present, (self.white**2).sum(axis=1), np.nan)
        """The squared Mahalanobis distances."""
        self.member = np.zeros(len(self.white), dtype=bool)
        """The rows from which the reference was estimated."""
        if reference._members is not None:
            self.member = reference._members.among(self.table.values)
        self.outside: Mask = self.distances > np.where(self.member, reference.c2, reference.c2_new)

    @property
    def drawn_cut_off(self) -> float:
        """The smallest of the reference's cut-offs whose ellipsoid holds every row inside."""
        beyond = self.distances[~self.outside] > self.reference.c2
        return self.reference.c2_new if beyond.any() else self.reference.c2

    @cached_property
    def filled(self) -> Floats:
        """The completed rows in their own units; NaN for those without any value."""
        return np.where(self.present[:, None], self.reference.mean + self.scores * self.sd, np.nan)

    @cached_property
    def shapley(self) -> Floats:
        """The Shapley values (x − μ) ∘ Σ⁻¹ (x − μ). Each row's sum is its squared distance."""
        shares = (self.scores * self.sd) * (self.white @ self.whitener.T)
        return np.where(self.observed, shares, np.nan)

    def farthest(self, k: int) -> Mask:
        """Return a mask of the k rows that are farthest from the reference."""
        return (np.argsort(np.argsort(-self.distances, kind="stable")) < k) & self.present

    def clusters(self, rows: Mask, k: int | None, rng: np.random.Generator) -> Ints:
        """Cluster `rows` by their direction from the mean. Other rows get the label -1."""
        from bril_viz.projections.directions import direction_clusters  # scikit-learn loads slowly.

        labels = np.full(len(self.scores), -1, dtype=np.intp)
        if rows.any():
            labels[rows] = direction_clusters(self.scores[rows], k, rng)
        return labels
