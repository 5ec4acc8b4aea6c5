"""Decide whether two columns are drawn on one scale."""

import re
from collections.abc import Sequence

import numpy as np

from bril_viz.core.arrays import Floats

_MAX_RANGE_RATIO = 6
"""If one column's range is more times the other's, equal scales would flatten the plot."""

_STATED_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")


def on_one_scale(points: Floats, names: Sequence[str]) -> bool:
    """Tell whether two columns have one unit by their names, and ranges that are alike."""
    width, height = np.ptp(points, axis=0)
    alike = width <= _MAX_RANGE_RATIO * height and height <= _MAX_RANGE_RATIO * width
    return bool(alike) and have_one_unit(names[0], names[1])


def have_one_unit(first: str, second: str) -> bool:
    """Tell whether two names end in the same unit in brackets, or are those of coordinates.

    Coordinates differ only in an x and a y, as in "gaze_x" and "gaze_y", or in one digit.
    """
    units = _STATED_UNIT.search(first), _STATED_UNIT.search(second)
    if units[0] and units[1]:
        return units[0][1] == units[1][1]
    if len(first) != len(second):
        return False
    differing = [a + b for a, b in zip(first.lower(), second.lower(), strict=False) if a != b]
    return len(differing) == 1 and (differing[0] in ("xy", "yx") or differing[0].isdigit())
