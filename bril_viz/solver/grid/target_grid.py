"""Lay the grid of targets over their places, and compare each estimate with it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.distances import distances_between
from bril_viz.core.markup import listed
from bril_viz.diagnosis.evidence import Placement, ScreenMetric
from bril_viz.engine.trace import Group
from bril_viz.solver.grid.assignment import Assignment
from bril_viz.solver.grid.candidates import (
    ATTENTION_POWERS,
    ON_SCREEN_POWERS,
    Candidates,
    candidates_of,
)
from bril_viz.solver.grid.search import JointSolution, odds_against, solve_jointly
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import determines
from bril_viz.solver.target import Target

MIN_PROBABILITY = 0.005
"""A grid that is less likely than this is not even a guess, and each largest group stands."""
MIN_TRUSTED_PROBABILITY = 0.5
"""A grid vouches for its looks only if it is more likely than not."""
MAX_RIVAL_ODDS = 0.05
"""With greater odds for a rival grid, the targets on which the two differ are in dispute."""
MAX_MISS = 4.0
"""An estimate is off the grid beyond this many standard deviations of its prediction."""
MAX_OFFSET = 4.0
"""How far a tracker's own calibration may be off, in tolerances."""


@dataclass(frozen=True, eq=False)
class TargetGrid:
    """The joint solution, with the targets and the places that it is about."""

    names: tuple[Hashable, ...]
    places: tuple[Sequence[Group], ...]
    """For each target, the places in the order in which the assignments count them."""
    candidates: Candidates
    solution: JointSolution
    """Its odds take the user's choices as given."""
    odds_from_data: float
    """The odds of all other grids against this one, as if the user had chosen nothing."""
    has_choices: bool = False
    """Whether the user has chosen a look or dropped a target."""
    unheeded: tuple[Hashable, ...] = ()
    """The targets whose chosen look the others contradict so strongly that the grid omits it."""

    @property
    def is_chosen(self) -> bool:
        """Whether the data alone would leave this grid in doubt, and the user has made choices."""
        return self.has_choices and self.odds_from_data > MAX_RIVAL_ODDS

    @property
    def odds_in_words(self) -> str:
        """How this grid compares with the others, by the data alone."""
        odds, ours, others = self.odds_from_data, "the grid in use", "all other grids together"
        ratio = max(odds, 1 / max(odds, 1e-100))
        times = "over a million" if ratio > 1e6 else f"{float(f'{ratio:.2g}'):,.0f}"
        if ratio < 2:
            text = f"{ours} is about as likely as {others}, so the data cannot decide"
        elif odds > 1:
            text = f"{others} are {times} times as likely as {ours}"
        else:
            text = f"{ours} is {times} times as likely as {others}"
            text += ", which leaves room for doubt" if odds > MAX_RIVAL_ODDS else ""
        text = f"By the data alone{', without your choices' * self.has_choices}, {text}."
        if names := [str(name) for name in self.unheeded]:
            where = f"{'target' if len(names) == 1 else 'targets'} {listed(names)}"
            text = f"The other targets keep the grid from following your choice at {where}. {text}"
        return text

    @property
    def found(self) -> bool:
        """Whether the solution is good enough to be used, if only as a guess."""
        return self.solution.odds_of_chance + self.solution.odds_of_lag < 1 / MIN_PROBABILITY

    @property
    def plausible(self) -> bool:
        """Whether some grid is likelier than that the subject never looked."""
        return self.solution.odds_of_chance + self.solution.odds_of_lag < 1

    @property
    def is_checkable(self) -> bool:
        """Whether there are more targets than it takes to determine a mapping."""
        return len(self.names) > 3 and determines(self.candidates.positions, "affine")

    @property
    def assumes_axes(self) -> bool:
        """Whether the looks lie in a row, so the tracker's axes were taken for the screen's."""
        best = self.solution.best
        in_a_row = not determines(self.candidates.positions[best.looked], "affine")
        return self.found and self.is_checkable and in_a_row and not best.on_screen

    @property
    def trusted(self) -> bool:
        return self.solution.probability > MIN_TRUSTED_PROBABILITY

    @property
    def severity_of_doubt(self) -> str:
        """How grave it is if another explanation of the gaze comes close to this grid."""
        return "check" if self.trusted else "unreliable"

    @property
    def lags(self) -> bool:
        """Whether gaze that is one target behind explains more than chance does."""
        return self.solution.odds_of_lag > self.solution.odds_of_chance

    @property
    def fits_as_recorded(self) -> bool:
        """Whether the looks lie near their targets before any mapping, which vouches for them."""
        return self.found and self.solution.best.on_screen

    @property
    def diagonal(self) -> float:
        """The diagonal of the box around the targets, in grid radii."""
        extent = np.ptp(self.candidates.positions, axis=0)
        return float(np.linalg.norm(extent) / self.candidates.radius)

    @property
    def to_screen(self) -> Floats:
        """The matrix that takes raw differences to differences on the screen."""
        return np.linalg.inv(self.solution.best.matrix) * self.candidates.radius

    def pick(self, name: Hashable) -> int | None:
        """Return which of a target's places is the look at it, or None if there was no look."""
        pick = int(self.solution.best.picks[self.names.index(name)])
        return pick if pick >= 0 else None

    @cached_property
    def disputed(self) -> list[Hashable]:
        """The targets that a rival grid, which is nearly as likely, judges differently."""
        if self.solution.odds_of_rivals <= MAX_RIVAL_ODDS:
            return []
        return [self.names[k] for k in np.flatnonzero(self.solution.contested)]

    @property
    def rival_looks(self) -> dict[Hashable, Group | None]:
        """The looks of the best rival grid where they differ from ours, with None for no look."""
        best, rival = self.solution.best, self.solution.rival
        if rival is None:
            return {}
        return {
            self.names[k]: self.places[k][rival.picks[k]] if rival.looked[k] else None
            for k in np.flatnonzero(rival.picks != best.picks)
        }

    def placement(self, name: Hashable, estimate: Group, metric: ScreenMetric) -> Placement | None:
        """Compare an estimate with the other targets. Return None if they cannot judge it."""
        k, best, disputed = self.names.index(name), self.solution.best, self.disputed
        rivals = tuple(other for other in disputed if other != name) if name in disputed else None
        if not best.predictable[k]:
            return (
                None if rivals is None else Placement(estimate.location, 0, np.inf, rivals=rivals)
            )
        variance = best.left_out_variance[k] + min(best.look_variance[k], _usual_variance(best))
        deviation = np.sqrt(variance) * self.candidates.radius / metric.tolerance
        return Placement(
            best.left_out[k],
            float(metric.lengths(estimate.location - best.left_out[k])),
            max(MAX_MISS * float(deviation), 1.0),
            rivals=rivals,
            trusted=self.trusted,
        )


def lay_grid(
    targets: Sequence[Target],
    chosen: dict[Hashable, Group],
    radii: Floats,
    frame: TargetFrame,
    screen_chance: float,
) -> TargetGrid | None:
    """Solve for the grid of the targets that are not dropped, given the looks that are `chosen`."""
    shown = [target for target in targets if not target.dropped]
    if not shown:
        return None
    places, candidates = _candidates(shown, chosen, radii, frame)
    if not (solution := solve_jointly(candidates, screen_chance, frame.per_degree)):
        return None
    names = tuple(target.name for target in shown)
    grid = TargetGrid(names, places, candidates, solution, solution.odds_of_rivals)
    if not any(target.choice for target in targets):
        return grid
    is_shown = np.array([not target.dropped for target in targets])
    unaided = _candidates(targets, {}, radii, frame)[1]
    odds = odds_against(
        solution.best, candidates.fixed, is_shown, unaided, screen_chance, frame.per_degree
    )
    unheeded = tuple(
        name
        for name, groups, pick in zip(names, places, solution.best.picks, strict=True)
        if name in chosen and (pick < 0 or groups[pick] is not chosen[name])
    )
    return replace(grid, odds_from_data=odds, has_choices=True, unheeded=unheeded)


def _candidates(
    targets: Sequence[Target], chosen: dict[Hashable, Group], radii: Floats, frame: TargetFrame
) -> tuple[tuple[Sequence[Group], ...], Candidates]:
    """Return each target's places, and the same laid out for the search."""
    positions = np.array([target.samples.position for target in targets]) * frame.stretch
    places, picks = [], []
    for target in targets:
        groups, pick = [place.group for place in target.places], None
        if choice := chosen.get(target.name):
            # The user's samples replace the place that they are from, or else are a new one.
            gaps = np.linalg.norm([(g.location - choice.location) / radii for g in groups], axis=1)
            pick = int(gaps.argmin()) if gaps.min() < 1 else len(groups)
            groups[pick : pick + 1] = [choice]
        elif len(targets) == 3 and determines(positions, "affine"):
            groups = groups[:1]  # Any three places fit a grid, so only their size can decide.
        places.append(groups)
        picks.append(pick)
    samples = [target.samples for target in targets]
    powers = ON_SCREEN_POWERS if frame.from_gaze else ATTENTION_POWERS
    calibrated = frame.calibrated_affine
    candidates = candidates_of(samples, places, picks, radii, positions, calibrated, powers)
    return tuple(places), candidates


def placement_on_screen(
    position: Floats, estimate: Group, metric: ScreenMetric, frame: TargetFrame
) -> Placement:
    """Compare an estimate with the target's own position, for samples in screen units."""
    expected = np.r_[1, position * frame.stretch] @ frame.calibrated_affine
    miss = float(metric.lengths(estimate.location - expected))
    return Placement(expected, miss, MAX_OFFSET, basis="the target's position")


def spacing(positions: Floats) -> float:
    """Return the typical distance between neighbouring targets, of which there are two or more."""
    distinct = np.unique(positions, axis=0)
    nearest = np.median(np.sort(distances_between(distinct, distinct))[:, 1])
    # Crowded targets are no easier to look at, so they count as a grid of at most five a side.
    return float(max(nearest, np.linalg.norm(np.ptp(distinct, axis=0)) / 4))


def _usual_variance(assignment: Assignment) -> float:
    """Return the variance of an ordinary look. A poor look must not excuse its own miss."""
    return float(np.median(assignment.look_variance[assignment.looked]))
