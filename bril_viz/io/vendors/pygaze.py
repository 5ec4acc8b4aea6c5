"""PyGaze's logs of Tobii trackers. Their columns are Tobii Studio's, and are described as those.

One thread writes the samples and another the messages, so a message can land in the middle of a
sample's line. The rest of that sample then follows on a line of its own.
"""

import re
from contextlib import suppress

from bril_viz.gaze.recording import Screen
from bril_viz.io.tables import cells
from bril_viz.io.tables.delimited import read_delimited
from bril_viz.io.tables.raw_table import RawTable
from bril_viz.io.vendors.blocks import SIGNATURE_BYTES, with_separator

_HEADER = re.compile(rb'(?im)^[ "]*TimeStamp[ "]*([\t,;])[ "]*Event[ "]*\1[ "]*GazePointXLeft.*')
_STAMP = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?")
# A longer cell is not a piece of a number followed by a time.
_MAX_CELL_LENGTH = 60


def is_pygaze(text: bytes, name: str) -> bool:
    """Return whether the text has PyGaze's header."""
    return _HEADER.search(text, 0, SIGNATURE_BYTES) is not None


def read_pygaze(text: bytes) -> RawTable:
    """Read the table, after mending the lines that a message has torn."""
    tabbed = with_separator(text, _HEADER, "\t")
    header = _HEADER.search(tabbed)
    start, width = (header.end(), header[0].rstrip().count(b"\t") + 1) if header else (0, 0)
    lines, torn, left_out = _mended(tabbed[start:].decode().split("\n"), width)
    raw = read_delimited(tabbed[:start] + "\n".join(lines).encode() if torn else text)
    if torn:
        raw.notes.append(
            f"Messages were written into the middle of {torn:,} lines of samples. Of these, "
            f"{torn - left_out:,} were mended and {left_out:,} were left out."
        )
        with suppress(ValueError):
            raw.earlier = read_delimited(text)
    width_cm, height_cm = raw.preamble_numbers("display size in cm", 2)
    raw.screen = Screen(
        *raw.preamble_numbers("display resolution", 2),
        *(size and 10 * size for size in (width_cm, height_cm)),
    )
    return raw


def _mended(lines: list[str], width: int) -> tuple[list[str], int, int]:
    """Return the lines, the number that were torn, and how many of those could not be mended."""
    mended: list[str] = []
    head: str | None = None
    last_sample, torn, left_out = "", 0, 0
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        is_full = line.count("\t") == width - 1 and not line.endswith("\t")
        if head is None and is_full and not _is_text(line.rpartition("\t")[2]):
            mended.append(last_sample := line)
            continue
        row = line.rstrip().split("\t")
        if head is not None and not (len(row) == 2 and _is_text(row[1])):
            whole = head + line.rstrip()
            if whole.count("\t") == width - 1:
                mended.append(last_sample := whole)
                left_out -= 1
            head = None
        elif head is None and len(row) == width and not _is_tail(following, width):
            mended.append(line)  # The table has a last column of text.
        elif head is None and (parts := _torn_parts(row, last_sample, following)):
            head, message = parts
            mended.append(message)
            torn, left_out = torn + 1, left_out + 1
        else:
            mended.append(line)
    return mended, torn, left_out


def _is_text(cell: str) -> bool:
    return not cells.is_number(cell.strip()) and cell.strip().lower() not in cells.NO_VALUE


def _is_tail(line: str, width: int) -> bool:
    """Return whether a line is less than a sample, and no message."""
    row = line.rstrip().split("\t")
    return any(row) and len(row) < width and not any(map(_is_text, row))


def _torn_parts(row: list[str], last_sample: str, following: str) -> tuple[str, str] | None:
    """Return the start of a sample and the message that tore it, or None if the row is whole."""
    if len(row) < 2 or not _is_text(row[-1]):
        return None
    if len(row) > 2:
        near = None if _is_text(row[1]) else _time_of(row[0])
    else:
        # This is a plain message, unless the next line has lost the first digits of its time.
        near, later = _time_of(last_sample), _time_of(following)
        if near is None or "\t\t" not in following or (later is not None and later >= near):
            return None
    cell = row[-2][:_MAX_CELL_LENGTH]
    cuts = [cut for cut in range(len(cell)) if _STAMP.fullmatch(cell, cut)]
    if near is None or not cuts:
        return None
    # The message's time follows the torn number without a gap. It is close to the sample's time.
    cut = min(cuts, key=lambda cut: abs(float(cell[cut:]) - near))
    head = "\t".join([*row[:-2], cell[:cut]])
    return (head, f"{cell[cut:]}\t{row[-1]}") if head else None


def _time_of(line: str) -> float | None:
    cell = line.partition("\t")[0].strip()
    return float(cell) if re.fullmatch(r"-?\d*\.?\d+", cell) else None
