"""The schedule that a user puts together from the names in a recording without targets."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import pandas as pd

from bril_viz.gaze.cues import matching
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.repeats import names_in
from bril_viz.gaze.schedule import Schedule
from bril_viz.widgets.calibration.screen_plan import ScreenPlan, plan_of

_ENDING = re.compile(r"\d[^\W_]*([\W_][^\d]*[^\W\d_]{2}[^\d]*)$")
"""What follows the last word with a digit, as "_top_left" does in "trial3_2s_top_left"."""

_EXTENSION = re.compile(r"\.\w+")


@dataclass(frozen=True)
class DraftRow:
    """One target: a name or a pattern, and its position as far as the user has given it."""

    id: int = field(compare=False)
    pattern: str
    x: float | None = None
    y: float | None = None

    def __str__(self) -> str:
        return f"Target “{self.pattern}”" + (
            f" at ({self.x:g}, {self.y:g})" if self.is_placed else ""
        )

    @property
    def is_placed(self) -> bool:
        return self.x is not None and self.y is not None


class Draft:
    """Names with positions. Doing the same thing twice changes nothing, as a double click needs."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        """The recording as it was read, on which the schedule is laid."""
        self.rows: dict[int, DraftRow] = {}
        self.current: int | None = None
        """The row that a click on the plan places."""
        self.plan: ScreenPlan = plan_of(recording)
        self.saved: tuple[DraftRow, ...] = ()
        """The targets that the user has in a file."""
        self._ids = count()
        self._last_click: tuple[float, float] | None = None

    def for_recording(self, recording: Recording) -> "Draft":
        """Return the same rows for the same file, read with other options."""
        draft = Draft(recording)
        draft.rows, draft.current, draft._ids = dict(self.rows), self.current, self._ids
        draft.saved = self.saved
        if draft.plan.is_assumed and self.plan.is_resizable:
            draft.plan = self.plan
        return draft

    @cached_property
    def names(self) -> pd.DataFrame:
        """The ``name``, ``kind`` and ``count`` of all that the recording names."""
        table = names_in(self.recording)[["name", "kind", "count"]]
        if (shown := self.recording.schedule) is None:
            return table
        counts = Counter(map(str, shown.labels.dropna()))
        labels = pd.DataFrame({"name": list(counts), "kind": "label", "count": counts.values()})
        return pd.concat([labels, table[~table["name"].isin(counts)]], ignore_index=True)

    @cached_property
    def offers(self) -> pd.DataFrame:
        """The same, with the repeated ones first, after a pattern for each common ending.

        Names often begin with the session or the trial, which differ in the next file.
        """
        names = self.names
        endings = names["name"].map(_ending_of)
        alike = names.groupby([endings, "kind"], sort=False)["count"].agg(["size", "sum"])
        patterns = [
            (f"*{ending}", kind, total)
            for (ending, kind), (size, total) in zip(alike.index, alike.to_numpy(), strict=True)
            if ending and size > 1
        ]
        singles = names.sort_values("count", key=lambda counts: counts == 1, kind="stable")
        rows = [*patterns, *singles.itertuples(index=False)]
        return pd.DataFrame(rows, columns=["name", "kind", "count"])

    def matches(self, pattern: str) -> pd.DataFrame:
        """Return the names that a pattern stands for."""
        return self.names[matching(pattern, self.names["name"])]

    def set_rows(self, rows: Iterable[DraftRow]) -> None:
        """Replace all rows. Of two with one name, the later counts."""
        latest = {row.pattern: replace(row, id=next(self._ids)) for row in rows}
        self.rows = {row.id: row for row in latest.values()}
        self.choose(self._first_unplaced())

    def add(self, pattern: str) -> None:
        if all(row.pattern != pattern for row in self.rows.values()):
            row = DraftRow(next(self._ids), pattern)
            self.rows[row.id] = row
            if self.current is None:
                self.choose(row.id)

    def remove(self, pattern: str) -> None:
        self.rows = {key: row for key, row in self.rows.items() if row.pattern != pattern}
        if self.current not in self.rows:
            self.choose(self._first_unplaced())

    def choose(self, row: int | None) -> None:
        self.current, self._last_click = row if row in self.rows else None, None

    def rename(self, row: int, pattern: str) -> None:
        if row in self.rows:
            self.rows[row] = replace(self.rows[row], pattern=pattern.strip())

    def move(self, row: int, x: float | None, y: float | None) -> None:
        """Set a row's position. None, or a number that is not finite, leaves it open."""
        if row in self.rows:
            x, y = (v if v is not None and math.isfinite(v) else None for v in (x, y))
            self.rows[row] = replace(self.rows[row], x=x, y=y)
            if row == self.current and self.rows[row].is_placed:
                self.current = self._first_unplaced()

    def click(self, x: float, y: float) -> None:
        """Place the current row near this point, and go on to the next that has no position."""
        if self._last_click and self.plan.is_same_place(self._last_click, (x, y)):
            return
        if self.current is None:
            raise ValueError("Tick a name first, or click the row of the target to move.")
        self.move(self.current, *self.plan.snapped(x, y))
        self._last_click = x, y

    @property
    def targets(self) -> tuple[DraftRow, ...]:
        """The rows that have a position."""
        return tuple(row for row in self.rows.values() if row.is_placed)

    @property
    def problem(self) -> str:
        """Why the rows are no schedule yet, or ""."""
        rows = [row for row in self.rows.values() if row.pattern or row.is_placed]
        if not rows:
            return "Tick the names of the targets first."
        ((commonest, times),) = Counter(row.pattern for row in rows).most_common(1)
        if times > 1:
            return f"“{commonest}” is in the table twice. Change one of the two names."
        kinds = [set(self.matches(row.pattern)["kind"]) for row in rows]
        for row, found in zip(rows, kinds, strict=True):
            if not found:
                return f"Nothing in the file is called “{row.pattern}”. Use * for any text."
            if not row.is_placed:
                return f"“{row.pattern}” has no position yet. Type it, or click on the plan."
        if not set.intersection(*kinds):
            return "The targets must all be stimuli, all messages or all labels, and not a mix."
        return ""

    def schedule(self) -> Schedule:
        """Return the rows as a schedule, or raise a ValueError that says what they lack."""
        if problem := self.problem:
            raise ValueError(problem)
        suffix = "_px" if self.plan.unit == "px" else ""
        rows = [(row.pattern, row.x, row.y) for row in self.rows.values() if row.pattern]
        return Schedule(
            pd.DataFrame(rows, columns=["target", f"target_x{suffix}", f"target_y{suffix}"])
        )

    def _first_unplaced(self) -> int | None:
        return next((row.id for row in self.rows.values() if not row.is_placed), None)


def draft_for(recording: Recording) -> Draft | None:
    """Return an empty draft, if the recording has no positions of targets but names something."""
    samples = recording.samples
    if "target_x" in samples and samples["target_x"].notna().any():
        return None
    draft = Draft(recording)
    return draft if len(draft.names) else None


def _ending_of(name: str) -> str:
    found = _ENDING.search(name)
    return found[1] if found and not _EXTENSION.fullmatch(found[1]) else ""
