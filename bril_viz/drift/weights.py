"""How much each place counts as evidence of a look at the target, before the drift is known."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter, map_coordinates

from bril_viz.core.arrays import Floats
from bril_viz.drift.checks import Checks

# A place with this share of a check is a look. A longer look is no likelier to be at the target.
_FULL_LOOK = 0.2
# Where the subject looks anyway is mapped on this many cells a side, and blurred by this share of
# the extent. That is wider than any usable tracker's error, so looks at a target still stand out.
_CELLS, _BLUR = 64, 0.15
# The nearest looks are those below this quantile of the distance, among this many checks.
_NEAREST, _NEIGHBOURS = 0.2, 12
# A place that is twice as far from the target as the nearest looks counts 2³ times less.
_FALL_OFF = 3


def place_weights(checks: Checks) -> Floats:
    """Return a weight for each place of each check. It is 0 where there is no place."""
    looks = np.minimum(checks.shares, _FULL_LOOK)
    if not looks.any():
        return looks
    looks /= np.maximum(looks.sum(axis=1, keepdims=True), _FULL_LOOK)
    return np.where(looks > 0, looks * _nearness(checks) / _popularity(checks), 0)


def _popularity(checks: Checks) -> Floats:
    """Return how many times more often than at an even spread the gaze comes near each place.

    Looks gather in the middle of the screen whatever is shown, so a look there proves less.
    """
    present = checks.shares > 0
    places = checks.places[present] / checks.extent
    # The map is twice as wide as the extent, so that the blur has room.
    cells = ((places - np.median(places, axis=0) + 1) * _CELLS / 2).clip(0, _CELLS - 1)
    counts = np.histogram2d(cells[:, 0], cells[:, 1], bins=np.arange(_CELLS + 1) - 0.5)[0]
    density = gaussian_filter(counts, _BLUR * _CELLS / 2) * (_CELLS / 2) ** 2 / len(places)
    popularity = np.ones(present.shape)
    popularity[present] = np.maximum(map_coordinates(density, cells.T, order=1), 1)
    return popularity


def _nearness(checks: Checks) -> Floats:
    """Return a weight below 1 for places that are further from the target than the looks around.

    A favourite distractor drifts just as the target does, so the checks agree on both. The nearer
    of the two is then the target. A place need only be near for the checks before it, or for those
    after it, since the offset may just have jumped.
    """
    distances = np.linalg.norm(checks.places - checks.targets[:, None], axis=-1) + checks.radius
    least = pd.Series(np.fmin.reduce(distances, axis=1))
    before, after = (
        least[::order].rolling(_NEIGHBOURS, min_periods=1).quantile(_NEAREST).to_numpy()[::order]
        for order in (1, -1)
    )
    return np.minimum(np.fmax(before, after)[:, None] / distances, 1) ** _FALL_OFF
