"""The map from a tracker's raw units to the screen."""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.core.linalg import covariance, mean_row
from bril_viz.core.table import as_table

MIN_TARGETS = {"identity": 0, "affine": 3, "homography": 4, "polynomial": 6}
"""The kinds, simplest first, with the number of targets that determine each."""
SHAPES = {"identity": (3, 2), "affine": (3, 2), "homography": (3, 3), "polynomial": (6, 2)}
MAX_FOLDS = 25
"""Up to this many targets are left out one at a time. Of more, several are left out together."""
MIN_SINGULAR_RATIO = 1e-3
"""Targets that are this near to a row, relative to their extent, count as lying in it."""


@dataclass(frozen=True, eq=False, repr=False)
class ScreenMapping(Record):
    """Raw units to screen units.

    With (u, v) = (raw − centre) / scale, the result is [1, u, v] @ coefficients, or
    [1, u, v, u², uv, v²] @ coefficients for a polynomial. A homography divides the first two
    entries of the result by the third.

    Attributes
    ----------
    kind : {"identity", "affine", "homography", "polynomial"}
    centre, scale, coefficients : ndarray
    """

    kind: str
    centre: Floats
    scale: Floats
    coefficients: Floats

    def transform(self, points: Any) -> Any:
        """Map one point, an n × 2 array, or a DataFrame (its x and y). Lost samples stay NaN."""
        if isinstance(points, pd.DataFrame):
            frame = points[["x", "y"]] if {"x", "y"} <= set(points.columns) else points
            mapped = self.transform(as_table(frame, "The points").values)
            return pd.DataFrame(mapped, index=frame.index, columns=frame.columns)
        if np.shape(points) == (2,):
            return self.transform([list(points)])[0]
        if np.shape(points) == (0, 2):
            return np.empty((0, 2))
        is_plain = type(points) is np.ndarray and points.dtype == float and points.ndim == 2
        raw = points if is_plain and points.size else as_table(points, "The points").values
        if raw.shape[1] != 2:
            raise ValueError(f"The points need two columns, x and y, and have {raw.shape[1]}.")
        return self._map(np.where(np.isfinite(raw), raw, np.nan))

    def _map(self, raw: Floats) -> Floats:
        """Return the result of the formula for each row of `raw`."""
        mapped = terms((raw - self.centre) / self.scale, self.kind) @ self.coefficients
        if self.kind != "homography":
            return mapped
        # Beyond its horizon a homography would fold points back onto the screen.
        return mapped[:, :2] / np.where(mapped[:, 2:] > 0, mapped[:, 2:], np.nan)

    def __repr__(self) -> str:
        return f"ScreenMapping({self.kind})"


IDENTITY = ScreenMapping("identity", np.zeros(2), np.ones(2), np.eye(3)[:, 1:])


def terms(points: Floats, kind: str) -> Floats:
    """Return the design matrix: 1, u and v, and for a polynomial also u², uv and v²."""
    design = np.ones((len(points), 6 if kind == "polynomial" else 3))
    design[:, 1:3] = points
    if kind == "polynomial":
        u, v = points.T
        design[:, 3], design[:, 4], design[:, 5] = u * u, u * v, v * v
    return design


def determines(points: Floats, kind: str) -> bool:
    """Tell whether targets at these places determine a mapping. Three in a row, say, do not."""
    if kind == "identity" or len(points) < MIN_TARGETS[kind]:
        return kind == "identity"
    if kind == "affine":
        return _spans_plane(points)
    unit = (points - points.mean(axis=0)) / (points.std(axis=0).max() or 1.0)
    design = _homography_rows(unit, unit) if kind == "homography" else terms(unit, kind)
    strengths = np.linalg.svd(design, compute_uv=False)
    # A homography has eight free parameters, and each target gives two equations for them.
    needed = 8 if kind == "homography" else MIN_TARGETS[kind]
    return bool(strengths[needed - 1] > MIN_SINGULAR_RATIO * strengths[0])


def fit_mapping(raw: Floats, screen: Floats, kind: str) -> ScreenMapping | None:
    """Fit a mapping by least squares. Return None if the targets determine none of this kind."""
    if kind == "identity":
        return IDENTITY
    if not determines(screen, kind) or not np.ptp(raw, axis=0).all():
        return None
    centre = mean_row(raw)
    scale = np.sqrt(mean_row((raw - centre) ** 2))
    unit = (raw - centre) / scale
    if not determines(unit, "affine"):
        return None
    if kind != "homography":
        solution = np.linalg.lstsq(terms(unit, kind), screen)[0]
        return ScreenMapping(kind, centre, scale, solution.astype(float))
    # The direct linear transform, on coordinates of unit size.
    middle, size = screen.mean(axis=0), screen.std(axis=0).max()
    equations = _homography_rows(unit, (screen - middle) / size)
    matrix = np.linalg.svd(equations, full_matrices=len(equations) < 9)[2][-1].reshape(3, 3).T
    matrix = matrix * np.copysign(1, matrix[0, 2])
    matrix[:, :2] = matrix[:, :2] * size + matrix[:, 2:] * middle
    return ScreenMapping(kind, centre, scale, matrix)


def left_out(raw: Floats, fit_to: Callable[[Mask], ScreenMapping | None]) -> Floats:
    """Return where each estimate lands under a mapping that was fitted without it.

    `fit_to` fits a mapping to the targets of a mask. Where it cannot, the result is NaN.
    """
    landed, folds = np.full(raw.shape, np.nan), np.arange(len(raw)) % MAX_FOLDS
    for fold in np.unique(folds):
        if mapping := fit_to(folds != fold):
            landed[folds == fold] = mapping.transform(raw[folds == fold])
    return landed


def _spans_plane(points: Floats) -> bool:
    """Tell whether the points are spread across their longest axis as well as along it."""
    (xx, xy), (_, yy) = covariance(points).tolist()
    middle, half_gap = (xx + yy) / 2, hypot((xx - yy) / 2, xy)  # Of the two eigenvalues.
    return bool(middle - half_gap > MIN_SINGULAR_RATIO**2 * (middle + half_gap))


def _homography_rows(source: Floats, goal: Floats) -> Floats:
    row = terms(source, "affine")
    zero = np.zeros_like(row)
    return np.block([[row, zero, -goal[:, :1] * row], [zero, row, -goal[:, 1:] * row]])
