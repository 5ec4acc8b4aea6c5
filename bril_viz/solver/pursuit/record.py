"""What a solution knows about a target that moves, and about each stretch of its path."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.gaze.motion import Motion
from bril_viz.solver.pursuit.clock import ClockDoubts
from bril_viz.solver.pursuit.mapping import PathFit
from bril_viz.solver.pursuit.pieces import Pieces
from bril_viz.solver.pursuit.search import Following
from bril_viz.solver.target import Target


@dataclass(frozen=True, eq=False)
class Stretch(Target):
    """A glide or a stop of a moving target. Its position is the middle of its path."""

    is_glide: bool = False
    seconds: tuple[float, float] = (np.nan, np.nan)
    """The times of its first and its last sample, from the start of the recording."""
    followed: Mask = field(default_factory=lambda: np.zeros(0, bool))
    """For each of its samples, whether the gaze followed the target."""
    offsets: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """For each of its samples, how far from that middle the target was one lag earlier."""
    middle: Floats = field(default_factory=lambda: np.full(2, np.nan))
    """The raw gaze that belongs to the middle of its path."""

    @property
    def location(self) -> Floats:
        return self.middle

    @property
    def look_rows(self) -> Ints:
        is_kept = self.choice is not None and not self.dropped
        return np.flatnonzero((self.followed | is_kept) & np.isfinite(self.samples.points[:, 0]))

    @property
    def chosen_by(self) -> Any:
        """What decided whether it is used: the "path", or the "user"."""
        return "user" if self.choice else "path"

    @property
    def share(self) -> float:
        """The share of its valid samples that followed the target."""
        valid = np.isfinite(self.samples.points[:, 0])
        return float(self.followed[valid].mean()) if valid.any() else np.nan


@dataclass(frozen=True, eq=False)
class Pursuit(Record):
    """How the gaze followed the target. The checks and the view read this."""

    motion: Motion
    pieces: Pieces
    following: Following
    used: Mask
    """For each piece, whether the mapping rests on it."""
    fit: PathFit
    clock: ClockDoubts
    diagonal: float
    """That of the box around the path, in the unit of the targets' x."""

    @property
    def followed(self) -> Mask:
        return self.following.followed > 0.5

    @property
    def lag_ms(self) -> float:
        """The lag in milliseconds, or NaN if the recording has no clock or nothing was followed."""
        known = self.motion.is_timed and self.following.beats_chance
        return 1000 * self.following.lag if known else np.nan

    @property
    def lag_in_words(self) -> str:
        """The lag with its unit, which is samples if the recording has no clock."""
        return self.describe(self.following.lag)

    def describe(self, seconds: float) -> str:
        """Write a time of the motion's clock in milliseconds, in seconds or else in samples."""
        if not self.motion.is_timed:
            text = f"{seconds / self.motion.elapsed[1]:,.0f} samples"
        else:
            text = f"{round(seconds * 100) * 10} ms" if abs(seconds) < 1 else f"{seconds:.1f} s"
        return text.replace("-", "−")

    @property
    def anchors(self) -> tuple[Floats, Floats, Floats]:
        """The mean raw gaze and target of each piece in use, and where the gaze lands left out."""
        target = self.motion.at(self.pieces.times - self.following.lag).mean(axis=1)
        landed = target + self.fit.misses.reshape(self.pieces.gaze.shape).mean(axis=1)
        used = self.used & np.isfinite(target[:, 0])
        return self.pieces.gaze.mean(axis=1)[used], target[used], landed[used]
