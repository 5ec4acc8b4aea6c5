"""The HDF5 files of Titta for Python: the DataFrames "gaze" and "msg", as pandas stores them.

pandas pickles columns of text, and unpickling can run code. So the texts are picked out of the
pickle's instructions, none of which is carried out.
"""

import pickletools
from typing import Any

import pandas as pd

from bril_viz.io.tables.arrays import from_frame
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.hdf5 import Hdf5File, as_texts
from bril_viz.io.tables.raw_table import RawTable

_CLOCK = "system_time_stamp"
_VALUES = ("UNICODE", "BININT", "BINFLOAT", "LONG1", "NONE")


def read_titta(file: Hdf5File) -> RawTable | None:
    """Read the gaze and the messages, or return None if the file has no DataFrame "gaze"."""
    if file.attribute("gaze", "pandas_type") != "frame":
        return None
    notes: list[str] = []
    raw = from_frame(_frame(file, "gaze", notes), Format.TITTA)
    messages = _frame(file, "msg", notes)
    raw.notes += notes
    if _CLOCK in raw.frame:
        raw.roles["time"], raw.time_unit = _CLOCK, "us"
        if _CLOCK in messages and "msg" in messages:
            times, texts = messages[_CLOCK].astype(float), map(str, messages["msg"])
            raw.place_messages(zip(times, texts, strict=True))
    return raw


def _frame(file: Hdf5File, key: str, notes: list[str]) -> pd.DataFrame:
    """Return a DataFrame, whose columns are stored in blocks of one type each."""
    # An empty array is stored as a placeholder, with its true shape as an attribute.
    if not file.names(key) or file.attribute(f"{key}/axis1", "shape"):
        return pd.DataFrame()
    rows = len(file.array(f"{key}/axis1"))
    columns: dict[str, Any] = {}
    for block in [name for name in file.names(key) if name.endswith("_values")]:
        names = as_texts(file.array(f"{key}/{block.removesuffix('values')}items"))
        values = file.array(f"{key}/{block}")
        if values.dtype.kind != "O":
            columns |= dict(zip(names, values.T, strict=True))
        elif len(names) == 1 and len(cells := _pickled_cells(values[0].tobytes())) == rows:
            columns[names[0]] = cells
        else:
            notes.append(f"Pickled objects in {key!r} were left out: {', '.join(names[:8])}.")
    order = as_texts(file.array(f"{key}/axis0"))
    return pd.DataFrame({name: columns[name] for name in order if name in columns})


def _pickled_cells(pickle: bytes) -> list[Any]:
    """Return the texts and numbers in a pickled array of objects, which ends in a list of them."""
    cells: list[Any] = []
    remembered: dict[Any, Any] = {}
    last, in_list = None, False
    for instruction, argument, _ in pickletools.genops(pickle):
        name = instruction.name
        if name == "MEMOIZE" or name.endswith("PUT"):
            remembered[len(remembered) if argument is None else argument] = last
        elif name.endswith("GET") or any(kind in name for kind in _VALUES):
            # A value that occurs again is stored as a reference to its first occurrence.
            last = remembered.get(argument) if name.endswith("GET") else argument
            if in_list:
                cells.append(last)
        elif name == "EMPTY_LIST":
            in_list = True
    return cells
