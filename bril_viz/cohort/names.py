"""The names of a cohort's recordings, and the names of the files that are written for them."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

MAX_STEM_LENGTH = 80
"""This leaves room for a folder within the 260 characters that Windows allows a path."""
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)
_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def stem_of(file_name: str) -> str:
    """Return a file's name without its ending: "p07" for "p07.csv.gz"."""
    return Path(_COMPRESSED.sub("", file_name)).stem


def names_of_files(paths: Sequence[Path]) -> list[str]:
    """Return each file's stem. Files that share one get their folders, or else their endings."""
    sharing: dict[str, list[Path]] = {}
    for path in paths:
        sharing.setdefault(stem_of(path.name), []).append(path)
    names = {}
    for stem, files in sharing.items():
        folders = Counter(file.parent for file in files)
        depth = 0
        while len({_last(folder, depth) for folder in folders}) < len(folders):
            depth += 1
        for file in files:
            own = stem if folders[file.parent] == 1 else file.name
            names[file] = "/".join([*_last(file.parent, depth), own])
    return [names[path] for path in paths]


def _last(folder: Path, depth: int) -> tuple[str, ...]:
    return folder.parts[-depth:] if depth else ()


def numbered(names: Sequence[str]) -> list[str]:
    """Return the names, with " (2)", " (3)" and so on after any that occurred before."""
    given, unique = set(names), dict[str, None]()
    for name in names:
        candidate, number = name, 1
        while candidate in unique or (number > 1 and candidate in given):
            number += 1
            candidate = f"{name} ({number})"
        unique[candidate] = None
    return list(unique)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Return for each name a stem that is safe in a path, and unique even if case is ignored."""
    names = list(names)
    alike = Counter(name.casefold() for name in names)
    stems = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:MAX_STEM_LENGTH]
        is_plain = stem and stem == name and not _RESERVED_BY_WINDOWS.fullmatch(stem)
        if not is_plain or alike[name.casefold()] > 1:
            stem += checksum_ending(name)
        stems[name] = stem
    return stems


def checksum_ending(name: str) -> str:
    """Return the ending by which `file_stems` keeps a simplified name apart from all others."""
    return f"_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
