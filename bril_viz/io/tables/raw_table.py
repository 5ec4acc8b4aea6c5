"""The table that every reader returns: the file's cells, and what its format says about them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.clock import restarts
from bril_viz.gaze.coordinates import Coordinates, Origin
from bril_viz.gaze.recording import Screen
from bril_viz.io.tables import cells
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.names import simplify
from bril_viz.io.tables.written import WrittenCells

FLAGGED = "flagged invalid"
NOT_RECORDED = "eye not recorded"


@dataclass
class Channel:
    """The columns of one gaze signal."""

    eye: str
    x: str
    y: str
    pupil: str | None = None
    lost: dict[str, Mask] = field(default_factory=dict)
    """The rows that the file itself marks as lost, by cause."""
    units: str | None = None
    """A `bril_viz.gaze.coordinates.Unit`. Any other label, such as "camera px", counts as raw."""
    family: str = ""
    """Channels of one family hold the same kind of signal (say, gaze in mm) for different eyes."""


class Message(NamedTuple):
    """A message, and the first row of the table at or after it."""

    time: float
    text: str
    row: int


@dataclass
class RawTable:
    """The cells of a file before they become a Recording.

    A reader fills in the fields that its format determines, and `bril_viz.io.infer` works out the
    rest.
    """

    frame: pd.DataFrame
    format: Format = Format.TABLE
    preamble: str = ""
    """The lines above the table."""
    decimal: str | None = None
    column_units: dict[str, str] = field(default_factory=dict)
    """Units by column, as the file spells them or as a `bril_viz.gaze.coordinates.Unit`."""
    channels: list[Channel] = field(default_factory=list)
    """The gaze signals. The family of the first is read unless the user names other columns."""
    disowned: dict[str, Mask] = field(default_factory=dict)
    """Rows that the tracker marks as lost for all eyes, by cause: see `infer.review`."""
    pupils: dict[str, str] = field(default_factory=dict)
    """Pupil columns by eye, for channels that name none."""
    confidence: str | None = None
    """The column of the tracker's confidence, if its name does not say so."""
    roles: dict[str, str] = field(default_factory=dict)
    """The columns of "time", "trial", "target", "target_x" and "target_y"."""
    messages: list[Message] = field(default_factory=list)
    message_clock: str | None = None
    """The column that gave `messages` their times, if they are placed as the file had them."""
    message_rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """The rows that `infer.message_rows` has removed."""
    target_hidden: Mask | None = None
    """The rows during which the file places a target, but says that it is not shown."""
    target_ended: Mask | None = None
    """The rows outside the showings of targets, as after a block or in a routine not chosen."""
    onsets: "RawTable | None" = None
    """A table of target onsets that came with the file."""
    onsets_name: str = ""
    onset_origin: float | None = None
    """If `onsets` are in seconds on a clock of their own, the first sample's time on that clock."""
    merge_eyes: bool = True
    """Whether the eyes may be averaged. They may not if each has its own coordinate system."""
    from_vendor: bool = False
    """Whether the format, and not a guess from names, said which columns are the gaze."""
    time_unit: str | None = None
    origin: Origin | None = None
    y_down: bool | None = None
    """The gaze's origin and direction. An origin in a corner implies the direction."""
    target_coordinates: Coordinates = field(default_factory=Coordinates)
    """What the format says of the targets. The rest comes from their names and from the gaze."""
    rate: float | None = None
    screen: Screen = field(default_factory=Screen)
    notes: list[str] = field(default_factory=list)
    part: str | int | None = None
    """The user's `sheet`, which may also name one of the variables in a long table."""
    is_described: bool = False
    """Whether the vendors' descriptions have been tried on the table."""
    earlier: "RawTable | None" = None
    """The table as version 0.2.0 had it, if that took other rows for samples or placed messages
    otherwise. Corrections that it saved refer to that table."""
    earlier_extra_rows: Ints | None = None
    """The rows of `earlier` that this table lacks. By default, they are found by their times."""
    written: WrittenCells | None = None
    """The cells as the source has them. If a reader leaves this out, they are those of `frame`."""
    codes: dict[str, pd.Series] = field(default_factory=dict)
    """The columns, as written, of which `frame` has lost something, as in "007" or "1.10"."""

    def copy(self) -> "RawTable":
        """Return a table that can be interpreted without changing this one. Cells are shared."""
        members = {name: copy(v) for name, v in vars(self).items() if isinstance(v, list | dict)}
        fresh = replace(self, frame=self.frame.copy(deep=False))
        vars(fresh).update(members, channels=[replace(c, lost=dict(c.lost)) for c in self.channels])
        return fresh

    def find(self, *patterns: str) -> str | None:
        """Return the column that matches the earliest of the patterns, or None.

        Names are compared in lower case, without spaces or punctuation.
        """
        columns = tuple(self.frame.columns.tolist())
        matches = (_first_match(pattern, columns) for pattern in patterns)
        return next((column for column in matches if column is not None), None)

    def assign(self, role: str, *patterns: str) -> None:
        """Give a role to the first matching column that is not empty."""
        for column in filter(None, map(self.find, patterns)):
            if self.frame[column].notna().any():
                self.roles.setdefault(role, column)

    def numbers(self, column: str) -> np.ndarray:
        """Return a column as numbers, and store them in `frame` so that it is converted once."""
        values = cells.numbers(self.frame[column], self.decimal, self.notes)
        if self.frame[column].dtype.kind not in "biuf":
            self.frame[column] = values
        return values

    def floats(self, column: str) -> Floats:
        """Return a column as floats."""
        return self.numbers(column).astype(float, copy=False)

    def texts(self, column: str) -> pd.Series:
        """Return a column as text, with "" for an empty cell."""
        return cells.texts(self.frame[column])

    def with_codes(self, column: str) -> pd.Series:
        """Return a column as it was parsed, or as it was written if that says more."""
        return self.codes.get(column, self.frame[column])

    def pupil_columns(self) -> list[str]:
        """Return the names of all columns that hold pupil sizes."""
        columns = [channel.pupil for channel in self.channels if channel.pupil]
        return columns or list(self.pupils.values())

    def preamble_numbers(self, label: str, count: int = 1) -> list[float | None]:
        """Return the `count` numbers after the pattern `label` in the preamble, or Nones."""
        line = re.search(f"{label}(.*)", self.preamble, re.IGNORECASE)
        found = re.findall(r"\d+(?:\.\d+)?", line[1]) if line else []
        return [*map(float, found[:count])] if len(found) >= count else [None] * count

    def add_messages(self, text: pd.Series, clock: str | None = None) -> None:
        """Take a message from each row where `text` is not empty and has just changed.

        Name the column of the `clock` if the rows of messages are no samples, and will be dropped.
        """
        values = text.to_numpy(object)
        rows = np.flatnonzero((values != "") & (values != np.append("", values[:-1])))
        times = self.stamps(clock, rows)
        self.messages += map(Message, times.tolist(), values[rows], rows.tolist())

    def stamps(self, clock: str | None, rows: Ints) -> Floats:
        """Return the times of rows that hold messages, and remember the clock that they are on."""
        if clock and len(rows):
            with suppress(ValueError):  # A message may have its text in that column.
                times = cells.numbers(self.frame[clock].iloc[rows], self.decimal, [])
                self.message_clock = clock
                return times.astype(float)
        return np.full(len(rows), np.nan)

    def place_messages(self, stamped: Iterable[tuple[float, str]]) -> None:
        """Add (time, text) pairs as messages. They must be on the clock of the role "time"."""
        ordered = sorted(stamped, key=lambda message: message[0])
        self.messages += locate_messages(ordered, self.floats(self.roles["time"]))

    def keep(self, rows: Mask) -> None:
        """Keep only the given rows, and renumber the rows that messages refer to."""
        if not rows.all():
            kept_before = np.append(0, np.cumsum(rows))
            self.messages = [m._replace(row=int(kept_before[m.row])) for m in self.messages]
            self.frame = self.frame[rows].reset_index(drop=True)
            self.written = self.written and self.written.keeping(rows)
            self.codes = {name: c[rows].reset_index(drop=True) for name, c in self.codes.items()}
            self.disowned = {cause: lost[rows] for cause, lost in self.disowned.items()}


def locate_messages(
    stamped: list[tuple[float, str]], time: Floats, first_row: int = 0
) -> list[Message]:
    """Return the (time, text) pairs as messages, each with the row that its time falls on.

    `time` holds the times of the rows from `first_row` on, and must not restart.
    """
    rows = first_row + np.searchsorted(time, [when for when, _ in stamped])
    return [Message(*message, int(row)) for message, row in zip(stamped, rows, strict=True)]


def relocate_messages(messages: list[Message], time: Floats) -> list[Message]:
    """Return the messages with the rows that their times fall on.

    If the clock restarts, a time can occur twice, so each message is placed within the stretch
    between restarts in which it was written.
    """
    edges = [0, *np.flatnonzero(restarts(time)).tolist(), len(time)]
    runs: dict[int, list[tuple[float, str]]] = {}
    for when, words, row in messages:
        near = (
            row
            if row < len(time) and abs(time[row] - when) < abs(time[row - 1] - when)
            else row - 1
        )
        run = int(np.searchsorted(edges, max(near, 0), side="right")) - 1
        runs.setdefault(run, []).append((when, words))
    return [
        m
        for i, run in runs.items()
        for m in locate_messages(run, time[edges[i] : edges[i + 1]], edges[i])
    ]


def unique_names(names: list[str]) -> list[str]:
    """Return stripped names. An empty one becomes its position, and a repeat gains "(2)"."""
    unique: dict[str, None] = {}
    for position, given in enumerate(names):
        name = base = " ".join(given.split()) or str(position)
        repeat = 1
        while name in unique:
            repeat += 1
            name = f"{base} ({repeat})"
        unique[name] = None
    return list(unique)


# Reading a table tries about a hundred patterns, and the tables of a cohort have the same columns.
@lru_cache(maxsize=512)
def _first_match(pattern: str, columns: tuple[str, ...]) -> str | None:
    names = {simplify(column): column for column in reversed(columns)}
    return next((column for name, column in names.items() if re.fullmatch(pattern, name)), None)
