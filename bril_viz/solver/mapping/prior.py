"""What the errors of one set-up are like, as many of its recordings show."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.gaze.recording import Recording
from bril_viz.solver.mapping.error_range import LATER_GROWTH
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.tracker_errors import RecordedLooks, TrackerErrors, posterior_of
from bril_viz.solver.samples import Samples

USUAL_WORTH = 10
"""What is usual for any tracker counts as this many recordings, so a few cannot lead far astray."""
ROUNDS = 8
"""Expectation maximisation has settled after this many rounds."""
SCREEN_LEEWAY = {"width_px": 0, "height_px": 0, "width_mm": 0.05, "height_mm": 0.05}
SCREEN_LEEWAY |= {"distance_mm": 0.25}
"""The share by which each size may differ within one set-up. People sit at different distances."""
MAX_SHIFT, MAX_SHIFT_UNSEEN = 0.6, 0.15
"""How far, in grid radii, the targets' centre may move on the same screen. It moves farther with
another origin. Where the screen is unknown, only the same targets show that it is the same."""


@dataclass(frozen=True)
class Apparatus:
    """What tells one set-up from another. None stands for unknown."""

    unit: str | None
    y_down: bool | None
    tracker_format: str | None
    screen: dict[str, float | None]
    centre: Sequence[float]
    radius: Sequence[float]
    """Of the targets, in the units of x and of y."""

    @classmethod
    def of(
        cls, recording: Recording, frame: TargetFrame, samples: Sequence[Samples]
    ) -> "Apparatus":
        positions = np.reshape([each.position for each in samples], (-1, 2))
        positions = positions[np.isfinite(positions).all(axis=1)]
        positions = positions if len(positions) else np.zeros((1, 2))
        radius = np.sqrt((positions * frame.stretch).var(axis=0).sum()) / frame.stretch
        sizes = asdict(frame.screen)
        return cls(
            frame.unit,
            recording.target_coordinates.y_down,
            None if recording.format == "table" else recording.format,
            {name: sizes[name] for name in SCREEN_LEEWAY},
            positions.mean(axis=0).tolist(),
            radius.tolist(),
        )

    def difference(self, other: "Apparatus") -> str:
        """Say how `other` differs from this set-up, or return "" if it may be the same."""
        pairs = {
            "unit": (self.unit, other.unit),
            "y_down": (self.y_down, other.y_down),
            "format": (self.tracker_format, other.tracker_format),
        }
        for name, (own, theirs) in pairs.items():
            if None not in (own, theirs) and own != theirs:
                return f"its {name} is {theirs}, and the prior's is {own}"
        same_screen = False
        for name, leeway in SCREEN_LEEWAY.items():
            if (size := self.screen[name]) and (other_size := other.screen[name]):
                if abs(other_size / size - 1) > leeway:
                    return f"its screen's {name} is {other_size:g}, and the prior's is {size:g}"
                same_screen = same_screen or (name == "width_px" and self.unit == other.unit)
        shift = float(np.linalg.norm(np.subtract(other.centre, self.centre) / self.radius))
        if not same_screen:
            shift = max(shift, abs(other.radius[0] / self.radius[0] - 1))
        if shift > (MAX_SHIFT if same_screen else MAX_SHIFT_UNSEEN):
            return "its targets lie elsewhere, as with another screen, origin or unit"
        return ""


@dataclass(frozen=True, eq=False)
class LearntPrior:
    """The errors of a set-up, and the set-up that they belong to."""

    apparatus: Apparatus
    errors: TrackerErrors
    change: float
    """How far the gaze changes between showings, in the unit of the targets' x."""
    recordings: int
    repeated: int
    """The number of recordings that it was learnt from, and of those with several showings."""

    def mismatch(
        self, recording: Recording, frame: TargetFrame, samples: Sequence[Samples], on_screen: bool
    ) -> str:
        """Say why the prior does not hold for a recording, or return "" if it does."""
        if frame.from_gaze is None and not on_screen:
            return "its gaze is not in screen units, and the prior is of a calibrated tracker"
        return self.apparatus.difference(Apparatus.of(recording, frame, samples))


def learn_errors(cohort: Sequence[RecordedLooks], usual: TrackerErrors) -> TrackerErrors:
    """Learn the mean and covariance of the terms, and the noise, by expectation maximisation.

    Each recording's own size of errors is divided out, so a wild one weighs no more than any other.
    """
    errors, weights = usual, [np.ones(len(looks.gaze)) for looks in cohort]
    share = len(cohort) / (len(cohort) + USUAL_WORTH)
    for _ in range(ROUNDS):
        posteriors = [posterior_of(a, errors, b) for a, b in zip(cohort, weights, strict=True)]
        weights = [posterior.weights for posterior in posteriors]
        moments = np.sum([posterior.moments for posterior in posteriors], axis=0)
        step = (moments[0, 1:] - USUAL_WORTH * errors.mean) / (moments[0, 0] + USUAL_WORTH)
        centring = np.column_stack([-step, np.eye(6)])
        scatter = centring @ moments @ centring.T / len(cohort)
        surprise = np.mean(
            [each.weights @ each.surprises / len(each.weights) for each in posteriors], 0
        )
        errors = replace(
            errors,
            mean=errors.mean + step,
            covariance=share * (scatter + scatter.T) / 2 + (1 - share) * usual.covariance,
            noise=np.sqrt(share * surprise * errors.noise**2 + (1 - share) * usual.noise**2),
        )
    return errors


def learn_change(look_errors: Floats, later_errors: Floats, usual: float) -> float:
    """Return the change between showings that explains the errors on showings left out.

    It is the median of what each recording needs, which a few wild ones do not move.
    """
    if not len(later_errors):
        return usual
    needed = max(float(np.median(later_errors**2 - (LATER_GROWTH * look_errors) ** 2)), 0.0)
    share = len(later_errors) / (len(later_errors) + USUAL_WORTH)
    return share * float(np.sqrt(needed)) + (1 - share) * usual
