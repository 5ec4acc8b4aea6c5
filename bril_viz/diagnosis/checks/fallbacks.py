"""What the fit had to work around, from the notes of its trace."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import Advice, Option, outside_app
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

# The severity, the title and the advice for each code of a note.
_NOTES = {
    "constant_column": ("check", "Constant column", "Leave that column out, or find out why."),
    "collinear": ("check", "Dependent columns", "Leave out a column that the others determine."),
    "depth_failed": (
        "check",
        "Depth failed",
        Advice(outside_app("Try ", Option("depth", "projection"), ".")),
    ),
    "one_group": ("check", "No search for groups", "Collect more rows, or choose fewer columns."),
    "quantised": ("info", "Rounded values", "If they were rounded on export, keep more digits."),
}
_OTHERWISE = ("info", "Numerical fallback", "This is harmless unless another finding agrees.")
_CHECKED_ELSEWHERE = {"incomplete_rows", "few_rows", "identical_rows"}


def check(evidence: Evidence) -> Iterator[Finding]:
    for note in evidence.trace.notes:
        if note.code in _CHECKED_ELSEWHERE:
            continue
        severity, title, advice = _NOTES.get(note.code, _OTHERWISE)
        if note.code == "quantised" and _too_coarse(evidence):
            severity = "check"
        yield Finding(
            "fallback", severity, note.count, title, note.message, advice, "iteration", iteration=0
        )


def _too_coarse(evidence: Evidence) -> bool:
    """Tell whether one step of the rounding exceeds a calibration's tolerance."""
    gaps = [np.diff(np.unique(column)) for column in evidence.points[evidence.complete].T]
    steps = np.array([gap.min() if len(gap) else 0.0 for gap in gaps])
    return evidence.metric is not None and evidence.matters(steps)
