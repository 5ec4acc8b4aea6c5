"""How far off a mapping that rests on a grid may be."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import ScreenMapping

MAX_MAPPING_ERROR, MAX_USABLE_ERROR = 0.025, 0.1
"""Limits for the error of the mapping itself, as shares of the targets' diagonal. Beyond the first
it is to be checked, and beyond the second it is unreliable."""
MEAN_DISTANCE = np.sqrt(np.pi / 2)
"""The mean length of a round normal error, in standard deviations of one axis."""


def severity_of_error(share: float) -> str | None:
    """Return how grave an error of this share of the targets' diagonal is, or None if it is not."""
    if share > MAX_USABLE_ERROR:
        return "unreliable"
    return "check" if share > MAX_MAPPING_ERROR else None


def misses_of(grid: TargetGrid, mapping: ScreenMapping, frame: TargetFrame) -> Floats:
    """Return how far from each target the mapping puts the grid's own point, in grid radii."""
    landed = mapping.transform(grid.solution.best.grid) * frame.stretch
    misses = np.linalg.norm(landed - grid.candidates.positions, axis=1) / grid.candidates.radius
    return np.nan_to_num(misses, nan=1.0)  # A homography has no value beyond its horizon.


def expected_error(grid: TargetGrid, mapping: ScreenMapping, frame: TargetFrame) -> float:
    """Average the error if the grid is right, and a whole grid radius if it is an accident."""
    solution, best = grid.solution, grid.solution.best
    misses = misses_of(grid, mapping, frame)
    variances = best.look_variance[best.looked].mean() + best.grid_variance
    if_right = np.hypot(MEAN_DISTANCE * np.sqrt(variances), misses).mean()
    if_rival = 0.0
    if solution.rival:
        gaps = np.linalg.norm(best.to_grid_radii(solution.rival.grid - best.grid), axis=1)
        if_rival = np.hypot(if_right, gaps.mean())
    weighted = if_right + solution.odds_of_rivals * if_rival
    weighted += solution.odds_of_chance + solution.odds_of_lag
    return float(weighted * solution.probability * grid.candidates.radius)
