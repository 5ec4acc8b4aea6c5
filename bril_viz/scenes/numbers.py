"""Format numbers for captions."""

import math
from typing import SupportsFloat

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.depth.table import Method, depth_title
from bril_viz.engine.bootstrap import BODIES

_MAX_COORDINATES = 4
"""A caption has room for this many coordinates of a location."""

_MAX_DECIMALS, _MAX_FIXED = 6, 1e15
"""Beyond these limits, fixed notation would print long runs of zeros or meaningless digits."""


def number(value: SupportsFloat, spread: float) -> str:
    """Format `value` to a precision of about a hundredth of `spread`."""
    value = float(value)
    if not spread > 0:
        return f"{value:.10g}".replace("-", "−")
    decimals = 2 - math.floor(math.log10(spread) + 0.5)
    value = round(value, decimals) + 0.0
    if decimals <= _MAX_DECIMALS and abs(value) < _MAX_FIXED:
        return f"{value:.{max(decimals, 0)}f}".replace("-", "−")
    return f"{value:.15g}".replace("-", "−")


def spread(covariance: Floats) -> float:
    """Return a typical standard deviation: the root of the mean variance."""
    return float(np.sqrt(np.diag(covariance).mean()))


def place(point: Floats, covariance: Floats) -> str:
    """Format a location, giving each coordinate the precision that suits its variance."""
    parts = [number(*pair) for pair in zip(point, np.sqrt(np.diag(covariance)), strict=True)]
    if len(parts) > _MAX_COORDINATES:
        parts = [*parts[:_MAX_COORDINATES], "…"]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def p_value(p: float) -> str:
    return "below 0.001" if p < 0.001 else f"{p:.2g}"


def depth_name(depth: Method) -> str:
    return str(depth).upper() if depth in BODIES else depth_title(depth)
