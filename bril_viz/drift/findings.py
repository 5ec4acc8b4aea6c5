"""Where the estimate of a drift is unsure, and what else the user should know about it."""

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.core.arrays import Ints
from bril_viz.core.markup import counted, length
from bril_viz.diagnosis.findings import Diagnosis, Finding
from bril_viz.drift.checks import Checks
from bril_viz.drift.clock import Clock
from bril_viz.drift.fit import MIN_SHARE_BELIEVED, Track
from bril_viz.drift.mistakes import follows_position

# A stretch is long if it has room for this many checks at their usual pace, or if it is this share
# of the recording. One that is shorter than half a minute leaves little time to drift.
_MAX_MISSED_CHECKS, _MAX_SHARE_UNCHECKED, _MIN_LONG_SECONDS = 8, 1 / 3, 30
# Fewer believed checks than this cannot confirm each other.
_MIN_BELIEVED = 3
# Trackers seldom drift by more than this share of the area that the gaze covers.
_MAX_OFFSET = 0.25


def unchecked_stretches(checks: Checks, track: Track, clock: Clock) -> Ints:
    """Return the start and stop row of each long stretch without a believed check.

    Stretches are measured in samples, so a pause in the recording does not count.
    """
    rows = len(clock.elapsed)
    starts = np.append(0, checks.stops[track.believed])
    stops = np.append(checks.starts[track.believed], rows)
    pace = float(np.median(np.diff(checks.starts))) if len(checks) > 1 else rows
    longest = min(_MAX_MISSED_CHECKS * pace, _MAX_SHARE_UNCHECKED * rows)
    if clock.unit == "s":
        longest = max(longest, _MIN_LONG_SECONDS / clock.interval)
    return np.column_stack([starts, stops])[stops - starts > longest]


def diagnose_drift(
    checks: Checks, track: Track, clock: Clock, unit: str, mistake: Finding | None
) -> Diagnosis:
    """Return the findings about a drift. `unit` is that of the gaze.

    A `mistake` in the targets explains the rest, so it stands alone.
    """
    if mistake:
        return Diagnosis((mistake,))
    findings = _few_believed(checks, track)
    if track.believed.any():
        stretches = unchecked_stretches(checks, track, clock)
        findings += [_unchecked(start, stop, clock) for start, stop in stretches]
        findings += _large_offset(checks, track, unit) + _jumps(checks, track, clock, unit)
        findings += filter(None, [follows_position(checks, track)])
    return Diagnosis(tuple(findings))


def _few_believed(checks: Checks, track: Track) -> list[Finding]:
    count = int(track.believed.sum())
    by_chance = count < MIN_SHARE_BELIEVED * len(checks)
    if count >= _MIN_BELIEVED and not by_chance:
        return []
    meaning = "So few may agree by chance." if count else "The gaze is left as it is."
    finding = Finding(
        "few_believed",
        "unreliable" if by_chance else "check",
        count,
        "Few drift targets are believable" if count else "No drift target is believable",
        f"The subject seems to have looked at {count:,} of {counted(len(checks), 'target')}. "
        + meaning,
        "See that gaze and targets have the same unit and origin. If you know one to be good, "
        "believe it" + WHERE + ".",
        "time",
    )
    return [finding]


def _unchecked(start: int, stop: int, clock: Clock) -> Finding:
    begin, end = clock.elapsed[[start, stop - 1]]
    inside = start > 0 and stop < len(clock.elapsed)
    how = "only joins the targets around it" if inside else "rests on the nearest target alone"
    return Finding(
        "unchecked",
        "check",
        float(end - begin),
        "A long stretch without a believable drift target",
        f"From {length(begin, '')} to {length(end, clock.unit)} the drift is unknown. The "
        f"correction there {how}.",
        "Leave this stretch out of analyses that need accurate positions.",
        "time",
        rows=np.arange(start, stop),
    )


def _large_offset(checks: Checks, track: Track, unit: str) -> list[Finding]:
    largest = float(np.linalg.norm(track.offsets, axis=1).max())
    if largest <= _MAX_OFFSET * checks.extent:
        return []
    finding = Finding(
        "large_offset",
        "check",
        largest,
        "The offset is large",
        f"It reaches {length(largest, unit)}, or {largest / checks.extent:.0%} of the area that "
        "the gaze covers. The subject may have kept looking at something else.",
        "Look at the believed drift targets, and see that gaze and targets have the same origin.",
        "time",
    )
    return [finding]


def _jumps(checks: Checks, track: Track, clock: Clock, unit: str) -> list[Finding]:
    believed = np.flatnonzero(track.believed)
    findings = []
    for k in np.flatnonzero(track.jumped[believed[1:]]):
        before, after = believed[k : k + 2]
        begin, end = times = checks.times[[before, after]]
        size = float(np.linalg.norm(np.diff(track.at(times), axis=0)))
        finding = Finding(
            "jump",
            "info",
            size,
            "The offset jumps",
            f"It moves by {length(size, unit)} between {length(begin, '')} and "
            f"{length(end, clock.unit)}, as when the head or the tracker is moved.",
            "The moment is unknown, so the gaze between those two targets is less accurate.",
            "time",
            rows=np.arange(checks.stops[before], checks.starts[after]),
        )
        findings.append(finding)
    return findings
