"""Sort the viewings into groups, set aside those that cannot be aligned, and align the rest."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bril_viz.cohort.aligning.errors import (
    NoGroupError,
    NoSharedStimulusError,
    NoStimuliError,
    OtherScreenError,
    TooFewParticipantsError,
)
from bril_viz.cohort.aligning.reading import Viewing
from bril_viz.core.advice import Advice, Option
from bril_viz.solver.crowd.record import Alignment, GroupAlignment
from bril_viz.solver.crowd.reference import MIN_VIEWERS
from bril_viz.solver.crowd.rounds import align_group
from bril_viz.solver.crowd.summary import GazeSummary


@dataclass(frozen=True, eq=False)
class AlignmentPlan:
    """The viewings, and what the user said about aligning them."""

    viewings: Mapping[str, Viewing]
    groups: Mapping[str, str | None]
    """Each recording's group. Without groups, that is "" for all."""
    videos: Mapping[str, bool]
    """Whether a stimulus is a video, if the user said so."""
    left_out: Mapping[str, str]
    """The stimuli that were left out afterwards, each with the reason."""
    images: Path | None = None
    """The folder with pictures of the stimuli, for the views."""


@dataclass(frozen=True, eq=False)
class AlignedGroups:
    """What came of a plan."""

    plan: AlignmentPlan
    results: dict[str, GroupAlignment] = field(default_factory=dict)
    refused: dict[str, ValueError] = field(default_factory=dict)
    """By the name of the recording."""

    def result_of(self, name: str) -> GroupAlignment:
        return self.results[self.plan.groups[name] or ""]

    def alignment_of(self, name: str) -> Alignment:
        return self.result_of(name).alignments[name]


def align_groups(plan: AlignmentPlan) -> AlignedGroups:
    """Align each group with itself."""
    aligned, by_group = AlignedGroups(plan), dict[str, dict[str, Viewing]]()
    for name, viewing in sorted(plan.viewings.items()):
        if (group := plan.groups[name]) is None:
            aligned.refused[name] = NoGroupError(Advice(Option("groups"), " gives it no group."))
        else:
            by_group.setdefault(group, {})[name] = viewing
    for group, viewings in sorted(by_group.items()):
        summaries = _alignable(viewings, group, plan, aligned.refused)
        if kept := [viewings[name] for name in summaries]:
            # Those who know their degrees also know the shape of a pixel.
            known = [each for each in kept if each.per_degree]
            stretch = np.median([each.stretch for each in known or kept], axis=0)
            per_degree = float(np.median([v.per_degree or 0 for v in known])) if known else None
            aligned.results[group] = align_group(summaries, stretch, per_degree, plan.videos)
    return aligned


def _alignable(
    viewings: Mapping[str, Viewing], group: str, plan: AlignmentPlan, refused: dict[str, ValueError]
) -> dict[str, GazeSummary]:
    """Return the summaries that can be aligned, and add the others to `refused`."""
    usual, summaries = usual_screen(viewings), {}
    for name, viewing in viewings.items():
        gaze = viewing.gaze.only(set(viewing.gaze.names) - plan.left_out.keys())
        other = [k for k, value in viewing.screen.items() if value not in (None, usual.get(k))]
        if other:
            refused[name] = OtherScreenError(
                Advice(
                    f"Its screen is not that of the others: {other[0]} is "
                    f"{viewing.screen[other[0]]}, and not {usual[other[0]]}. Give each screen a "
                    "group of its own with ",
                    Option("groups"),
                    ".",
                )
            )
        elif not (len(gaze.points) or len(gaze.looks)):
            refused[name] = NoStimuliError("It has no valid gaze on the stimuli that are used.")
        else:
            summaries[name] = gaze
    seen = {
        name: {gaze.names[n] for n in np.unique(gaze.stimulus)} for name, gaze in summaries.items()
    }
    viewers = Counter(stimulus for own in seen.values() for stimulus in own)
    shared = {stimulus for stimulus, count in viewers.items() if count >= MIN_VIEWERS}
    for name, own in seen.items():
        if len(seen) < MIN_VIEWERS:
            whole = f"the group {group!r}" if group else "this cohort"
            refused[name] = TooFewParticipantsError(
                f"Too few participants: alignment takes {MIN_VIEWERS} with usable gaze, and "
                f"{whole} has {len(seen)}."
            )
        elif not (own & shared or (shared and len(summaries[name].looks))):
            refused[name] = NoSharedStimulusError(
                f"There is no shared stimulus: none of those in this recording was seen by "
                f"{MIN_VIEWERS} participants. A stimulus must have the same name in each file."
            )
    return {name: gaze for name, gaze in summaries.items() if name not in refused}


def usual_screen(viewings: Mapping[str, Viewing]) -> dict[str, Any]:
    """Return the commonest of the known values of each property of the screen."""
    known = Counter(p for v in viewings.values() for p in v.screen.items() if p[1] is not None)
    return dict(pair for pair, _ in reversed(known.most_common()))
