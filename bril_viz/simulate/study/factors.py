"""Which parameters a study varies, and which of its scenarios can fairly share a curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bril_viz.simulate.study.scenario import Scenario


@dataclass(frozen=True)
class Sweep:
    """Scenarios that cross every level of one parameter with the same other settings."""

    family: str
    parameter: str
    levels: tuple[Any, ...]
    fixed: dict[str, Any]
    """The other parameters that have one value throughout."""
    pooled: tuple[str, ...]
    """Those that do not, and are averaged over."""
    cells: dict[int, int]
    """From a scenario's position in the study to its position in `levels`."""


def sweeps(scenarios: Sequence[Scenario]) -> list[Sweep]:
    """All sweeps of a study. One whose levels are only a part of another's is left out."""
    varied = dict.fromkeys((cell.name, name) for cell in scenarios for name in cell.parameters)
    return [sweep for family, name in varied for sweep in _sweeps(scenarios, family, name)]


def _sweeps(scenarios: Sequence[Scenario], family: str, parameter: str) -> list[Sweep]:
    # For each setting of the other parameters, the scenario at each level.
    series: dict[tuple[Any, ...], dict[Any, int]] = {}
    for position, cell in enumerate(scenarios):
        if cell.name == family and parameter in cell.parameters:
            others = tuple(sorted(item for item in cell.parameters.items() if item[0] != parameter))
            series.setdefault(others, {})[cell.parameters[parameter]] = position
    spans = dict.fromkeys(frozenset(levels) for levels in series.values() if len(levels) > 1)
    found = []
    for span in (span for span in spans if not any(span < other for other in spans)):
        members = {others: at for others, at in series.items() if at.keys() == span}
        levels = tuple(sorted(span, key=_order))
        fixed = dict(sorted(set.intersection(*map(set, members))))
        pooled = dict.fromkeys(
            name for others in members for name, _ in others if name not in fixed
        )
        cells = {at[level]: i for at in members.values() for i, level in enumerate(levels)}
        found.append(Sweep(family, parameter, levels, fixed, tuple(pooled), cells))
    return found


def _order(level: Any) -> tuple[bool, Any]:
    """Numbers first, and then text and None."""
    return (False, level) if isinstance(level, int | float) else (True, str(level))
