"""What the methods paragraph says of an alignment."""

from bril_viz import __version__
from bril_viz.cohort.aligning.crowd import AlignedGroups
from bril_viz.core.markup import counted, listed

MAX_NAMED = 30
"""Of more stimuli than this, the rest are only counted."""


def alignment_sentences(aligned: AlignedGroups) -> str:
    """State the method, the stimuli that were used and those that were not, and the limits."""
    plan, results = aligned.plan, aligned.results
    stimuli = [each for result in results.values() for each in result.stimuli]
    used = {each.name for each in stimuli if each.weight > 0}
    videos = {each.name for each in stimuli if each.weight > 0 and each.is_video}
    idle = {each.name for each in stimuli} - used
    shown = {name for viewing in plan.viewings.values() for name in viewing.shown}
    offered = {name for viewing in plan.viewings.values() for name in viewing.gaze.names}
    alignments = [each for result in results.values() for each in result.alignments.values()]
    others = "the other participants"
    if len(results) > 1:
        sizes = [f"{group}, n = {len(result.alignments)}" for group, result in results.items()]
        others += f" of the same group ({'; '.join(sizes)})"
    sentences = [
        f"Each participant's gaze was aligned with that of {others} on the same stimuli, after "
        "Alnajar, Gevers, Valenti and Ghebreab (2017), with an affine map, as implemented in "
        f"bril_viz {__version__}. Stimuli were weighted by how far the gaze on them departed from "
        "a single blob, and each map was tested on stimuli that were left out of its fit."
    ]
    kinds = {"pooled over time": used - videos, "moment by moment": videos}
    if parts := [f"{_named(names)} ({kind})" for kind, names in kinds.items() if names]:
        sentences.append(f"The fit used the gaze on {', and '.join(parts)}.")
    if idle:
        sentences.append(f"No weight was given to {_named(idle)}.")
    if skipped := shown - offered:
        sentences.append(f"We skipped {_named(skipped)}.")
    sentences += [
        f"After a first alignment, we left out {name} ({reason.rstrip('. ')})."
        for name, reason in plan.left_out.items()
    ]
    if looked := sum(each.looks > 0 for each in alignments):
        sentences.append(f"Calibration targets added evidence in {counted(looked, 'recording')}.")
    if thin := sum(each.is_thin for each in alignments):
        sentences.append(f"The evidence was too thin for a map in {counted(thin, 'recording')}.")
    if not all(each.is_pinned for each in alignments):
        whole = "a whole group" if len(results) > 1 else "all participants"
        sentences.append(f"An error that is shared by {whole} cannot be detected in this way.")
    sentences.append(
        "A true tendency of a participant to look to one side of every object cannot be told from "
        "an error of the tracker, and is removed with it."
    )
    return " ".join(sentences)


def _named(names: set[str]) -> str:
    shown, rest = sorted(names)[:MAX_NAMED], len(names) - MAX_NAMED
    return listed([*(f"“{name}”" for name in shown), *[f"{rest:,} more"] * (rest > 0)])
