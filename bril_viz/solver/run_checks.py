"""Run checks of `solver/checks` on a solution, whichever solver made it."""

from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module

from bril_viz.diagnosis.findings import Diagnosis
from bril_viz.solver.solution import Solution


def with_findings(solution: Solution, runs: Iterable[tuple[str, tuple]]) -> Solution:
    """Return the solution with what the checks find. A run is a module's name and its arguments."""
    findings = [
        finding
        for name, arguments in runs
        for finding in import_module(f"bril_viz.solver.checks.{name}").check(*arguments)
    ]
    return replace(solution, diagnosis=Diagnosis(tuple(findings)))
