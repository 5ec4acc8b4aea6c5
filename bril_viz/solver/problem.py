"""What the solver is given: the samples, the schedule and the options."""

from dataclasses import dataclass, replace

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.schedule import Schedule
from bril_viz.solver.mapping.frame import TargetFrame, frame_of
from bril_viz.solver.options import Options
from bril_viz.solver.samples import Samples, split


@dataclass(frozen=True, eq=False)
class Problem:
    """A recording that is ready to be solved. No correction changes any of this."""

    recording: Recording
    schedule: Schedule | None
    options: Options
    samples: tuple[Samples, ...]
    """The samples of each target. Without a schedule, they are all one cloud."""
    frame: TargetFrame


def pose_problem(recording: Recording, schedule: Schedule | None, options: Options) -> Problem:
    """Cut the recording into targets by the schedule, and work out the targets' units."""
    if options.screen is not None and options.pixels_per_degree is not None:
        screen, scale = Option("screen", verb="Pass"), Option("pixels_per_degree")
        raise ValueError(Advice(screen, " or ", scale, ", not both."))
    samples = split(recording, schedule, options.window, options.keep_piles)
    if not any(each.n_valid for each in samples):
        raise ValueError(_nothing_valid(recording, options))
    frame = frame_of(recording, samples, options.screen, options.pixels_per_degree)
    if frame.unit == "px":
        options = replace(options, pixels_per_degree=frame.per_degree)
    return Problem(recording, schedule, options, tuple(samples), frame)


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
