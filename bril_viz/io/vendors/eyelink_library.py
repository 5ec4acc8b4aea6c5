"""Unpacking an EDF file with SR Research's library, through eyelinkio's bindings of it.

eyelinkio's own `read_edf` replaces the tracker's times by a count that hides every pause, and fails
if the tracked eye changes.
"""

import ctypes
from pathlib import Path
from typing import Any

import numpy as np

from bril_viz.io.tables.limits import check_shape

# The library's codes for the kinds of item in a file.
_END, _MESSAGE, _RECORDING, _SAMPLE = 0, 24, 30, 200
_CHECK_AND_FIX = 2
# The start of the library's record of a sample. Each field has the left and the right eye.
_RECORD = np.dtype(
    [("time", "u4"), *((name, "f4", 2) for name in ("px", "py", "hx", "hy", "pa", "gx", "gy"))]
)


def unpack_edf(data: bytes) -> tuple[np.ndarray, list[dict[str, Any]], list[tuple[int, str, int]]]:
    """Return the samples, the blocks, and the time, text and row of each message.

    Call it through `in_own_process`: it writes to the working folder, and may crash.
    """
    try:
        from eyelinkio.edf import _edf2py as api
    except OSError as cause:
        raise ImportError(f"SR Research's edfapi: {cause}") from cause

    Path("input.edf").write_bytes(data)
    error = ctypes.c_int()
    file = api.edf_open_file(b"input.edf", _CHECK_AND_FIX, 1, 1, ctypes.byref(error))
    if not file or error.value:
        raise OSError(f"The library reports error {error.value}.")
    samples, blocks, messages, row = bytearray(), [], [], 0
    while (kind := api.edf_get_next_data(file)) != _END:
        item = api.edf_get_float_data(file)
        if kind == _SAMPLE:
            samples += ctypes.string_at(item, _RECORD.itemsize)
            row += 1
            check_shape(row)
        elif kind == _MESSAGE and (event := item.contents.fe).message:
            string = event.message.contents
            text = ctypes.string_at(ctypes.addressof(string) + api.LSTRING.c.offset, string.len)
            messages.append((event.sttime, text.partition(b"\0")[0].decode(errors="replace"), row))
        elif kind == _RECORDING:
            info = item.contents.rec
            if info.state:
                block = {"row": row, "eye": info.eye, "rate": info.sample_rate}
                blocks.append(block | {"flags": info.sflags, "closed": False})
            elif blocks:
                blocks[-1]["closed"] = True
    return np.frombuffer(samples, _RECORD), blocks, messages
