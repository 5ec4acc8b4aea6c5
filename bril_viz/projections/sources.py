"""Where a reference's mean and covariance come from, if the user gives numbers or normal ranges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import whitener
from bril_viz.core.options import share
from bril_viz.core.table import as_table
from bril_viz.projections.variables import listing, positions

Names = tuple[str, ...] | None


def checked_moments(
    mean: Any, scatter: Any, names: Sequence[str] | None
) -> tuple[Floats, Floats, Names]:
    """Check a user's mean and covariance, and return them in one order, with their names."""
    if isinstance(mean, Mapping):
        mean = pd.Series(mean)
    centre = as_table(np.atleast_1d(mean), "The values of the mean").values
    if min(centre.shape) != 1 or not np.isfinite(centre).all():
        raise ValueError("The mean must be one finite number for each variable.")
    own = _names(mean.index) if isinstance(mean, pd.Series) else None
    if names is None:
        names = own or (_names(scatter.columns) if isinstance(scatter, pd.DataFrame) else None)
    if names is not None:
        names = tuple(map(str, names))
        if len(names) != centre.size or len(set(names)) != len(names):
            raise ValueError(f"The {centre.size} variables need a name each, not {listing(names)}.")
        if own and set(own) == set(names):
            centre = centre[positions(names, own, "the mean's labels")]
    return centre.ravel(), _definite(scatter, centre.size, names, "covariance"), names


def from_ranges(ranges: Any, correlation: Any, coverage: float) -> tuple[Floats, Floats, Names]:
    """Return the mean, covariance and names that put `coverage` of each variable in its range."""
    names: Names = None
    if isinstance(ranges, Mapping):
        names, ranges = tuple(map(str, ranges)), list(ranges.values())
    elif isinstance(ranges, pd.DataFrame):
        limit_words = {"min", "max", "low", "high", "lower", "upper"}
        if ranges.shape[1] != 2 or {str(label).lower() for label in ranges.index} <= limit_words:
            ranges = ranges.T
        names = _names(ranges.index)
    limits = as_table(ranges, "The ranges").values
    if limits.shape[1] != 2:
        raise ValueError("Give a (low, high) pair for each variable, as in {'ALT': (5, 40)}.")
    low, high = limits.T
    if len(wrong := np.flatnonzero(~((low < high) & np.isfinite(limits).all(axis=1)))):
        raise ValueError(
            f"The range of {listing(names[j] if names else int(j) for j in wrong)} must be two "
            "finite numbers, the lower first."
        )
    sd = (high - low) / (2 * ndtri((1 + share("coverage", coverage)) / 2))
    matrix = np.eye(len(sd))
    if correlation is not None:
        matrix = _definite(correlation, len(sd), names, "correlation matrix")
        if not np.allclose(np.diag(matrix), 1):
            raise ValueError("The correlation matrix must have ones on its diagonal.")
    return (low + high) / 2, matrix * np.outer(sd, sd), names


def _names(labels: pd.Index) -> Names:
    return tuple(map(str, labels)) if any(isinstance(label, str) for label in labels) else None


def _definite(given: Any, p: int, names: Names, what: str) -> Floats:
    """Return a user's matrix in the order of `names`, checked to be positive definite."""
    if isinstance(given, pd.DataFrame) and names and _names(given.columns):
        across = positions(names, given.columns, f"the columns of the {what}")
        down = (
            positions(names, given.index, f"the rows of the {what}")
            if _names(given.index)
            else across
        )
        given = given.iloc[down, across] if len(given) == given.shape[1] else given
    matrix = as_table(
        [[given]] if np.isscalar(given) else given, f"The entries of the {what}"
    ).values
    if matrix.shape != (p, p):
        raise ValueError(f"For {p} variables the {what} must be {p} × {p}, not {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"The {what} holds NaN or infinity. Give a number for every entry.")
    labels = names or tuple(f"variable {j + 1}" for j in range(p))
    if len(flat := np.flatnonzero(np.diag(matrix) <= 0)):
        raise ValueError(
            f"The {what} is not positive definite: the diagonal is not above 0 for "
            f"{listing(labels[j] for j in flat)}. Correct that, or leave those variables out."
        )
    sd = np.sqrt(np.diag(matrix))
    if np.abs((matrix - matrix.T) / np.outer(sd, sd)).max() > 1e-6:
        raise ValueError(f"The {what} is not symmetric. Fill in both of its triangles alike.")
    matrix = (matrix + matrix.T) / 2
    if whitener(matrix).shape[1] < p:
        raise ValueError(
            f"The {what} is not positive definite: {dependent(matrix / np.outer(sd, sd), labels)} "
            "tied by an exact equation or given correlations that contradict each other. Check "
            "those entries, or leave one of the variables out."
        )
    return matrix


def dependent(scatter: Floats, labels: Sequence[str]) -> str:
    """Name the variables in the direction of least variance, as in "'a', 'b' are"."""
    weights = np.abs(np.linalg.eigh(scatter)[1][:, 0])
    involved = [labels[int(j)] for j in np.flatnonzero(weights > 0.1 * weights.max())]
    return listing(involved) + (" is" if len(involved) == 1 else " are")
