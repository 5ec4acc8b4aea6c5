"""A confidence region for a target's location that respects the dependence between samples."""

from dataclasses import replace

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.linalg import has_full_rank
from bril_viz.diagnosis.region import Region, jackknife_region, region_shape
from bril_viz.engine.trace import Group

__all__ = ["Region", "confidence_region"]


def confidence_region(
    points: Floats, group: Group, trials: Ints, between_targets: tuple[Floats, float] | None = None
) -> Region | None:
    """Return the 95% region from a jackknife over trials, or None if the group has no area.

    Blocks of one trial cannot show an offset that lasts throughout it. The covariance with which
    estimates scatter about the grid then stands in for that. `between_targets` gives it, with its
    degrees of freedom.
    """
    region = jackknife_region(points, group, trials) if has_full_rank(group.covariance) else None
    if region and region.resampled == "blocks" and between_targets is not None:
        covariance, freedom = between_targets
        return replace(region, shape=region.shape + region_shape(covariance, 2, freedom))
    return region
