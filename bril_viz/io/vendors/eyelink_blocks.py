"""What EyeLink's ASC and EDF files share: blocks, trials, messages and the screen."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Ints
from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.raw_table import NOT_RECORDED, Channel, Message, RawTable, relocate_messages
from bril_viz.io.vendors.eyelink_samples import with_half_milliseconds

UNITS = {"GAZE": "px", "HREF": "HREF units", "PUPIL": "camera units"}
FIELDS = ("x", "y", "pupil")
_OFFSET = re.compile(r"([-+]?\d+)\s+(?=[^-\d\s])")


@dataclass
class RecordingBlock:
    """One stretch of recording, from a START line on."""

    first_row: int
    eyes: tuple[str, ...] = ()
    prescaler: float = 1.0
    rows: int = 0
    closed: bool = False


def timed_message(time: float, text: str, row: int) -> Message:
    """Return a message at the time of its event, which a leading number puts so many ms earlier."""
    if offset := _OFFSET.match(text):
        return Message(time - float(offset[1]), text[offset.end() :].strip(), row)
    return Message(time, text.strip(), row)


def fill_table(
    raw: RawTable,
    columns: dict[str, np.ndarray],
    blocks: list[RecordingBlock],
    messages: list[Message],
    kind: str | None,
) -> None:
    """Fill in the table from columns such as "time" and "left x". `kind` is a key of `UNITS`."""
    if unclosed := sum(not block.closed for block in blocks):
        raw.notes.append(f"Blocks without an END line were read to their last sample: {unclosed}.")
    if len({block.eyes for block in blocks}) > 1:
        raw.notes.append("The tracked eye changes between blocks.")
    units = UNITS[kind] if kind else None
    raw.origin = "top left" if units == "px" else None
    raw.messages = relocate_messages(messages, columns["time"])
    columns["time"] = with_half_milliseconds(columns["time"], raw.rate)
    columns["trial"] = _trials(blocks, raw.messages)
    raw.frame = pd.DataFrame(columns, copy=False)
    raw.roles = {"time": "time", "trial": "trial"}
    for eye in ("left", "right", "unspecified"):
        if f"{eye} x" in columns:
            absent = np.repeat([eye not in b.eyes for b in blocks], [b.rows for b in blocks])
            x, y, pupil = (f"{eye} {name}" for name in FIELDS)
            raw.channels.append(Channel(eye, x, y, pupil, {NOT_RECORDED: absent}, units))
    raw.screen = _screen(raw.messages)


def _trials(blocks: list[RecordingBlock], messages: list[Message]) -> Ints:
    """Return each sample's trial: one per block, or one per TRIALID if a block has several."""
    marks = np.unique([message.row for message in messages if message.text.startswith("TRIALID")])
    edges = [0]
    for block in blocks:
        end = block.first_row + block.rows
        first, stop = np.searchsorted(marks, [block.first_row, end])
        edges += [*marks[first + 1 : stop], end]
    return np.repeat(np.arange(1, len(edges)), np.diff(edges))


def _screen(messages: list[Message]) -> Screen:
    for key in ("GAZE_COORDS", "DISPLAY.COORDS"):
        pattern = re.compile(key + r"[\s=]+(-?\d*\.?\d+)" * 4)
        if found := next(filter(None, (pattern.match(m.text) for m in messages)), None):
            left, top, right, bottom = map(float, found.groups())
            # The manual asks for the last pixel (1023), but many scripts give the size (1024).
            # Screen sizes are even, so rounding up suits both.
            return Screen(*(span + span % 2 for span in (right - left, bottom - top)))
    return Screen()
