"""Where the cohort looked on each stimulus, and what each stimulus can tell about a mapping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.solver.crowd.mixtures import ELSEWHERE, components_of, densities, sums_of

FRAME_SECONDS = 0.5
"""The gaze on a video is pooled over this time, in which few things move far."""
MAX_COMPONENTS, SAMPLES_PER_COMPONENT = 12, 20
"""A frame has a component for every two seconds of gaze. More than twelve gained nothing."""
FIRST_STEPS = 8
"""The steps of EM before any mapping is fitted. Each round of alignment adds more."""
VIDEO_MARGIN = 0.15
"""A stimulus is a video if knowing the time predicts gaze better by this many nats a sample. People
also look at the parts of a picture in much the same order, which is worth less than this."""
BLOB, CLEAR = 0.25, 0.55
"""A stimulus has no weight if its mixture beats one blob by less than the first of these, in nats a
sample, and full weight from the second. People differ in how widely they look, so a blob would
pass that off as the tracker's gain."""
MIN_VIEWERS = 5
"""With fewer participants, the others' gaze shows their habits as much as it shows the stimulus."""
BLUR = 0.3
"""No place is sharper than this many degrees, since people aim at different points of a thing."""
_SEED_WIDTH = 2.0


@dataclass(frozen=True, eq=False)
class Viewer:
    """One participant's summary, in degrees from the middle of the cohort's gaze."""

    stimulus: Ints
    """The number of each sample's stimulus in the cohort's list."""
    seconds: Floats
    points: Floats
    looks: Floats


@dataclass(frozen=True)
class StimulusEvidence:
    """What one stimulus can tell."""

    name: str
    viewers: int
    is_video: bool
    information: float
    """By how many nats a sample the others' gaze on it predicts a participant's better than one
    blob does, before any alignment."""

    @property
    def weight(self) -> float:
        if self.viewers < MIN_VIEWERS:
            return 0.0
        return float(np.clip((self.information - BLOB) / (CLEAR - BLOB), 0, 1))


class CrowdReference:
    """A mixture for each frame, fitted to everyone's gaze, from which anyone can be left out."""

    def __init__(self, frames: Sequence[Ints], points: Sequence[Floats], most: int) -> None:
        self.frames, self.points = frames, points
        every_frame, every_point = np.concatenate(frames), np.concatenate(points)
        counts = np.bincount(every_frame)
        sizes = np.minimum(-(-counts // SAMPLES_PER_COMPONENT), most)
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        # The components start at samples that are evenly spaced along a zigzag over the screen,
        # so the result depends neither on chance nor on the order of the participants.
        x, y = every_point.T
        order = np.lexsort((y, np.floor(x / (2 * _SEED_WIDTH)), every_frame))
        frame = np.repeat(np.arange(len(sizes)), sizes)
        share = (np.arange(len(frame)) - self.starts[frame] + 0.5) / sizes[frame]
        seeds = order[((np.cumsum(counts) - counts)[frame] + share * counts[frame]).astype(np.intp)]
        x, y = every_point[seeds].T
        self.sums = SAMPLES_PER_COMPONENT * np.column_stack([x**0, x, y, x * x, x * y, y * y])
        self.refit(points, 1, _SEED_WIDTH)
        self.refit(points, FIRST_STEPS - 1)

    def refit(self, points: Sequence[Floats], steps: int, blur: float = BLUR) -> None:
        """Take steps of EM towards everyone's gaze as it is mapped now."""
        self.points = points
        every_frame, every_point = np.concatenate(self.frames), np.concatenate(points)
        for _ in range(steps):
            self._table = components_of(self.sums, self.starts, blur)
            self.sums = sums_of(every_point, every_frame, self._table, self.starts)

    def sums_without(self, viewer: int) -> Floats:
        """Return the sums of all the other participants."""
        own = sums_of(self.points[viewer], self.frames[viewer], self._table, self.starts)
        return self.sums - own

    def scores(self, viewer: int) -> Floats:
        """Return the log density of each of a participant's samples under the others' gaze."""
        table = components_of(self.sums_without(viewer), self.starts, BLUR)
        found = densities(self.points[viewer], self.frames[viewer], table, self.starts)
        return np.log(found + ELSEWHERE)


def first_frames(viewers: Sequence[Viewer], is_video: Mask) -> Ints:
    """Return the number of each stimulus's first frame, and then the number of frames."""
    longest = np.zeros(len(is_video))
    for viewer in viewers:
        np.maximum.at(longest, viewer.stimulus, viewer.seconds)
    counts = 1 + is_video * (longest // FRAME_SECONDS).astype(np.intp)
    return np.concatenate([[0], np.cumsum(counts)])


def reference_of(viewers: Sequence[Viewer], is_video: Mask) -> CrowdReference:
    """Fit the reference to the gaze as it was recorded."""
    first = first_frames(viewers, is_video)
    frames = [
        first[v.stimulus] + is_video[v.stimulus] * (v.seconds // FRAME_SECONDS).astype(np.intp)
        for v in viewers
    ]
    return CrowdReference(frames, [viewer.points for viewer in viewers], MAX_COMPONENTS)


def weigh_stimuli(
    viewers: Sequence[Viewer], names: Sequence[str], stated: Mapping[str, bool]
) -> tuple[list[StimulusEvidence], list[Floats]]:
    """Judge the stimuli, and also return each participant's scores under one blob.

    `stated` says which stimuli are videos and which are not, as far as the user has said so.
    """
    stimulus, everyone = np.concatenate([v.stimulus for v in viewers]), range(len(viewers))
    counts = np.maximum(np.bincount(stimulus, minlength=len(names)), 1)

    def mean_of(scores: list[Floats]) -> Floats:
        return np.bincount(stimulus, np.concatenate(scores), len(names)) / counts

    blob = CrowdReference([0 * v.stimulus for v in viewers], [v.points for v in viewers], 1)
    under_blob = [blob.scores(n) for n in everyone]
    references = (reference_of(viewers, np.full(len(names), kind)) for kind in (False, True))
    as_picture, as_video = (
        mean_of([each.scores(n) for n in everyone]) - mean_of(under_blob) for each in references
    )
    seen = np.bincount(np.concatenate([np.unique(v.stimulus) for v in viewers]), None, len(names))
    evidence = []
    for name, n, still, moving in zip(names, seen, as_picture, as_video, strict=True):
        is_video = stated.get(name, bool(moving > still + VIDEO_MARGIN))
        evidence.append(
            StimulusEvidence(name, int(n), is_video, float(moving if is_video else still))
        )
    return evidence, under_blob
