"""How far off a mapping that rests on a grid may be."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.solver.grid.mapping import FittedMapping
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.error_range import LATER_GROWTH, usual_change
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import ScreenMapping

MAX_MAPPING_ERROR, MAX_USABLE_ERROR = 0.025, 0.1
"""Limits for the error of the mapping itself, as shares of the targets' diagonal. Beyond the first
it is to be checked, and beyond the second it is unreliable."""
HARMLESS_DEGREES = 0.75
"""A calibrated tracker's correction may be this uncertain on any grid. A child's gaze changes by as
much from one showing to the next."""
MEAN_DISTANCE = np.sqrt(np.pi / 2)
"""The mean length of a round normal error, in standard deviations of one axis."""


def severity_of_error(share: float, grid: TargetGrid, frame: TargetFrame) -> str | None:
    """Return how grave an error of this share of the targets' diagonal is, or None if it is not."""
    if share > MAX_USABLE_ERROR:
        return "unreliable"
    error = share * grid.diagonal * grid.candidates.radius
    if grid.fits_as_recorded and error < HARMLESS_DEGREES * (frame.per_degree or 0):
        return None
    return "check" if share > MAX_MAPPING_ERROR else None


def misses_of(grid: TargetGrid, mapping: ScreenMapping, frame: TargetFrame) -> Floats:
    """Return how far from each target the mapping puts the grid's own point, in grid radii."""
    landed = mapping.transform(grid.solution.best.grid) * frame.stretch
    misses = np.linalg.norm(landed - grid.candidates.positions, axis=1) / grid.candidates.radius
    return np.nan_to_num(misses, nan=1.0)  # A homography has no value beyond its horizon.


@dataclass(frozen=True)
class GridErrors:
    """Mean errors over the targets, in the unit of their x. NaN stands for unknown."""

    of_mapping: float = np.nan
    """Of the mapping itself, if the grid is right."""
    of_look: float = np.nan
    """Of one more look, if the grid is right and nothing has changed."""
    expected: float = np.nan
    uncorrected: float = np.nan
    """Of later gaze, with the mapping and without it."""


def errors_of(
    grid: TargetGrid, fitted: FittedMapping, frame: TargetFrame, change: float | None
) -> GridErrors:
    """Estimate the errors. `change` is that of the gaze between showings, if a prior knows it."""
    assert fitted.mapping is not None
    best, radius = grid.solution.best, grid.candidates.radius
    if (posterior := fitted.posterior) is None:
        of_mapping, noise = best.grid_variance, best.look_variance[best.looked].mean()
        misses = misses_of(grid, fitted.mapping, frame) * radius
        of_mapping, noise = of_mapping * radius**2, noise * radius**2
        offsets = misses_of(grid, frame.as_recorded, frame) * radius
    else:
        positions = np.array(
            [target.samples.position for target in fitted.targets if not target.dropped]
        )
        positions = positions[np.isfinite(positions).all(axis=1)]
        steps = posterior.corrected(positions) - positions
        of_mapping = (posterior.variances_at(positions - steps) * frame.stretch**2).mean(axis=1)
        noise = (posterior.noise_variances * frame.stretch**2).mean()
        misses, offsets = np.zeros(len(steps)), np.linalg.norm(steps * frame.stretch, axis=1)
    of_look = MEAN_DISTANCE * np.sqrt(of_mapping + noise)
    if change is None:
        change = usual_change(float(of_look.mean()), radius, frame.per_degree)
    later = np.hypot(LATER_GROWTH * of_look, change)
    is_on_screen = frame.from_gaze is not None or best.on_screen
    return GridErrors(
        float(MEAN_DISTANCE * np.sqrt(of_mapping).mean()),
        float(of_look.mean()),
        _over_all_grids(np.hypot(later, misses).mean(), grid),
        _over_all_grids(np.hypot(later, offsets).mean(), grid) if is_on_screen else np.nan,
    )


def _over_all_grids(if_right: float, grid: TargetGrid) -> float:
    """Average the error if the grid is right, and a whole grid radius if it is an accident."""
    solution, best, radius = grid.solution, grid.solution.best, grid.candidates.radius
    if_rival = 0.0
    if solution.rival:
        gaps = np.linalg.norm(best.to_grid_radii(solution.rival.grid - best.grid), axis=1)
        if_rival = np.hypot(if_right, gaps.mean() * radius)
    weighted = if_right + solution.odds_of_rivals * if_rival
    weighted += (solution.odds_of_chance + solution.odds_of_lag) * np.hypot(if_right, radius)
    return float(weighted * solution.probability)
