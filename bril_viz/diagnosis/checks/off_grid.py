"""The estimate is not where the other targets put it."""

from collections.abc import Iterator

from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding


def check(evidence: Evidence) -> Iterator[Finding]:
    place, yardstick = evidence.placement, evidence.yardstick
    if place is None or yardstick is None or not (place.off or place.rivals):
        return
    rows, severity = evidence.main.rows, "check"
    message = (
        f"The estimate lies {yardstick.words(place.miss)} from {place.basis}; "
        f"up to {yardstick.words(place.limit)} would be ordinary."
    )
    advice = "No other group lies there. Select the right samples, or drop the target."
    if place.rivals:
        message = (
            f"Either this target or target {' or '.join(map(str, place.rivals))} is out of line "
            "with the rest; there are too few targets to tell which."
        )
        advice = "Look at each of them. Nine targets would settle it."
    elif place.miss > 2 * place.limit or (place.proposal is not None and place.miss > 3):
        severity = "unreliable"
    if place.proposal is not None:
        group = evidence.trace.groups[place.proposal]
        rows = group.rows
        message += (
            f" Group {place.proposal}, with {group.size / len(evidence.complete):.0%} of the "
            f"samples against {evidence.share:.0%}, fits the grid: the subject may have looked "
            "elsewhere for longer than at the target."
        )
        advice = f"Look at group {place.proposal}, and accept it if you agree."
    yield Finding(
        "off_grid", severity, place.miss, "Off the grid", message, advice, "grid", rows=rows
    )
