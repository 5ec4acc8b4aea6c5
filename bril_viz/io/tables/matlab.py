"""MATLAB files: vectors, matrices and structs, up to version 7 and in the HDF5 of version 7.3."""

import io
from typing import Any

import numpy as np

from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.arrays import from_variables
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.matlab_check import check_structure
from bril_viz.io.tables.own_process import in_own_process
from bril_viz.io.tables.raw_table import Channel, RawTable
from bril_viz.io.tables.source import reporting_damage


def read_matlab(data: bytes) -> RawTable:
    """Read the longest variables of the file as one table."""
    if data.startswith(b"MATLAB 7.3"):
        from bril_viz.io.tables.matlab_hdf5 import load_hdf5

        variables = in_own_process(load_hdf5, data)
    else:
        variables = _load(data)
    raw = from_variables(variables, Format.MATLAB)
    lund = variables.get("ETdata")
    if isinstance(lund, dict) and "pos" in lund and list(raw.frame) == [*"012345"]:
        _describe_lund(raw, lund)
    return raw


def _load(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    with reporting_damage():
        check_structure(data)
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
    # SciPy adds three entries about the file, so five are one object, its workspace and nothing
    # else.
    if "__function_workspace__" in variables and len(variables) <= 5:
        raise ValueError(
            "The file holds a MATLAB object, such as a table, which only MATLAB can open. "
            "Save it with writetable, or as table2struct(T, 'ToScalar', true)."
        )
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _describe_lund(raw: RawTable, about: dict[str, Any]) -> None:
    """Name the columns of a file of the Lund event-detection data set, which stores no names."""
    raw.frame.columns = ["time", "pupil width", "pupil height", "x", "y", "event"]
    at_zero = (raw.floats("x") == 0) & (raw.floats("y") == 0)
    raw.channels = [Channel("unspecified", "x", "y", "pupil width", {"(0, 0)": at_zero}, "px")]
    raw.notes.append("ETdata.pos was read as time, two pupil sizes, x, y and an event label.")
    if {"screenRes", "screenDim", "viewDist"} <= about.keys():
        metres = np.append(about["screenDim"], about["viewDist"])
        raw.screen = Screen(*map(float, np.append(about["screenRes"], 1000 * metres)))
