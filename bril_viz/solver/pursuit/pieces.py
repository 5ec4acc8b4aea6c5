"""Cut each stretch into pieces of a second or two, and reduce the gaze of each piece to five knots.

A knot is the median gaze of a fifth of the piece's valid samples. Medians ignore blinks and brief
glances, and they make the later work the same at any sampling rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.gaze.motion import Motion
from bril_viz.solver.samples import Samples

KNOTS = 5
PIECE_SECONDS = 1.5
"""Long enough to show where the gaze is heading, and short enough for an infant to keep it up."""
MAX_TURN = np.pi / 2
"""A piece of a curved path turns by about this angle at most, so that five knots can trace it."""
MIN_VALID_SECONDS = 0.25
"""Less gaze than this may be the edges of a blink."""


@dataclass(frozen=True, eq=False)
class Pieces(Record):
    """The pieces of all stretches, in order of time. Each array has an entry per piece."""

    stretch: Ints
    """The position of the piece's stretch among all stretches."""
    starts: Ints
    stops: Ints
    """A piece has the recording's rows from its start up to, but not including, its stop."""
    times: Floats
    """The time of each knot on the clock of the `Motion`, with the shape (pieces, KNOTS)."""
    gaze: Floats
    """The raw gaze at each knot, with the shape (pieces, KNOTS, 2)."""

    def __len__(self) -> int:
        return len(self.stretch)

    def only(self, wanted: Mask) -> "Pieces":
        return replace(self, **{name: values[wanted] for name, values in vars(self).items()})


def cut_pieces(stretches: Sequence[Samples], motion: Motion) -> Pieces:
    """Return the pieces that have enough valid gaze."""
    interval = float(np.median(np.diff(motion.elapsed)))
    fewest = max(KNOTS, MIN_VALID_SECONDS / interval if interval else 0)
    spans, knots = [], []
    for number, samples in enumerate(stretches):
        if samples.n_valid < fewest:
            continue
        course = np.column_stack([motion.elapsed[samples.rows], samples.points])
        count = _count_pieces(motion, course[:, 0], motion.is_glide[number])
        count = int(np.clip(count, 1, len(course) // fewest))
        for part in np.array_split(np.arange(len(course)), count):
            valid = course[part][np.isfinite(course[part, 1])]
            if len(valid) >= fewest:
                spans.append((number, samples.rows[part[0]], samples.rows[part[-1]] + 1))
                knots.append(_medians_of_fifths(valid))
    values = np.reshape(knots, (-1, KNOTS, 3))
    stretch, starts, stops = np.array(spans, np.intp).reshape(-1, 3).T
    return Pieces(stretch, starts, stops, values[..., 0], values[..., 1:])


def _count_pieces(motion: Motion, times: Floats, is_glide: bool) -> int:
    duration, turn = times[-1] - times[0], 0.0
    if is_glide:
        # Sixteen chords follow any curve that an eye can, and are longer than logged steps.
        chords = np.diff(motion.at(np.linspace(times[0], times[-1], 17)) @ [1, 1j])
        turn = abs(np.nansum(np.angle(chords[1:] * chords[:-1].conj())))
    return round(max(duration / PIECE_SECONDS, turn / MAX_TURN))


def _medians_of_fifths(values: Floats) -> Floats:
    """Return the median of each fifth of the rows. The few rows left over lie between them."""
    size = len(values) // KNOTS
    firsts = np.linspace(0, len(values) - size, KNOTS).round().astype(int)
    return np.median(values[firsts[:, None] + np.arange(size)], axis=1)
