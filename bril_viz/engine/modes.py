"""Tells which components of a mixture are pieces of one mode, and which are only background."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.linalg import squared_distances
from bril_viz.engine.mixture import Components
from bril_viz.robust.normality import mardia_test
from bril_viz.robust.scatter import chi2_quantile

RESOLUTION = 0.01
"""Before valleys are sought, the density is blurred by this share of the extent of the data."""

COVERED_LEVEL = 0.99
"""A component lies under the clusters whose means are in its ellipsoid of this probability."""

WIDTH_RATIO_UNDER = 4
"""A background component is at least this many times as wide as the clusters it lies under."""

WIDTH_RATIO_SPANNING = 8
"""One that spans the data is compared with all clusters, and must be this many times as wide."""

SPANNING_FRACTION = 10
"""A component spans the data if its radius exceeds their extent divided by this."""

MAX_WEIGHT_RATIO = 3
"""A background component has less than this many times the weight of the narrower clusters."""

MIN_POINTS_PER_DIMENSION = 5
"""Fewer points than this are too few to call a normal cluster."""

NORMALITY_ALPHA = 0.001
"""Mardia's tests must reject at this strict level before a wide cluster is called not normal."""

VALLEY_POINTS = 21
"""The density is evaluated at this many points on the line between two means."""


@dataclass(frozen=True)
class MergeRule:
    """When two peaks of the density count as one mode."""

    valley: float
    """They are one mode unless the valley between them is below this share of the lower peak."""
    max_blur: float
    """The limit of the blur, in widths of a typical component."""


INDEPENDENT = MergeRule(valley=0.8, max_blur=1.0)
SERIAL = MergeRule(valley=0.5, max_blur=3.0)
"""In a time series each fixation leaves a peak of its own, so a valley must be deeper to count."""


def find_modes(
    mixture: Components, points: Floats, extent: float, point_masses: Mask, rule: MergeRule
) -> Ints:
    """Return the mode that each component belongs to, or -1 if it is background.

    Modes are numbered from 0, in no particular order. `extent` is the longest side of the data's
    bounding box. `point_masses` marks components that consist of one repeated point; these are
    never merged.
    """
    modes = np.where(
        _background(mixture, points, extent, point_masses), -1, np.arange(len(point_masses))
    )
    mergeable = (modes >= 0) & ~point_masses
    if mergeable.sum() > 1:
        blurred = _blurred(mixture.only(mergeable), rule.max_blur)
        modes[mergeable] = modes[mergeable][_merge(blurred, rule.valley)]
    modes[modes >= 0] = np.unique(modes[modes >= 0]).searchsorted(modes[modes >= 0])
    return modes


def _background(mixture: Components, points: Floats, extent: float, point_masses: Mask) -> Mask:
    """Return which components stand for uneven noise, such as saccades and stray fixations.

    Such a component is far wider than clusters of comparable weight. It either lies under them, or
    spans the data without being a normal cluster itself. Widths are not compared with a point mass,
    which has none.
    """
    widths, p = mixture.widths, mixture.means.shape[1]
    likeliest = mixture.log_densities(points).argmax(axis=0)
    background = np.zeros(len(widths), dtype=bool)
    for k, (mean, scatter) in enumerate(zip(mixture.means, mixture.covariances, strict=True)):
        if not (widths < widths[k] / WIDTH_RATIO_UNDER).any():
            continue
        covered = squared_distances(mixture.means, mean, scatter) < chi2_quantile(COVERED_LEVEL, p)
        tighter = covered & (widths < widths[k] / WIDTH_RATIO_UNDER)
        if np.sqrt(np.trace(scatter)) > extent / SPANNING_FRACTION and not _is_normal(
            points[likeliest == k]
        ):
            tighter |= widths < widths[k] / WIDTH_RATIO_SPANNING
        background[k] = (
            mixture.weights[tighter & ~point_masses].sum() > mixture.weights[k] / MAX_WEIGHT_RATIO
        )
    return background


def _is_normal(points: Floats) -> bool:
    if len(points) < MIN_POINTS_PER_DIMENSION * points.shape[1]:
        return False
    test = mardia_test(points)
    return min(test.p_skewness, test.p_kurtosis) > NORMALITY_ALPHA


def _blurred(mixture: Components, max_blur: float) -> Components:
    """Return the mixture smoothed by a kernel that has the shape of its typical component."""
    typical = mixture.typical
    widths_across = np.exp((mixture.log_volume - np.linalg.slogdet(typical)[1] / 2) / len(typical))
    blur = min(RESOLUTION * widths_across, max_blur)
    return replace(mixture, covariances=mixture.covariances + blur**2 * typical)


def _merge(mixture: Components, valley: float) -> Ints:
    """Return, for each component, the component with the highest peak in its mode.

    Pairs with the highest saddle between them are merged first, so that a small component between
    two peaks cannot chain them together.
    """
    first, second = np.array(list(combinations(range(len(mixture.weights)), 2))).T
    along = np.linspace(0, 1, VALLEY_POINTS)[:, None, None]
    paths = (1 - along) * mixture.means[first] + along * mixture.means[second]
    saddles = _density(mixture, paths.reshape(-1, paths.shape[2])).reshape(len(along), -1).min(0)
    peaks = _density(mixture, mixture.means)
    modes = np.arange(len(peaks))
    for pair in (-saddles).argsort(kind="stable"):
        low, high = sorted((modes[first[pair]], modes[second[pair]]), key=lambda k: peaks[k])
        if saddles[pair] >= peaks[low] + np.log(valley):
            modes[modes == low] = high
    return modes


def _density(mixture: Components, points: Floats) -> Floats:
    """Return the log density without the background, which would fill in faint valleys."""
    return np.logaddexp.reduce(mixture.log_densities(points)[:-1])
