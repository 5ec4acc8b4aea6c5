"""A recording as it was read: its samples, each eye, and what the file says about them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.core.markup import escape_text
from bril_viz.core.options import one_of
from bril_viz.gaze.clock import SECONDS_PER, absent_before, regular_interval
from bril_viz.gaze.coordinates import Coordinates, Origin, unit_named
from bril_viz.gaze.laying import lay, system_of
from bril_viz.gaze.motion import Motion, find_motion
from bril_viz.gaze.schedule import POSITION, Presentations, as_schedule, schedule_of
from bril_viz.gaze.stimuli import no_stimuli
from bril_viz.gaze.target_columns import TargetNote, TargetSource
from bril_viz.gaze.target_system import complete_from_gaze

EyeName = Literal["left", "right", "combined", "unspecified"]
TimeUnit = Literal["s", "ms", "us", "ns"]

ABSENT = "absent rows"
# No tracker samples this slowly. Rows that are so many seconds apart are trials, not samples.
_MAX_INTERVAL = 0.5

# From pandas 3 on, writing to a shallow copy leaves the original alone, so a cheap shallow copy is
# enough. pandas 2 needs a deep one.
_DEEP_COPIES = int(pd.__version__.split(".")[0]) < 3


@dataclass(frozen=True)
class Screen:
    """The geometry of the display. Whatever is unknown is None.

    Parameters
    ----------
    width_px, height_px : float, optional
        The resolution in pixels.
    width_mm, height_mm : float, optional
        The size of the picture in millimetres.
    distance_mm : float, optional
        The distance from the eye to the screen in millimetres.

    See Also
    --------
    calibrate : Uses the screen to report errors in degrees of visual angle.
    Recording : Holds the screen that a file describes.
    """

    width_px: float | None = None
    height_px: float | None = None
    width_mm: float | None = None
    height_mm: float | None = None
    distance_mm: float | None = None

    def __str__(self) -> str:
        parts = []
        if self.width_px and self.height_px:
            parts.append(f"{self.width_px:g} × {self.height_px:g} px")
        if self.width_mm and self.height_mm:
            parts.append(f"{self.width_mm:.0f} × {self.height_mm:.0f} mm")
        if self.distance_mm:
            parts.append(f"{self.distance_mm:.0f} mm away")
        return ", ".join(parts)


@dataclass(frozen=True, eq=False)
class Eye(Record):
    """The gaze of one eye, or of both combined, with an entry per sample of the recording."""

    x: Floats
    y: Floats
    """x and y are both NaN where the sample is lost."""
    pupil: Floats | None = None
    """Pupil size in the file's own units."""
    lost: dict[str, int] = field(default_factory=dict)
    """The number of lost samples by cause. A sample counts towards one cause only."""


@dataclass(frozen=True, eq=False)
class EarlierReading:
    """How version 0.1.0 read an eye that it read otherwise. Its saved corrections refer to this."""

    present: Eye
    earlier: Eye
    extra_rows: tuple[int, ...] = ()
    """Its rows that were messages, and are not among the present samples."""


class _CopiedFrame:
    """A dataclass field that stores and returns copies, because a DataFrame cannot be frozen."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.slot = f"_{name}"

    def __get__(self, record: Any, owner: type | None = None) -> pd.DataFrame:
        if record is None:
            # This error tells `dataclass` that the field has no default value.
            raise AttributeError(self.slot)
        return record.__dict__[self.slot].copy(deep=_DEEP_COPIES)

    def __set__(self, record: Any, table: pd.DataFrame) -> None:
        record.__dict__[self.slot] = table.copy(deep=_DEEP_COPIES)


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Gaze samples in the file's own units, as `bril_viz.read` returns them.

    Attributes
    ----------
    samples : DataFrame
        A row per sample: ``x``, ``y`` (NaN where lost), and ``time``, ``trial``, ``target``,
        ``target_x`` and ``target_y`` if the file has them. The last three are missing between
        targets. Where the file has target positions but no labels, ``target`` numbers them from 1.
        A schedule with ``after`` adds ``showing``, which counts its matches from 1.
    eyes : dict
        Every gaze channel by name: "left", "right", "combined" or "unspecified". Each has the
        arrays ``x``, ``y`` and ``pupil`` (or None), and its own ``lost``.
    eye : str
        The channel that ``samples`` holds.
    units : str or None
        The units of x and y, if the file tells them: "px", "deg", "mm", "screen fraction", ...
    time_unit : {"s", "ms", "us", "ns"} or None
        The unit of the column ``time``, if it is known.
    y_down : bool or None
        Whether y grows downwards, where that is known.
    rate : float or None
        The sampling rate that the file states, in Hz.
    screen : Screen
        The resolution, size and distance of the display, as far as the file states them.
    messages : DataFrame
        The file's messages: ``time``, ``text``, and ``sample``, the first row at or after it.
    stimuli : DataFrame
        A row per presentation of whatever the file names as shown: its ``name``, its ``onset`` and
        ``stop`` on the clock of ``seconds``, and the rows of ``samples`` from ``start_row`` up to,
        but not including, ``stop_row``. It is empty if the file names nothing.
    notes : tuple of str
        Whatever was assumed or worked around in reading.
    source, format : str
        The file's name, and the format that was recognised.
    origin : {"top left", "bottom left", "centre"} or None
        The point of the screen at which x and y are 0, where that is known.
    target_coordinates : Coordinates
        The ``unit``, ``origin`` and ``y_down`` of the targets. ``coordinates`` has the gaze's.
    other_columns : DataFrame
        The file's other columns under their own names, row for row with ``samples``.
    read_options : dict
        The arguments that were given to `bril_viz.read`, apart from the file and its name.
    earlier_readings : dict
        What is needed to apply corrections that version 0.1.0 saved, if it read the file otherwise.
    with_more_rows : tuple or None
        Likewise, if version 0.2.0 took more rows for samples: its recording, and our rows in that.
    source_cells : callable or None
        What saving needs to write the source's cells as they were.
    source_codes : dict
        The columns, as written, of which ``other_columns`` has lost something, as in "007".

    See Also
    --------
    read : Read a recording from a file or a table.
    calibrate : Find where the subject looked for each target of a recording.

    Examples
    --------
    >>> import bril_viz as bv
    >>> rec = bv.read(b"time_ms,x,y\\n0,1.5,2\\n4,,\\n8,1.7,2.2\\n", name="three.csv")
    >>> rec.lost
    {'no value': 1}
    >>> rec.seconds
    array([0.   , 0.004, 0.008])
    """

    # The annotation is what a user gets, so that editors complete the methods of a DataFrame.
    samples: pd.DataFrame = cast(pd.DataFrame, _CopiedFrame())  # noqa: RUF009
    eyes: dict[str, Eye] = field(default_factory=dict)
    eye: str = "unspecified"
    units: str | None = None
    time_unit: str | None = None
    y_down: bool | None = None
    rate: float | None = None
    screen: Screen = Screen()
    messages: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["time", "text", "sample"])
    )
    notes: tuple[str, ...] = ()
    source: str = "table"
    format: str = "table"
    origin: Origin | None = None
    target_coordinates: Coordinates = field(default_factory=Coordinates)
    other_columns: pd.DataFrame = field(default_factory=pd.DataFrame)
    read_options: dict[str, Any] = field(default_factory=dict)
    earlier_readings: dict[str, EarlierReading] = field(default_factory=dict)
    stimuli: pd.DataFrame = field(default_factory=no_stimuli, kw_only=True)
    target_source: TargetSource = field(default_factory=TargetSource, kw_only=True)
    with_more_rows: "tuple[Recording, Ints] | None" = field(default=None, kw_only=True)
    source_cells: Callable[[], tuple[pd.DataFrame, pd.DataFrame]] | None = field(
        default=None, kw_only=True
    )
    source_codes: dict[str, pd.Series] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        if not self.eyes:
            x, y = self.samples[["x", "y"]].to_numpy(float).T
            count = int(np.isnan(x + y).sum())
            only = Eye(x, y, lost={"no value": count} if count else {})
            object.__setattr__(self, "eyes", {self.eye: only})

    def __len__(self) -> int:
        return len(self.eyes[self.eye].x)

    @property
    def lost(self) -> dict[str, int]:
        """The number of lost samples by cause. "absent rows" are those that ``samples`` lacks."""
        absent = self.count_absent()
        return self.eyes[self.eye].lost | ({ABSENT: absent} if absent else {})

    @property
    def loss(self) -> float:
        """The share of samples that are lost, absent rows included."""
        return sum(self.lost.values()) / max(len(self) + self.count_absent(), 1)

    @property
    def coordinates(self) -> Coordinates:
        """The unit, origin and direction of y of the gaze."""
        return Coordinates(unit_named(self.units), self.origin, self.y_down)

    @cached_property
    def interval(self) -> float | None:
        """The seconds between samples, from a regular clock or else from the stated rate."""
        seconds = self.seconds
        measured = None if seconds is None else regular_interval(seconds)
        if measured and measured < _MAX_INTERVAL:
            return measured
        return 1 / self.rate if self.rate else None

    def count_absent(self, rows: Ints | None = None) -> int:
        """Return how many rows are absent from a regular clock while a target is shown.

        With `rows`, ascending positions in ``samples``, only the gaps between them are counted.
        """
        if rows is None:
            return int(self._absent_before.sum())
        return int(self._absent_before[rows[1:][np.diff(rows) == 1]].sum())

    @cached_property
    def _absent_before(self) -> Ints:
        time = self.samples.get("time")
        if self.schedule is None or time is None or time.dtype.kind not in "iuf":
            return np.zeros(len(self), np.intp)
        shown = self._motion.number_rows() if self._motion else self.schedule.number_rows(len(self))
        return absent_before(time.to_numpy(float), shown)

    @cached_property
    def schedule(self) -> Presentations | None:
        """Which target was shown when, as a `Schedule`, or None if the recording has no targets."""
        return schedule_of(self.samples, self.seconds, self.target_coordinates.unit)

    @cached_property
    def _motion(self) -> Motion | None:
        samples = self.samples
        if not all(name in samples for name in POSITION):
            return None
        motion = find_motion(samples[POSITION].to_numpy(float), self.seconds)
        return motion if motion and motion.is_glide.any() else None

    @property
    def seconds(self) -> Floats | None:
        """The time of each sample in seconds, or None if the time or its unit is unknown."""
        samples = self.samples
        if "time" not in samples or self.time_unit is None:
            return None
        return samples["time"].to_numpy(float) * SECONDS_PER[self.time_unit]

    def for_eye(self, eye: EyeName) -> "Recording":
        """Return the same recording with another of its ``eyes`` in ``samples``."""
        channel = self.eyes[one_of("eye", eye, self.eyes)]
        samples = self.samples.assign(x=channel.x, y=channel.y)
        options = self.read_options | {"eye": eye}
        return replace(self, samples=samples, eye=eye, read_options=options)

    def with_targets(self, targets: Any) -> "Recording":
        """Return the same recording with the targets of a schedule in place of its own.

        Parameters
        ----------
        targets : Schedule, DataFrame or path
            A `Schedule`, or a table or a file that it takes.

        Raises
        ------
        ScheduleError
            If the schedule matches nothing, overlaps itself or lies outside the recording.
        """
        schedule, source = as_schedule(targets), self.target_source
        columns, earlier_labels, notes = lay(schedule, self)
        replaced = ["target", *POSITION, *(["showing"] if source.schedule else [])]
        samples = self.samples.drop(columns=replaced, errors="ignore").assign(**columns)
        system = system_of(
            schedule, source.coordinates or self.target_coordinates, self.read_options
        )
        system = complete_from_gaze(system, self.coordinates, samples, notes)
        kept = [note for note in self.notes if not isinstance(note, TargetNote)]
        return replace(
            self,
            samples=samples,
            target_coordinates=system,
            notes=(*kept, *map(TargetNote, notes)),
            read_options=self.read_options | {"targets": schedule},
            target_source=replace(source, schedule=schedule, earlier_labels=earlier_labels),
        )

    def __repr__(self) -> str:
        lines = [f"  {label}: {text}" for label, text in self._summary()]
        return "\n".join([f"Recording {self.source} ({self.format})", *lines])

    def _repr_html_(self) -> str:
        cell = "text-align:left;vertical-align:top;padding:2px 12px 2px 0"
        rows = "".join(
            f'<tr style="background:none"><th style="{cell}">{label}</th>'
            f'<td style="{cell}">{escape_text(text)}</td></tr>'
            for label, text in self._summary()
        )
        return (
            f'<div style="max-width:52em"><b>{escape_text(self.source)}</b> · '
            f"{escape_text(self.format)}"
            f'<table style="margin:4px 0;table-layout:auto">{rows}</table></div>'
        )

    def _summary(self) -> list[tuple[str, str]]:
        samples, lost = self.samples, sum(self.lost.values())
        causes = ", ".join(f"{cause}: {count:,}" for cause, count in self.lost.items())
        others = ", ".join(name for name in self.eyes if name != self.eye)
        axes = str(replace(self.coordinates, unit=None))
        time = f"time in {self.time_unit}" if self.time_unit else ""
        rows = [
            ("Samples", f"{len(self):,}" + (f" at {self.rate:g} Hz" if self.rate else "")),
            ("Lost", f"{lost:,} or {100 * self.loss:.3g}% · {causes}" if lost else "none"),
            ("Eye", self.eye + (f" (also {others})" if others else "")),
            ("Targets", str(samples["target"].nunique()) if "target" in samples else "none"),
            ("Trials", str(samples["trial"].nunique()) if "trial" in samples else ""),
            ("Stimuli", str(self.stimuli["name"].nunique() or "")),
            ("Units", ", ".join(filter(None, [self.units, axes, time]))),
            ("Target units", str(self.target_coordinates)),
            ("Screen", str(self.screen)),
            *(("Note", note) for note in self.notes),
        ]
        return [row for row in rows if row[1]]


def motion_of(recording: Recording) -> Motion | None:
    """Return the path of the recording's target, or None unless that target moves."""
    return recording._motion


def summary_lines(recording: Recording) -> list[str]:
    """Return a line for each fact about a recording, and for each of its notes."""
    title = f"Recording {recording.source} ({recording.format})"
    return [title, *(f"{label}: " + text for label, text in recording._summary())]


class AmbiguousColumnsError(ValueError):
    """Raised when the user has to say which columns of a table hold the gaze or the targets.

    Attributes
    ----------
    candidates : dict
        For each role in doubt, the columns that could fill it. A role is named as the argument of
        `bril_viz.read` that settles it: "x", "y", "target", "target_x", "target_y", "time", ...
    roles : tuple of str
        The roles in doubt, including those that no column could fill.
    columns : tuple of str
        All of the table's columns.
    preview : DataFrame
        The table's first rows.

    See Also
    --------
    read : Takes the chosen columns as arguments.
    """

    def __init__(
        self,
        message: str,
        candidates: dict[str, tuple[str, ...]],
        preview: pd.DataFrame,
        roles: tuple[str, ...] = (),
    ) -> None:
        super().__init__(message)
        self.candidates = candidates
        self.preview = preview
        self.columns = tuple(map(str, preview.columns))
        self.roles = roles or tuple(candidates)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.candidates, self.preview, self.roles)
