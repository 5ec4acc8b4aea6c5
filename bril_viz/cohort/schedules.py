"""Give each recording of a cohort its schedule: one for all, or its own by a dict or by name."""

import glob
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.cohort.names import names_of_files
from bril_viz.core.advice import Advice, ByHost, Option, advice_of
from bril_viz.core.markup import some_of
from bril_viz.gaze.schedule import Schedule, as_schedule, is_pattern
from bril_viz.gaze.schedule_errors import ScheduleError, ScheduleMatchError
from bril_viz.io.schedule_file import TABLE_NAME, holds_schedule

_ONE_TABLE = Schedule | pd.DataFrame | Mapping | str | os.PathLike | bytes
# These words say what a file holds, and not whose it is.
_GENERIC = re.compile(
    r"targets?|schedules?|events?|onsets?|positions?|trials|logs?|stim|stimuli|movie|dots|points"
    r"|gaze|samples|eye|eyetrack|et|data|raw|export|physio|csv|tsv|txt|xlsx?|parquet|gz"
)
_MAX_LISTED = 6
# Larger files are not opened just to see whether they are schedules that nobody asked for.
_MAX_STRAY_BYTES = 20_000


@dataclass(frozen=True)
class TargetsAfter:
    """The commands' --targets together with their --after, which holds for each table."""

    targets: Any
    after: str


@dataclass(frozen=True, eq=False)
class CohortTargets:
    """What was given as ``targets=`` for many recordings, with folders and patterns listed."""

    shared: Any = None
    """A `Schedule` or a pattern for messages that holds for all, or None."""
    each: Mapping[str, Any] | None = None
    """Otherwise the tables by name."""
    by_dict: bool = False
    """Whether those names are the user's keys, which must be exact, or the names of files."""
    after: str | None = None

    @property
    def _files(self) -> set[Path]:
        tables = [self.shared] if self.each is None else self.each.values()
        return {path for table in tables if (path := _file_of(table))}

    def schedules_among(self, paths: Collection[Path]) -> set[Path]:
        """Return the files that are no recordings: the given schedules, and others like them."""
        files = self._files
        if not files and not isinstance(self.shared, Schedule):
            return set()
        return {
            p for p in paths if p.resolve() in files or holds_schedule(p, None, _MAX_STRAY_BYTES)
        }

    def assign(self, names: Sequence[str]) -> dict[str, Any]:
        """Return for each name its targets, or the `ScheduleError` that says why it has none."""
        if self.each is None:
            return dict.fromkeys(names, self.shared)
        keys = list(self.each)
        found = {n: [n] if n in keys else [] for n in names} if self.by_dict else match(names, keys)
        if not any(found.values()):
            message = Advice(
                "No table of ",
                Option("targets"),
                f" has the name of a recording. The tables are {some_of(keys, _MAX_LISTED)}, "
                f"and the recordings {some_of(names, _MAX_LISTED)}.",
            )
            raise ScheduleMatchError(message, "table", tuple(names), tuple(keys))
        return {name: self._opened(name, found[name], self.each) for name in names}

    def _opened(self, name: str, keys: list[str], tables: Mapping[str, Any]) -> Any:
        if len(keys) != 1:
            problem = f"Its schedule could be {' or '.join(keys)}" if keys else "It has no schedule"
            rename = "Give one table the name of its recording"
            remedy = ByHost(f"{rename}, or pass a dict with the key {name!r}", rename, rename)
            message = Advice(f"{problem}. ", remedy, ".")
            return ScheduleMatchError(message, "table", (name,), tuple(keys))
        try:
            return _opened(tables[keys[0]], self.after)
        except ScheduleError as error:
            return error


def cohort_targets(targets: Any, recordings: Collection[Path]) -> CohortTargets:
    """Tell what ``targets=`` stands for. `recordings` are the files among the cohort's sources."""
    after = None
    if isinstance(targets, TargetsAfter):
        targets, after = targets.targets, targets.after
    if isinstance(targets, Mapping) and all(isinstance(t, _ONE_TABLE) for t in targets.values()):
        return CohortTargets(None, {str(key): t for key, t in targets.items()}, True, after)
    tables = _files_in(targets, recordings) if isinstance(targets, str | os.PathLike) else None
    is_list = isinstance(targets, list | tuple | set)
    if is_list and all(isinstance(t, Schedule | str | os.PathLike) for t in targets):
        tables = list(targets)
    if tables is None:
        return CohortTargets(_opened(targets, after))
    paths = [_file_of(t) or Path(t.name if isinstance(t, Schedule) else t) for t in tables]
    named = dict(zip(names_of_files(paths), tables, strict=True))
    if len(named) < len(tables):
        message = "Several tables have one name. Pass a dict from each recording to its table."
        raise ScheduleError(message, "table")
    return CohortTargets(None, named, False, after)


def _opened(targets: Any, after: str | None) -> Any:
    if after:
        return Schedule(targets, after)
    return targets if targets is None or is_pattern(targets) else as_schedule(targets)


def _file_of(table: Any) -> Path | None:
    if isinstance(table, Schedule):
        return table.path
    is_file = isinstance(table, str | os.PathLike) and not is_pattern(table)
    return Path(table).expanduser().resolve() if is_file else None


def _files_in(given: str | os.PathLike[str], recordings: Collection[Path]) -> list[Path] | None:
    """Return the tables in a folder or a pattern of files, or None if it is neither."""
    text = os.path.expanduser(given)  # noqa: PTH111 (it may be a pattern for messages)
    if os.path.isdir(text):  # noqa: PTH112
        # The folder may hold the recordings too, and then only a file's content tells them apart.
        shared = {path.resolve() for path in recordings}
        files = [
            path
            for path in sorted(Path(text).rglob("*"))
            if TABLE_NAME.fullmatch(path.name)
            and not path.name.startswith((".", "~"))
            and (path.resolve() not in shared or holds_schedule(path))
        ]
    elif "*" in text and TABLE_NAME.fullmatch(text) and not os.path.isfile(text):  # noqa: PTH113
        files = sorted(map(Path, glob.glob(text, recursive=True)))  # noqa: PTH207
        if not files and re.search(r"[(\\]", text):
            return None  # A pattern for messages, such as r"show (.*)\.csv".
    else:
        return None
    if not files:
        raise ScheduleError(f"There is no table of targets in {given}.", str(given))
    return files


def match(recordings: Sequence[str], tables: Sequence[str]) -> dict[str, list[str]]:
    """Return for each recording the tables that its name fits. Only a single one may be used.

    Names fit if they have the same words, apart from those like "gaze" and "targets". Failing that,
    one side may have further words without digits, if all names on that side have them.

    >>> match(["p1_gaze", "p10_gaze", "p2_gaze"], ["targets_p1", "targets_p10"])
    {'p1_gaze': ['targets_p1'], 'p10_gaze': ['targets_p10'], 'p2_gaze': []}
    """
    ours, theirs = ({name: _words(name) for name in names} for names in (recordings, tables))
    found = {
        name: [name] if name in theirs else [t for t in tables if words and theirs[t] == words]
        for name, words in ours.items()
    }
    taken = {table for fitting in found.values() for table in fitting}
    our_own, their_own = _shared_words(ours.values()), _shared_words(theirs.values())
    near = {
        name: [
            table
            for table, other in theirs.items()
            if table not in taken
            and (_extends(words, other, our_own) or _extends(other, words, their_own))
        ]
        for name, words in ours.items()
        if not found[name]
    }
    claims = [table for fitting in near.values() for table in fitting]
    return found | {
        name: fitting
        for name, fitting in near.items()
        if all(claims.count(t) == 1 for t in fitting)
    }


def _words(name: str) -> tuple[str, ...]:
    # In BIDS each eye has a file, and both have the same events.
    words = re.findall(r"[^\W_]+", re.sub(r"_recording-[^_]+", "", name).casefold())
    return tuple(word for word in words if not _GENERIC.fullmatch(word))


def _shared_words(names: Collection[tuple[str, ...]]) -> set[str]:
    return {word for word in set.intersection(*map(set, names)) if word.isalpha()}


def _extends(longer: tuple[str, ...], shorter: tuple[str, ...], spare: set[str]) -> bool:
    """Tell whether a name is another one with some of the `spare` words added."""
    return bool(shorter) and shorter == tuple(w for w in longer if w in shorter or w not in spare)


def reason_of(targets: Any) -> str:
    """Return why a recording has no schedule, or "" if `assign` gave it one."""
    return advice_of(targets) if isinstance(targets, ScheduleError) else ""
