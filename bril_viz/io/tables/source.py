"""The one place where a user's file is opened, decompressed and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bril_viz.core.advice import Advice, Option, if_wrong, outside_app
from bril_viz.core.guard import note_input
from bril_viz.io.tables.limits import (
    MAX_ROWS,
    MAX_SMALL_BYTES,
    LibraryError,
    Refusal,
    check_shape,
    check_size,
)

PICKLED = "The file holds pickled objects, which could run code and are never loaded. Save a CSV."
BINARY = "This is a binary file of an unknown kind, or a damaged one. Export the samples as text."

_CHUNK = 1 << 20
# Decompressed data beyond this size are measured before they are kept: see `_unpack`.
_KEPT_WHILE_COUNTING = MAX_SMALL_BYTES

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Text has next to no control characters, so a file that starts with many is binary.
_BINARY_CHECK_BYTES = 4096
_MAX_CONTROL_SHARE = 0.02
# In UTF-16, every second byte of digits and Latin letters is zero. This reveals such a file even
# without a byte-order mark, and the share leaves room for other letters.
_UTF16_CHECK_BYTES = 400
_MIN_UTF16_ZERO_SHARE = 0.7


@dataclass
class Source:
    """A file's bytes, decompressed."""

    name: str
    data: bytes
    path: Path | None = None
    notes: list[str] = field(default_factory=list)


def is_binary(text: str) -> bool:
    """Return whether a cell has control characters or undecodable bytes, unfit for a message."""
    return bool(re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffd]", text))


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn any error of a library's reader into a ValueError that says the file is damaged.

    Each library raises its own kinds of error for a file that it cannot read.
    """
    try:
        yield
    except Exception as error:
        if isinstance(error, Refusal):
            raise
        if isinstance(error, ImportError):
            raise LibraryError.of(error) from error
        if "allow_pickle" in str(error):
            raise ValueError(PICKLED) from error
        # The library's own message is left to the traceback, since it may quote binary data.
        kind = type(error).__name__
        raise ValueError(f"The file is damaged or protected ({kind}). Save it again.") from error


def load(given: Any, name: str | None = None) -> Source:
    """Read a path, bytes or an open file, and undo gzip, bzip2, xz or a zip of one file."""
    path = None
    if isinstance(given, str | os.PathLike):
        path = Path(given).expanduser()
        data = read_path(path)
    else:
        data = _read_stream(given) if hasattr(given, "read") else bytes(given)
    if isinstance(file := path or getattr(given, "name", None), str | Path):
        note_input(file)
    check_size(len(data))
    source = Source(name or source_name(given), data, path)
    packed = len(data)
    for _ in range(2):  # Browsers sometimes compress a compressed download again.
        if opener := _opener(source.data):
            source.data = _unpack(opener, source.notes, packed)
    return source


def source_name(given: Any) -> str:
    """Return the name by which messages refer to a path, an open file or any other input."""
    name = given if isinstance(given, str | os.PathLike) else getattr(given, "name", None)
    is_file = name is given or hasattr(given, "read")
    return Path(name).name if is_file and isinstance(name, str | os.PathLike) else "data"


def read_path(path: Path) -> bytes:
    """Return a file's bytes as they are, after checking its size."""
    try:
        if path.is_dir():
            raise ValueError("This is a folder. Open the file in it that holds the gaze samples.")
        check_size(path.stat().st_size)
        if path.is_file():
            if path.stat().st_size > _KEPT_WHILE_COUNTING:
                for _ in _within_limits(_chunks(lambda: path.open("rb"), [])):
                    pass
            return path.read_bytes()
        with path.open("rb") as stream:  # A pipe has no size to check beforehand.
            return _read_stream(stream)
    except FileNotFoundError as error:
        # The app keeps the paths of this computer off its pages.
        folder = outside_app(str(path.absolute().parent), app="its folder")
        raise ValueError(Advice("There is no such file in ", folder, ".")) from error
    except OSError as error:
        raise ValueError(f"The file cannot be opened: {error.strerror}.") from error


def _read_stream(stream: Any) -> bytes:
    whole = io.BytesIO()
    chunks = iter(lambda: stream.read(_CHUNK) or b"", b"")
    for chunk in _within_limits(c.encode() if isinstance(c, str) else c for c in chunks):
        whole.write(chunk)
    return whole.getvalue()


def zip_members(data: bytes) -> list[str]:
    """Return the files in a zip archive after checking their size, or [] if it is no archive."""
    if not data.startswith(b"PK\x03\x04"):
        return []
    with reporting_damage():
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    check_size(sum(member.file_size for member in members), len(data))
    return [m.filename for m in members if not m.is_dir() and "__MACOSX/" not in m.filename]


def _opener(data: bytes) -> Callable[[], Any] | None:
    """Return a function that opens the decompressed data, or None if they are not compressed."""
    if unpack := next(
        (_DECOMPRESSORS[magic] for magic in _DECOMPRESSORS if data.startswith(magic)), None
    ):
        return lambda: unpack(io.BytesIO(data))
    members = zip_members(data)
    if len(members) == 1 and not members[0].endswith(".npy"):
        return lambda: zipfile.ZipFile(io.BytesIO(data)).open(members[0])
    return None


def _unpack(opener: Callable[[], Any], notes: list[str], packed: int) -> bytes:
    """Return the decompressed bytes.

    A large file is decompressed twice, first only to measure it, so that refusing one that is too
    large takes little memory.
    """
    kept, size = [], 0
    for chunk in _within_limits(_chunks(opener, notes), packed):
        size += len(chunk)
        if size <= _KEPT_WHILE_COUNTING:
            kept.append(chunk)
    return b"".join(kept if size <= _KEPT_WHILE_COUNTING else _chunks(opener, []))


def _within_limits(chunks: Iterable[bytes], packed: int | None = None) -> Iterator[bytes]:
    """Yield the chunks of a file, and refuse it as soon as it has too many bytes or lines."""
    size = lines = 0
    for chunk in chunks:
        size += len(chunk)
        lines += chunk.count(b"\n") or chunk.count(b"\r")
        check_size(size, packed)
        check_shape(lines)
        yield chunk


def _chunks(opener: Callable[[], Any], notes: list[str]) -> Iterator[bytes]:
    try:
        with opener() as stream:
            while chunk := stream.read1(_CHUNK):
                yield chunk
    except EOFError:
        notes.append("The compressed file is truncated. What precedes the cut was kept.")
    except (OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise ValueError(f"The file cannot be decompressed ({error}). Copy it again.") from error


def as_text(source: Source, encoding: str | None = None) -> bytes:
    """Return the file as UTF-8, without a byte-order mark and with line feeds as line ends."""
    data = source.data
    encoding = encoding or _wide_encoding(data)
    if encoding:
        try:
            # An incremental decoder holds back the half character of a truncated file.
            data = codecs.getincrementaldecoder(encoding)().decode(data).encode()
        except (LookupError, UnicodeError, TypeError) as error:
            raise ValueError(
                Advice(
                    f"The file cannot be read as {encoding}. Give its encoding, as in ",
                    Option("encoding", "cp1252"),
                    ".",
                )
            ) from error
    # A crash leaves zeros after the last write, and old programs an end-of-file character.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x00\x1a")
    head = data[:_BINARY_CHECK_BYTES]
    if len(re.findall(rb"\x00+|[\x01-\x08\x0e-\x1a]", head)) > _MAX_CONTROL_SHARE * len(head):
        raise ValueError(BINARY)
    if not data.isascii():
        data = _as_utf8(data, source.notes)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")  # CR CR LF is one line end.
    data = data.replace(b"\x00", b"")
    if not data or data.isspace():
        raise ValueError("The file is empty. Export it again.")
    if len(data) > MAX_ROWS:
        check_shape(data.count(b"\n"))
    return data


def _wide_encoding(data: bytes) -> str | None:
    """Return the encoding if the data are UTF-16 or UTF-32, or else None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:_UTF16_CHECK_BYTES:2], data[1:_UTF16_CHECK_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > _MIN_UTF16_ZERO_SHARE * len(high) and not low.count(0):
            return encoding
    return None


def _as_utf8(data: bytes, notes: list[str]) -> bytes:
    """Return valid UTF-8, reading any bytes that are not UTF-8 as Windows-1252.

    Digits are the same in every code page, so a wrong guess can only misspell a label.
    """
    text, n_invalid = re.subn(
        "[\udc80-\udcff]+",
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    )
    if n_invalid:
        notes.append("Text that is not UTF-8 was read as Windows-1252. " + if_wrong("encoding"))
    return text.encode() if n_invalid else data
