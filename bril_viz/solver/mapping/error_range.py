"""The range in which the error of later gaze falls four times in five."""

import numpy as np

USUAL_SPREAD = 1.9
"""One later showing in ten has an error above this many times the expected one, and one in ten has
less than its inverse. Mostly that is because people move, which no calibration can foresee."""


def range_around(expected_error: float, spread: float = USUAL_SPREAD) -> tuple[float, float]:
    """Return the range for an expected error. Errors scatter by a factor, and not by a length."""
    return float(np.divide(expected_error, spread)), float(expected_error * spread)
