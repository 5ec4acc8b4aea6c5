"""The unimodal distribution function that the dip measures a sample against."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Record
from bril_viz.robust.dip import dip_test


@dataclass(frozen=True, eq=False)
class UnimodalFit(Record):
    """A curve that is convex and then concave, and within `dip` of the sample's."""

    values: Floats
    """Ascending."""
    fitted: Floats
    """The curve's height at each value."""
    dip: float
    p_value: float


def unimodal_fit(sample: Floats) -> UnimodalFit:
    """A string pulled taut within the dip of the sample's distribution function.

    No curve in that band has fewer modes than the string, and by the definition of the dip one of
    them has a single mode.
    """
    values, n = np.sort(sample), len(sample)
    x = (values - values[0]) / (np.ptp(values) or 1.0) + 1e-12 * np.arange(n)  # Ties get a slope.
    dip, p_value = dip_test(x)
    reach = max(dip, 0.5 / n) + 1e-12  # Each step of the staircase is 1 / n high.
    floor, ceiling = np.arange(1, n + 1) / n - reach, np.arange(n) / n + reach
    floor[0], ceiling[-1] = ceiling[0], floor[-1]
    return UnimodalFit(values, _taut_string(x, floor, ceiling), dip, p_value)


def _taut_string(x: Floats, floor: Floats, ceiling: Floats) -> Floats:
    """From each knot, run straight until the band closes the view; the next knot is what hid it."""
    knots, heights = [0], [floor[0]]
    while (at := knots[-1]) < len(x) - 1:
        low, high = (
            (side[at + 1 :] - heights[-1]) / (x[at + 1 :] - x[at]) for side in (floor, ceiling)
        )
        closed = np.maximum.accumulate(low) > np.minimum.accumulate(high)
        end = int(closed.argmax())
        if not closed[end]:
            step, side = len(low) - 1, floor
        elif low[end] > high[:end].min():
            step, side = int(high[:end].argmin()), ceiling
        else:
            step, side = int(low[:end].argmax()), floor
        knots.append(at + 1 + step)
        heights.append(side[knots[-1]])
    return np.interp(x, x[knots], heights)
