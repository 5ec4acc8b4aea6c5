"""The first pass over the recordings, which keeps a small summary of each."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import numpy as np

from bril_viz import __version__
from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.cohort.aligning.errors import NoGroupError, NoStimuliError, NotOnScreenError
from bril_viz.cohort.digest import digest
from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.engine.parameters import DEFAULTS
from bril_viz.gaze.recording import Recording
from bril_viz.solver.crowd.summary import GazeSummary, summarise
from bril_viz.solver.mistakes.axes import LARGE
from bril_viz.solver.options import Options
from bril_viz.solver.problem import Problem, pose_problem

MAX_LOOKS = 25
"""A moving target gives more looks than this, which are not independent, and so are thinned."""
_ARRAYS = ("stimulus", "seconds", "points", "looks")


def matching(names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    """Return the names that equal a pattern or fit it, where * is any text."""
    return [n for n in names if any(n == each or fnmatchcase(n, each) for each in patterns)]


@dataclass(frozen=True, eq=False)
class Viewing:
    """All that alignment needs of a recording."""

    gaze: GazeSummary
    shown: list[str]
    """The names of all its stimuli, skipped ones too."""
    screen: dict[str, Any]
    """What is known of the screen and of the gaze's coordinates, with None for the rest."""
    stretch: list[float]
    per_degree: float | None
    group: str | None
    no_looks: str
    """Why its targets gave no looks, if an error was the cause."""

    def to_text(self, key: str) -> str:
        arrays = {name: getattr(self.gaze, name).tolist() for name in _ARRAYS}
        return json.dumps(vars(self) | {"gaze": arrays | {"names": self.gaze.names}, "key": key})

    @classmethod
    def from_text(cls, text: str, key: str) -> "Viewing | None":
        """Return the stored viewing, unless it is damaged or was made from something else."""
        try:
            stored = json.loads(text)
            gaze = stored.pop("gaze")
            summary = GazeSummary(
                tuple(gaze["names"]),
                np.array(gaze["stimulus"], np.intp),
                np.array(gaze["seconds"], float),
                np.array(gaze["points"], float).reshape(-1, 2),
                np.array(gaze["looks"], float).reshape(-1, 4),
            )
            return cls(summary, **stored) if stored.pop("key") == key else None
        except (ValueError, KeyError, TypeError, AttributeError):
            return None


@dataclass(frozen=True, eq=False)
class ViewingTask:
    """Reads one recording and returns its viewing. It holds all that another process needs."""

    member: Member
    options: Mapping[str, Any]
    use: tuple[str, ...]
    skip: tuple[str, ...]
    with_targets: bool
    group_column: str | None

    @cached_property
    def key(self) -> str:
        """The checksum of all that the viewing depends on."""
        chosen = (self.use, self.skip, self.with_targets, self.group_column)
        source = (self.member.source, self.member.problem, self.member.own(self.options))
        return digest(*source, chosen, __version__)

    def __call__(self) -> Viewing:
        recording = read_member(self.member, self.options)
        problem = as_one_cloud(recording, self.options)
        stimuli, seconds = recording.stimuli, recording.seconds
        if not len(stimuli):
            raise NoStimuliError("It names no stimulus. A table needs a column 'stimulus'.")
        if seconds is None:
            time, unit = Option("time", verb="Pass"), Option("time_unit")
            raise NoStimuliError(Advice("Its stimuli have no times. ", time, " and ", unit, "."))
        names = sorted(set(stimuli["name"]))
        used = set(matching(names, self.use or ["*"])) - set(matching(names, self.skip))
        rows = stimuli[["name", "onset", "start_row", "stop_row"]].itertuples(False, None)
        gaze = summarise(problem.samples[0].points, seconds, [r for r in rows if r[0] in used])
        no_looks = ""
        if self.with_targets:
            try:
                gaze = replace(gaze, looks=self._looks())
            except ValueError as error:  # A calibration that failed is what alignment is for.
                no_looks = str(error)
        frame = problem.frame
        screen = asdict(frame.screen) | asdict(recording.coordinates)
        del screen["distance_mm"]  # It may be measured for each participant.
        group = self._group(recording)
        return Viewing(
            gaze, names, screen, frame.stretch.tolist(), frame.per_degree, group, no_looks
        )

    def _looks(self) -> Floats:
        """Return the looks that a calibration finds, with their targets in the gaze's unit."""
        fitting = {k: v for k, v in self.options.items() if k not in READING and k != "eye"}
        recording = read_member(self.member, self.options, with_targets=True)
        cal = calibrate(recording, **fitting, n_jobs=1, progress=False)
        suspected = [f for f in cal.findings if f.repairs and f.severity != "info"]
        if cal.verdict == "unreliable" or any(f.code != LARGE for f in suspected):
            raise ValueError(cal.solution.reason)
        if cal.mapping is None or not (cal.on_screen or cal.frame.from_gaze):
            raise ValueError("The targets are not known to be in the units of the gaze.")
        setup, inverse = cal.mapping.setup, cal.frame.calibrated_affine
        positions = inverse[0] + (setup.positions * cal.frame.stretch) @ inverse[1:]
        return np.column_stack([setup.looks, positions])[:: 1 + len(positions) // (MAX_LOOKS + 1)]

    def _group(self, recording: Recording) -> str | None:
        if (column := self.group_column) is None:
            return None
        others = recording.other_columns
        values = others[column].dropna().unique() if column in others else []
        if len(values) != 1:
            raise NoGroupError(f"It needs one value in a column {column!r}, and has {len(values)}.")
        return str(values[0])


def read_member(
    member: Member, options: Mapping[str, Any], with_targets: bool = False
) -> Recording:
    """Read a recording. Without its schedule, one that lacks the calibration is read too."""
    reading = {name: value for name, value in options.items() if name in READING}
    if (eye := options.get("eye")) and not isinstance(member.source, Recording):
        reading["eye"], eye = eye, None
    recording = (member if with_targets else replace(member, targets=None)).read(reading)
    return recording.for_eye(eye) if eye else recording


def as_one_cloud(recording: Recording, options: Mapping[str, Any]) -> Problem:
    """Pose the problem of mapping all of a recording's gaze within its own coordinates."""
    if not recording.coordinates.on_screen:
        raise NotOnScreenError(
            Advice(
                "Its gaze is not known to be in screen units, and a raw signal needs targets. If "
                "the tracker was calibrated, say so: ",
                Option("units", "px", "pass"),
                ", for example.",
            )
        )
    samples = recording.samples.drop(columns=["target", "target_x", "target_y"], errors="ignore")
    plain = replace(recording, samples=samples, target_coordinates=recording.coordinates)
    scale, piles = options.get("pixels_per_degree"), bool(options.get("keep_piles"))
    screen, pooled = options.get("screen"), bool(options.get("pooled"))
    given = Options(DEFAULTS, None, "affine", scale, None, piles, screen=screen, pooled=pooled)
    return pose_problem(plain, None, given)
