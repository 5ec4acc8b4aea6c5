"""The usual measures of eye-tracking precision, and the step from pixels to degrees."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.linalg import covariance
from bril_viz.gaze.recording import Screen

BCEA_LEVEL = 0.68


@dataclass(frozen=True)
class Precision:
    """In the units of the samples; NaN where there are too few."""

    rms_s2s: float = np.nan
    """The root mean square of the steps from one sample to the next."""
    sd: float = np.nan
    """√(var x + var y)."""
    bcea: float = np.nan
    """The area of the ellipse that holds 68% of a Gaussian: −2π ln(1 − 0.68) √det Σ."""


def precision(points: Floats, follows: Mask) -> Precision:
    """The precision of a fixation. `follows` marks the samples that come right after the last."""
    if len(points) < 2:
        return Precision()
    steps = np.diff(points, axis=0)[follows[1:]]
    spread = covariance(points)
    return Precision(
        rms_s2s=float(np.sqrt(np.sum(steps**2) / len(steps))) if len(steps) else np.nan,
        sd=float(np.sqrt(np.trace(spread))),
        bcea=float(-2 * np.pi * np.log(1 - BCEA_LEVEL) * np.sqrt(max(np.linalg.det(spread), 0))),
    )


def pixels_per_degree(screen: Screen) -> float | None:
    """Straight ahead of the eye, for square pixels; None if the screen is not known well enough."""
    for pixels, mm in ((screen.width_px, screen.width_mm), (screen.height_px, screen.height_mm)):
        if pixels and mm and screen.distance_mm:
            return float(np.radians(screen.distance_mm) * pixels / mm)
    return None


def to_degrees(pixels: Floats, per_degree: float) -> Floats:
    """Azimuth and elevation of points on a flat screen, given from the spot that the eye faces."""
    x, y = np.moveaxis(np.radians(pixels / per_degree), -1, 0)  # In viewing distances.
    return np.degrees(np.stack([np.arctan(x), np.arctan2(y, np.hypot(1, x))], axis=-1))
