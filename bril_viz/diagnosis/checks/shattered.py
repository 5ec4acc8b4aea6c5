"""One mode has broken into pieces, and the estimate is only one of them."""

from collections.abc import Iterator

from bril_viz.core.advice import WHERE, Advice, Option, outside_app
from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MAX_TOLERANCES = 4.0
"""In a calibration, groups within this many tolerances of the estimate are pieces of its mode."""
MAX_RADII = 2.0
"""The same without a calibration, in radii of the main group."""

MIN_RATIO = 0.5
"""The samples around the main group must number at least this share of those in it."""

MIN_SHIFT = 0.5
"""In a calibration, joining the pieces must move the estimate by over this many tolerances."""


def check(evidence: Evidence) -> Iterator[Finding]:
    main, radius = evidence.main, MAX_TOLERANCES if evidence.metric else MAX_RADII
    near = evidence.complete[
        evidence.relative_distances(evidence.points[evidence.complete]) < radius
    ]
    around = near[~evidence.in_main[near]]
    pieces = sum(
        evidence.relative_distances(group.location) < radius for group in evidence.trace.groups
    )
    if evidence.chosen or pieces < 2 or len(around) < MIN_RATIO * main.size:
        return
    shift = evidence.points[near].mean(axis=0) - main.location
    if evidence.matters(shift, MIN_SHIFT):
        paper = evidence.trace.settings.variant == "paper"
        yield Finding(
            "shattered",
            "check",
            len(around) / main.size,
            "Shattered mode",
            f"The main group of {main.size:,} samples is one of {pieces} that lie close together, "
            f"with {len(around):,} more samples around it. Their common centre is "
            f"{evidence.describe(shift)} from the estimate.",
            Advice(
                outside_app(
                    "Fit with ", Option("variant", "consensus"), app="Use the consensus variant"
                ),
                ", which joins the pieces of a mode.",
            )
            if paper
            else "If they are one mode, select them all and use their centre" + WHERE + ".",
            evidence.counting_step,
            rows=around,
        )
