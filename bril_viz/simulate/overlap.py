"""Pairwise misclassification probabilities of a normal mixture (Riani et al. 2015, section 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Record
from bril_viz.simulate.display import Shown
from bril_viz.simulate.parameters import checked_parameters
from bril_viz.simulate.quadratic_form import probabilities_negative


@dataclass(frozen=True, eq=False, repr=False)
class Overlap(Record, Shown):
    """How often points of one component are taken for another's.

    The overlap of a pair is the sum of its two probabilities, so it lies between 0 and 1.

    Attributes
    ----------
    matrix : ndarray of shape (k, k)
        Entry (i, j) is the probability that a point of component i is likelier under j.
        The diagonal holds ones, as in MixSim, and enters no statistic.
    bar, max, std : float
        Mean, maximum and sample standard deviation (NaN for one pair) of the pairs' overlaps.
    """

    matrix: Floats

    @property
    def pairs(self) -> Floats:
        """The overlap of each pair i < j, in the order of `numpy.triu_indices`."""
        return (self.matrix + self.matrix.T)[np.triu_indices(len(self.matrix), 1)]

    @property
    def bar(self) -> float:
        return float(self.pairs.mean())

    @property
    def max(self) -> float:
        return float(self.pairs.max())

    @property
    def std(self) -> float:
        return float(self.pairs.std(ddof=1)) if len(self.matrix) > 2 else float("nan")

    def _headline(self) -> str:
        spread = f", standard deviation {self.std:.4g}" if len(self.matrix) > 2 else ""
        return f"Overlap: average {self.bar:.4g}, maximum {self.max:.4g}{spread}"

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame(self.matrix).rename_axis(index="from", columns="taken for")


def overlap(weights: Any, means: Any, covariances: Any) -> Overlap:
    """The exact misclassification probabilities between the components of a normal mixture.

    Parameters
    ----------
    weights : array of shape (k,)
        Positive; only their ratios matter.
    means : array of shape (k, p)
    covariances : array of shape (k, p, p)
        Or one p × p matrix for all. In one dimension, means and variances may be flat lists.

    Returns
    -------
    Overlap
        With ``matrix``, ``bar``, ``max`` and ``std``, good to about 1e-9.

    Examples
    --------
    >>> import bril_viz as bv
    >>> round(bv.overlap([0.5, 0.5], [0, 3.92], [1, 1]).max, 4)
    0.05
    """
    weights, means, covariances = checked_parameters(weights, means, covariances)
    return Pairs(weights, covariances).overlap(differences(means))


def differences(means: Floats) -> Floats:
    """k × k × p: mean i minus mean j."""
    return means[:, None] - means[None, :]


class Pairs:
    """The part of the overlap that does not depend on the means, worked out once.

    With Σ = L Lᵀ and L_j⁻¹ L_i = U S Vᵀ, a point of component i is likelier under j when
    Σ (S Z + e)² − Z² < 2 log(π_j / π_i) + 2 Σ log S, for e = Uᵀ L_j⁻¹ (μ_i − μ_j): equation 9.
    """

    def __init__(self, weights: Floats, covariances: Floats) -> None:
        self.k = len(weights)
        self.own, self.rival = np.nonzero(~np.eye(self.k, dtype=bool))
        roots = np.linalg.cholesky(covariances)
        whiten = np.linalg.inv(roots)[self.rival]
        rotation, stretch, _ = np.linalg.svd(whiten @ roots[self.own])
        # Between components that coincide, rounding noise would otherwise pick the winner.
        equal = (covariances[self.own] == covariances[self.rival]).all(axis=(1, 2))
        stretch[equal[:, None] | (np.abs(stretch - 1) < 1e-14)] = 1
        self.stretch = stretch
        self.align = rotation.transpose(0, 2, 1) @ whiten
        odds = np.log(weights[self.rival] / weights[self.own])
        self.threshold = 2 * (odds + np.log(stretch).sum(axis=1))

    def overlap(self, gaps: Floats) -> Overlap:
        """The overlap for these `differences` of the means."""
        e = np.einsum("mab,mb->ma", self.align, gaps[self.own, self.rival])
        matrix = np.ones((self.k, self.k))
        matrix[self.own, self.rival] = probabilities_negative(
            self.stretch**2 - 1, 2 * self.stretch * e, (e**2).sum(axis=1) - self.threshold
        )
        return Overlap(matrix)
