"""Running a reader in a process of its own, because its library is native code.

Damaged files have crashed or hung both HDF5 and SR Research's library, and would take the user's
notebook with them.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from bril_viz.core.advice import advice_of
from bril_viz.io.tables.limits import LibraryError

Result = TypeVar("Result")

# A sound file takes a small part of this time, even on a slow and busy computer.
MAX_SECONDS, MAX_SECONDS_PER_MB = 20, 2


def in_own_process(
    reader: Callable[..., Result], data: bytes, *arguments: Any, remedy: str = "Save it again."
) -> Result:
    """Return `reader(data, *arguments)`, or raise a ValueError if that fails, crashes or hangs.

    The reader works in an empty temporary folder. Only our own two processes write the pickles.
    """
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with TemporaryDirectory() as folder:
        try:
            subprocess.run(
                [sys.executable, "-m", __name__],
                input=pickle.dumps((reader, (data, *arguments))),
                cwd=folder,
                env=os.environ | {"PYTHONPATH": search_path},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=MAX_SECONDS + MAX_SECONDS_PER_MB * len(data) / 1e6,
                check=True,
            )
        except subprocess.SubprocessError as error:
            has_failed = isinstance(error, subprocess.CalledProcessError)
            if has_failed and not Path(folder, "started").exists():
                raise LibraryError.of("its process did not start") from error
            outcome = "fails" if has_failed else "does not finish"
            raise ValueError(
                f"The file is damaged: the library that reads it {outcome}. {remedy}"
            ) from error
        with Path(folder, "answer").open("rb") as file:
            result, refusal = pickle.load(file)
    if refusal is not None:
        raise refusal
    return result


def _answer() -> None:
    """Run the reader. The answer goes to a file, because the libraries print to the output."""
    answer: tuple[Any, ValueError | None]
    try:
        reader, arguments = pickle.load(sys.stdin.buffer)
        Path("started").touch()
        answer = reader(*arguments), None
    except ImportError as error:
        answer = None, LibraryError.of(error)
    except LibraryError as error:
        answer = None, error
    except ValueError as error:
        answer = None, ValueError(advice_of(error))
    with Path("answer").open("wb") as file:
        pickle.dump(answer, file, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _answer()
