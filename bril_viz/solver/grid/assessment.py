"""Say whether a mapping may be used, how large its error will be, and what to show again."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.findings import VERDICTS, Verdict
from bril_viz.solver.grid.looks import Judgement
from bril_viz.solver.grid.mapping import FittedMapping
from bril_viz.solver.grid.target_grid import MAX_RIVAL_ODDS, TargetGrid
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import ScreenMapping
from bril_viz.solver.target import Target

MAX_CHANCE_ODDS = 5e-4
"""For an "ok", the odds that the grid is an accident must be smaller than this."""
MIN_LOOKED_SHARE = 2 / 3
"""With fewer of the targets looked at, much of the screen is reached only by extrapolation."""
MAX_MAPPING_ERROR, MAX_USABLE_ERROR = 0.025, 0.1
"""Limits for the error of the mapping itself, as shares of the targets' diagonal. Beyond the first
it is to be checked, and beyond the second it is unreliable."""
MEAN_DISTANCE = np.sqrt(np.pi / 2)
"""The mean length of a round normal error, in standard deviations of one axis."""

Reason = tuple[Verdict, str]


@dataclass(frozen=True)
class Assessment:
    """The verdict on a mapping."""

    verdict: Verdict
    reason: str
    """Why, in one or more sentences."""
    expected_error: float
    """The mean error of a later look at a target, in the unit of the targets' x."""
    repeat: tuple[Hashable, ...]


def assess(fitted: FittedMapping, judgement: Judgement, frame: TargetFrame) -> Assessment:
    """Judge the mapping by the grid that it rests on, and by how closely it follows that grid."""
    grid, mapping, targets = judgement.grid, fitted.mapping, fitted.targets
    error, reasons = np.nan, list[Reason]()
    if mapping is None:
        reasons = [("unreliable", "There is no mapping.")]
    elif grid is None or not grid.found:
        reasons = [_without_grid(grid, targets)]
    else:
        misses = _misses(grid, mapping, frame)
        reasons = [*_doubts_about_grid(grid, targets), *_doubts_about_mapping(grid, misses)]
        error = _expected_error(grid, misses)
        if not reasons:
            looked = grid.solution.best.looked.sum()
            whose = f"all {looked}" if looked == len(targets) else f"{looked} of {len(targets)}"
            reasons = [
                ("ok", f"The looks at {whose} targets fit one grid, and no other grid fits.")
            ]
    reasons.sort(key=lambda reason: -VERDICTS.index(reason[0]))
    text = " ".join(sentence for _, sentence in reasons)
    return Assessment(reasons[0][0], text, error, _worth_repeating(targets, grid))


def _without_grid(grid: TargetGrid | None, targets: Sequence[Target]) -> Reason:
    if grid and grid.solution.odds_of_lag > grid.solution.odds_of_chance:
        return "unreliable", _LAG
    if grid and grid.is_checkable:
        return (
            "unreliable",
            "The gaze fits no grid: the subject may not have looked at the targets.",
        )
    all_ok = all(target.verdict in ("ok", "dropped") for target in targets)
    return "check" if all_ok else "unreliable", _TOO_FEW


_LAG = (
    "The gaze on each target fits the target before it. The eye arrived too late, or the labels "
    "are one presentation early."
)
_TOO_FEW = "There are too few targets for them to vouch for each other."


def _doubts_about_grid(grid: TargetGrid, targets: Sequence[Target]) -> Iterator[Reason]:
    solution = grid.solution
    severity: Verdict = "check" if grid.trusted else "unreliable"
    if not grid.is_checkable and not solution.best.on_screen:
        yield _without_grid(None, targets)
    elif solution.odds_of_chance > MAX_CHANCE_ODDS:
        yield severity, "So few or such scattered looks could fit a grid by accident."
    if solution.odds_of_lag > MAX_RIVAL_ODDS:
        yield severity, _LAG
    if solution.odds_of_rivals > MAX_RIVAL_ODDS:
        yield severity, "Another grid fits the gaze nearly as well."
    if grid.assumes_axes:
        yield "check", "The looks lie in a row, so the tracker's axes were taken for the screen's."
    unchecked = np.flatnonzero(solution.best.looked & ~solution.best.predictable)
    if grid.is_checkable and len(unchecked):
        names = ", ".join(str(grid.names[k]) for k in unchecked)
        yield "check", f"The other looks lie in a row, so nothing vouches for that at {names}."
    looked = solution.best.looked.sum()
    if looked < MIN_LOOKED_SHARE * sum(not target.dropped for target in targets):
        yield "check", f"Only {looked} of the {len(targets)} targets were looked at."
    if faulty := [str(t.name) for t in targets if t.used and t.verdict == "unreliable"]:
        yield "check", f"The mapping rests on unreliable estimates ({', '.join(faulty)})."


def _misses(grid: TargetGrid, mapping: ScreenMapping, frame: TargetFrame) -> Floats:
    """Return how far from each target the mapping puts the grid's own point, in grid radii."""
    landed = mapping.transform(grid.solution.best.grid) * frame.stretch
    misses = np.linalg.norm(landed - grid.candidates.positions, axis=1) / grid.candidates.radius
    return np.nan_to_num(misses, nan=1.0)  # A homography has no value beyond its horizon.


def _doubts_about_mapping(grid: TargetGrid, misses: Floats) -> Iterator[Reason]:
    candidates = grid.candidates
    diagonal = np.linalg.norm(np.ptp(candidates.positions, axis=0)) / candidates.radius
    uncertainty = MEAN_DISTANCE * np.sqrt(grid.solution.best.grid_variance)
    for errors, cause in (
        (uncertainty, "The looks are too few or too scattered to fix the mapping well"),
        (misses, "The mapping does not follow the grid that the looks form"),
    ):
        if (share := errors.mean() / diagonal) > MAX_MAPPING_ERROR:
            severity: Verdict = "unreliable" if share > MAX_USABLE_ERROR else "check"
            yield severity, f"{cause}: it may be off by {share:.0%} of the targets' diagonal."


def _expected_error(grid: TargetGrid, misses: Floats) -> float:
    """Average the error if the grid is right, and a whole grid radius if it is an accident."""
    solution, best = grid.solution, grid.solution.best
    variances = best.look_variance[best.looked].mean() + best.grid_variance
    if_right = np.hypot(MEAN_DISTANCE * np.sqrt(variances), misses).mean()
    if_rival = 0.0
    if solution.rival:
        gaps = np.linalg.norm(best.to_grid_radii(solution.rival.grid - best.grid), axis=1)
        if_rival = np.hypot(if_right, gaps.mean())
    weighted = if_right + solution.odds_of_rivals * if_rival
    weighted += solution.odds_of_chance + solution.odds_of_lag
    return float(weighted * solution.probability * grid.candidates.radius)


def _worth_repeating(targets: Sequence[Target], grid: TargetGrid | None) -> tuple[Hashable, ...]:
    """List the targets that are not ok.

    Those that the mapping lacks come first. Then come those that the others predict worst, because
    a good look there improves the mapping most.
    """

    def need(target: Target) -> tuple[bool, float]:
        if grid is None or target.name not in grid.names:
            return target.used, -np.inf
        return target.used, -grid.solution.best.left_out_variance[grid.names.index(target.name)]

    doubted = [t for t in targets if t.verdict != "ok" and np.isfinite(t.samples.position).all()]
    return tuple(target.name for target in sorted(doubted, key=need))
