"""The deepest location of each depth, which need not be one of the data."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import covariance
from bril_viz.depth.peeling import layers
from bril_viz.depth.span import whitened
from bril_viz.depth.table import Method, depth_function
from bril_viz.depth.tukey_regions import TukeyRegions


def depth_median(data: Floats, method: Method, rng: np.random.Generator) -> Floats:
    """Exact where a formula or a finite algorithm is at hand; otherwise a seeded search."""
    if method in ("mahalanobis", "zonoid"):
        return data.mean(axis=0)
    if method in ("spatial", "l2"):
        return _spatial_median(data)
    if method == "peeling":
        return data[layers(data)[-1]].mean(axis=0)
    if data.shape[1] == 1 and not callable(method):
        return np.median(data, axis=0)
    if method == "tukey" and data.shape[1] == 2:
        regions = TukeyRegions(data)
        return regions.restore(regions.median())
    # The two Oja depths peak at the same place, and the affine one does not vanish in tiny units.
    return _searched(data, "oja_affine" if method == "oja" else method, rng)


def _spatial_median(data: Floats) -> Floats:
    """Weiszfeld's iteration after whitening. Each step is a weighted mean, so it maps back."""
    white = whitened(data, data).data
    weights = np.full(len(data), 1 / len(data))
    for _ in range(2000):
        location = weights @ white
        distances = np.linalg.norm(white - location, axis=1)
        spread = np.median(distances)
        if spread == 0:
            break
        weights = 1 / np.maximum(distances, 1e-7 * spread)  # A datum must not capture it.
        weights /= weights.sum()
        if np.linalg.norm(weights @ white - location) < 1e-9 * spread:
            break
    return data[0] + weights @ (data - data[0])


def _searched(data: Floats, method: Method, rng: np.random.Generator) -> Floats:
    """Draw candidates around the deepest so far, in a cloud shaped like those, again and again."""
    function, seed = depth_function(method), rng.integers(2**32)
    n_elite, n_fresh = 8 + 2 * data.shape[1], 100
    centres = [data.mean(axis=0), np.median(data, axis=0)]
    elite = np.vstack([centres, data[rng.permutation(len(data))[:300]]])
    for _ in range(12 + 2 * data.shape[1]):
        # The same seed and the old elite in each round keep approximate depths comparable.
        depths = function(data, elite, np.random.default_rng(seed))
        elite = elite[np.argsort(-depths, kind="stable")[:n_elite]]
        if not covariance(elite).any():
            break
        mix = rng.standard_normal((n_fresh, len(elite))) * 1.5 / np.sqrt(len(elite))
        elite = np.vstack([elite, elite[:3].mean(axis=0) + mix @ (elite - elite.mean(axis=0))])
    return elite[0]
