"""Learn a recording's scales from its checks, and trace the offset through the believed ones."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.drift.checks import Checks
from bril_viz.drift.model import Model, smooth
from bril_viz.drift.search import evidence, explain
from bril_viz.drift.weights import place_weights

MIN_SHARE_BELIEVED = 0.2
"""Among many looks at random places, about this share can line up by chance."""

# So fewer checks than that are believed only with this log likelihood. It is set high, because the
# scales were chosen to make the most of them.
_MIN_EVIDENCE_OF_FEW = 10
# The values that are tried for each scale, in the units of `Model`.
_CHOICES = {
    "noise": np.geomspace(0.001, 0.07, 15),
    "bend": np.append(0, np.geomspace(1e-5, 0.02, 12)),
    "walk": np.append(0, np.geomspace(3e-4, 0.04, 8)),
    "attention": np.array([0.01, 0.15, 0.3, 0.5, 0.7, 0.9]),
    "jump": np.array([0.05, 0.1, 0.2]),
    "jump_rate": np.array([0.001, 0.004, 0.015, 0.05]),
}
# Trackers are accurate to about a fiftieth of the screen, give or take a factor of e. This prior
# matters only where the checks are few.
_USUAL_NOISE = 0.02
# Each kind of slow drift must raise the log likelihood by this much, or it is taken for noise.
_COST_OF_DRIFT = 2.0
# Drift that is faster than this pays more and more, because it could join up any random looks.
_FAST_WALK, _FAST_BEND = 0.01, 0.003
# The prior standard deviation of the terms of an error that depends on the position. It allows a
# gain that is wrong by a tenth, and a curvature of a fortieth of the extent at the edge.
_POSITION_ERROR = 0.1
# Besides the checks, the offset is given at this many even times, to show it between them.
_EVEN_TIMES = 200
# A trend is followed from a believed check for at most this many usual steps between checks.
_MAX_REACH = 4
# The offset is the mean over this many explanations, so that it does not hang on a close decision.
_DRAWS = 32

_Problem = tuple[Floats, Floats, Floats, Mask]
"""The times, offsets, weights and forced checks that `evidence` and `explain` take."""


@dataclass(frozen=True, eq=False)
class Track(Record):
    """The offset in time, and the checks that it rests on. Lengths are in the unit of the gaze."""

    times: Floats
    offsets: Floats
    sd: Floats
    """The offset (x, y) at each of `times`, and its standard deviation on either axis."""
    believed: Mask
    jumped: Mask
    """For each check: whether it is believed, and whether the offset jumped since the last one."""
    measured: Floats
    shares: Floats
    """For each check: the gaze minus the target, and the share of the samples that it comes from.

    That is the believed place, or else the place of the longest look.
    """

    def at(self, times: Floats) -> Floats:
        """Return the offset at any times, as rows of x and y."""
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.offsets.T])

    def without_drift(self) -> "Track":
        """Return the track that believes no check, and so leaves the gaze as it is."""
        none, unknown = np.zeros_like(self.believed), np.full_like(self.sd, np.nan)
        return replace(self, offsets=0 * self.offsets, sd=unknown, believed=none, jumped=none)


def fit_track(checks: Checks, duration: float, overruled: dict[int, bool]) -> Track:
    """Return the course of the offset. `overruled` says by position which checks to believe."""
    interval = duration / len(checks) or 1.0
    times = checks.times / interval
    measured = checks.places - checks.targets[:, None]
    weights, forced = _weights(checks, overruled)
    terms = _position_terms(checks.targets / checks.extent)
    offsets = measured / checks.extent
    each = np.arange(len(checks))

    # The search for the scales starts from middling ones. The first round allows no slow drift, so
    # that whatever the position can explain is put down to the position.
    model = Model(_USUAL_NOISE, walk=0.0, bend=0.0, attention=0.5, jump_rate=0.015, jump=0.1)
    position_error = np.zeros((len(checks), 2))
    for stage in ("steady", "drifting", "final"):
        problem = (times, offsets - position_error[:, None], weights, forced)
        model = _learn(problem, model, stage)
        chosen, jumped = explain(*problem, model)
        values = np.where(chosen[:, None] >= 0, offsets[each, chosen], np.nan)
        position_error = _position_error(times, values, jumped, terms, model)

    few = (chosen >= 0).mean() < MIN_SHARE_BELIEVED
    if few and not forced.any() and evidence(*problem, model) < _MIN_EVIDENCE_OF_FEW:
        chosen[:], jumped[:] = -1, False
    grid = np.sort(np.append(times, np.linspace(0, duration / interval, _EVEN_TIMES)))
    course, sd = np.zeros((len(grid), 2)), np.full(len(grid), np.nan)
    if (chosen >= 0).any():
        course, sd = _mean_course(grid, problem, model)
        course = _straighten(grid, course, times, chosen >= 0)
    shown = np.maximum(chosen, 0)
    return Track(
        times=grid * interval,
        offsets=course * checks.extent,
        sd=sd * checks.extent,
        believed=chosen >= 0,
        jumped=jumped,
        measured=measured[each, shown],
        shares=checks.shares[each, shown],
    )


def _weights(checks: Checks, overruled: dict[int, bool]) -> tuple[Floats, Mask]:
    """Return each place's chance of being the look at the target, and the checks to believe."""
    weights = place_weights(checks)
    forced = np.zeros(len(checks), bool)
    for check, believed in overruled.items():
        forced[check] = believed and weights[check, 0] > 0
        if not believed:
            weights[check] = 0
    return weights, forced


def _learn(problem: _Problem, model: Model, stage: Literal["steady", "drifting", "final"]) -> Model:
    """Return the most probable scales, found by trying the choices for one scale at a time."""

    def probability(candidate: Model) -> float:
        cost = _COST_OF_DRIFT * np.count_nonzero([candidate.walk, candidate.bend])
        cost += (candidate.walk / _FAST_WALK) ** 2 + (candidate.bend / _FAST_BEND) ** 2
        cost += np.log(candidate.noise / _USUAL_NOISE) ** 2 / 2
        return evidence(*problem, candidate) - float(cost)

    if stage == "drifting":
        # Noise and drift can each stand in for the other, so a coarse grid tries them together.
        pairs = product(_CHOICES["noise"][2::3], _CHOICES["bend"][2::3])
        model = max([model, *(model._replace(noise=n, bend=b) for n, b in pairs)], key=probability)
    for name in ("noise", "attention") if stage == "steady" else _CHOICES:
        model = max((model._replace(**{name: value}) for value in _CHOICES[name]), key=probability)
    return model


def _position_terms(targets: Floats) -> Floats:
    """Return the terms of a quadratic in each target's position, with a mean of zero."""
    x, y = (targets - targets.mean(axis=0)).T
    terms = np.column_stack([x, y, x * x, x * y, y * y])
    return terms - terms.mean(axis=0)


def _position_error(
    times: Floats, values: Floats, jumped: Mask, terms: Floats, model: Model
) -> Floats:
    """Return the part of each check's offset that is due to where its target is.

    This is a ridge regression by generalised least squares. What the smoother leaves of a column is
    that column times the inverse covariance of the checks, times the variance of the noise.
    """
    seen = np.isfinite(values[:, 0])
    columns = np.column_stack([values, terms])[seen]
    jumps = np.where(jumped[seen], model.jump**2, 0.0)
    left = columns - smooth(times[seen], columns, jumps, model)[0]
    products = terms[seen].T @ left
    ridge = (model.noise / _POSITION_ERROR) ** 2 * np.eye(terms.shape[1])
    return terms @ np.linalg.solve(products[:, 2:] + ridge, products[:, :2])


def _mean_course(grid: Floats, problem: _Problem, model: Model) -> tuple[Floats, Floats]:
    """Return the offset at the times in `grid`, which has those of the checks, and its sd."""
    times, offsets = problem[:2]
    rng, draws = np.random.default_rng(0), []
    for _ in range(_DRAWS):
        chosen, jumped = explain(*problem, model, rng)
        seen = chosen >= 0
        values, jumps = np.full((len(grid), 2), np.nan), np.zeros(len(grid))
        values[np.searchsorted(grid, times[seen])] = offsets[seen, chosen[seen]]
        if seen.any():
            # A jump may have happened at any moment since the believed check before it. One before
            # the first believed check is an offset that the recording started with.
            jumps = np.diff(np.interp(grid, times[seen], np.cumsum(jumped[seen])), prepend=0)
        draws.append(smooth(grid, values, jumps * model.jump**2, model))
    means, sds = map(np.array, zip(*draws, strict=True))
    return means.mean(axis=0), np.sqrt((sds**2).mean(axis=0) + means.var(axis=0).mean(axis=1))


def _straighten(grid: Floats, course: Floats, times: Floats, believed: Mask) -> Floats:
    """Return the course, made straight across long gaps and level far beyond the outer checks.

    To follow a trend far from any believed check would be a guess.
    """
    knots = times[believed]
    reach = _MAX_REACH * np.median(np.diff(times)) if len(times) > 1 else 0.0
    borders = np.concatenate([[knots[0] - reach], knots, [knots[-1] + reach]])
    gaps = np.concatenate([[np.inf], np.diff(borders), [np.inf]])
    near = np.isin(grid, knots) | (gaps[np.searchsorted(borders, grid)] <= 2 * reach)
    return np.column_stack([np.interp(grid, grid[near], axis) for axis in course[near].T])
