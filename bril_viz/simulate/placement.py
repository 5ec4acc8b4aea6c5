"""Placing the means of given components so that their overlap meets one or two targets.

Spreading all means by a factor is MixSim's rescaling of all covariances, seen in other units. For
a second target MixSim shrinks some of the covariances. We move single means instead, which leaves
homogeneity and the eigenvalue restriction intact, and so works with every option.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from bril_viz.core.arrays import Floats
from bril_viz.simulate.overlap import Overlap, Pairs, differences

Targets = dict[str, float]
"""Wanted values of "bar", "max" and "std", in that order."""

TOLERANCE = 1e-8
"""On the logarithm of each statistic."""
_TINY = 1e-40


def miss(found: Overlap, targets: Targets) -> float:
    """How far the worse statistic is from its target, as the size of a log ratio."""
    return max(abs(_log_ratio(getattr(found, name), value)) for name, value in targets.items())


def place(pairs: Pairs, means: Floats, targets: Targets) -> tuple[Floats, bool]:
    """Means that come as near to `targets` as these components allow, and whether any were moved
    singly, which is the costly part. The covariances should be of about unit size.
    """
    name, value = next(iter(targets.items()))
    if name != "std" and getattr(pairs.overlap(differences(0 * means)), name) <= value:
        return 0 * means, False  # Too little overlap even when concentric: the asymptotic check.
    means = means * _spread(pairs, differences(means), name, value)
    if miss(pairs.overlap(differences(means)), targets) <= TOLERANCE:
        return means, False
    means = _move(pairs, means, targets)
    if miss(pairs.overlap(differences(means)), targets) > TOLERANCE:
        # Meet the first target at least, so that an error can say what goes with it.
        means = means * _spread(pairs, differences(means), name, value)
    return means, True


def _log_ratio(found: float, wanted: float) -> float:
    return float(np.log(max(found, _TINY) / wanted))


def _spread(pairs: Pairs, gaps: Floats, name: str, value: float) -> float:
    """The factor on the means at which one statistic has its value, or comes nearest to it."""

    @cache
    def excess(power: float) -> float:
        return _log_ratio(getattr(pairs.overlap(gaps * 2.0**power), name), value)

    # The standard deviation rises and falls again as the means close in, so come from afar.
    distances = np.linalg.norm(gaps, axis=2)[pairs.own, pairs.rival]
    power = float(np.log2(8 / (distances.min() if name == "std" else np.median(distances))))
    while excess(power) > 0:
        power += 1
    powers = power - np.arange(1, 25)
    for nearer in powers:
        if excess(nearer) >= 0:
            return 2.0 ** brentq(excess, nearer, nearer + 1, xtol=1e-11)
    return 2.0 ** max(powers, key=excess)


def _move(pairs: Pairs, means: Floats, targets: Targets) -> Floats:
    """Levenberg–Marquardt steps of least length, within the space that the means span."""
    k, p = means.shape
    basis = np.linalg.svd(means - means.mean(axis=0), full_matrices=False)[2][: min(p, k - 1)]
    overlaps = pairs.overlap(differences(means)).pairs
    residuals, by_pair = _residuals(overlaps, targets)
    damping, history = 1e-2, [float(residuals @ residuals)]
    while np.abs(residuals).max() > TOLERANCE / 2 and not _stalled(history):
        jacobian = _jacobian(pairs, means, basis, overlaps, by_pair)
        gram = jacobian @ jacobian.T
        for _ in range(12):
            step = jacobian.T @ np.linalg.solve(gram + damping * np.eye(len(gram)), -residuals)
            # A mean that jumps far away stops overlapping, and no slope would bring it back.
            moved = means + step.reshape(k, -1) @ basis / max(1, np.abs(step).max())
            tried = pairs.overlap(differences(moved)).pairs
            if np.sum(_residuals(tried, targets)[0] ** 2) < history[-1]:
                break
            damping *= 5
        else:
            break
        means, overlaps, damping = moved, tried, max(damping / 5, 1e-10)
        residuals, by_pair = _residuals(overlaps, targets)
        history.append(float(residuals @ residuals))
    return means


def _stalled(history: list[float]) -> bool:
    return len(history) > 100 or (len(history) > 4 and history[-1] > 0.8 * history[-5])


def _residuals(overlaps: Floats, targets: Targets) -> tuple[Floats, Floats]:
    """Log ratios to the targets, and their derivatives by each pair's overlap."""
    m = len(overlaps)
    rows = []  # Of (value, target, derivative of the value).
    if "bar" in targets:
        rows.append((overlaps.mean(), targets["bar"], np.full(m, 1 / m)))
    if "std" in targets:
        std = max(overlaps.std(ddof=1), _TINY)
        rows.append((std, targets["std"], (overlaps - overlaps.mean()) / ((m - 1) * std)))
    if "max" in targets:  # All pairs above the maximum come down together.
        for i in np.flatnonzero(overlaps >= min(targets["max"], overlaps.max())):
            rows.append((overlaps[i], targets["max"], np.eye(1, m, int(i))[0]))
    return (
        np.array([_log_ratio(value, target) for value, target, _ in rows]),
        np.array([slope / max(value, _TINY) for value, _, slope in rows]),
    )


def _jacobian(
    pairs: Pairs, means: Floats, basis: Floats, overlaps: Floats, by_pair: Floats
) -> Floats:
    """Derivatives of the residuals by each mean's coordinates in `basis`.

    A pair's overlap depends on the difference of its means alone, so one evaluation with all
    differences nudged gives every pair's slope in that direction.
    """
    k, nudge = len(means), 1e-5
    first, second = np.triu_indices(k, 1)
    incidence = np.eye(k)[first] - np.eye(k)[second]
    signs = np.sign(np.arange(k)[None, :] - np.arange(k)[:, None])[:, :, None]
    columns = []
    for direction in basis:
        nudged = pairs.overlap(differences(means) + nudge * signs * direction).pairs
        columns.append((by_pair * (nudged - overlaps) / nudge) @ incidence)
    return np.stack(columns, axis=2).reshape(len(by_pair), -1)
