"""Find the recordings in a folder, a pattern, a list or a BIDS data set."""

import glob
import os
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.cohort.digest import digest
from bril_viz.cohort.names import names_of_files, numbered, stem_of
from bril_viz.cohort.schedules import cohort_targets, reason_of
from bril_viz.core.advice import advice_of
from bril_viz.core.guard import kind_of
from bril_viz.gaze.recording import Recording
from bril_viz.io.read import read, with_given_targets
from bril_viz.io.tables.source import source_name
from bril_viz.io.vendors.folders import is_recording_folder

MARKER = "cohort.json"
"""The file that marks a folder of results, which is not searched for recordings."""
_NOT_DATA = re.compile(
    r".*\.(md|rst|pdf|docx?|html?|png|jpe?g|svg|gif|mp4|avi|mov|wav|pyc?|ipynb|m|r|ya?ml|ini)"
    r"|(readme|licen[cs]e|changes)(\.txt)?|thumbs\.db|[.~].*",
    re.IGNORECASE,
)
_HEAD_BYTES = 256
_BIDS_GAZE = re.compile(r".*(_recording-eye[^_]*(_.*)?_physio|_eyetrack)\.tsv(\.gz)?")


@dataclass(frozen=True, eq=False)
class Member:
    """One recording that is yet to be read."""

    name: str
    source: Any
    """An absolute path, or the data themselves."""
    origin: str
    """The path, or whatever else tells the user where the data came from."""
    problem: str = ""
    """Why it cannot be read, if that is known beforehand."""
    targets: Any = None
    """Its `Schedule` or its pattern for messages, if the cohort was given any."""
    is_named: bool = False
    """Whether the user gave it its name, as the key of a dict."""

    @property
    def folders(self) -> tuple[str, ...]:
        """The folders of its file, which may tell its visit or its group."""
        path = Path(self.origin)
        return path.parent.parts[1:] if path.is_absolute() else ()

    @cached_property
    def checksum(self) -> str:
        """That of its data, whether they come as a file or as the file's content."""
        return digest([self.source] if isinstance(self.source, bytes) else self.source)

    def own(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Return the cohort's options with the targets of this recording."""
        others = {name: value for name, value in options.items() if name != "targets"}
        return others if self.targets is None else others | {"targets": self.targets}

    def read(self, options: Mapping[str, Any]) -> Recording:
        """Return the recording, read with these arguments of `bril_viz.read`."""
        if self.problem:
            raise ValueError(self.problem)
        options = self.own(options)
        if not isinstance(self.source, Recording):
            name = self.source.name if isinstance(self.source, Path) else self.name
            return read(self.source, **{"name": name, **options})
        recording, options = with_given_targets(self.source, options)
        if options:
            raise ValueError(
                f"This recording is already read, so {', '.join(options)} cannot apply."
            )
        return recording


def find_members(
    sources: Any, by: str | Sequence[str] | None, reading: Mapping[str, Any]
) -> list[Member]:
    """Return the recordings that `sources` stands for, each with its own name and targets."""
    found = {} if isinstance(sources, Mapping) else _listed(sources)
    paths = [key for key in found if isinstance(key, Path)]
    targets = cohort_targets(reading.get("targets"), paths)
    schedules = targets.schedules_among(paths)
    found = {key: source for key, source in found.items() if key not in schedules}
    members = list(_named(sources) if isinstance(sources, Mapping) else _unnamed(found))
    if by is not None:
        members = [part for each in members for part in _parts(each, by, reading, len(members))]
    if not members:
        raise ValueError("There is no recording. Pass a folder, a pattern or a list of files.")
    names = numbered([member.name for member in members])
    own = targets.assign(names)
    return [
        replace(member, name=name, problem=member.problem or reason)
        if (reason := reason_of(own[name]))
        else replace(member, name=name, targets=own[name])
        for member, name in zip(members, names, strict=True)
    ]


def _named(sources: Mapping[Any, Any]) -> Iterator[Member]:
    for name, source in sources.items():
        if isinstance(source, str | os.PathLike):
            yield Member(str(name), _absolute(source), str(_absolute(source)), is_named=True)
        else:
            yield replace(_in_memory(source, str(name)), is_named=True)


def _listed(sources: Any) -> dict[Path | int, Any]:
    """Return the files that the sources stand for, and the other sources by their number."""
    single = str | os.PathLike | bytes | pd.DataFrame | Recording
    is_table = isinstance(sources, np.ndarray) and sources.dtype.kind not in "OU"
    if is_table or isinstance(sources, single) or hasattr(sources, "read"):
        sources = [sources]
    elif not isinstance(sources, Iterable):
        raise ValueError(f"Pass a folder, a pattern, a list of files or a table, not {sources!r}.")
    found: dict[Path | int, Any] = {}  # A file that is given twice counts once.
    for number, source in enumerate(sources, start=1):
        is_path = isinstance(source, str | os.PathLike)
        found |= dict.fromkeys(_files(_absolute(source))) if is_path else {number: source}
    return found


def _unnamed(found: Mapping[Path | int, Any]) -> Iterator[Member]:
    paths = [key for key in found if isinstance(key, Path)]
    names = dict(zip(paths, names_of_files(paths), strict=True))
    for key, source in found.items():
        if isinstance(key, Path):
            yield Member(names[key], key, str(key))
        else:
            own = source.source if isinstance(source, Recording) else source_name(source)
            yield _in_memory(
                source, f"recording {key}" if own in ("data", "table") else stem_of(own)
            )


def _in_memory(source: Any, name: str) -> Member:
    # An open file can be read only once, and cannot be sent to another process.
    content = source.read() if hasattr(source, "read") else source
    is_text = isinstance(content, str)
    file = getattr(source, "name", None) if hasattr(source, "read") else None
    origin = file if isinstance(file, str) else type(source).__name__
    return Member(name, content.encode() if is_text else content, origin)


def _absolute(path: str | os.PathLike[str]) -> Path:
    # Links are not followed, because their own names are the ones that the user knows.
    return Path(os.path.normpath(Path(path).expanduser().absolute()))


def _files(path: Path) -> list[Path]:
    """Return the files that a path stands for. One that is missing becomes a failed row later."""
    if is_recording_folder(path):
        return [path]
    if path.is_dir():
        files = _in_folder(path)
    elif not path.exists() and re.search(r"[*?]|\[.+\]", str(path)):
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        files = [m for m in matches if is_recording_folder(m) or (m.is_file() and _may_be_data(m))]
    else:
        return [path]
    if not files:
        raise ValueError(f"There is no recording in {path}.")
    return files


def _may_be_data(file: Path) -> bool:
    """Tell whether a file could be a recording. JSON could if it is a list, as jsPsych's is."""
    if _NOT_DATA.fullmatch(file.name):
        return False
    if file.suffix.lower() in (".csv", ".xlsx") and (kind_of(file) or "").startswith("table"):
        return False  # It is one of our own tables of results.
    if file.suffix.lower() != ".json":
        return True
    try:
        with file.open("rb") as stream:
            return stream.read(_HEAD_BYTES).removeprefix(BOM_UTF8).lstrip().startswith(b"[")
    except OSError:
        return True  # It becomes a failed row that gives the reason.


def _in_folder(root: Path) -> list[Path]:
    """Return the data files in and below a folder. In a BIDS data set, these are its gaze files."""
    is_bids = (root / "dataset_description.json").is_file()
    files = []
    for folder, below, names in os.walk(root):
        here = Path(folder)
        below[:] = [
            name for name in below if name[0] != "." and not (here / name / MARKER).exists()
        ]
        if is_bids and here == root:
            below[:] = [name for name in below if name.startswith("sub-")]
        whole = [name for name in below if is_recording_folder(here / name)]
        below[:] = [name for name in below if name not in whole]
        files += [here / name for name in whole]
        files += [here / name for name in names if _may_be_data(here / name)]
    gaze = [file for file in files if _BIDS_GAZE.fullmatch(file.name)]
    if is_bids and not gaze:
        gaze = [file for file in files if "_physio.tsv" in file.name]
    return sorted(gaze if is_bids or gaze else files)


def _parts(
    whole: Member, by: str | Sequence[str], reading: Mapping[str, Any], n_sources: int
) -> list[Member]:
    """Return a member for each participant of a table."""
    from bril_viz.cohort.participants import split_table

    try:
        parts = split_table(whole.source, [by] if isinstance(by, str) else list(by), reading)
    except ValueError as error:
        if n_sources == 1:
            raise
        return [replace(whole, problem=advice_of(error))]
    members = []
    for name, rows in parts.items():
        if not name:
            problem = f"These {len(rows.frame):,} rows have no value in {by!r}."
            members.append(Member(f"{whole.name} (unnamed rows)", rows, whole.origin, problem))
        else:
            # A file of one participant is read again when it is needed, to keep it out of memory.
            members.append(Member(name, whole.source if len(parts) == 1 else rows, whole.origin))
    return members
