"""The user's choices have decided a grid that the data alone leave open, or speak against."""

from collections.abc import Iterator

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.solver.grid.target_grid import MAX_RIVAL_ODDS, TargetGrid
from bril_viz.solver.solution import Solution

CODE = "chosen_grid"


def check(solution: Solution, grid: TargetGrid) -> Iterator[Finding]:
    if not grid.is_chosen:
        return
    # The user may settle what the data leave open. Odds that would settle it alone are a doubt.
    against = grid.odds_from_data > 1 / MAX_RIVAL_ODDS
    yield about_mapping(
        CODE,
        "check" if against else "info",
        grid.odds_from_data,
        "The data speak against the chosen grid" if against else "You chose this grid",
        grid.odds_in_words,
        "The expected error assumes that your choices are right. If unsure of one, undo it"
        + WHERE
        + ".",
    )
