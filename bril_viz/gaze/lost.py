"""Recognising lost samples by their values: codes such as -9999 or (0, 0), and saturation."""

import numpy as np

from bril_viz.core.arrays import Floats, Mask

SATURATED = "saturated at"
"""The start of every cause that is a limit of the instrument, and not a code."""

# The limits of integer types, and EyeLink's code for a lost sample. If the smallest or largest
# value of a signal is one of these, it is never gaze.
_SATURATION_VALUES = (-32768, -32767, 32767, 32768, 65535, -(2**31), 2**31 - 1, 2**32 - 1, 1e8)
# Codes such as 99 and -9999, which people choose for missing values.
_NINES = tuple(sign * (10**digits - 1) for digits in range(2, 9) for sign in (1, -1))
# No unit makes gaze this large. Such a value is the limit of a floating-point type.
_MAX_GAZE = 1e30
# One code may hide another, as 99999 hides 32767, so the search is repeated.
_MAX_PASSES = 4
# Real gaze is about as frequent at one value as at its neighbours. A value must be several times as
# frequent as any of them to count as a code or as saturation.
_MIN_EXCESS = 5
# A few repeats happen by chance, and a signal with few distinct values repeats all of them.
_MIN_SATURATED_SAMPLES = 5
_MIN_SATURATED_SHARE = 0.005
_MIN_DISTINCT_VALUES = 20
# The number of adjacent values with which an extreme value is compared.
_NEIGHBOURS = 10
# With fewer repeats, (0, 0) or (-1, -1) is a code only if there are enough other samples to judge
# by, and all of them are many typical sample-to-sample steps away.
_MIN_REPEATS = 3
_MIN_OTHER_SAMPLES = 10
_MIN_STEPS_AWAY = 20
# In a quantised signal, this radius takes in the two adjacent values on each side.
_NEIGHBOURHOOD_STEPS = 2.5


def guess_lost(x: Floats, y: Floats, any_saturation: bool) -> dict[str, Mask]:
    """Return the samples that hold a placeholder in place of gaze, by cause.

    x and y must be NaN in the same rows. With `any_saturation`, many repeats of an axis's smallest
    or largest value count as saturation, whatever that value is.
    """
    found: dict[str, Mask] = {}
    for _ in range(_MAX_PASSES):
        if np.isnan(x).all():
            break
        new: dict[str, Mask] = {}
        for values in (x, y):
            for end in (np.nanmin(values), np.nanmax(values)):
                if cause := _cause_at_extreme(values, end, any_saturation):
                    new[cause] = (values == end) | new.get(cause, False)
        for code in (0, -1):
            if _is_placeholder(x, y, code):
                new = {f"({code}, {code})": (x == code) & (y == code)}
        if not new:
            break
        gone = np.logical_or.reduce(list(new.values()))
        x, y = np.where(gone, np.nan, x), np.where(gone, np.nan, y)
        found |= {cause: rows | found.get(cause, False) for cause, rows in new.items()}
    return found


def _cause_at_extreme(values: Floats, end: float, any_saturation: bool) -> str | None:
    """Return why the extreme value `end` marks lost samples, or None if it may be gaze."""
    if end in _SATURATION_VALUES or abs(end) > _MAX_GAZE:
        return f"{SATURATED} {end:.10g}"
    if not any_saturation and end not in _NINES:
        return None
    count = np.count_nonzero(values == end)
    if count < _MIN_SATURATED_SAMPLES and end not in _NINES:
        return None
    others, counts = np.unique(values[(values != end) & ~np.isnan(values)], return_counts=True)
    if end in _NINES:
        # A run of nines is a code if it lies further from the other values than they are spread, or
        # if it is repeated and there are no other values.
        rest = others[~np.isin(others, _NINES + _SATURATION_VALUES)]
        if (len(rest) > 1 and np.abs(rest - end).min() > np.ptp(rest)) or (
            not len(rest) and count > 1
        ):
            return f"code {end:.10g}"
    # Gaze becomes rarer towards its extremes. Only a limit of the instrument makes it frequent
    # there.
    nearest = counts[:_NEIGHBOURS] if len(others) and end < others[0] else counts[-_NEIGHBOURS:]
    if (
        len(others) >= _MIN_DISTINCT_VALUES
        and count >= _MIN_EXCESS * nearest.max()
        and count >= _MIN_SATURATED_SHARE * counts.sum()
    ):
        return f"{'code' if end in _NINES else SATURATED} {end:.10g}"
    return None


def _is_placeholder(x: Floats, y: Floats, code: float) -> bool:
    """Return whether (code, code) is more frequent than the positions around it can explain."""
    at = (x == code) & (y == code)
    if not (count := np.count_nonzero(at)):
        return False
    others = ~at & ~np.isnan(x)
    x, y = x[others], y[others]
    distance = np.maximum(np.abs(x - code), np.abs(y - code))
    steps = np.concatenate([np.diff(np.unique(values)) for values in (x, y)])
    if not len(steps):
        return bool(count >= _MIN_REPEATS)
    if count < _MIN_REPEATS:
        if len(x) < _MIN_OTHER_SAMPLES:
            return False
        moves = np.hypot(np.diff(x), np.diff(y))
        return distance.min() > _MIN_STEPS_AWAY * np.median(moves[moves > 0])
    near = distance <= _NEIGHBOURHOOD_STEPS * steps.min()
    around = np.unique(x[near] + 1j * y[near], return_counts=True)[1]
    return count > _MIN_EXCESS * around.max(initial=0)
