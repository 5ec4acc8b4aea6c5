"""Exact repeats of one value: a frozen signal, a code for loss, or the end of a range."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import Advice, Option, in_python
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

_CAUSES = {
    "zeros": ("stuck", "are exactly (0, 0), which trackers write when they lose the eye"),
    "frozen": ("stuck", "repeat one point exactly, which an eye never does"),
    "clipped": ("saturated", "sit exactly on the end of the signal's range"),
}
_TITLES = {"stuck": "Stuck signal", "saturated": "Saturated signal"}
_ADVICE = {
    "stuck": Advice(
        "If the value is a code for missing data, give it as ",
        Option("missing"),
        in_python(" to bv.read"),
        ".",
    ),
    "saturated": "The mode may lie beyond that end. Lower the gain or centre the signal, and "
    "record again.",
}
_TABLE_TITLES = {"stuck": "One repeated point", "saturated": "Floor or ceiling"}
_TABLE_ADVICE = {
    "stuck": "If the value is a code for missing data, replace it by NaN.",
    "saturated": "If the scale cuts values off there, the mode may lie beyond that end. If the "
    "column has only a few levels, count how often each occurs instead.",
}
_KEEP = Advice("If they are real, ", Option("keep_piles", True, "pass"), ".")
MIN_ROWS = 5

MIN_RATIO_TO_WARN = 0.5
"""Rows set aside are only mentioned while they number less than this share of the main group."""

MIN_CLIPPED_SHARE = 0.2
"""The signal is saturated if this share of the main group is on the very end of its range."""


def check(evidence: Evidence) -> Iterator[Finding]:
    yield from _set_aside(evidence)
    yield from _within_main_group(evidence)


def _set_aside(evidence: Evidence) -> Iterator[Finding]:
    """Yield a finding for each kind of repeated value that was left out of the fit."""
    for cause, rows in evidence.piles.items():
        code, what = _CAUSES[cause]
        ratio = len(rows) / max(evidence.main.size, 1)
        # Unlike a code for loss, clipping hides one side of the data, and perhaps the mode.
        worst = "unreliable" if cause == "clipped" else "check"
        if ratio >= 1:
            severity = worst
        elif ratio >= MIN_RATIO_TO_WARN:
            severity = "check"
        else:
            severity = "info"
        yield Finding(
            code,
            severity,
            len(rows) / len(evidence.points),
            _TITLES[code],
            f"{len(rows):,} samples {what}. They were left out of the fit.",
            _ADVICE[code] if cause == "clipped" else _KEEP,
            "time",
            rows=rows,
        )


def _within_main_group(evidence: Evidence) -> Iterator[Finding]:
    """Yield findings if the main group is mostly one point, or sits on the end of a range."""
    rows, valid = evidence.main.rows, evidence.points[evidence.complete]
    if len(rows) < MIN_ROWS:
        return
    titles, advice = (_TITLES, _ADVICE) if evidence.is_gaze else (_TABLE_TITLES, _TABLE_ADVICE)
    points = evidence.points[rows]
    # A value that most rows share must be the median of its column.
    same = points == np.sort(points, axis=0)[len(points) // 2]
    repeated = same.all(axis=1)
    if repeated.mean() > 0.5:
        yield Finding(
            "stuck",
            "unreliable",
            float(repeated.mean()),
            titles["stuck"],
            f"{repeated.sum():,} of the main group's {len(rows):,} samples are one and the same "
            "point. That can be a frozen signal, a code for missing data or a very coarse scale.",
            advice["stuck"],
            rows=rows[repeated],
        )
        return
    for j in np.flatnonzero(np.ptp(valid, axis=0) > 0):
        for end in (valid[:, j].min(), valid[:, j].max()):
            clipped = points[:, j] == end
            if clipped.sum() >= max(MIN_ROWS, MIN_CLIPPED_SHARE * len(rows)):
                yield Finding(
                    "saturated",
                    "unreliable" if clipped.mean() > 0.5 else "check",
                    float(clipped.mean()),
                    titles["saturated"],
                    f"In {clipped.mean():.0%} of the main group, "
                    f"{evidence.trace.table.columns[j]} is exactly {end:g}, the end of its range.",
                    advice["saturated"],
                    rows=rows[clipped],
                )
