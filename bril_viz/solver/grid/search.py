"""Search the assignments, and say how sure the best one is."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.solver.grid.assignment import Assignment, neighbours_of, weigh
from bril_viz.solver.grid.candidates import Candidates
from bril_viz.solver.grid.starts import identity_start, starts_of

NEVER_LOOKED_ODDS = 0.1
"""The prior odds that a subject looked at none of the targets."""
LAG_ODDS = 0.05
"""The prior odds that the gaze on every target belongs to the one before it."""
SAME_GRID = 0.07
"""Two grids are the same answer if they lie this close on average, in grid radii. That is about a
fortieth of the diagonal."""
SAME_DEGREES = 1.0
"""For a calibrated tracker, so are two that lie this close. Its later gaze is about as far off."""
NEARLY_AS_LIKELY = 1.5
"""A rival counts beside the best rival if its log evidence is no farther behind than this."""
MAX_ROUNDS = 8
"""Most assignments stop improving after two or three rounds."""
HOPELESS = 25.0
"""An assignment whose log evidence is this far behind the best is not improved further."""


@dataclass(frozen=True, eq=False)
class JointSolution:
    """The best assignment. Each of the odds is that of an alternative against it."""

    best: Assignment
    rival: Assignment | None
    """The best assignment that lays the grid somewhere else."""
    contested: Mask
    """The targets on which that rival differs, or any other that is nearly as likely."""
    odds_of_rivals: float
    """Of all other grids together."""
    odds_of_chance: float
    """That the subject never looked, and the places fit a grid by accident."""
    odds_of_lag: float
    """That the gaze is one target behind, and the true grid lies somewhere else."""

    @property
    def probability(self) -> float:
        """The posterior probability that the grid lies where the best assignment has it."""
        return 1 / (1 + self.odds_of_rivals + self.odds_of_chance + self.odds_of_lag)


def solve_jointly(
    candidates: Candidates, screen_chance: float, per_degree: float | None = None
) -> JointSolution | None:
    """Return the best assignment and its rival, or None if no assignment determines a mapping.

    `screen_chance` is the prior probability that the samples are in screen units already.
    `per_degree` is the length of a degree in the unit of the positions, if that is known.
    """
    ranked = _search(candidates, screen_chance) if candidates.radius else []
    if not ranked:
        return None
    best = ranked[0][1]
    same = _same_answers(best, [each for _, each in ranked], _reach(best, candidates, per_degree))
    alike = [score for score, _ in compress(ranked, same)]
    rivals = list(compress(ranked, ~same))
    support = np.logaddexp.reduce(alike)

    def odds(score: float) -> float:
        return float(np.exp(min(score - support, 100)))  # The cap only prevents an overflow.

    contested = np.zeros(len(best.picks), bool)
    for score, rival in rivals:
        if score > rivals[0][0] - NEARLY_AS_LIKELY:
            contested |= rival.picks != best.picks
    return JointSolution(
        best,
        rivals[0][1] if rivals else None,
        contested,
        sum(odds(score) for score, _ in rivals),
        NEVER_LOOKED_ODDS * odds(0.0),
        LAG_ODDS * odds(_log_evidence_of_lag(candidates, best)),
    )


def odds_against(
    chosen: Assignment,
    fixed: Mask,
    shown: Mask,
    candidates: Candidates,
    screen_chance: float,
    per_degree: float | None,
) -> float:
    """Return the odds of all other grids against one that was laid over the targets `shown`.

    `fixed` says at which of those the user has chosen the look.
    """
    ranked = _search(candidates, screen_chance) if candidates.radius else []
    if not ranked:
        return 0.0
    parts = [replace(each, picks=each.picks[shown], grid=each.grid[shown]) for _, each in ranked]

    def alike(one: Assignment, others: list[Assignment]) -> Mask:
        return _same_answers(one, others, _reach(one, candidates, per_degree))

    def alike_where_fixed(one: Assignment, others: list[Assignment]) -> Mask:
        # One chosen look can bend the grid there, although it stays close on average. A single
        # target is noisier than that average, so it may be twice as far off.
        gaps, found = np.array([each.grid for each in others]) - one.grid, alike(one, others)
        for k in np.flatnonzero(fixed):
            found &= _near(one, gaps[:, [k]] / 2, _reach(one, candidates, per_degree))
        return found

    # The data's own best grid says what counts as another. A chosen grid that fits loosely would
    # take both it and its rivals for the same, and so seem to have all their support.
    same = alike(parts[0], parts)
    if not alike_where_fixed(parts[0], [chosen])[0]:
        same = alike_where_fixed(chosen, parts) & ~same
    scores = np.array([score for score, _ in ranked])
    # The search can miss a grid that only the choices lead to. Its own evidence then stands in.
    support = np.logaddexp.reduce(scores[same]) if same.any() else chosen.log_evidence
    return float(np.exp(min(np.logaddexp.reduce(scores[~same]) - support, 100)))


def _reach(best: Assignment, candidates: Candidates, per_degree: float | None) -> float:
    """Return `SAME_DEGREES` in grid radii, or 0 where it does not apply."""
    return SAME_DEGREES * per_degree / candidates.radius if per_degree and best.on_screen else 0.0


def _search(candidates: Candidates, screen_chance: float) -> list[tuple[float, Assignment]]:
    """Climb from every start, and return all assignments met with their scores, best first."""
    chances = {True: screen_chance, False: 1 - screen_chance}
    seen: set[tuple[bytes, bytes, bool]] = set()
    met: list[tuple[float, Assignment]] = []

    def visit(picks: Ints, poor: Mask, on_screen: bool) -> list[tuple[float, Assignment]]:
        """Weigh an assignment. The result is empty if it is not new, or has no mapping."""
        key = (picks.tobytes(), poor.tobytes(), on_screen)
        if key in seen or not chances[on_screen]:
            return []
        seen.add(key)
        if not (found := weigh(candidates, picks, poor, on_screen)):
            return []
        met.append((found.log_evidence + float(np.log(chances[on_screen])), found))
        return met[-1:]

    likeliest = candidates.log_odds[0].argmax(axis=1)
    starts = [(identity_start(candidates), True), (likeliest, True), (likeliest, False)]
    starts += [(picks, False) for picks in starts_of(candidates)]
    no_poor = np.zeros(len(likeliest), bool)
    front = [each for picks, on_screen in starts for each in visit(picks, no_poor, on_screen)]
    for _ in range(MAX_ROUNDS):
        if not front:
            break
        improved = [
            (score, child)
            for parent_score, parent in front
            for picks, poor in neighbours_of(parent, candidates)
            for score, child in visit(picks, poor, parent.on_screen)
            if score > parent_score
        ]
        leader = max((score for score, _ in met), default=0.0)
        front = [(score, each) for score, each in improved if score > leader - HOPELESS]
    return sorted(met, key=lambda scored: -scored[0])


def _same_answers(best: Assignment, others: list[Assignment], reach: float) -> Mask:
    """Return which assignments lay the grid where the best one does, or differ only by noise."""
    picks, grids = (
        np.array([each.picks for each in others]),
        np.array([each.grid for each in others]),
    )
    only_fewer_looks = ((picks == best.picks) | (picks < 0)).all(axis=1)
    return only_fewer_looks | _near(best, grids - best.grid, reach)


def _near(best: Assignment, raw_differences: Floats, reach: float = 0.0) -> Mask:
    """Tell whether a grid, or each of a stack of grids, differs from the best one by little."""
    gaps = np.linalg.norm(best.to_grid_radii(raw_differences), axis=-1).mean(axis=-1)
    return gaps < max(SAME_GRID, 2 * best.noise, reach)


def _log_evidence_of_lag(candidates: Candidates, best: Assignment) -> float:
    """Weigh the explanation that each target's largest place is a look at the target before it.

    If targets are shown row by row, such gaze fits a grid that is shifted by one column. The
    explanation only counts against the best assignment if it puts the grid somewhere else.
    """
    previous = candidates.previous
    known = previous >= 0
    lagging = replace(candidates, positions=candidates.positions[previous])
    picks = np.where(known, 0, -1)
    found = weigh(lagging, picks, np.zeros(len(picks), bool), on_screen=False)
    if found is None or _near(best, (found.grid - best.grid[previous])[known]):
        return -np.inf
    return found.log_evidence
