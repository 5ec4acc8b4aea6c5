"""The recording folders of Pupil Labs' Neon: bare arrays, with their times in files beside them.

A long recording comes in parts ("gaze ps1.raw", "gaze ps2.raw"). Pupil Cloud adds the whole gaze
once more at the full rate ("gaze_200hz.raw").
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Ints, Mask
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_shape
from bril_viz.io.tables.raw_table import Channel, RawTable

Folder = dict[str, Callable[[], bytes]]
"""For the name of each file in a folder, a function that reads it."""

_TIME = np.dtype("<i8")
# The fields of each stream, unless a file such as "gaze.dtype" lists others.
_FIELDS = {
    "gaze": [("x", "float32"), ("y", "float32")],
    "worn": [("worn", "uint8")],
    "blinks": [("event_type", "int32"), ("start", "int64"), ("end", "int64")],
}
_FIELD = re.compile(
    r"""\(\s*["'](\w+)["']\s*,\s*["'](u?int(?:8|16|32|64)|float(?:32|64))["']\s*\)"""
)


def read_neon(folder: Folder) -> RawTable:
    """Read the gaze and the events. Samples are lost in blinks, and while Neon is not worn."""
    raw = RawTable(pd.DataFrame(), Format.PUPIL_NEON, time_unit="ns", origin="top left")
    parts = ["_200hz"] if "gaze_200hz.raw" in folder else _parts(folder, "gaze")
    frames = [_gaze(folder, part, raw.notes) for part in parts]
    check_shape(sum(map(len, frames)))
    raw.frame, raw.roles = pd.concat(frames, ignore_index=True), {"time": "time"}
    lost = {"blink": _in_blinks(folder, raw.frame["time"].to_numpy())}
    if "worn" in raw.frame:
        lost = {"not worn": raw.floats("worn") == 0} | lost
    raw.channels = [Channel("unspecified", "x", "y", lost=lost, units="camera px")]
    if "event.txt" in folder and "event.time" in folder:
        texts = folder["event.txt"]().decode(errors="replace").splitlines()
        times = _array(folder["event.time"](), _TIME).astype(float)
        raw.place_messages(zip(times, texts, strict=False))
    return raw


def _parts(folder: Folder, stream: str) -> list[str]:
    """Return what follows the stream's name in each of its files, such as " ps1", in order."""
    found = filter(None, (re.fullmatch(rf"{stream}( ps(\d+))\.raw", name) for name in folder))
    return [match[1] for match in sorted(found, key=lambda match: int(match[2]))]


def _array(data: bytes, dtype: np.dtype) -> np.ndarray:
    check_shape(len(data) // dtype.itemsize)
    return np.frombuffer(data, dtype, len(data) // dtype.itemsize)


def _records(folder: Folder, stream: str, part: str) -> np.ndarray:
    fields, name = _FIELDS[stream], f"{stream}.dtype"
    if name in folder and part != "_200hz":
        text = folder[name]().decode(errors="replace")
        fields = _FIELD.findall(text)
        if len(fields) != text.count("("):  # A field that is not understood would shift the rest.
            fields = []
    if len(dict(fields)) != len(fields) or len(fields) < len(_FIELDS[stream]):
        raise ValueError(f"{name} is damaged. Copy the recording again.")
    dtype = np.dtype(fields).newbyteorder("<")
    return _array(folder[f"{stream}{part}.raw"](), dtype)


def _gaze(folder: Folder, part: str, notes: list[str]) -> pd.DataFrame:
    if f"gaze{part}.time" not in folder:
        raise ValueError(f"The file gaze{part}.time is missing. Copy the whole recording.")
    time, gaze = _array(folder[f"gaze{part}.time"](), _TIME), _records(folder, "gaze", part)
    if not {"x", "y"} <= set(gaze.dtype.names or ()):
        raise ValueError("gaze.dtype names no x and y. Copy the recording again.")
    rows = min(len(time), len(gaze))
    if len(time) != len(gaze):
        notes.append(
            f"gaze{part} has {len(gaze):,} samples and {len(time):,} times; {rows:,} were read."
        )
    frame = pd.DataFrame(gaze[:rows]).assign(time=time[:rows])
    if f"worn{part}.raw" in folder:
        worn = pd.DataFrame(_records(folder, "worn", part))
        frame["worn"] = worn.iloc[:, 0].reindex(frame.index)
    return frame


def _in_blinks(folder: Folder, time: Ints) -> Mask:
    """Return the samples from the start to the end of each blink, both included."""
    blinking = np.zeros(len(time), bool)
    for part in _parts(folder, "blinks"):
        for _, start, end, *_ in _records(folder, "blinks", part).tolist():
            blinking[np.searchsorted(time, start) : np.searchsorted(time, end, "right")] = True
    return blinking
