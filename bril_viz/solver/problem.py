"""What the solver is given: the samples, the schedule and the options."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.schedule import Presentations
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mapping.frame import TargetFrame, frame_of
from bril_viz.solver.options import Options
from bril_viz.solver.repairs import CONFIRM, repaired
from bril_viz.solver.samples import Samples, split


@dataclass(frozen=True, eq=False)
class Problem:
    """A recording that is ready to be solved. Only a repair makes another of it."""

    recording: Recording
    schedule: Presentations | None
    options: Options
    samples: tuple[Samples, ...]
    """The samples of each target. Without a schedule, they are all one cloud."""
    frame: TargetFrame
    given: Options
    """The options before the frame added to them."""
    repairs: tuple[Correction, ...] = ()
    """What was done to the recording since it was read."""
    unrepaired: "Problem | None" = None

    @property
    def as_read(self) -> "Problem":
        """The problem before any repair. Saved corrections belong to its recording."""
        return self.unrepaired or self

    def under(self, corrections: Sequence[Correction]) -> "Problem":
        """Return the problem with the repairs among these corrections, in place of its own."""
        repairs = tuple(c for c in corrections if c.is_repair and c.action != CONFIRM)
        if repairs == self.repairs or not repairs:
            return self if repairs else self.as_read
        recording = repaired(self.as_read.recording, ((c.action, c.subject) for c in repairs))
        problem = pose_problem(recording, recording.schedule, self.given)
        return replace(problem, options=self.options, repairs=repairs, unrepaired=self.as_read)


def pose_problem(recording: Recording, schedule: Presentations | None, options: Options) -> Problem:
    """Cut the recording into targets by the schedule, and work out the targets' units."""
    if options.screen is not None and options.pixels_per_degree is not None:
        screen, scale = Option("screen", verb="Pass"), Option("pixels_per_degree")
        raise ValueError(Advice(screen, " or ", scale, ", not both."))
    samples = split(recording, schedule, options.window, options.keep_piles)
    if not any(each.n_valid for each in samples):
        raise ValueError(_nothing_valid(recording, options))
    frame = frame_of(recording, samples, options.screen, options.pixels_per_degree)
    given = options
    if frame.unit == "px":
        options = replace(options, pixels_per_degree=frame.per_degree)
    return Problem(recording, schedule, options, tuple(samples), frame, given)


def _nothing_valid(recording: Recording, options: Options) -> str:
    """Return the error message for a recording without a valid sample on any target."""
    by_cause = recording.eyes[recording.eye].lost
    if (lost := sum(by_cause.values())) == len(recording):
        causes = ", ".join(f"{cause}: {n:,}" for cause, n in by_cause.items())
        return (
            f"{recording.source} has no valid sample: all {lost:,} are lost ({causes}). The "
            "tracker never saw the eye, or the export has the wrong columns."
        )
    none = f"{recording.source} has no valid sample"
    if options.window:
        return Advice(f"{none} within the window. Widen ", Option("window"), " (in ms).")
    return f"{none} on any target. Check the targets and the eye."
