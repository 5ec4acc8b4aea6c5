"""`bril-viz handout`: write the course's lessons without their solutions."""

import argparse
from pathlib import Path

from bril_viz.core.files import bundled, write_atomic
from bril_viz.core.markup import counted
from bril_viz.course.handout import students_copy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("handout"),
        help="where the students' notebooks go (default: %(default)s)",
    )
    parser.add_argument(
        "--lessons",
        type=Path,
        metavar="FOLDER",
        help="a folder with your own versions of the course_*.ipynb files",
    )


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder.expanduser()
    source = (arguments.lessons or bundled("notebooks")).expanduser()
    copies = {
        folder / lesson.name: students_copy(lesson)
        for lesson in sorted(source.glob("course_*.ipynb"))
    }
    if not copies:
        raise ValueError(f"There is no file named course_*.ipynb in {source}.")
    # A file that differs may hold somebody's work, or the solutions, so it cannot stay or go.
    for path, content in copies.items():
        if path.exists() and path.read_bytes() != content:
            raise ValueError(
                f"{path} exists, and differs from the students' copy. Nothing was written. "
                "Choose another folder."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        write_atomic(path, content)
    print(f"Wrote {counted(len(copies), 'lesson')} without solutions to {folder.resolve()}.")
    return 0
