"""What a diagnosis consists of: findings, and the verdict that follows from them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any, Literal, SupportsFloat, get_args

import numpy as np
import pandas as pd

from bril_viz.core.advice import PYTHON, Spelling, joined
from bril_viz.core.arrays import Ints, Record
from bril_viz.core.markup import badge, escape_text
from bril_viz.core.options import one_of

Verdict = Literal["ok", "check", "unreliable"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
"""From best to worst."""
MAPPING = "mapping"
"""The step of a finding that is about a calibration's mapping, and not about one target."""


@dataclass(frozen=True, eq=False, repr=False)
class Finding(Record):
    """One reason to doubt an estimate, or one thing to know about it.

    Attributes
    ----------
    code : str
        Such as "near_tie". docs/explanation/findings.md lists them all.
    severity : {"info", "check", "unreliable"}
    value : float
        What was measured; `message` says what it is.
    title, message, advice : str
        A short heading, an account of what was measured and what it means, and what to try.
    step : {"iteration", "vote", "recount", "polish", "result", "time", "grid", "mapping"}
        Where to look. "time" and "grid" are panels of the calibration view, and "mapping" marks a
        finding about a calibration as a whole.
    iteration : int or None
        With the step "iteration", its position among the iterations of `Trace.run`.
    rows : ndarray
        The rows to look at, as positions in the fitted data, or for a mapping in the recording.
        May be empty.
    target : hashable or None
        The calibration target that it concerns.
    repairs : dict
        If it suspects a mistake in the schedule or the set-up, the corrections that ``repair``
        can make, by name. The likeliest comes first.

    See Also
    --------
    Diagnosis : All the findings about one estimate.
    """

    code: str
    severity: str
    value: float
    title: str
    message: str
    advice: str
    step: str = "result"
    iteration: int | None = None
    rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    target: Hashable | None = None
    repairs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def _heading(self) -> str:
        return self.title if self.target is None else f"Target {self.target}: {self.title}"

    def __repr__(self) -> str:
        return as_paragraph(self)

    def _repr_html_(self) -> str:
        return (
            f'<div style="margin:6px 0;max-width:56em">{badge(self.severity)} '
            f"<b>{escape_text(self._heading)}.</b> {escape_text(self.message)} "
            f'<span style="opacity:.75">{escape_text(self.advice)}</span></div>'
        )


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """The findings about an estimate, the most severe first, and the `verdict` that follows.

    Attributes
    ----------
    findings : tuple of Finding
        What was found. It is empty if there is nothing to say.

    See Also
    --------
    diagnose : Look for reasons to doubt a fit.
    """

    findings: tuple[Finding, ...]

    def __post_init__(self) -> None:
        ordered = sorted(self.findings, key=lambda finding: -_rank(finding))
        object.__setattr__(self, "findings", tuple(ordered))

    @property
    def verdict(self) -> Verdict:
        """The worst severity: "ok" (nothing beyond information), "check" or "unreliable"."""
        return VERDICTS[max(map(_rank, self.findings), default=0)]

    @property
    def table(self) -> pd.DataFrame:
        """The findings as a DataFrame, with a row for each."""
        names = ["target", "code", "severity", "value", "message", "advice", "step"]
        rows = [[getattr(finding, name) for name in names] for finding in self.findings]
        return pd.DataFrame(rows, columns=names)

    def __repr__(self) -> str:
        return "\n".join([f"Verdict: {self.verdict}", *map(repr, self.findings)])

    def _repr_html_(self) -> str:
        findings = "".join(finding._repr_html_() for finding in self.findings)
        return f"<div><b>Verdict</b> {badge(self.verdict)}{findings or ' No findings.'}</div>"


def about_mapping(
    code: str, severity: str, value: SupportsFloat, title: str, message: str, advice: str
) -> Finding:
    """Return a finding about a calibration's mapping."""
    return Finding(code, severity, float(value), title, message, advice, MAPPING)


def repair_among(findings: Sequence[Finding], code: str, how: str | None) -> Any:
    """Return the repair of this name, or else the first, that the finding with this code offers."""
    offers = {finding.code: finding.repairs for finding in findings if finding.repairs}
    if not isinstance(code, str) or code not in offers:
        others = ", ".join(map(repr, offers)) or "none"
        raise ValueError(f"There is no finding {code!r} to repair. Those with a repair: {others}.")
    repairs = offers[code]
    return repairs[next(iter(repairs)) if how is None else one_of("how", how, repairs)]


def _rank(finding: Finding) -> int:
    return 0 if finding.severity == "info" else VERDICTS.index(finding.severity)


def as_line(finding: Finding) -> str:
    """Return all that a finding says, as text that a host can still spell its own way."""
    heading = f"[{finding.severity}] {finding._heading}."
    return joined([heading, finding.message, finding.advice, f"({finding.code})"])


def as_paragraph(finding: Finding, spelling: Spelling = PYTHON) -> str:
    """Return the finding as it is printed."""
    return fill(spelling(as_line(finding)), 96, subsequent_indent="    ", break_on_hyphens=False)
