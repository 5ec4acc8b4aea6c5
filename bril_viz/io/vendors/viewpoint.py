"""The data files of Arrington's ViewPoint, in which the first cell of a line says what it holds."""

import re

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.recording import Screen
from bril_viz.io.tables import cells
from bril_viz.io.tables.delimited import read_delimited
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.layout import known_layout, split
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable
from bril_viz.io.vendors.blocks import SIGNATURE_BYTES, with_separator

_HEADER = re.compile(rb'(?im)^[ "]*5[ "]*([\t,;|])[ "]*Total[ _]?Time')
_SETTING, _NAMES, _SAMPLE = b"3", b"5", b"10"
# These lines hold a time and then a marker's letter, a text, or the name of a picture.
_MESSAGES = (b"2", b"12", b"16")
# Qualities 0 to 2 have a good pupil. From 3 on, it was rejected or not found.
_MIN_LOST_QUALITY = 3


def is_viewpoint(text: bytes, name: str) -> bool:
    """Return whether the text has the line that names ViewPoint's columns."""
    return _HEADER.search(text, 0, SIGNATURE_BYTES) is not None


def read_viewpoint(text: bytes) -> RawTable:
    """Read the samples of eye A, the messages and the screen."""
    lines: dict[bytes, list[bytes]] = {}
    for line in with_separator(text, _HEADER, "\t").split(b"\n"):
        tag, _, rest = line.partition(b"\t")
        lines.setdefault(tag.strip(), []).append(rest)
    if _SAMPLE not in lines or _NAMES not in lines:
        raise ValueError("The file has no samples, which are the lines that start with 10.")
    header = split(lines[_NAMES][0].decode().rstrip(), "\t")
    # Only a sample at the very end of the file can have been cut short.
    is_whole = not text.rpartition(b"\n")[2].startswith(_SAMPLE)
    body = b"\n".join(lines[_SAMPLE]) + b"\n" * is_whole
    raw = read_delimited(body, layout=known_layout(header, "\t"))
    raw.format, raw.origin, raw.time_unit = Format.VIEWPOINT, "top left", "s"
    raw.roles["time"] = raw.frame.columns[0]
    _add_channels(raw)
    raw.preamble = b"\n".join(lines.get(_SETTING, [])).decode()
    raw.screen = Screen(
        None, None, *raw.preamble_numbers("ScreenSize", 2), *raw.preamble_numbers("ViewingDistance")
    )
    rows = (line.decode().split(None, 1) for tag in _MESSAGES for line in lines.get(tag, []))
    raw.place_messages(
        (float(row[0].replace(",", ".")), " ".join(row[1].split()))
        for row in rows
        if len(row) == 2 and cells.is_number(row[0])
    )
    return raw


def _add_channels(raw: RawTable) -> None:
    # The columns of eye B repeat the names of eye A. Nothing says which of them is the left one.
    for repeat in ("", "2"):
        quality = raw.find(f"quality{repeat}")
        lost = {FLAGGED: raw.floats(quality) >= _MIN_LOST_QUALITY} if quality else {}
        pupil = raw.find(f"pupildiameter{repeat}", f"pupilwidth{repeat}")
        for signal in (f"gaze{repeat}", f"correctedgaze{repeat}"):
            if (x := raw.find(f"x{signal}")) and (y := raw.find(f"y{signal}")):
                raw.channels.append(
                    Channel("unspecified", x, y, pupil, dict(lost), "screen fraction", signal)
                )
    if second := raw.find("xgaze2"):
        raw.notes.append(Advice("Eye A was read. ", Option("x", second, "Pass"), " for eye B."))
