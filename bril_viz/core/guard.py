"""The guard of every writer: a result replaces neither an input nor a file of another kind."""

import os
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from bril_viz.core.advice import Advice, Option, in_python
from bril_viz.core.files import write_atomic

Kind = Literal[
    "calibration",
    "prior",
    "schedule",
    "gaze",
    "gaze description",
    "table",
    "page",
    "figure",
    "cohort study",
]

# Each of our files shows its kind within this many bytes.
_HEAD_BYTES = 1024
_JSON_FORMAT = re.compile(r'\s*\{\s*"format"\s*:\s*"bril-viz ([\w ]+)"')
_STARTS = {
    "page": re.compile(r'(?s)<!doctype html>.*<meta name="generator" content="bril_viz'),
    "table": re.compile(r"name,(advice,)?verdict,"),
    "schedule": re.compile(r"((onset|duration|stop|trial|target|end|after)\w*[,\n])+(?<=\n)"),
}
# A file with another ending was never meant to hold these kinds, whoever has read it.
_ENDINGS = {
    "calibration": (".json",),
    "prior": (".json",),
    "cohort study": (".json",),
    "page": (".html", ".htm"),
}

_inputs: set[Path] = set()
"""The files that this process has taken recordings or schedules from."""


class ProtectedFileError(ValueError):
    """Raised in place of replacing an input, or a file of another kind."""


def note_inputs(paths: Iterable[str | os.PathLike[str]]) -> None:
    """Remember that these files are inputs, so that no result takes their place."""
    _inputs.update(Path(os.path.realpath(path)) for path in paths)


def write_result(
    path: str | os.PathLike[str], content: str | bytes, kind: Kind, overwrite: bool = False
) -> Path:
    """Write a file completely or not at all, if `check_replaceable` allows it."""
    check_replaceable(path, kind, overwrite)
    return write_atomic(path, content)


def check_replaceable(
    path: str | os.PathLike[str], kind: Kind, overwrite: bool = False, is_source: bool = False
) -> None:
    """Raise a `ProtectedFileError` unless a result of this kind may be written to `path`.

    An earlier result of the same kind may be replaced, unless it `is_source` of the new one.
    """
    target = Path(path).expanduser()
    if overwrite or not os.path.isfile(target) or not target.stat().st_size:  # noqa: PTH113
        return
    found, ending = kind_of(target), target.suffix.lower()
    # A schedule that was read may be the user's own table, which looks just like one of ours.
    if is_source or ((found is None or found == kind == "schedule") and _is_input(target)):
        reason = "is an input"
    elif found not in (None, kind):
        reason = f"is a saved {found}"
    elif found is None and ending not in _ENDINGS.get(kind, (ending,)):
        reason = f"is no saved {kind}"
    else:
        return
    raise ProtectedFileError(
        Advice(
            f"{target} {reason}, and is not replaced. Choose another name or folder",
            in_python(", or ", Option("overwrite", True, "pass")),
            ".",
        )
    )


def kind_of(path: Path) -> str | None:
    """Return the kind of result in a file, or None if this package does not seem its writer."""
    head = _head(path)
    if stated := _JSON_FORMAT.match(head):
        return "gaze description" if stated[1] == "gaze" else stated[1]
    if (beside := _JSON_FORMAT.match(_head(Path(f"{path}.json")))) and beside[1] == "gaze":
        return "gaze"
    if head.startswith("PK") and _is_our_workbook(path):
        return "table"
    return next((kind for kind, start in _STARTS.items() if start.match(head)), None)


def _head(path: Path) -> str:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return ""


def _is_our_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as contents:
            sheets = re.findall(rb'<sheet [^>]*?name="(\w+)"', contents.read(8 * _HEAD_BYTES))
    except (KeyError, zipfile.BadZipFile):
        return False
    return sheets == [b"Recordings", b"Targets", b"Methods"]


def _is_input(path: Path) -> bool:
    # Some file systems ignore the case of a name.
    name = path.resolve().name.casefold()
    alike = [each for each in _inputs.copy() if each.name.casefold() == name]
    return any(each.exists() and each.samefile(path) for each in alike)
