"""The sample lines of an EyeLink ASC file, found and parsed in bulk."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.jit import jit
from bril_viz.io.tables import cells

_VALUE = rb"(?:-?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|\.|[A-Za-z]+)"
SAMPLE = re.compile(rb"\d+(?:[.,]\d+)?(?:[ \t]+%s){3}(?:\s|$)" % _VALUE)

_TAB, _LINE_FEED, _SPACE, _MINUS, _POINT, _ZERO, _NINE = b"\t\n -.09"
_CHUNK_BYTES = 1 << 20  # A piece that fits the processor's cache.
# A float holds integers of up to 15 digits exactly, so their quotient is correctly rounded.
_MAX_EXACT_DIGITS = 15
# At this rate, half of the stamps repeat the one before. The share leaves room for short blocks.
_DOUBLE_RATE = 2000
_MIN_REPEATED_SHARE = 0.4


def index_lines(text: bytes) -> tuple[Ints, Mask]:
    """Return the offset of each line followed by that of the end, and which lines are samples."""
    codes = np.frombuffer(text, np.uint8)
    ends = [
        np.flatnonzero(codes[:-1][at : at + _CHUNK_BYTES] == _LINE_FEED) + (at + 1)
        for at in range(0, len(text), _CHUNK_BYTES)
    ]
    starts = np.concatenate([[0], *ends, [len(text)]])
    is_sample = codes[starts[:-1]] - np.uint8(ord("0")) < 10 if text else np.zeros(1, bool)
    for line in np.flatnonzero(is_sample & ~np.append(False, is_sample[:-1])).tolist():
        # A message may span several lines, and these may also start with a digit.
        while line < len(is_sample) and is_sample[line] and not SAMPLE.match(text, starts[line]):
            is_sample[line] = False
            line += 1
    return starts, is_sample


def parse_samples(text: bytes, starts: Ints, lines: Ints, names: list[str]) -> Floats:
    """Return the first fields of the given lines, as an array with a row per name."""
    values, plain = np.empty((len(names), len(lines))), np.ones(len(lines), bool)
    _parse_plain(np.frombuffer(text, np.uint8), starts, lines, values, plain)
    if len(rows := np.flatnonzero(~plain)):
        # The slower general parser handles exponents, decimal commas and words for lost samples.
        blanks = [""] * len(names)
        fields = [
            (text[starts[i] : starts[i + 1]].decode().split() + blanks)[: len(names)]
            for i in lines[rows]
        ]
        odd = pd.DataFrame(fields, rows, names)
        values[:, rows] = [cells.numbers(odd[name], None, []) for name in names]
    return values


def with_further_fields(
    frame: pd.DataFrame, text: bytes, starts: Ints, lines: Ints, n_read: Ints
) -> pd.DataFrame:
    """Return the frame with the text of the fields after the first `n_read` of each line.

    The SAMPLES line does not reliably say what they hold, so their columns are only numbered.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    offsets = pa.py_buffer(starts.astype(np.int64))
    every = pa.LargeStringArray.from_buffers(len(starts) - 1, offsets, pa.py_buffer(text))
    fields = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(every.take(lines)))
    edges, further = fields.offsets.to_numpy(), {}
    for number in range(int((np.diff(edges) - n_read).max())):
        at = edges[:-1] + n_read + number
        column = fields.values.take(pa.array(at, mask=at >= edges[1:]))
        further[f"further field {number + 1}"] = pd.array(column, "string[pyarrow]")
    return frame.assign(**further)


def with_half_milliseconds(time: Floats, rate: float | None) -> Floats:
    """Return the times of a 2 kHz recording, whose stamps come in equal pairs, 0.5 ms apart."""
    steps = np.diff(time, prepend=np.nan, append=np.nan)
    is_second = steps[:-1] == 0
    is_paired = rate == _DOUBLE_RATE if rate else is_second.mean() > _MIN_REPEATED_SHARE
    if not is_paired or (time % 1).any():
        return time
    # A block may start with the second sample of a millisecond.
    is_second |= (steps[:-1] != 1) & (steps[1:] == 1)
    return time + is_second / 2


@jit
def _parse_plain(
    codes: NDArray[np.uint8], starts: Ints, lines: Ints, values: Floats, plain: Mask
) -> None:
    """Read fields like "-12.5" and ".", into `values`. Set `plain` to False for other lines.

    A CSV parser would also split the fields that are not needed, which in remote mode are most of
    the line. With the parsers of pandas and Arrow, such a file took over five times as long to read
    as a clean table.
    """
    for row in range(len(lines)):
        at, end = starts[lines[row]], starts[lines[row] + 1]
        for field in range(len(values)):
            while at < end and (codes[at] == _SPACE or codes[at] == _TAB):
                at += 1
            first, number, digits, scale, points = at, 0, 0, 1.0, 0
            while at < end and codes[at] > _SPACE:
                code = codes[at]
                if _ZERO <= code <= _NINE:
                    number = 10 * number + (code - _ZERO)
                    digits += 1
                    scale *= 10.0 if points else 1.0
                elif code == _POINT:
                    points += 1
                elif code == _MINUS and at == first:
                    scale = -1.0
                else:
                    plain[row] = False
                at += 1
            if digits > _MAX_EXACT_DIGITS or points > 1:
                plain[row] = False
            values[field, row] = number / scale if digits else np.nan
