"""The main group is a small part of the data."""

from collections.abc import Iterator

from bril_viz.diagnosis.evidence import Evidence
from bril_viz.diagnosis.findings import Finding

MIN_TRUSTED_SHARE, MIN_USABLE_SHARE = 0.2, 0.08
"""A main group below the first share is to be checked, and below the second is unreliable."""


def check(evidence: Evidence) -> Iterator[Finding]:
    if not (evidence.chosen and evidence.confirmed) and evidence.share < MIN_TRUSTED_SHARE:
        yield Finding(
            "small_share",
            "unreliable" if evidence.share < MIN_USABLE_SHARE else "check",
            evidence.share,
            "Small main group",
            f"The estimate rests on {evidence.main.size:,} of the {len(evidence.complete):,} valid "
            f"samples ({evidence.share:.0%}). A group this small can be an accident"
            + (", such as one long fixation." if evidence.is_gaze else "."),
            "Leave out stretches that cannot hold the mode, or collect more data.",
            rows=evidence.main.rows,
        )
