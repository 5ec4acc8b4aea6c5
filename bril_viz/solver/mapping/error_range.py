"""The error of later gaze, and the range in which it falls four times in five."""

import numpy as np

LATER_GROWTH = 1.1
"""A mapping does this much worse on later gaze than its own scatter suggests, since its looks were
chosen for fitting well."""
USUAL_CHANGE_DEGREES, USUAL_CHANGE_RADII = 0.4, 0.04
"""On top of that, the gaze changes by this much between showings, as the head and the pupil do.
Toddlers and adults at remote trackers agree on it. The second serves where degrees are unknown."""
USUAL_SPREAD = 2.1
"""One later showing in ten has an error above this many times the expected one, and one in ten has
less than its inverse. Mostly that is because people move, which no calibration can foresee."""


def usual_change(of_look: float, radius: float, per_degree: float | None) -> float:
    """Return the change between showings that is assumed without a prior, in the unit of x.

    It is no larger than the error of a look, since gaze that is very precise comes from a set-up
    that holds the head still.
    """
    change = USUAL_CHANGE_DEGREES * per_degree if per_degree else USUAL_CHANGE_RADII * radius
    return min(change, of_look)


def range_around(expected_error: float, spread: float = USUAL_SPREAD) -> tuple[float, float]:
    """Return the range for an expected error. Errors scatter by a factor, and not by a length."""
    return float(np.divide(expected_error, spread)), float(expected_error * spread)
