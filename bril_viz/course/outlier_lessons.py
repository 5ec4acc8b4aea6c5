"""The checks of lessons 5 and 6: finding outliers, and tours against a reference."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import squared_distances, whitener
from bril_viz.course.answers import compare_labels, compare_numbers, result_of
from bril_viz.outlying.find import outliers
from bril_viz.projections.anomaly import anomaly_index
from bril_viz.projections.reference import Reference
from bril_viz.robust.scatter import chi2_quantile

INDEX_TOLERANCE = 0.51
"""The lesson's indices are in the hundreds, so a student may round them to whole numbers."""


def _trial_data() -> tuple[Floats, Floats, Floats]:
    """Return the rows, the centre and the covariance on which students' functions are tried."""
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(3, 3)) + 2 * np.eye(3)
    return rng.normal(0, 4, (7, 3)), np.array([1.0, -2.0, 3.0]), mixing @ mixing.T


def _quadratic(offsets: Floats, matrix: Floats) -> Floats:
    return np.sum(offsets @ matrix * offsets, axis=1)


def own_distances(answer: Any) -> None:
    rows, centre, covariance = _trial_data()
    right, offsets = squared_distances(rows, centre, covariance), rows - centre
    mistakes = {
        "root": (np.sqrt(right), "These are the distances, and not their squares."),
        "no_inverse": (_quadratic(offsets, covariance), "A wide spread should shorten a distance."),
        "elementwise": (_quadratic(offsets, 1 / covariance), "1 / matrix is not its inverse."),
        "variances": (offsets**2 @ (1 / covariance.diagonal()), "You ignore the correlations."),
        "no_centre": (squared_distances(rows, 0 * centre, covariance), "You ignore the centre."),
    }
    hint = "Your values differ. With the identity as covariance, they should be sums of squares."
    compare_numbers(result_of(answer, rows, centre, covariance, size=7), right, mistakes, hint)


def strays_that_mask(answer: Any, versicolor: pd.DataFrame, setosa: pd.DataFrame) -> None:
    def flagged(k: int) -> int:
        table = np.vstack([versicolor, setosa[:k]])
        distances = squared_distances(table[-k:], table.mean(axis=0), np.cov(table.T))
        return int(np.sum(distances > chi2_quantile(0.975, table.shape[1])))

    sizes = range(1, len(setosa) + 1)
    right = next(k for k in sizes if not flagged(k))
    mistakes = {
        "root": (1, "One stray stands out. Do you compare a distance with a cut-off for squares?"),
        "some": (
            next(k for k in sizes if flagged(k) < k),
            "With that many, some strays are hidden, but not all of them.",
        ),
    }
    hint = "For each k, compute the mean and the covariance again, with the strays included."
    compare_numbers(answer, right, mistakes, hint)


def columns_that_spoil_most_rows(answer: Any) -> None:
    right = np.ceil(np.log(0.5) / np.log(0.95))
    added = "Chances do not add up like that, since a row can have two wrong cells."
    mistakes = {"added": (10, added), "added_past_half": (11, added)}
    hint = "Start from the chance that all the cells of a row are right."
    compare_numbers(answer, right, mistakes, hint)


def new_flowers_flagged(answer: Any, versicolor: pd.DataFrame, virginica: pd.DataFrame) -> None:
    pooled = outliers(pd.concat([versicolor, virginica])).table.outlier[len(versicolor) :]
    mistakes = {
        "among_themselves": (
            outliers(virginica).table.outlier.sum(),
            "That many are odd among the virginicas. Judge them against the other species.",
        ),
        "pooled": (pooled.sum(), "You fitted both species at once, so neither was the majority."),
    }
    hint = "Fit the versicolors alone, at the default level, and score the virginicas."
    compare_numbers(answer, outliers(versicolor).score(virginica).outlier.sum(), mistakes, hint)


def own_anomaly_index(answer: Any) -> None:
    rows, mean, covariance = _trial_data()
    basis = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 2)))[0]
    projected, shadow = (rows - mean) @ basis, basis.T @ covariance @ basis
    distances = squared_distances(projected, np.zeros(2), shadow)
    mistakes = {
        "slice": (
            _quadratic(projected, basis.T @ np.linalg.inv(covariance) @ basis).sum(),
            "You invert before you project. That gives a slice of the ellipsoid, not its shadow.",
        ),
        "mean": (distances.mean(), "That is the average over the rows."),
        "root": (np.sqrt(distances).sum(), "You add up distances that are not squared."),
        "no_centre": (
            squared_distances(rows @ basis, np.zeros(2), shadow).sum(),
            "You measure from the origin, and not from the reference's mean.",
        ),
    }
    given = result_of(answer, rows, mean, covariance, basis, size=1)
    hint = "Your value differs. Project the offsets and the covariance, then use all the rows."
    compare_numbers(given, distances.sum(), mistakes, hint)


def largest_index(answer: Any, outside: pd.DataFrame, reference: Reference) -> None:
    white = (outside.to_numpy() - reference.mean) @ whitener(reference.covariance)
    values = np.linalg.eigvalsh(white.T @ white)[::-1]
    centred = np.linalg.eigvalsh(np.cov(white.T) * (len(white) - 1))[::-1]

    def indices(eigenvalues: Floats) -> list[float]:
        return [eigenvalues[0], eigenvalues[:3].sum()]

    mistakes = {
        "third": (values[[0, 2]], "Your second number is what the third direction alone adds."),
        "smallest": (indices(values[::-1]), "These are the worst. How are the eigenvalues sorted?"),
        "centred": (indices(centred), "You centred the rows on their own mean."),
        "mean": (indices(values / len(white)), "The index is a sum over rows, and not an average."),
    }
    hint = "Whiten with the reference's mean and covariance. Then ZᵀZ has a row per variable."
    compare_numbers(answer, indices(values), mistakes, hint, INDEX_TOLERANCE)


def best_pair(answer: Any, outside: pd.DataFrame, reference: Reference) -> None:
    names, axes = outside.columns, np.eye(outside.shape[1])
    every_row = np.ones(len(outside), bool)

    def index(columns: Any) -> float:
        return anomaly_index(outside, reference, axes[:, list(columns)], every_row)

    best = max(combinations(range(len(names)), 2), key=index)
    singly = np.argsort([index([j]) for j in range(len(names))])
    raw = np.argsort(((outside.to_numpy() - reference.mean) ** 2).sum(axis=0))
    mistakes = {
        "singly": (names[singly[-2:]], "Each is the best alone, but a pair has a correlation too."),
        "units": (names[raw[-2:]], "These have the largest offsets only because of their units."),
    }
    hint = "Name two variables. A pair's basis is two columns of the identity matrix: try them all."
    compare_labels(answer, names[list(best)], names, mistakes, hint)


CHECKS: dict[str, Callable[..., None]] = {
    "5.1": own_distances,
    "5.2": strays_that_mask,
    "5.3": columns_that_spoil_most_rows,
    "5.4": new_flowers_flagged,
    "6.1": own_anomaly_index,
    "6.2": largest_index,
    "6.3": best_pair,
}
