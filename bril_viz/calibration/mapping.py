"""The map from a tracker's raw units to the screen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Record
from bril_viz.core.table import as_table

NEEDS = {"identity": 0, "affine": 3, "homography": 4, "polynomial": 6}
"""The kinds, simplest first, with the number of targets that determine each."""
SHAPES = {"identity": (3, 2), "affine": (3, 2), "homography": (3, 3), "polynomial": (6, 2)}
GAIN = 0.8
"""A richer kind must bring the leave-one-out error down to this share of a simpler one's."""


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
        raw = as_table(points, "The points").values
        if raw.shape[1] != 2:
            raise ValueError(f"The points need two columns, x and y, and have {raw.shape[1]}.")
        raw = np.where(np.isfinite(raw), raw, np.nan)
        mapped = terms((raw - self.centre) / self.scale, self.kind) @ self.coefficients
        if self.kind != "homography":
            return mapped
        # Beyond its horizon a homography would fold points back onto the screen.
        return mapped[:, :2] / np.where(mapped[:, 2:] > 0, mapped[:, 2:], np.nan)

    def __repr__(self) -> str:
        return f"ScreenMapping({self.kind})"


IDENTITY = ScreenMapping("identity", np.zeros(2), np.ones(2), np.eye(3)[:, 1:])


def terms(points: Floats, kind: str) -> Floats:
    """The design matrix."""
    u, v = points.T
    linear = [np.ones(len(points)), u, v]
    return np.column_stack([*linear, u * u, u * v, v * v] if kind == "polynomial" else linear)


def determines(points: Floats, kind: str) -> bool:
    """Whether targets at these places pin the mapping down: three in a row do not, for one."""
    if kind == "identity" or len(points) < NEEDS[kind]:
        return kind == "identity"
    unit = (points - points.mean(axis=0)) / (points.std(axis=0).max() or 1.0)
    design = _homography_rows(unit, unit) if kind == "homography" else terms(unit, kind)
    strengths = np.linalg.svd(design, compute_uv=False)
    needed = 8 if kind == "homography" else NEEDS[kind]
    return bool(strengths[needed - 1] > 1e-3 * strengths[0])


def fit_mapping(raw: Floats, screen: Floats, kind: str) -> ScreenMapping | None:
    """The least-squares mapping, or None if the targets do not determine one of this kind."""
    if kind == "identity":
        return IDENTITY
    if not determines(screen, kind) or not np.ptp(raw, axis=0).all():
        return None
    centre, scale = raw.mean(axis=0), raw.std(axis=0)
    unit = (raw - centre) / scale
    if not determines(unit, "affine"):
        return None
    if kind != "homography":
        solution = np.linalg.lstsq(terms(unit, kind), screen)[0]
        return ScreenMapping(kind, centre, scale, solution.astype(float))
    # The direct linear transform, on coordinates of unit size.
    middle, size = screen.mean(axis=0), screen.std(axis=0).max()
    matrix = np.linalg.svd(_homography_rows(unit, (screen - middle) / size))[2][-1].reshape(3, 3).T
    matrix = matrix * np.copysign(1, matrix[0, 2])
    matrix[:, :2] = matrix[:, :2] * size + matrix[:, 2:] * middle
    return ScreenMapping(kind, centre, scale, matrix)


def left_out(raw: Floats, screen: Floats, kind: str) -> Floats:
    """Where each estimate lands under the mapping of the others; NaN if they determine none."""
    landed = np.full(raw.shape, np.nan)
    for k in range(len(raw)):
        mapping = fit_mapping(np.delete(raw, k, axis=0), np.delete(screen, k, axis=0), kind)
        if mapping:
            landed[k] = mapping.transform(raw[k])
    return landed


def best_kind(raw: Floats, screen: Floats) -> str:
    """The kind that predicts left-out targets best, with a preference for the simpler."""
    best, least = "affine", np.inf
    for kind in ("affine", "homography", "polynomial"):
        if len(raw) > NEEDS[kind]:
            error = np.sqrt(np.mean((left_out(raw, screen, kind) - screen) ** 2))
            error += 1e-9 * screen.std()  # Rounding errors do not count as a gain.
            if error < GAIN * least:
                best, least = kind, error
    return best


def _homography_rows(source: Floats, goal: Floats) -> Floats:
    row = terms(source, "affine")
    zero = np.zeros_like(row)
    return np.block([[row, zero, -goal[:, :1] * row], [zero, row, -goal[:, 1:] * row]])
