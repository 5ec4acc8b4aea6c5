"""The limits on what is read. Every reader checks them before it spends the time or the memory."""

import json
import re
from typing import Any

import numpy as np

MAX_FILE_BYTES = 4 << 30
MAX_ROWS = 30_000_000  # Four hours at 2 kHz.
MAX_COLUMNS = 10_000
MAX_CELLS = 500_000_000
MAX_NESTING = 100
MAX_JSON_VALUES = 50_000_000  # Two hours of Tobii Glasses 2, the wordiest format, at 100 Hz.
# Recordings shrink to a tenth or so. Only small data, which are harmless, may shrink much more.
MAX_COMPRESSION = 200
MAX_SMALL_BYTES = 256 << 20

_REMEDY = "Export the calibration alone, or fewer columns."
_JSON_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BRACKETS_AT_ONCE = 1 << 20


class Refusal(ValueError):
    """An error about a file that is sound, which `reporting_damage` therefore lets pass."""


class LibraryError(Refusal):
    """The library that reads a kind of file cannot be loaded, which says nothing about the file."""

    @classmethod
    def of(cls, cause: object) -> "LibraryError":
        return cls(
            f"The library that reads such files cannot be loaded on this computer ({cause}). The "
            "file itself may be sound. Install the library again, or export the samples as text."
        )


def check_size(size: float, packed: float | None = None) -> None:
    """Refuse too many bytes. `packed` is their size in the file, if they are compressed there."""
    if size > MAX_FILE_BYTES:
        raise Refusal(
            f"The data exceed the limit of {MAX_FILE_BYTES / 2**30:g} GiB, which also holds after "
            f"decompression. {_REMEDY}"
        )
    if packed is not None and size > max(MAX_SMALL_BYTES, MAX_COMPRESSION * packed):
        raise Refusal(
            f"The data exceed the limit of {MAX_COMPRESSION} times the compressed file's size, so "
            "they are mostly repeats. If this is a recording, save it without compression."
        )


def check_shape(rows: int = 1, columns: int = 1) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if columns > MAX_COLUMNS:
        raise Refusal(
            f"The table has more than {MAX_COLUMNS:,} columns, which is the limit. Save it with a "
            "row per sample."
        )
    if rows > MAX_ROWS:
        raise Refusal(f"The data exceed the limit of {MAX_ROWS:,} rows. {_REMEDY}")
    if rows * columns > MAX_CELLS:
        raise Refusal(f"The data exceed the limit of {MAX_CELLS:,} cells. {_REMEDY}")


def check_nesting(depth: int) -> None:
    """Refuse lists, structs or records that lie too deep within one another."""
    if depth > MAX_NESTING:
        raise Refusal(f"The data exceed the limit of {MAX_NESTING} levels of nesting.")


def load_json(text: bytes) -> Any:
    """Return the content of a JSON text, after checking it against the limits."""
    check_json(text)
    return json.loads(text)


def check_json(text: bytes) -> None:
    """Refuse a JSON text that has too many values, or is nested too deeply."""
    if sum(map(text.count, (b",", b"[", b"{"))) > MAX_JSON_VALUES:
        raise Refusal(f"The JSON exceeds the limit of {MAX_JSON_VALUES:,} values. {_REMEDY}")
    brackets = _JSON_STRING.sub(b"", text).translate(None, _ALL_BUT_BRACKETS)
    depth = 0
    for start in range(0, len(brackets), _BRACKETS_AT_ONCE):
        codes = np.frombuffer(brackets[start : start + _BRACKETS_AT_ONCE], np.uint8)
        depths = depth + np.cumsum(np.where(np.isin(codes, list(b"[{")), 1, -1))
        check_nesting(depths.max())
        depth = depths[-1]
