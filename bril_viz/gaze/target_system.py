"""The targets' coordinate system, from what the user states and what the gaze bears out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import if_wrong
from bril_viz.gaze.coordinates import Coordinates

# Gaze in the targets' unit spreads about as far as they do. The two units that are most alike,
# pixels and millimetres, differ by a factor of 2 or more.
_MAX_SPREAD_RATIO = 1.5


def overrule(found: Coordinates, given: Coordinates) -> Coordinates:
    """Return the system `found`, with whatever is known of `given` in its place."""
    if given.y_down not in (None, found.y_down) and found.origin != "centre":
        found = replace(found, origin=None)
    return replace(found, **{key: value for key, value in vars(given).items() if value is not None})


def stated_in(options: Mapping[str, Any], prefix: str) -> Coordinates:
    """Return the coordinate system that the options of `read` with the given prefix state."""
    return Coordinates(*(options.get(prefix + name) for name in ("units", "origin", "y_down")))


def complete_from_gaze(
    targets: Coordinates, gaze: Coordinates, samples: pd.DataFrame, notes: list[str]
) -> Coordinates:
    """Return the targets' system, completed from the gaze's as far as the values bear that out."""
    if "target_x" not in samples or not gaze.on_screen or targets.unit not in (None, gaze.unit):
        return targets
    values = np.column_stack(
        [samples[name].to_numpy(float) for name in ("target_x", "target_y", "x", "y")]
    )
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return targets
    which, places = pd.factorize(values[:, 0] + 1j * values[:, 1])
    positions = np.column_stack([places.real, places.imag])
    if targets.unit is None:
        looked_at = pd.DataFrame(values[:, 2:]).groupby(which).median().to_numpy()
        if not _share_unit(looked_at, positions, gaze):
            return targets
        notes.append(
            f"The targets were taken to be in the gaze's unit, {gaze.unit}. "
            + if_wrong("target_units")
        )
        targets = replace(targets, unit=gaze.unit)
    # From a corner nothing on the screen is negative, and from the centre some of a grid is.
    is_centred = positions.min() < 0
    if gaze.origin and len(positions) > 1 and is_centred != (gaze.origin == "centre"):
        return targets
    return overrule(gaze, targets) if targets.origin in (None, gaze.origin) else targets


def _share_unit(looked_at: np.ndarray, positions: np.ndarray, gaze: Coordinates) -> bool:
    """Return whether the targets' positions are numbers of the same size as the gaze on them."""
    if gaze.unit == "screen fraction":
        return bool(positions.min() >= 0 and positions.max() <= 1)
    if len(positions) == 1:
        sizes = [np.linalg.norm(points) for points in (looked_at, positions)]
    else:
        sizes = [np.linalg.norm(points.std(axis=0)) for points in (looked_at, positions)]
    return not positions.any() or bool(max(sizes) <= _MAX_SPREAD_RATIO * min(sizes))
