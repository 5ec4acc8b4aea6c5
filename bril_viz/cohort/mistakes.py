"""Mistakes in the schedule or the set-up that many recordings of a cohort share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bril_viz.cohort.entry import FAILED
from bril_viz.cohort.record import CohortRecord
from bril_viz.core.advice import Advice, ByHost, joined
from bril_viz.diagnosis.findings import VERDICTS
from bril_viz.solver.mistakes.suspicion import KEEP

MIN_SHARE = 0.5
"""A mistake is shared if this share of the recordings show it. Others may be too poor to."""


@dataclass(frozen=True)
class SharedMistake:
    """One finding that many recordings have."""

    code: str
    title: str
    message: str
    advice: str
    names: tuple[str, ...]
    repairs: tuple[str, ...]
    """The names of the repairs that a typical one of them offers."""


def shared_mistakes(cohort: CohortRecord) -> list[SharedMistake]:
    """Return each suspected mistake that at least half of the recordings have, and two or more."""
    rows = {n: entry.row for n, entry in cohort.entries.items() if entry.row["verdict"] != FAILED}
    alike: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for name, row in rows.items():
        for finding in row.get("mapping_findings", ()):
            if finding.get("repairs"):
                alike[finding["code"], finding["title"]][name] = finding
    mistakes = []
    for (code, title), found in alike.items():
        if len(found) < max(2, MIN_SHARE * len(rows)):
            continue
        by_value = sorted((each["value"] or 0, name) for name, each in found.items())
        example = by_value[len(found) // 2][1]
        repairs = found[example]["repairs"]
        count = f"All {len(rows)}" if len(found) == len(rows) else f"{len(found)} of {len(rows)}"
        message = Advice(
            f"{count} recordings show this, so it probably lies in the set-up. In {example}: ",
            found[example]["message"],
        )
        does = "keeps their mappings" if repairs[0] == KEEP else "repairs them all"
        advice = Advice(ByHost(f'cohort.repair("{code}") {does}.'))
        said, advised = cohort.spelling(message), cohort.spelling(advice)
        mistakes.append(SharedMistake(code, title, said, advised, tuple(found), tuple(repairs)))
    return mistakes


def own_reason(row: dict[str, Any], shared: Sequence[SharedMistake]) -> str:
    """Return why a recording is not ok, without the mistakes that it shares with the others."""
    titles = {mistake.title for mistake in shared}
    doubts = [f for f in row.get("mapping_findings", ()) if f["severity"] in VERDICTS]
    own = [finding["message"] for finding in doubts if finding["title"] not in titles]
    return row["reason"] if len(own) == len(doubts) else joined(own)


def recordings_offering(cohort: CohortRecord, code: str, how: str | None) -> list[str]:
    """Return the recordings whose finding with this code offers the repair `how`, or any."""
    offers = [
        (name, finding["code"], repair)
        for name, entry in cohort.entries.items()
        for finding in entry.row.get("mapping_findings", ())
        for repair in finding.get("repairs", ())
    ]
    names = [name for name, own, repair in offers if own == code and how in (None, repair)]
    if not names:
        known = ", ".join(dict.fromkeys(repr(offer[1:]) for offer in offers)) or "none"
        raise ValueError(f"No recording offers that repair of {code!r}. On offer: {known}.")
    return list(dict.fromkeys(names))
