"""The little that alignment keeps of a recording: ten samples for each second of a stimulus."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from bril_viz.core.arrays import Floats, Ints

STEP = 0.1
"""The seconds between the samples that are kept. A fixation lasts two or three of them."""
LATENCY = 0.3
"""For this many seconds after an onset, the eye is still where the last stimulus left it."""
MAX_SAMPLES = 6000
"""A longer recording is thinned further. Ten minutes of gaze are plenty for six parameters."""


@dataclass(frozen=True, eq=False)
class GazeSummary:
    """One participant's thinned gaze, in the recording's own unit."""

    names: tuple[str, ...]
    """The stimuli."""
    stimulus: Ints
    """For each sample, the position of its stimulus in `names`."""
    seconds: Floats
    """For each sample, the time since that stimulus appeared."""
    points: Floats
    looks: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """For each calibration target that was looked at: the gaze's x and y, and the target's."""

    def only(self, names: Collection[str]) -> "GazeSummary":
        """Return the gaze on these stimuli."""
        rows = np.flatnonzero(np.array([n in names for n in self.names], bool)[self.stimulus])
        stimulus, seconds, points = self.stimulus[rows], self.seconds[rows], self.points[rows]
        return replace(self, stimulus=stimulus, seconds=seconds, points=points)


def summarise(
    points: Floats, seconds: Floats, shown: list[tuple[str, float, int, int]]
) -> GazeSummary:
    """Thin the gaze. `shown` has the name, onset, first row and stop row of each presentation."""
    names = {name: n for n, name in enumerate(sorted({each[0] for each in shown}))}
    # Trackers write (0, 0) for lost gaze. A few of those from everyone would look like an object.
    is_valid = np.isfinite(points[:, 0] + seconds) & points.any(axis=1)
    parts = [np.empty((0, 4))]
    for name, onset, start, stop in shown:
        rows = start + np.flatnonzero(is_valid[start:stop])
        rows = rows[seconds[rows] - onset >= LATENCY]
        steps = np.floor((seconds[rows] - onset) / STEP)
        rows = rows[np.diff(steps, prepend=-1) != 0]
        parts.append(
            np.column_stack([np.full(len(rows), names[name]), seconds[rows] - onset, points[rows]])
        )
    table = np.concatenate(parts)
    table = table[:: 1 + len(table) // MAX_SAMPLES].round(4)
    return GazeSummary(
        tuple(names), table[:, 0].astype(np.intp), table[:, 1].copy(), table[:, 2:].copy()
    )
