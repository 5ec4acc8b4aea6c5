"""Write files atomically, and find the files that ship with the package."""

import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def drafts_of(*paths: str | os.PathLike[str], suffix: str = ".part") -> Iterator[list[Path]]:
    """Yield a temporary path beside each of `paths`, and rename them all once they are written.

    A failure therefore leaves all earlier files as they were.
    """
    targets = [Path(path).expanduser() for path in paths]
    drafts = [target.parent / f".{uuid.uuid4().hex}{suffix}" for target in targets]
    try:
        for draft in drafts:
            draft.touch(exist_ok=False)
        yield drafts
        for draft in drafts:
            with draft.open("r+b") as stream:
                os.fsync(stream.fileno())
        if len(drafts) == 1:
            drafts[0].replace(targets[0])
        else:
            _replace_together(dict(zip(targets, drafts, strict=True)))
    except OSError as error:
        raise ValueError(f"Cannot write {targets[0]}: {error.strerror or error}.") from error
    finally:
        for draft in filter(Path.is_file, drafts):
            draft.unlink()


def _replace_together(drafts: dict[Path, Path]) -> None:
    """Move the earlier files aside first, so that old and new files never stand side by side."""
    aside = {path: draft.with_suffix(".old") for path, draft in drafts.items() if path.is_file()}
    moves = [*aside.items(), *((draft, path) for path, draft in drafts.items())]
    with ExitStack() as undo:
        for start, end in moves:
            start.replace(end)
            undo.callback(end.replace, start)
        undo.pop_all()
    for earlier in aside.values():
        earlier.unlink()


def write_atomic(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write `content` to `path` completely or not at all, and return the path."""
    with drafts_of(path) as (draft,):
        draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return Path(path).expanduser()


def bundled(folder: str) -> Path:
    """Return the path of the "notebooks" or "data" folder that ships with the package.

    It lies inside the package when that is installed from a wheel, and next to it in a checkout.
    """
    package = Path(__file__).resolve().parent.parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
