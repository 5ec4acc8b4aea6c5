"""MATLAB files: vectors, matrices and structs, up to version 7 and in the HDF5 of version 7.3."""

import io
import struct
import zlib
from typing import Any

import numpy as np

from bril_viz.gaze.readers.arrays import from_variables
from bril_viz.gaze.readers.sheet import Channel, Sheet
from bril_viz.gaze.readers.source import check_size
from bril_viz.gaze.recording import Screen

_HEADER_BYTES = 128
_COMPRESSED = 15


def read_matlab(data: bytes) -> Sheet:
    """The longest variables of the file, as one table."""
    variables = _load_hdf5(data) if data.startswith(b"MATLAB 7.3") else _load(data)
    sheet = from_variables(variables, "MATLAB")
    lund = variables.get("ETdata")
    if isinstance(lund, dict) and "pos" in lund and list(sheet.frame) == [*"012345"]:
        _describe_lund(sheet, lund)
    return sheet


def _load(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    check_size(_inflated_size(data))
    variables = loadmat(io.BytesIO(data), simplify_cells=True)
    if "__function_workspace__" in variables and len(variables) <= 5:
        raise ValueError(
            "The file holds a MATLAB object, such as a table, which only MATLAB can open. "
            "Save it with writetable, or as table2struct(T, 'ToScalar', true)."
        )
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _inflated_size(data: bytes) -> int:
    """Each variable starts with its type and size, also inside its compressed form."""
    tag = struct.Struct("<II" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">II")
    at, total = _HEADER_BYTES, 0
    while at + tag.size <= len(data):
        kind, size = tag.unpack_from(data, at)
        at += tag.size
        if kind == _COMPRESSED:
            total += tag.unpack(zlib.decompressobj().decompress(data[at : at + 4096], tag.size))[1]
        at += size
    return total


def _load_hdf5(data: bytes) -> dict[str, Any]:
    import h5py

    variables: dict[str, Any] = {}
    sizes = []

    def take(path: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return
        is_text = item.attrs.get("MATLAB_class") == b"char"
        if item.dtype.kind in "iuf" and not is_text and not path.startswith("#"):
            sizes.append(item.nbytes)
            check_size(sum(sizes))
            *parents, name = path.split("/")
            group = variables
            for parent in parents:
                group = group.setdefault(parent, {})
            group[name] = np.squeeze(item[()].T)  # MATLAB stores columns first.

    with h5py.File(io.BytesIO(data), "r") as file:
        file.visititems(take)
    return variables


def _describe_lund(sheet: Sheet, about: dict[str, Any]) -> None:
    """The layout of the Lund event-detection data set, whose columns have no names."""
    sheet.frame.columns = ["time", "pupil width", "pupil height", "x", "y", "event"]
    at_zero = (sheet.floats("x") == 0) & (sheet.floats("y") == 0)
    sheet.channels = [Channel("unspecified", "x", "y", "pupil width", {"(0, 0)": at_zero}, "px")]
    sheet.notes.append("ETdata.pos was read as time, two pupil sizes, x, y and an event label.")
    if {"screenRes", "screenDim", "viewDist"} <= about.keys():
        metres = np.append(about["screenDim"], about["viewDist"])
        sheet.screen = Screen(*map(float, np.append(about["screenRes"], 1000 * metres)))
