"""The files of psychopy_tobii_controller and its descendants, such as psychopy_tobii_infant.

The column names are Tobii Studio's, but validity 1 is good, and y points up from the centre.
"""

import re

from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable
from bril_viz.io.vendors.blocks import SIGNATURE_BYTES, Block, join_blocks, with_separator

_EVENT = re.compile(rb"(-?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?)\t(.*)")
_SESSION = re.compile(rb'(?mi)^"?Session[ _]?Start[\s",;]+Time[ _]?Stamp"? *([\t,;])')


def is_psychopy_tobii(text: bytes, name: str) -> bool:
    """Return whether the text has the lines that open a session."""
    return _SESSION.search(text, 0, SIGNATURE_BYTES) is not None


def read_psychopy_tobii(text: bytes) -> RawTable:
    """Read the samples, sessions and events. Events may follow the samples or lie among them."""
    text = with_separator(text, _SESSION, "\t")
    blocks: list[Block] = []
    header: list[str] = []
    in_events, unread = False, 0
    for line in text.split(b"\n"):
        if re.match(rb"(?i) *time[ _]?stamp", line):
            columns = line.decode().rstrip().split("\t")
            in_events = len(columns) == 2
            if not in_events:
                header = header or columns
                blocks.append(Block())
        elif blocks and (event := _EVENT.match(line)):
            embedded = header[-1] == "Event" and line.count(b"\t") == len(header) - 1
            words = event[2] if in_events else line.rpartition(b"\t")[2] if embedded else b""
            if words.strip():
                blocks[-1].messages.append(
                    (float(event[1].replace(b",", b".")), words.decode().strip())
                )
            elif not in_events:
                blocks[-1].lines.append(line)
        elif blocks and re.search(rb"\t-?\d", line):
            unread += 1
    ended = text.endswith(b"\n") or in_events or text.rstrip().endswith(b"Session End")
    raw = join_blocks(blocks, header, b"\t", ended)
    if unread:
        raw.notes.append(f"Rows that do not start with a time were left out: {unread:,}.")
    raw.format, raw.origin, raw.y_down = Format.PSYCHOPY_TOBII, "centre", False
    for eye, suffix in (("left", "left"), ("right", "right"), ("combined", "")):
        x, y, pupil, flag = (
            raw.find(stem + suffix) for stem in ("gazepointx", "gazepointy", "pupil", "validity")
        )
        if x and y:
            lost = {FLAGGED: raw.floats(flag) != 1} if flag else {}
            raw.channels.append(Channel(eye, x, y, pupil, lost))
    raw.preamble = text[:1024].decode(errors="ignore")
    raw.screen = Screen(*raw.preamble_numbers("Recording resolution", 2))
    return raw
