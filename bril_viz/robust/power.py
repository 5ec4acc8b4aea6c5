"""Power transformations that make the centre of a skewed column normal, and leave outliers out.

The fit is the reweighted maximum likelihood of Raymaekers and Rousseeuw (2021), "Transforming
variables to central normality". Ordinary maximum likelihood would bend the column until its
outliers looked ordinary. Groups of outliers, which can bend even that fit, are cut off first.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from bril_viz.core.arrays import Floats, Mask
from bril_viz.robust.tail_groups import main_part

Family = Literal["Box-Cox", "Yeo-Johnson"]

POWERS = np.arange(-80, 121) / 20
"""The powers that are tried, over the paper's range. 1 changes nothing, and 0 is the logarithm."""
START_POWERS = POWERS[::5]
"""A search begins on this coarser grid."""

MAX_VALUES = 500
"""A longer column is fitted at this many of its quantiles."""
MIN_VALUES = 10
"""A shorter column says too little about its shape, and is not transformed."""

BISQUARE_WIDTH, MAX_KEPT_SCORE, REWEIGHTINGS = 0.5, float(ndtri(0.995)), 2
"""The constants of the paper, for the start and for the values that the likelihood sees."""

MIN_POSITIVE_SHARE = 0.95
"""Box-Cox is tried if this share is positive, so that a few zeros for "unknown" do not bar it."""

CURVED_SCORES = 4.0
"""The curve covers the kept values and this many MADs around the median, and then goes straight.

A negative power has an upper bound, and would otherwise bring the farthest outliers back in.
"""

MAX_SCORE = 1e6
"""Values are clipped at this multiple of their scale for the fit, so that no power overflows."""


@dataclass(frozen=True)
class PowerTransform:
    """An increasing map of one column: a power curve between two limits, and straight beyond."""

    family: Family
    power: float
    origin: float
    unit: float
    """The curve is applied to (x − origin) / unit, and `limits` are on that scale."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    evidence: float = 0.0
    """Twice the log likelihood ratio against no transformation: about χ²₁ for a normal column."""

    def __call__(self, values: Floats) -> Floats:
        scaled = np.clip(values - self.origin, -1e100 * self.unit, 1e100 * self.unit) / self.unit
        return _straightened(self.family, scaled, self.power, *self.limits)


def fit_power(column: Floats) -> PowerTransform | None:
    """Return the transformation that suits a column best, or None if it has too little to fit."""
    values = np.sort(column[np.isfinite(column)])
    n = len(values)
    if n > MAX_VALUES:
        values = values[((np.arange(MAX_VALUES) + 0.5) * n / MAX_VALUES).astype(int)]
    if n < MIN_VALUES:
        return None
    values_per_quantile = n / len(values)
    if starts := _starts(values):
        values = values[main_part(*_candidates(starts, values))]
    if not (starts := _starts(values)):
        return None
    fits = [_fit(start, values) for start in starts]
    # Likelihoods can be compared only on the same values.
    shared = values[np.logical_and.reduce([kept for _, kept in fits])]
    ratios = [_log_ratios(f.family, _scaled(f, shared), np.array([f.power]))[0] for f, _ in fits]
    best, kept = fits[int(np.argmax(ratios))]
    ratio = _log_ratios(best.family, _scaled(best, values[kept]), np.array([best.power]))[0]
    return replace(best, evidence=float(2 * ratio * values_per_quantile))


def _starts(values: Floats) -> list[PowerTransform]:
    """Return each family that can serve for these values, with the power 1."""
    median = float(np.median(values))
    spread = float(np.median(np.abs(values - median)) / ndtri(0.75))
    if spread == 0:
        return []
    starts = [PowerTransform("Yeo-Johnson", 1.0, median, spread)]
    if np.mean(values > 0) >= MIN_POSITIVE_SHARE:
        starts.append(PowerTransform("Box-Cox", 1.0, 0.0, median))
    return starts


def _candidates(starts: list[PowerTransform], values: Floats) -> tuple[Floats, Floats]:
    """Return a row of transformed values for each family and power, and one of their log slopes."""
    curves, log_slopes, powers = [], [], START_POWERS[:, None]
    for start in starts:
        x = _scaled(start, values)
        curves.append(_curve(start.family, x, powers))
        log_slopes.append((powers - 1) * _log_base(start.family, x) - np.log(start.unit))
    return np.vstack(curves), np.vstack(log_slopes)


def _fit(start: PowerTransform, values: Floats) -> tuple[PowerTransform, Mask]:
    """Return the transformation of one family for sorted values, and the values that it kept."""
    family = start.family
    usable = values > 0 if family == "Box-Cox" else np.ones(len(values), dtype=bool)
    x = _scaled(start, values[usable])
    # The start compares each power with the normal quantiles. Its curve goes straight from the
    # quartile on the side that it compresses, so that it gains nothing by pulling outliers in.
    powers, (first, third) = START_POWERS[:, None], np.quantile(x, [0.25, 0.75])
    low, high = np.where(powers > 1, first, -np.inf), np.where(powers < 1, third, np.inf)
    scores = _robust_scores(_straightened(family, x, powers, low, high))
    expected = ndtri((np.arange(1, len(x) + 1) - 1 / 3) / (len(x) + 1 / 3))
    closeness = 1 - np.minimum(np.abs(scores - expected) / BISQUARE_WIDTH, 1) ** 2
    power = START_POWERS[(closeness * closeness * closeness).sum(axis=1).argmax()]
    for _ in range(REWEIGHTINGS):
        inside = np.abs(_robust_scores(_curve(family, x, power))) <= MAX_KEPT_SCORE
        power = START_POWERS[_log_ratios(family, x[inside], START_POWERS).argmax()]
        near = POWERS[np.abs(POWERS - power) < START_POWERS[1] - START_POWERS[0]]
        power = near[_log_ratios(family, x[inside], near).argmax()]

    even = np.log(x) if family == "Box-Cox" else x
    reach = CURVED_SCORES * np.median(np.abs(even)) / ndtri(0.75)
    ends = np.array([min(-reach, even[inside][0]), max(reach, even[inside][-1])])
    if family == "Box-Cox":
        ends = np.exp(np.clip(ends, -np.log(MAX_SCORE), np.log(MAX_SCORE)))
    kept = usable.copy()
    kept[usable] = inside
    return replace(start, power=float(power), limits=(float(ends[0]), float(ends[1]))), kept


def _scaled(transform: PowerTransform, values: Floats) -> Floats:
    lowest = 1 / MAX_SCORE if transform.family == "Box-Cox" else -MAX_SCORE
    unit = transform.unit
    return np.clip(values - transform.origin, lowest * unit, MAX_SCORE * unit) / unit


def _curve(family: Family, x: Floats, power: float | Floats) -> Floats:
    logs = _log_base(family, x)
    # Below 0, Yeo-Johnson mirrors the curve of the power 2 − λ.
    rate = power if family == "Box-Cox" else np.where(x < 0, power - 2, power)
    rate = np.where(rate == 0, 1e-12, rate)  # The limit at 0 is the logarithm itself.
    return np.expm1(rate * logs) / rate


def _log_base(family: Family, x: Floats) -> Floats:
    """Return what power − 1 multiplies to give the logarithm of the curve's slope."""
    return np.log(x) if family == "Box-Cox" else np.sign(x) * np.log1p(np.abs(x))


def _straightened(
    family: Family, x: Floats, power: float | Floats, low: float | Floats, high: float | Floats
) -> Floats:
    """Return the curve between `low` and `high`, and its tangents beyond them."""
    within = np.clip(x, low, high)
    slope = np.exp((power - 1) * _log_base(family, within))
    return _curve(family, within, power) + slope * (x - within)


def _log_ratios(family: Family, x: Floats, powers: Floats) -> Floats:
    """Return by how much each power raises the normal log likelihood of `x`."""
    variances = _curve(family, x, powers[:, None]).var(axis=1)
    if not variances.all() or not x.var():
        return -np.abs(powers - 1)  # Equal values have no shape, so leave them as they are.
    return (powers - 1) * _log_base(family, x).sum() - len(x) / 2 * np.log(variances / x.var())


def _robust_scores(values: Floats) -> Floats:
    """Standardise along the last axis, by one step of Huber's estimates from the median and MAD."""
    centre = np.median(values, axis=-1, keepdims=True)
    scale = np.median(np.abs(values - centre), axis=-1, keepdims=True) / ndtri(0.75)
    scale = np.where(scale > 0, scale, 1.0)
    clipped = np.clip((values - centre) / scale, -1.5, 1.5)
    # A normal variable lies within ± 1.5 with chance 0.8664, and clipped there has variance 0.7785.
    centre = centre + scale * clipped.mean(axis=-1, keepdims=True) / 0.8664
    spread = np.sqrt((clipped**2).mean(axis=-1, keepdims=True) / 0.7785)
    return (values - centre) / (scale * np.where(spread > 0, spread, 1.0))
