"""The commands' messages, which name flags in place of Python's arguments."""

import sys

from bril_viz.core.advice import COMMAND, FileName, advice_of


def complain(problem: object, about: str = "") -> None:
    """Print an error or a warning on one line of the standard error.

    The line starts with the file that it is `about`, unless the problem has a `FileName` already.
    """
    has_name = any(isinstance(part, FileName) for part in advice_of(problem).parts)
    heading = f"{about}: " if about and not has_name else ""
    print(f"bril-viz: {heading}{' '.join(COMMAND(problem).split())}", file=sys.stderr)


def exit_status(failed: list[str], total: int) -> int:
    """Return 1 if any file failed, and list those again: their errors may be out of view."""
    if failed and total > 1:
        complain(f"{len(failed)} of {total} failed: {', '.join(failed)}")
    return 1 if failed else 0
