"""The normal distribution that counts as ordinary, and the ellipsoid that bounds it."""

import warnings
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from html import escape
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtri, ndtr

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.markup import counted
from bril_viz.core.options import count, generator, one_of, share
from bril_viz.core.table import Table, as_table, default_columns
from bril_viz.diagnosis.diagnose import diagnose
from bril_viz.engine.trace import Trace
from bril_viz.projections import estimates, sources
from bril_viz.projections.frames import as_basis
from bril_viz.projections.standardised import Members, ReferenceEllipsoid, StandardisedRows

DEFAULT_LEVEL = 0.95
"""The probability inside the ellipsoid, unless the user gives another cut-off."""

MAX_SIGMAS = 30
"""Not far beyond this, the normal tail probability is too small for a float."""


class UnstableReferenceWarning(UserWarning):
    """The rows that a reference takes for the ordinary ones are in doubt."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Reference(ReferenceEllipsoid):
    """The ellipsoid (x − mean)ᵀ covariance⁻¹ (x − mean) = c2, against which rows are judged.

    Data are matched to its variables by name if both have names, and otherwise by position. A row
    with missing cells is judged on its other cells: it is outside only if no values in the gaps
    would bring it inside.

    Parameters
    ----------
    mean : p numbers
    covariance : p × p, positive definite
        A Series and a DataFrame bring their names, and are matched by them.
    c2 : float, optional
        The cut-off as a squared distance.
    level : float
        The cut-off as the probability inside, used if neither `c2` nor `sigmas` is given. Only
        a level allows for the error of an estimated reference: see `c2_new`.
    sigmas : float, optional
        The cut-off as the probability within so many standard deviations of one normal variable.
    names : sequence of str, optional
        The names of the variables.
    label : str
        The reference's name in the legend of a tour.

    Attributes
    ----------
    mean, covariance, c2, level, names, label
    c2_new : float
        The cut-off for rows that had no part in the estimate. They lie farther out than those that
        had, by much if those were few. `outside` knows the latter by their values, and gives each
        row its own cut-off. It equals `c2` unless the reference is from `from_data` with a `level`.
    notes : tuple of str
        Caveats from `from_data`, such as rows that it left out.
    stable : bool
        False if the MCD searches of `from_data` disagreed, or the diagnosis of a fit objects.
    mcd_log_determinant : float or None
        For an MCD, the log determinant of the sample covariance of the best raw subset.

    See Also
    --------
    Reference.from_data, Reference.from_fit, Reference.from_ranges : Other ways to make one.
    best_projection : Find the projection that best shows the rows outside.
    tour : Look at data and their reference from all sides.

    References
    ----------
    Calvi, A., Laa, U. and Cook, D. (2025). Is this normal? A new projection pursuit index to
    assess a sample against a multivariate null distribution.
    https://doi.org/10.48550/arXiv.2502.02397

    Examples
    --------
    >>> import bril_viz as bv
    >>> reference = bv.Reference([0, 0], [[1, 0.9], [0.9, 1]])
    >>> reference.outside([[2, 2], [1, -1]])
    array([False,  True])
    """

    label: str = "Reference"
    notes: tuple[str, ...] = ()
    stable: bool = True
    mcd_log_determinant: float | None = None

    def __init__(
        self,
        mean: Any,
        covariance: Any,
        c2: float | None = None,
        level: float = DEFAULT_LEVEL,
        *,
        sigmas: float | None = None,
        names: Sequence[str] | None = None,
        label: str = "Reference",
    ) -> None:
        mean, covariance, names = sources.checked_moments(mean, covariance, names)
        vars(self)["_fixed_c2"] = c2 is not None or sigmas is not None
        c2 = _cut_off(len(mean), c2, level, sigmas)
        vars(self).update(mean=mean, covariance=covariance, c2=c2, names=names, label=str(label))
        self.__post_init__()

    @classmethod
    def from_data(
        cls,
        X: Any,
        method: estimates.ReferenceMethod | Literal["bril"] = "mcd",
        *,
        random_state: Any = 0,
        **options: Any,
    ) -> "Reference":
        """Estimate the reference from rows of which most are ordinary.

        `method` is "mcd" (which warns if it is unstable), "ogk", "bril" (the main group, which may
        be a minority), "cells" (`filter_cells`, for many missing or wrong cells), "classical", or
        "diagonal" (medians and MADs, for more variables than rows). `X` may also be a fitted
        `BRIL`. `options` are `c2`, `level`, `sigmas` and `label`.
        """
        if hasattr(X, "get_params"):
            return cls.from_fit(X, **options)
        one_of("method", method, (*estimates.METHODS, "bril"))
        table = as_table(X)
        if method == "bril":
            from bril_viz.engine.estimator import BRIL

            trace = fitted_trace(BRIL(random_state=random_state).fit(X))
            found = _diagnosed(estimates.main_cloud(trace), trace)
            options.setdefault("label", "Main group")
        else:
            found = estimates.estimate(table, method, generator(random_state))
        if not found.stable:
            warnings.warn(found.notes[0], UnstableReferenceWarning, stacklevel=2)
        return cls._from_estimate(found, table, **options)

    @classmethod
    def _from_estimate(cls, found: estimates.Estimate, table: Table, **options: Any) -> "Reference":
        options.setdefault("names", table.columns if table.named else None)
        reference = cls(found.mean, found.covariance, **options)
        vars(reference).update(
            notes=found.notes, stable=found.stable, mcd_log_determinant=found.log_determinant
        )
        if found.members is not None:
            vars(reference)["_members"] = Members.of(table.values[found.members], found.size)
        return reference

    @classmethod
    def from_fit(cls, fit: Any, group: int | None = None, **options: Any) -> "Reference":
        """Return the reference for one group of a fitted `BRIL`, by default the main one.

        It is the group's own ellipsoid. `stable` and `notes` pass on the fit's diagnosis.
        """
        trace = fitted_trace(fit)
        group = trace.main_group if group is None else count("group", group, 0)
        if group >= len(trace.groups):
            raise ValueError(f"The fit has groups 0 to {len(trace.groups) - 1}, and no {group}.")
        return cls._from_group(trace, group, diagnosed=True, **options)

    @classmethod
    def _from_group(cls, trace: Trace, group: int, diagnosed: bool, **options: Any) -> "Reference":
        found = estimates.Estimate(trace.groups[group].location, trace.groups[group].covariance)
        if diagnosed:
            found = _diagnosed(found, trace)
        return cls._from_estimate(found, trace.table, **{"label": f"Group {group}", **options})

    @classmethod
    def from_ranges(
        cls, ranges: Any, correlation: Any = None, *, coverage: float = 0.95, **options: Any
    ) -> "Reference":
        """Return the reference for normal ranges such as ``{"AST": (5, 30), "ALT": (5, 40)}``.

        Each range is read as the central `coverage` of a normal variable. Without a `correlation`
        matrix the variables are independent. `options` are as in `from_data`.
        """
        mean, covariance, names = sources.from_ranges(ranges, correlation, coverage)
        return cls(mean, covariance, **{"names": names, **options})

    @property
    def level(self) -> float:
        """The probability inside the ellipsoid."""
        return float(chdtr(len(self.mean), self.c2))

    def with_cut_off(
        self, c2: float | None = None, level: float = DEFAULT_LEVEL, *, sigmas: float | None = None
    ) -> "Reference":
        """Return a reference with the same distribution and a larger or smaller ellipsoid."""
        other = copy(self)
        vars(other)["c2"] = _cut_off(len(self.mean), c2, level, sigmas)
        vars(other)["_fixed_c2"] = c2 is not None or sigmas is not None
        return other

    def squared_distances(self, X: Any) -> Floats:
        """Return each row's squared Mahalanobis distance; NaN for a row without any value."""
        return StandardisedRows(X, self).distances

    def outside(self, X: Any) -> Mask:
        """Return a mask of the rows that lie outside the ellipsoid."""
        return StandardisedRows(X, self).outside

    def farthest(self, X: Any, k: int) -> Mask:
        """Return a mask of the k rows with the largest Mahalanobis distances."""
        return StandardisedRows(X, self).farthest(count("k", k))

    def clusters(self, X: Any, k: int | None = None, random_state: Any = 0) -> Ints:
        """Group the rows outside by their direction. Labels start at 0, and rows inside get -1.

        The method is k-means on the directions of the standardised rows. By default k is the number
        of clusters with the best Dunn index.
        """
        standardised = StandardisedRows(X, self)
        return standardised.clusters(
            standardised.outside, k if k is None else count("k", k), generator(random_state)
        )

    def shapley(self, X: Any) -> pd.DataFrame:
        """Return each variable's Shapley contribution to each row's squared distance.

        The contributions of a row add up to its squared distance.
        """
        standardised = StandardisedRows(X, self)
        return pd.DataFrame(
            standardised.shapley, standardised.table.index, self.names or standardised.table.columns
        )

    def project(self, basis: Any) -> "Reference":
        """Return the reference of the projected data, ``X @ basis``.

        For a basis P it has the mean μP, the covariance PᵀΣP and the same c2, so its ellipsoid is
        the outline of this one in the projection.
        """
        matrix = as_basis(basis, len(self.mean), self.names)
        covariance = matrix.T @ self.covariance @ matrix
        return Reference(self.mean @ matrix, covariance, self.c2, label=self.label)

    def surface(self, n: int = 1000, random_state: Any = 0) -> Floats:
        """Return n points on the ellipsoid: in order around an ellipse, and otherwise at random."""
        p, n = len(self.mean), count("n", n)
        if p == 2:
            angles = np.linspace(0, 2 * np.pi, n)
            units = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            units = generator(random_state).standard_normal((n, p))
            units /= np.linalg.norm(units, axis=1, keepdims=True)
        return self.mean + np.sqrt(self.c2) * units @ np.linalg.cholesky(self.covariance).T

    def _reordered(self, order: list[int]) -> "Reference":
        """Return the same reference with its variables in another order."""
        other, members = copy(self), self._members
        vars(other).update(
            _members=members and replace(members, keys=members.keys[order]),
            mean=self.mean[order],
            covariance=self.covariance[np.ix_(order, order)],
            names=self.names and tuple(self.names[j] for j in order),
        )
        return other

    def _summary(self) -> tuple[list[str], pd.DataFrame]:
        p = len(self.mean)
        title = f"{self.label} in {counted(p, 'dimension')}: c² = {self.c2:.4g}"
        moments = {"mean": self.mean, "sd": np.sqrt(np.diag(self.covariance))}
        table = pd.DataFrame(moments, index=self.names or default_columns(p))
        new = f" New rows are judged by c² = {self.c2_new:.4g}." if self.c2_new != self.c2 else ""
        return [f"{title} holds {100 * self.level:.7g}% of the law.{new}", *self.notes], table

    def __repr__(self) -> str:
        lines, table = self._summary()
        return "\n".join([*lines, table.to_string(float_format="{:.4g}".format, max_rows=20)])

    def _repr_html_(self) -> str:
        lines, table = self._summary()
        text = "".join(f"<p>{escape(line)}</p>" for line in lines)
        listing = table.to_html(float_format="{:.4g}".format, max_rows=20)
        return f'<div class="tex2jax_ignore">{text}{listing}</div>'


def check_reference(reference: Any) -> Reference:
    """Return `reference`, or raise a ValueError if it is not a `Reference`."""
    if not isinstance(reference, Reference):
        raise ValueError(
            f"The reference must be a bv.Reference, not a {type(reference).__name__}. Make one "
            "with bv.Reference(mean, covariance) or bv.Reference.from_data(X)."
        )
    return reference


def fitted_trace(fit: Any) -> Trace:
    """Return the trace of a fitted BRIL, or raise a ValueError if there is none."""
    if not hasattr(fit, "trace_"):
        raise ValueError("This needs a fitted estimator, such as bv.BRIL().fit(X).")
    return fit.trace_


def _diagnosed(found: estimates.Estimate, trace: Trace) -> estimates.Estimate:
    """Return the estimate, marked as unstable if the diagnosis of its fit objects."""
    diagnosis = diagnose(trace)
    if diagnosis.verdict == "ok":
        return found
    doubts = [f"{f.title} ({f.code})" for f in diagnosis.findings if f.severity != "info"]
    note = (
        f"The reference is unstable: the diagnosis of its BRIL fit is {diagnosis.verdict!r}. "
        f"{'; '.join(dict.fromkeys(doubts))}. bv.diagnose explains each for a fit."
    )
    return found._replace(notes=(note, *found.notes), stable=False)


def _cut_off(p: int, c2: Any, level: Any, sigmas: Any) -> float:
    """Return the squared radius of the ellipsoid, from whichever argument the user gave."""
    given = [c2 is not None, sigmas is not None, share("level", level) != DEFAULT_LEVEL]
    if sum(given) > 1:
        raise ValueError("Give the cut-off in one way only: c2, level or sigmas.")
    if sigmas is not None:
        if not isinstance(sigmas, Real) or not 0 < float(sigmas) <= MAX_SIGMAS:
            raise ValueError(
                f"sigmas must be a number above 0 and at most {MAX_SIGMAS}, not {sigmas!r}."
            )
        return float(chdtri(p, 2 * ndtr(-float(sigmas))))
    if c2 is None:
        return float(chdtri(p, 1 - level))
    if not isinstance(c2, Real) or not 0 < float(c2) < np.inf:
        raise ValueError(f"c2 must be a positive number, not {c2!r}.")
    return float(c2)
