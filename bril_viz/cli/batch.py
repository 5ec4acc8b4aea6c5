"""What the commands on several files share: their names, their outputs, and running them."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from bril_viz.cohort.run import count_processes
from bril_viz.cohort.sources import Member
from bril_viz.core.parallel import check_workers, run_tasks


def file_name(member: Member) -> str:
    """Return the path of a recording, from the working folder if it lies below that."""
    path = Path(member.origin)
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def run_all(tasks: Sequence[Callable[[], Any]], jobs: int) -> list[Any]:
    """Return the results of the tasks in their order. A terminal shows a progress bar meanwhile."""
    check_workers(jobs, None)
    if len(tasks) == 1:
        return [tasks[0]()]
    jobs = count_processes(jobs, len(tasks))
    numbered = [partial(_with_number, *each) for each in enumerate(tasks)]
    with closing(run_tasks(numbered, jobs, None)) as finishing:
        quiet = not sys.stderr.isatty()
        results = dict(tqdm(finishing, total=len(tasks), unit=" files", leave=False, disable=quiet))
    return [results[number] for number in range(len(tasks))]


def _with_number(number: int, task: Callable[[], Any]) -> tuple[int, Any]:
    return number, task()


class OutputNames:
    """Names the output files so that none replaces an input or another output."""

    def __init__(self, arguments: argparse.Namespace, members: Iterable[Member]) -> None:
        self._taken = {Path(member.origin).resolve() for member in members}
        if arguments.targets and os.path.isfile(arguments.targets):  # noqa: PTH113 (or a pattern)
            self._taken.add(Path(arguments.targets).resolve())

    def claim(self, out: Path | None, default_name: str = "") -> Path | None:
        """Return an output that the user has named. In a folder, it gets the default name."""
        if out is None:
            return None
        if out.is_dir():
            out /= default_name
        if out.resolve() in self._taken:
            raise ValueError(f"{out} is an input or another output. Choose a different name.")
        if not out.resolve().parent.is_dir():
            raise ValueError(f"Cannot write {out}: its folder does not exist.")
        if not out.is_dir():
            self._taken.add(out.resolve())
        return out

    def unique(self, folder: Path, stem: str, suffix: str) -> Path:
        """Return a path that is not taken, as inputs from different folders may share a name."""
        path, number = folder / f"{stem}{suffix}", 1
        while path.resolve() in self._taken:
            number += 1
            path = folder / f"{stem}-{number}{suffix}"
        self._taken.add(path.resolve())
        return path
