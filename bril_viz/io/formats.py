"""Recognising the format of a file from its content.

To support another vendor, write one file in `vendors` and add one line to `_TEXTS` or `_TABLES`.
Its name and its tracker go in `tables.format.Format`.
A reader states the gaze's unit in `Channel.units`, its axes in `RawTable.origin` and `y_down`, and
those of the targets in `RawTable.target_coordinates`. It checks sizes with `tables.limits`.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.core.advice import Advice, in_python
from bril_viz.io.tables import arrays, records
from bril_viz.io.tables.bhv2 import is_bhv2
from bril_viz.io.tables.delimited import read_delimited
from bril_viz.io.tables.excel import OLD_EXCEL, read_excel
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.matlab import read_matlab
from bril_viz.io.tables.own_process import in_own_process
from bril_viz.io.tables.raw_table import RawTable
from bril_viz.io.tables.source import PICKLED, Source, as_text, load, zip_members
from bril_viz.io.tables.written import WrittenCells
from bril_viz.io.vendors import eyelink, folders, jspsych, psychopy_tobii, simplegazetracker
from bril_viz.io.vendors.bids import read_bids
from bril_viz.io.vendors.blocks import with_ascii_numbers
from bril_viz.io.vendors.dataviewer import describe_dataviewer
from bril_viz.io.vendors.etdqualitizer import describe_etdqualitizer
from bril_viz.io.vendors.exported import DESCRIPTION, describe_saved_table
from bril_viz.io.vendors.eyelink_edf import read_edf
from bril_viz.io.vendors.eyelink_table import describe_eyelink_table
from bril_viz.io.vendors.eyetribe import describe_eyetribe
from bril_viz.io.vendors.gazebase import describe_gazebase
from bril_viz.io.vendors.gazepoint import describe_gazepoint
from bril_viz.io.vendors.hdf5_layouts import read_hdf5
from bril_viz.io.vendors.labvanced import describe_labvanced
from bril_viz.io.vendors.mne_raw import FIF_START, from_mne, read_fif
from bril_viz.io.vendors.monkeylogic import read_monkeylogic
from bril_viz.io.vendors.movements import from_pymovements
from bril_viz.io.vendors.pupil_labs import describe_pupil_cloud, describe_pupil_core
from bril_viz.io.vendors.pygaze import is_pygaze, read_pygaze
from bril_viz.io.vendors.smi import describe_smi
from bril_viz.io.vendors.tobii import describe_tobii
from bril_viz.io.vendors.tobii_glasses import read_glasses
from bril_viz.io.vendors.tobii_sdk import describe_tobii_sdk
from bril_viz.io.vendors.varjo import describe_varjo
from bril_viz.io.vendors.viewpoint import is_viewpoint, read_viewpoint
from bril_viz.io.vendors.xdf import read_xdf

# A file up to this size stays in memory, so that its cells can be saved even after it has moved.
_MAX_HELD_BYTES = 2_000_000
# Text formats that are not a single table. Each has a function that recognises it and one that
# reads it.
_TEXTS = (
    (simplegazetracker.is_simplegazetracker, simplegazetracker.read_simplegazetracker),
    (psychopy_tobii.is_psychopy_tobii, psychopy_tobii.read_psychopy_tobii),
    (is_pygaze, read_pygaze),
    (is_viewpoint, read_viewpoint),
    (eyelink.is_eyelink, eyelink.read_eyelink),
)
# Vendors' tables, which are recognised by their column names in any kind of file. Each function
# fills in what it knows if the table is its own. The search ends once one has filled in `channels`.
_TABLES = (
    describe_tobii,
    describe_gazepoint,
    describe_smi,
    describe_pupil_core,
    describe_pupil_cloud,
    describe_eyetribe,
    describe_eyelink_table,
    describe_dataviewer,
    describe_varjo,
    describe_labvanced,
    describe_tobii_sdk,
    describe_gazebase,
    describe_etdqualitizer,
)
# Files that cannot be read: a pattern for their first bytes, and what to tell the user.
_UNSUPPORTED = {
    rb"\x80[\x02-\x05]": PICKLED,
    rb"\s*<(\?xml|!DOCTYPE|html)": "This is a web page or XML. Export the table itself.",
    rb"version https://git-lfs": "This is a Git LFS pointer. Fetch the file with 'git lfs pull'.",
}
# JSON files of this package, by their "format", and what to do with them.
_OWN_JSON = {
    "bril-viz calibration": Advice(
        "This is a saved calibration, which holds no samples.",
        in_python(
            " Use it on a recording with bv.load_mapping(path).apply(recording), or restore its "
            "corrections with bv.calibrate(recording, choices=path)."
        ),
    ),
    DESCRIPTION: "This file describes saved gaze. Open the table of the same name beside it.",
}


def open_table(
    given: Any,
    name: str | None = None,
    worksheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> RawTable:
    """Return the cells of a file, a DataFrame or an array, without interpreting them."""
    raw, origin = _open(given, name, worksheet, encoding, decimal)
    if origin is not None and raw.written:
        # What the reader would fetch the cells from takes more memory than the file, or its path.
        options = (name, worksheet, encoding, decimal)
        raw.written = replace(raw.written, fetch=partial(_reopen, origin, _state(origin), options))
    return raw


def _state(origin: Source | Path) -> tuple[int, int] | None:
    """Return the size and the date of a file, by which a change shows."""
    if isinstance(origin, Source) or not origin.is_file():
        return None
    return origin.stat().st_size, origin.stat().st_mtime_ns


def _reopen(origin: Source | Path, state: Any, options: tuple[Any, ...]) -> pd.DataFrame:
    if _state(origin) != state:
        raise ValueError("The file has changed or moved since it was read.")
    raw = _open(origin, *options)[0]
    return raw.written.fetch() if raw.written else raw.frame


def _open(
    given: Any,
    name: str | None,
    worksheet: str | int | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple[RawTable, Source | Path | None]:
    """Return the table, and the file or the bytes from which it can be opened again."""
    origin: Source | Path | None = None
    if isinstance(given, RawTable):
        raw = given.copy()
    elif isinstance(given, pd.DataFrame):
        raw = arrays.from_frame(given)
    elif _is_a(given, "mne", "BaseRaw"):
        raw = from_mne(given)
    elif _is_a(given, "pymovements", "Gaze"):
        raw = from_pymovements(given)
    elif isinstance(given, Mapping):
        raw = arrays.from_variables(given, Format.TABLE)
    elif isinstance(given, str | os.PathLike) and (folder := folders.recording_at(given)):
        raw, origin = folders.read_folder(folder), Path(given).expanduser().absolute()
    elif isinstance(given, Source | str | os.PathLike | bytes | bytearray | memoryview) or hasattr(
        given, "read"
    ):
        origin = source = given if isinstance(given, Source) else load(given, name)
        if source.path and len(source.data) > _MAX_HELD_BYTES and source.path.is_file():
            origin = source.path.absolute()
        raw = _read_binary(source, worksheet, decimal) or _read_text(
            source, worksheet, encoding, decimal
        )
        raw.notes[:0] = source.notes
        describe_saved_table(raw, source.path)
    else:
        raw = arrays.from_array(given)
    if jspsych.has_gaze(raw.frame):
        raw = jspsych.read_trials(raw.frame.to_dict("records"), worksheet)
    raw.decimal, raw.part = decimal or raw.decimal, worksheet
    raw.written = raw.written or WrittenCells.of(raw.frame)
    return raw, origin


def describe_vendor(raw: RawTable) -> None:
    """Fill in the gaze columns, units and format if the column names are those of a vendor."""
    if raw.is_described:
        return
    raw.is_described = True
    for describe in _TABLES:
        if not raw.channels:
            describe(raw)


def _is_a(given: Any, library: str, name: str) -> bool:
    """Return whether something is of a class of an optional library, without importing that."""
    classes = type(given).__mro__
    return any(c.__module__.startswith(f"{library}.") and c.__name__ == name for c in classes)


def _read_binary(
    source: Source, worksheet: str | int | None, decimal: str | None
) -> RawTable | None:
    """Return the table in a binary file of a known kind, or None for any other file."""
    data, members = source.data, zip_members(source.data)
    if data.startswith(OLD_EXCEL) or "xl/workbook.xml" in members:
        return read_excel(data, worksheet, decimal)
    if data.startswith(b"\x93NUMPY") or (members and members[0].endswith(".npy")):
        return arrays.read_numpy(data)
    if data.startswith(b"PAR1"):
        return arrays.read_parquet(data)
    if re.match(rb"MATLAB \d\.\d MAT-file", data):
        return read_matlab(data)
    if data.startswith(b"SR_RESEARCH"):
        return read_edf(data)
    if data.startswith(b"\x89HDF"):
        return in_own_process(read_hdf5, data, worksheet)
    if data.startswith(b"XDF:"):
        return read_xdf(data, worksheet)
    if data.startswith(FIF_START):
        return read_fif(data)
    if is_bhv2(data):
        return read_monkeylogic(data)
    if folder := folders.recording_in_archive(data, members):
        return folders.read_folder(folder)
    if members:
        raise ValueError(
            "This archive is neither an Excel workbook nor a single file. Unpack it and open the "
            "file of samples, or save it as CSV."
        )
    return None


def _read_json(text: bytes, worksheet: str | int | None) -> RawTable:
    notes: list[str] = []
    content = records.parse_json(text, notes)
    if isinstance(content, dict) and (advice := _OWN_JSON.get(str(content.get("format")))):
        raise ValueError(advice)
    raw = read_glasses(content) or jspsych.read_json(content, worksheet)
    raw = raw or records.from_json(content)
    raw.notes[:0] = notes
    return raw


def _read_text(
    source: Source, worksheet: str | int | None, encoding: str | None, decimal: str | None
) -> RawTable:
    for start, reason in _UNSUPPORTED.items():
        if re.match(start, source.data[:256]):
            raise ValueError(reason)
    text = as_text(source, encoding)
    if records.is_json(text):
        return _read_json(text, worksheet)
    if raw := read_bids(source, text) or jspsych.read_csv(text, worksheet):
        return raw
    for recognises, read in _TEXTS:
        if recognises(text, source.name):
            return read(with_ascii_numbers(text))
    return read_delimited(text, decimal)
