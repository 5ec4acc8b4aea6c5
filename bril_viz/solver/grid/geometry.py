"""How plausible an affine map from the screen to a tracker's raw units is, before any data."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.jit import jit
from bril_viz.solver.grid.candidates import Candidates

# Each prior is a mixture of normal distributions about zero, as pairs of a standard deviation and
# its probability.
TURN = ((0.05, 0.4), (0.15, 0.5), (0.5, 0.1))
"""The angle in radians by which the tracker's axes are turned from the nearest of the screen's."""
SHEAR = ((0.08, 0.75), (0.25, 0.25))
"""How far the angle between the tracker's two axes is from a right angle."""
UNEQUAL_GAINS = ((0.12, 0.4), (0.4, 0.45), (1.0, 0.15))
"""The log of the ratio of the two axes' gains."""
SIZE = ((0.35, 0.7), (1.0, 0.3))
"""The log of the grid's size in raw units over the spread of all the gaze."""
MAX_BLUR = 0.3
"""The prior falls steeply once a fixation's spread exceeds this many grid radii. Otherwise a tiny
grid could be laid through the noise of one distractor."""
SWAP_CHANCE = 0.05
"""The probability that the tracker's x is the screen's y. Mirroring is as likely as not."""
_TINY = np.finfo(float).tiny


def log_prior(matrices: Floats, candidates: Candidates) -> Floats:
    """Return the log prior density of each matrix, with an offset that puts it among the gaze.

    A matrix takes positions in grid radii, as rows, to raw units. The density is with respect to
    small changes of the six affine terms on the screen, which is how the regression sees them.
    """
    spreads = candidates.grid_covariance, candidates.gaze_spread, candidates.fixation_spread
    return _log_priors(matrices.reshape(-1, 2, 2).copy(), *spreads).reshape(matrices.shape[:-2])


@jit
def _log_priors(
    matrices: Floats, grid_covariance: Floats, gaze_spread: Floats, fixation_spread: Floats
) -> Floats:
    log_priors = np.empty(len(matrices))
    gains, angles, sizes = np.empty(2), np.empty(2), np.empty(2)
    xx, xy, yy = grid_covariance[0, 0], grid_covariance[0, 1], grid_covariance[1, 1]
    for k in range(len(matrices)):
        matrix = matrices[k]
        for axis in range(2):
            x, y = matrix[0, axis], matrix[1, axis]
            gains[axis], angles[axis] = np.sqrt(x * x + y * y), np.arctan2(y, x)
            grid_spread = np.sqrt(max(x * x * xx + 2 * x * y * xy + y * y * yy, 0.0))
            sizes[axis] = np.log(grid_spread / gaze_spread[axis])
        shear = (angles[1] - angles[0]) % np.pi - np.pi / 2
        turn = (angles[0] + shear / 2 + np.pi / 4) % (np.pi / 2) - np.pi / 4
        swapped = abs(np.sin(angles[0] + shear / 2)) > np.sqrt(0.5)
        # The two raw axes may have one unit, or else only the spread of the gaze relates them.
        alike = _density(np.log(gains[0] / gains[1]), UNEQUAL_GAINS)
        unlike = _density(sizes[0] - sizes[1], UNEQUAL_GAINS)
        of_matrix = (
            _density(turn, TURN)
            * _density(shear, SHEAR)
            * (alike + unlike)
            / 2
            * _density((sizes[0] + sizes[1]) / 2, SIZE)
            * np.cos(shear) ** 2
            * (SWAP_CHANCE if swapped else 1 - SWAP_CHANCE)
            / 4  # Each axis is mirrored or not.
        )
        area = abs(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])
        of_offset = area / (12 * gaze_spread[0] * gaze_spread[1])
        blur = max(fixation_spread[0] / gains[0], fixation_spread[1] / gains[1])
        log_priors[k] = np.log(of_matrix * of_offset + _TINY) - (blur / MAX_BLUR) ** 4
    return log_priors


@jit
def _density(value: float, mixture: tuple[tuple[float, float], ...]) -> float:
    density = 0.0
    for sd, chance in mixture:
        density += chance * np.exp(-0.5 * (value / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    return density
