"""What was shown when, and the one rule for what counts as a presentation of a target."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option, advice_of
from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.markup import counted, escape_text
from bril_viz.gaze.clock import restarts, time_after
from bril_viz.gaze.schedule_errors import ScheduleError

POSITION = ["target_x", "target_y"]
END = ["end_x", "end_y"]
TIMES = ["onset", "duration", "stop"]


class Schedule:
    """Which target was shown when and where. Pass it wherever ``targets=`` is taken.

    Parameters
    ----------
    table : DataFrame, dict or path
        A row per presentation, with ``onset_s``, perhaps ``duration_s`` or ``stop_s``, and
        ``target_x`` and ``target_y``, a label ``target``, or both. The times may have another
        unit, as in ``onset_ms``. A row with ``end_x`` and ``end_y`` glides there, and with
        ``waypoint_s`` in place of onsets the target glides from each row to the next.

        A table of only ``target``, ``target_x`` and ``target_y`` gives each label its position.
        Labels are sought in the recording's columns, stimuli and messages, and * is any text.
        The file of a saved calibration gives the schedule that it was made with.
    after : str, optional
        The name of a stimulus or the text of a message, with * for any text. Onsets count from
        each match, and each match is a showing. Otherwise they are on the recording's clock.

    Attributes
    ----------
    table : DataFrame
        Those of ``onset``, ``duration``, ``stop``, ``trial``, ``target``, ``target_x``,
        ``target_y``, ``end_x`` and ``end_y`` that were given.
    units : dict
        The units that the columns' names state, for "onset", "duration", "stop" and "position".
    after : str or None
        What the onsets count from.
    name : str
        The name of the file, or "table".

    Raises
    ------
    ScheduleError
        If the table is no schedule, or later if it does not fit a recording.

    See Also
    --------
    Recording.with_targets : Lays a schedule on a recording that is already read.
    calibrate_many : Takes one schedule for everyone, or one for each participant.

    Examples
    --------
    >>> import bril_viz as bv
    >>> import pandas as pd
    >>> shown = ["cat.png"] * 2 + ["dots.mp4"] * 6
    >>> table = pd.DataFrame({"time_ms": range(0, 80, 10), "x": 5, "y": 5, "stimulus": shown})
    >>> stops = {"onset_ms": [0, 30], "target_x": [200, 800], "target_y": [300, 300]}
    >>> rec = bv.read(table, targets=bv.Schedule(stops, after="dots*"))
    >>> rec.samples["target_x"].tolist()
    [nan, nan, 200.0, 200.0, 200.0, 800.0, 800.0, 800.0]
    """

    after: str | None = None
    name = "table"
    path: Path | None = None
    notes: tuple[str, ...] = ()
    """Whatever was assumed in reading the table."""
    gives_way: bool | None = None
    """Whether a target that overlaps the next one ends there, which is otherwise an error."""

    def __init__(self, table: Any, after: str | None = None) -> None:
        if after is not None and not (isinstance(after, str) and after.strip()):
            raise ValueError(
                Advice(Option("after"), f" takes a name, such as 'movie*': {after!r}.")
            )
        if isinstance(table, Schedule):
            self.name, self.path = table.name, table.path
            content = (table.table, table.units, table.after, table.notes, table.gives_way)
        else:
            if isinstance(table, str | os.PathLike):
                self.path = Path(table).expanduser().resolve()
            self.name = _files().name_of_table(table)
            try:
                content = _files().open_schedule(table)
            except ValueError as error:
                message = f"Cannot read {self.called}. " + advice_of(error)
                raise ScheduleError(message, self.name) from error
        self._table, self._units, own_after, self.notes, self.gives_way = content
        self.after = after or own_after
        if self.after and "onset" not in self._table:
            message = Advice(
                Option("after"),
                f" says what onsets count from, and {self.called} has no column 'onset_s'.",
            )
            raise ScheduleError(message, self.name)

    @property
    def table(self) -> pd.DataFrame:
        return self._table.copy()

    @property
    def units(self) -> dict[str, str]:
        return dict(self._units)

    @cached_property
    def moves(self) -> bool:
        """Whether the target glides in any row."""
        table = self.table
        if END[0] not in table:
            return False
        return bool(np.nan_to_num(table[END].to_numpy() - table[POSITION].to_numpy()).any())

    def __len__(self) -> int:
        return len(self._table)

    def as_written(self) -> pd.DataFrame:
        """Return the table with units in the names and a column for `after`, as it is saved."""
        units = self.units
        if position := units.pop("position", None):
            units |= dict.fromkeys(POSITION + END, _SUFFIXES.get(position, position))
        table = self.table.rename(columns={name: f"{name}_{units[name]}" for name in units})
        return table.assign(after=self.after) if self.after else table

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write a CSV file that `Schedule` reads back, with `after`, and return its path.

        An input, or a file that is no schedule, is replaced only with ``overwrite=True``.
        """
        return _files().write_schedule(self.as_written(), path, overwrite)

    @property
    def called(self) -> str:
        """What a message calls it."""
        return "the schedule" if self.name == "table" else self.name

    def _title(self) -> str:
        return f"Schedule of {counted(len(self), 'row')}" + (
            "" if self.name == "table" else f" ({self.name})"
        )

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.as_written()}"

    def _repr_html_(self) -> str:
        rows = self.as_written().to_html(max_rows=20, index=False, na_rep="")
        return f"<b>{escape_text(self._title())}</b>{rows.replace('$', '<span>$</span>')}"


# How a column's name spells the units that it cannot spell as they are.
_SUFFIXES = {"screen fraction": "frac", "raw": "volt"}


def _files() -> ModuleType:
    """Return the module that opens and writes schedules. It builds on this package, and is slow."""
    from bril_viz.io import schedule_file

    return schedule_file


def stored_form(schedule: Schedule) -> dict[str, Any]:
    """Return what the file of a calibration keeps of its schedule."""
    columns = schedule.as_written().astype(object).to_dict("list")
    return {"name": schedule.name, "gives_way": bool(schedule.gives_way), "columns": columns}


def is_pattern(targets: Any) -> bool:
    """Tell whether what was given as ``targets=`` is a regular expression for messages."""
    if not isinstance(targets, str):
        return isinstance(targets, re.Pattern)
    # A pattern need not be a valid path. os.path takes any text, whereas Path can raise an error.
    return not os.path.isfile(os.path.expanduser(targets))  # noqa: PTH111, PTH113


def as_schedule(targets: Any) -> Schedule:
    """Return a schedule as it is, or make one of a bare table or file."""
    if isinstance(targets, Schedule):
        return targets
    if isinstance(targets, re.Pattern) or (is_pattern(targets) and "(" in targets):
        raise ValueError(  # Python only.
            "A pattern for messages applies while a file is read. Pass it to bv.read as targets=."
        )
    schedule = Schedule(targets)
    # Logs of the recording's own session often give the longest time that a target could last.
    if schedule.gives_way is None:
        schedule.gives_way = not schedule.after
    return schedule


@dataclass(frozen=True, eq=False, repr=False)
class Presentations(Schedule, Record):
    """The schedule of one recording, in rows of its samples. Each array has an entry for each."""

    labels: pd.Series
    """The target's label, which may be missing."""
    positions: Floats
    """The target's position on the screen, or NaN if that is unknown."""
    starts: Ints
    stops: Ints
    """A presentation has the rows from its start up to, but not including, its stop."""
    seconds: Floats | None
    """The time of each row of the recording, if it is known."""
    showings: Ints
    """The showing of the movie, counted from 1. Without a schedule that has `after`, all are 1."""
    trials: pd.Series | None = None
    unit: str | None = None
    """The unit of the positions, if it is known."""

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def _table(self) -> pd.DataFrame:
        onsets = stops = np.full(len(self), np.nan)
        if (seconds := self.seconds) is not None:
            onsets, stops = seconds[self.starts], time_after(seconds, self.stops)
        trials = {} if self.trials is None else {"trial": self.trials}
        positions = dict(zip(POSITION, self.positions.T, strict=True))
        columns = {"onset": onsets, "stop": stops, **trials, "target": self.labels, **positions}
        return pd.DataFrame(columns).assign(showing=self.showings)

    @property
    def _units(self) -> dict[str, str]:  # type: ignore[override]
        return {"onset": "s", "stop": "s"} | ({"position": self.unit} if self.unit else {})

    def number_rows(self, n_rows: int) -> Ints:
        """Return the presentation of each row, counted from 0, or -1 between presentations."""
        rows = np.arange(n_rows)
        latest = np.searchsorted(self.starts, rows, side="right") - 1
        return np.where((latest >= 0) & (rows < self.stops[latest]), latest, -1)

    def _title(self) -> str:
        return f"Schedule of {counted(len(self), 'presentation')}"


def schedule_of(
    samples: pd.DataFrame, seconds: Floats | None, unit: str | None = None
) -> Presentations | None:
    """Return the schedule that the target columns of these samples spell out, if they have one."""
    positions = np.full((len(samples), 2), np.nan)
    if all(name in samples for name in POSITION):
        positions = np.column_stack([samples[name].to_numpy(float) for name in POSITION])
    labels = samples["target"] if "target" in samples else pd.Series(np.nan, samples.index)
    shown = labels.notna().to_numpy() | np.isfinite(positions).all(axis=1)
    if not shown.any():
        return None
    begins = presentation_begins(samples)
    starts, stops = np.flatnonzero(begins), np.flatnonzero(np.append(begins[1:], True)) + 1
    starts, stops = starts[shown[starts]], stops[shown[starts]]
    labels = labels.iloc[starts].reset_index(drop=True)
    showings = np.ones(len(starts), np.intp)
    if "showing" in samples:
        showings = pd.to_numeric(samples["showing"].iloc[starts], errors="coerce")
        showings = showings.fillna(1).to_numpy(np.intp)
    trials = samples["trial"].iloc[starts].reset_index(drop=True) if "trial" in samples else None
    return Presentations(labels, positions[starts], starts, stops, seconds, showings, trials, unit)


def presentation_begins(samples: pd.DataFrame) -> Mask:
    """Mark the rows at which the target, its position, trial or showing changes, or time restarts.

    Each of them begins a presentation, or else a stretch without a target.
    """
    begins = np.arange(len(samples)) == 0
    for name in ("target", *POSITION, "trial", "showing"):
        if name in samples:
            begins[1:] |= np.diff(pd.factorize(samples[name])[0]) != 0
    if "time" in samples and samples["time"].dtype.kind in "iuf":
        begins |= restarts(samples["time"].to_numpy(float))
    return begins
