"""What the commands on several files share: the names of their inputs and outputs."""

from collections.abc import Sequence
from pathlib import Path

from bril_viz.cohort.sources import Member
from bril_viz.core.guard import Kind, check_replaceable
from bril_viz.gaze.schedule import Schedule


def file_name(member: Member) -> str:
    """Return the path of a recording, from the working folder if it lies below that."""
    path = Path(member.origin)
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


class OutputNames:
    """Names the output files so that none replaces an input or another output."""

    def __init__(self, members: Sequence[Member], overwrite: bool = False) -> None:
        self._overwrite = overwrite
        self._taken = {Path(member.origin).resolve() for member in members}
        schedules = [member.targets for member in members if isinstance(member.targets, Schedule)]
        self._taken |= {schedule.path for schedule in schedules if schedule.path}

    def claim(
        self, out: Path | None, default_name: str = "", kind: Kind | None = None
    ) -> Path | None:
        """Return an output that the user has named. In a folder, it gets the default name.

        Given its `kind`, a file that must not be replaced is refused now, before a long run.
        """
        if out is None:
            return None
        if out.is_dir():
            out /= default_name
        if out.resolve() in self._taken:
            raise ValueError(f"{out} is an input or another output. Choose a different name.")
        if not out.resolve().parent.is_dir():
            raise ValueError(f"Cannot write {out}: its folder does not exist.")
        if kind:
            check_replaceable(out, kind, self._overwrite)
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
