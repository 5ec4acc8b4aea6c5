"""The samples are of several participants."""

import re
from collections.abc import Iterator

from bril_viz.core.advice import Advice, ByHost, Option
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.gaze.recording import Recording
from bril_viz.solver.solution import Solution

CODE = "pooled"
_PARTICIPANT = re.compile(r"[\W_]*(participant|subject|subj)[\W_]*(name|id)?[\W_]*", re.IGNORECASE)


def participant_in(recording: Recording) -> str | None:
    """Return the one participant that a column of the recording names, if there is such."""
    for name, column in recording.other_columns.items():
        if _PARTICIPANT.fullmatch(str(name)) and len(values := column.dropna().unique()) == 1:
            return str(values[0]).removesuffix(".0")
    return None


def check(solution: Solution) -> Iterator[Finding]:
    recording = solution.problem.recording
    for name, column in () if solution.problem.options.pooled else recording.other_columns.items():
        if _PARTICIPANT.fullmatch(str(name)) and (n := column.nunique()) > 1:
            yield about_mapping(
                CODE,
                "check",
                n,
                "Several participants are pooled",
                f"Column {name!r} of {recording.source} names {n} participants, and a calibration "
                "belongs to one.",
                Advice(
                    ByHost("Use bv.calibrate_many with", "Pass", "Open it as a cohort, with"),
                    " ",
                    Option("by", str(name)),
                    " to calibrate each, or ",
                    Option("pooled", True, "pass"),
                    " if you mean to pool them.",
                ),
            )
            return
