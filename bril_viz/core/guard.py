"""The guard of every writer: a result replaces neither data nor a result of another kind."""

import os
import re
import zipfile
from pathlib import Path
from typing import Literal

from bril_viz.core.advice import Advice, Option, outside_app
from bril_viz.core.files import write_atomic

Kind = Literal[
    "calibration",
    "prior",
    "schedule",
    "gaze",
    "gaze description",
    "table",
    "table of targets",
    "table of quality",
    "table of runs",
    "methods paragraph",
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
    "table of targets": re.compile(r"file,(name,)?target,x,y,verdict,"),
    "table of quality": re.compile(r"file,name,eye,target,accuracy,"),
    "table of runs": re.compile(r"run,scenario,.*repetition,estimator,"),
    "gaze": re.compile(r'"x"[,\t]"y"[,\t]"raw_x"[,\t]"raw_y"'),  # Even without its JSON file.
    "methods paragraph": re.compile(r".* bril_viz \d.*$"),
    # Matplotlib names itself in PNG and SVG, and has its own second line in PDF. A GIF has no mark.
    "figure": re.compile(r"(?s)(.PNG|<\?xml).*Matplotlib|%PDF-1\.4\n%\ufffd+ \ufffd+\n|GIF89a"),
    "schedule": re.compile(r"((onset|duration|stop|trial|target|end|after)\w*[,\n])+(?<=\n)"),
}

_inputs: set[Path] = set()
"""The files that this process has taken recordings or schedules from."""


class ProtectedFileError(ValueError):
    """Raised in place of replacing a file that may be an input, or a result of another kind."""


def note_input(path: str | os.PathLike[str]) -> None:
    """Remember that this file is an input, so that no result takes its place."""
    _inputs.add(Path(os.path.realpath(path)))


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

    An earlier result of the same kind may be replaced, unless it `is_source` of the new one. A file
    that is no result of ours may be replaced only if it cannot be anybody's input.
    """
    target = Path(path).expanduser()
    if overwrite or not os.path.isfile(target):  # noqa: PTH113
        return
    found = kind_of(target)
    # A schedule that was read may be the user's own table, which looks just like one of ours.
    if is_source or ((found is None or found == kind == "schedule") and _is_input(target)):
        reason = "is an input"
    elif found is None and _may_hold_data(target):
        reason = "may hold data of your own"
    elif found not in (None, kind):
        reason = f"is a saved {found}"
    else:
        return
    raise ProtectedFileError(
        Advice(
            f"{target} {reason}, and is not replaced. Choose another name or folder",
            outside_app(", or ", Option("overwrite", True, "pass")),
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


def _may_hold_data(path: Path) -> bool:
    """Tell whether the file is neither a web page nor a few words without any number."""
    if path.suffix.lower() in (".html", ".htm"):
        return False
    return path.stat().st_size >= _HEAD_BYTES or bool(re.search(r"[\d\0\ufffd]", _head(path)))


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
