"""EyeLink ASC, the text that SR Research's edf2asc writes.

A sample line is the time, then x, y and pupil size of each eye, left first. Whatever follows
(velocity, resolution, input, status, head position) is only copied when gaze is saved, so it does
not matter whether it is there or whether the SAMPLES line announces it.
"""

import re
from functools import partial
from itertools import takewhile

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Ints, Mask
from bril_viz.io.tables.delimited import is_truncated, truncation_note
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import Message, RawTable
from bril_viz.io.tables.written import WrittenCells
from bril_viz.io.vendors.eyelink_blocks import (
    FIELDS,
    UNITS,
    RecordingBlock,
    fill_table,
    timed_message,
)
from bril_viz.io.vendors.eyelink_samples import (
    SAMPLE,
    index_lines,
    parse_samples,
    with_further_fields,
)

_STATUS = re.compile(rb"[.A-Z]{3}|[.A-Z]{5}")
_KEYWORD_LINE = re.compile(
    rb"^(?:\*\* (?:CONVERTED FROM|TYPE: EDF)|START\s+\d+\s+(?:LEFT|RIGHT)"
    rb"|SAMPLES\s+(?:GAZE|HREF|PUPIL)|[SE](?:FIX|SACC|BLINK) +[LR] +\d)",
    re.MULTILINE,
)
_PADDED_SAMPLE = re.compile(
    rb"\d+(?:\.\d)?(?:\t *(?:-?\d+\.\d|\.)){3,}(?:\s+[.A-Z]{3,5}(\s.*)?)?\s*"
)
_MESSAGE = re.compile(r"MSG\s+(\d+(?:\.\d+)?)\s+(.*)")
_EVENT = re.compile(rb"[SE](?:FIX|SACC|BLINK) +([LR]) ")
# The format, the eyes of a block and a truncated end are judged from this much text, to save time.
_KEYWORD_BYTES = 1 << 18
_HEAD_BYTES = 8192
_HEAD_LINES = 40
_LINES_FOR_EYES = 20
_TAIL_BYTES = 4096
_TAIL_LINES = 12
# A sample line has the time and three values per eye. Its status is "..." for one eye and "....."
# for two.
_MONOCULAR_VALUES, _BINOCULAR_VALUES = 4, 7
_MONOCULAR_FLAGS, _BINOCULAR_FLAGS = 3, 5
# The two pupils are of similar size, whereas a velocity, resolution or input value is not.
_MAX_PUPIL_RATIO = 3


def is_eyelink(text: bytes, name: str) -> bool:
    """Return whether the text is an ASC file.

    Most have a keyword line. A file of samples alone is recognised by its padded numbers, its
    status flags or its name.
    """
    if _KEYWORD_LINE.search(text, 0, _KEYWORD_BYTES):
        return True
    lines = [line for line in text[:_HEAD_BYTES].split(b"\n")[:_HEAD_LINES] if line.strip()]
    samples = [line for line in lines if not line.startswith((b"MSG", b"INPUT", b"BUTTON", b"**"))]
    samples = samples[:-1] or samples
    if not samples:
        return bool(lines)
    if ".asc" in name.lower() or len(samples) < len(lines) - 1:
        return all(map(SAMPLE.match, samples))
    typical = b"\t " in samples[0] or b"..." in samples[0]
    return typical and all(map(_PADDED_SAMPLE.fullmatch, samples))


def read_eyelink(text: bytes) -> RawTable:
    """Read the samples, blocks and messages of an ASC file."""
    raw = RawTable(pd.DataFrame(), Format.EYELINK_ASC, time_unit="ms")
    text = _without_truncated_line(text, raw.notes)
    starts, is_sample = index_lines(text)
    lines = np.flatnonzero(is_sample)
    blocks, messages, kinds = _scan_other_lines(text, starts, is_sample, raw)
    if not blocks:
        raise ValueError("The file has no samples. Convert the EDF again, with samples included.")
    for block in blocks:
        first, last = lines[block.first_row], lines[block.first_row + block.rows - 1]
        own = memoryview(text)[starts[max(first - 2, 0)] : starts[min(last + 3, len(is_sample))]]
        head = [
            text[starts[i] : starts[i + 1]]
            for i in lines[block.first_row :][: min(block.rows, _LINES_FOR_EYES)]
        ]
        block.eyes = _recorded_eyes(block.eyes, [line.split() for line in head], own, raw.notes)
    if len(kinds) > 1:
        raise ValueError(f"The blocks mix {' and '.join(kinds)} data. Convert the EDF with -sg.")
    columns = _columns(text, starts, lines, blocks)
    fill_table(raw, columns, blocks, messages, kinds[0] if kinds else None)
    n_read = np.repeat([1 + len(FIELDS) * len(b.eyes) for b in blocks], [b.rows for b in blocks])
    raw.written = WrittenCells(
        partial(with_further_fields, raw.frame.copy(deep=False), text, starts, lines, n_read)
    )
    return raw


def _without_truncated_line(text: bytes, notes: list[str]) -> bytes:
    lines = text[-_TAIL_BYTES:].rstrip().decode(errors="ignore").split("\n")
    last, ended = lines[-1], text.rstrip(b" \t").endswith(b"\n")
    earlier = [line.split() for line in lines[-_TAIL_LINES:-1] if line[:1].isdigit()]
    if last[:1].isdigit():
        cut = len(last.split()) < _MONOCULAR_VALUES or is_truncated(last.split(), earlier, ended)
    else:
        cut = (
            not ended and bool(earlier) and "END" not in [line[:3] for line in lines[-_TAIL_LINES:]]
        )
    if not cut:
        return text
    notes.append(truncation_note(last))
    return text[: text.rstrip().rfind(b"\n") + 1]


def _scan_other_lines(
    text: bytes, starts: Ints, is_sample: Mask, raw: RawTable
) -> tuple[list[RecordingBlock], list[Message], list[str]]:
    """Return the blocks, messages and kinds of data (GAZE, HREF, PUPIL) in the non-sample lines."""
    others = np.flatnonzero(~is_sample)
    rows = others - np.arange(len(others))
    blocks = [RecordingBlock(0, closed=True)]
    messages: list[Message] = []
    kinds: dict[str, None] = {}
    for start, stop, row in np.column_stack([starts[others], starts[others + 1], rows]).tolist():
        if not text.startswith((b"MSG", b"START", b"SAMPLES", b"END", b"PRESCALER"), start):
            continue
        line = text[start:stop].decode()
        if message := _MESSAGE.match(line):
            messages.append(timed_message(float(message[1]), message[2], row))
        else:
            _apply_keyword(line.split(), blocks, row, kinds, raw)
    stops = [*(block.first_row for block in blocks[1:]), int(is_sample.sum())]
    for block, stop in zip(blocks, stops, strict=True):
        block.rows = stop - block.first_row
    return [block for block in blocks if block.rows], messages, list(kinds)


def _apply_keyword(
    words: list[str], blocks: list[RecordingBlock], row: int, kinds: dict[str, None], raw: RawTable
) -> None:
    """Update the blocks, kinds and sampling rate from a START, SAMPLES, END or PRESCALER line."""
    key, value = words[0], "".join(words[1:2])
    if key in ("START", "SAMPLES"):
        if key == "START" or row > blocks[-1].first_row:
            blocks.append(RecordingBlock(row))
        eyes = tuple(eye for eye in ("left", "right") if eye.upper() in words)
        blocks[-1].eyes = eyes or blocks[-1].eyes
        if value in UNITS:
            kinds[value] = None
        if rate := re.search(r"RATE (\d+(?:\.\d+)?)", " ".join(words)):
            raw.rate = raw.rate or float(rate[1])
    elif key == "END":
        blocks[-1].closed = True
    elif key == "PRESCALER" and value.isdigit():
        blocks[-1].prescaler = float(value) or 1.0


def _recorded_eyes(
    announced: tuple[str, ...], head: list[list[bytes]], block: memoryview, notes: list[str]
) -> tuple[str, ...]:
    """Return the eyes that a block holds, judging by its first sample lines and its events."""
    values = len(list(takewhile(lambda cell: not _is_status(cell), head[0])))
    flags = len(head[0][values]) if values < len(head[0]) else 0
    if len(announced) == 1 or (
        announced and values >= _BINOCULAR_VALUES and flags != _MONOCULAR_FLAGS
    ):
        return announced
    seen = {"left" if letter == b"L" else "right" for letter in _EVENT.findall(block)}
    if values < _BINOCULAR_VALUES or flags:
        both = values >= _BINOCULAR_VALUES and flags == _BINOCULAR_FLAGS
    else:
        # The fourth value is a pupil size. The seventh is another only if both eyes were recorded.
        sizes = pd.DataFrame([line[3:7:3] for line in head]).map(bytes.decode, na_action="ignore")
        first, second = sizes.apply(pd.to_numeric, errors="coerce").fillna(0).max()
        both = len(seen) == 2 or (
            second > 0 and (first == 0 or 1 / _MAX_PUPIL_RATIO < second / first < _MAX_PUPIL_RATIO)
        )
    told = "Two eyes are announced" if announced else "No line announces the eyes"
    notes.append(f"{told}; the samples were found to hold {'both' if both else 'one'}.")
    return ("left", "right") if both else tuple(seen) if len(seen) == 1 else ("unspecified",)


def _is_status(cell: bytes) -> bool:
    return cell != b"NAN" and _STATUS.fullmatch(cell) is not None


def _columns(
    text: bytes, starts: Ints, lines: Ints, blocks: list[RecordingBlock]
) -> dict[str, np.ndarray]:
    """Return the time, gaze and pupil columns. Blocks with the same eyes are parsed together."""
    sizes = [block.rows for block in blocks]
    columns: dict[str, np.ndarray] = {}
    for eyes in dict.fromkeys(block.eyes for block in blocks):
        names = ["time", *(f"{eye} {name}" for eye in eyes for name in FIELDS)]
        rows = np.repeat([block.eyes == eyes for block in blocks], sizes)
        if rows.all():
            columns = dict(zip(names, parse_samples(text, starts, lines, names), strict=True))
            continue
        for name, values in zip(
            names, parse_samples(text, starts, lines[rows], names), strict=True
        ):
            columns.setdefault(name, np.full(len(rows), np.nan))[rows] = values
    if any(block.prescaler != 1 for block in blocks):
        scale = np.repeat([block.prescaler for block in blocks], sizes)
        columns |= {name: columns[name] / scale for name in columns if name[-2:] in (" x", " y")}
    return columns
