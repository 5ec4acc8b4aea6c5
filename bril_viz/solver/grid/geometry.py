"""How plausible an affine map from the screen to a tracker's raw units is, before any data."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.solver.grid.candidates import Candidates

# Each prior is a mixture of normal distributions about zero: {standard deviation: probability}.
TURN = {0.05: 0.4, 0.15: 0.5, 0.5: 0.1}
"""The angle in radians by which the tracker's axes are turned from the nearest of the screen's."""
SHEAR = {0.08: 0.75, 0.25: 0.25}
"""How far the angle between the tracker's two axes is from a right angle."""
UNEQUAL_GAINS = {0.12: 0.4, 0.4: 0.45, 1.0: 0.15}
"""The log of the ratio of the two axes' gains."""
SIZE = {0.35: 0.7, 1.0: 0.3}
"""The log of the grid's size in raw units over the spread of all the gaze."""
MAX_BLUR = 0.3
"""The prior falls steeply once a fixation's spread exceeds this many grid radii. Otherwise a tiny
grid could be laid through the noise of one distractor."""
SWAP_CHANCE = 0.05
"""The probability that the tracker's x is the screen's y. Mirroring is as likely as not."""


def log_prior(matrices: Floats, candidates: Candidates) -> Floats:
    """Return the log prior density of each matrix, with an offset that puts it among the gaze.

    A matrix takes positions in grid radii, as rows, to raw units. The density is with respect to
    small changes of the six affine terms on the screen, which is how the regression sees them.
    """
    gains = np.linalg.norm(matrices, axis=-2)
    angles = np.arctan2(matrices[..., 1, :], matrices[..., 0, :])
    shear = (angles[..., 1] - angles[..., 0]) % np.pi - np.pi / 2
    turn = (angles[..., 0] + shear / 2 + np.pi / 4) % (np.pi / 2) - np.pi / 4
    swapped = np.abs(np.sin(angles[..., 0] + shear / 2)) > np.sqrt(0.5)
    grid_spread = (candidates.design[:, 1:3] @ matrices).std(axis=-2)
    sizes = np.log(grid_spread / candidates.gaze_spread)
    # The two raw axes may have one unit, or else only the spread of the gaze relates them.
    alike = _density(np.log(gains[..., 0] / gains[..., 1]), UNEQUAL_GAINS)
    unlike = _density(sizes[..., 0] - sizes[..., 1], UNEQUAL_GAINS)
    of_matrix = (
        _density(turn, TURN)
        * _density(shear, SHEAR)
        * (alike + unlike)
        / 2
        * _density(sizes.mean(axis=-1), SIZE)
        * np.cos(shear) ** 2
        * np.where(swapped, SWAP_CHANCE, 1 - SWAP_CHANCE)
        / 4  # Each axis is mirrored or not.
    )
    of_offset = np.abs(np.linalg.det(matrices)) / np.prod(np.sqrt(12) * candidates.gaze_spread)
    blur = np.max(candidates.fixation_spread / gains, axis=-1)
    return np.log(of_matrix * of_offset + np.finfo(float).tiny) - (blur / MAX_BLUR) ** 4


def _density(values: Floats, mixture: dict[float, float]) -> Floats:
    parts = [
        chance * np.exp(-0.5 * (values / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
        for sd, chance in mixture.items()
    ]
    return np.sum(parts, axis=0)
