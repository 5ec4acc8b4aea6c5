"""DataFrames, arrays, and the files that store them: NumPy and Parquet."""

import io
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option, outside_app
from bril_viz.io.tables import names
from bril_viz.io.tables.codes import long_integers
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_nesting, check_shape, check_size
from bril_viz.io.tables.raw_table import RawTable, unique_names
from bril_viz.io.tables.source import reporting_damage
from bril_viz.io.tables.written import WrittenCells

_RATE_NAMES = ("fs", "srate", "rate", "samplerate", "samplingrate", "sampfreq", "samplingfrequency")
# A recording has few signals and many samples. An array that exceeds both limits is transposed.
_MAX_SIGNALS = 20
_MAX_COLUMNS_PER_ROW = 4
# A variable this short is a setting, such as a screen size, so leaving it out needs no note.
_MAX_SETTING_LENGTH = 4


def from_frame(frame: pd.DataFrame, format: Format = Format.TABLE) -> RawTable:
    """Read a DataFrame. A named index, such as the time, counts as a column."""
    check_shape(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.reset_index(drop=True)
    parts = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    frame.columns = unique_names([" ".join(map(str, name)) for name in parts])
    return RawTable(frame.infer_objects(), format)


def from_array(array: Any, format: Format = Format.TABLE) -> RawTable:
    """Read an array with a row per sample, or a row per signal if it is far wider than long."""
    masked = np.ma.isMaskedArray(array) and array.dtype.names is None
    array = array.astype(float).filled(np.nan) if masked else np.asarray(array)
    if array.dtype.names:
        return from_variables({"": array}, format)
    if array.ndim != 2 or array.dtype.kind == "c":
        raise ValueError(
            f"Expected a file, or a table of real numbers with a row per sample, not "
            f"{array.dtype} values of shape {array.shape}."
        )
    wide = array.shape[1] > max(_MAX_SIGNALS, _MAX_COLUMNS_PER_ROW * array.shape[0])
    check_shape(*(array.T if wide else array).shape)
    raw = from_frame(pd.DataFrame(array.T if wide else array), format)
    if wide:
        raw.notes.append("The array has far more columns than rows, so columns are samples.")
    return raw


def from_variables(variables: Mapping[str, Any], format: Format) -> RawTable:
    """Read named arrays, which may be nested. The longest ones form the table."""
    arrays = _flatten(variables)
    sizes = {name: max(a.shape) for name, a in arrays.items() if a.ndim in (1, 2) and a.size > 1}
    if not sizes:
        raise ValueError("The file holds no vector or matrix of samples. Save x and y in it.")
    length = max(sizes.values())
    chosen = {name: arrays[name] for name in sizes if sizes[name] == length}
    short = [name.rpartition(".")[2] for name in chosen]
    if len(set(short)) == len(short):
        chosen = dict(zip(short, chosen.values(), strict=True))
    columns: dict[str, np.ndarray] = {}
    for name, array in chosen.items():
        matrix = (array if len(array) == length else array.T).reshape(length, -1)
        check_shape(length, len(columns) + matrix.shape[1])
        columns |= zip(_column_names(name, matrix.shape[1], len(chosen)), matrix.T, strict=True)
    raw = from_frame(pd.DataFrame(columns), format)
    for name, array in arrays.items():
        named = names.simplify(name.rpartition(".")[2]) in _RATE_NAMES
        if named and array.size == 1 and array.dtype.kind in "iuf":
            raw.rate = float(array.item())
    if others := [name for name in sizes if _MAX_SETTING_LENGTH < sizes[name] < length]:
        raw.notes.append(f"Shorter variables were left out: {', '.join(others[:8])}.")
    whole = {name for name in sizes if sizes[name] == length}
    if unused := [name for name in arrays if name not in whole and _is_about_targets(name)]:
        raw.notes.append(
            Advice(
                f"{', '.join(unused[:8])} gave no targets, for lack of a value per sample. Save "
                "one",
                outside_app(", or pass a table of onsets as ", Option("targets")),
                ".",
            )
        )
    return raw


def _is_about_targets(name: str) -> bool:
    last = name.rpartition(".")[2]
    words = names.parse(last).words
    return names.role(last) == "target" or bool(words & names.TARGET and not words & names.OTHER)


def _column_names(name: str, count: int, variables: int) -> list[str]:
    if count == 1:
        return [name]
    if count == 2 and not names.parse(name).axis:
        return [f"{name.removesuffix('xy')} {axis}" for axis in "xy"]
    return [f"{name} {j}" if variables > 1 else str(j) for j in range(count)]


def _flatten(value: Any, name: str = "", depth: int = 0) -> dict[str, np.ndarray]:
    """Return the arrays inside nested structs and dictionaries, under names like "eye.x".

    What cannot be a column is an empty array.
    """
    check_nesting(depth)
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = _stack_trials([_flatten(item, depth=depth + 1) for item in value])
    if isinstance(value, Mapping):
        parts = (
            _flatten(item, f"{name}.{key}".lstrip("."), depth + 1) for key, item in value.items()
        )
        return {key: array for part in parts for key, array in part.items()}
    if isinstance(value, list | np.ndarray) and getattr(value, "dtype", "O") == "O":
        value = _without_empty_cells(value)
    try:
        array = np.squeeze(np.asarray(value))
    # A cell array whose entries differ in length cannot be a column.
    except ValueError:
        return {name: np.empty(0)}
    is_text = array.dtype.kind == "O" and all(isinstance(cell, str) for cell in array.flat)
    return {name: array if array.dtype.kind in "biufUM" or is_text else np.empty(0)}


def _without_empty_cells(cells: Any) -> Any:
    """Return a cell array of single labels or numbers as a column, in which [] has no value."""
    if getattr(cells, "ndim", 1) != 1:
        return cells
    others = [cell for cell in cells if not np.isscalar(cell)]
    if not others or not all(isinstance(cell, np.ndarray) and cell.size <= 1 for cell in others):
        return cells
    blank = "" if any(isinstance(cell, str) for cell in cells) else np.nan
    return [np.ravel(cell)[0] if np.size(cell) else blank for cell in cells]


def _stack_trials(trials: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Join the samples of a struct per trial, repeating each trial's constants for its samples."""
    lengths = [max((max(a.shape, default=1) for a in t.values()), default=0) for t in trials]
    stacked: dict[str, np.ndarray] = {"trial": np.repeat(np.arange(1, len(trials) + 1), lengths)}
    for name in trials[0]:
        parts = []
        for trial, length in zip(trials, lengths, strict=True):
            array = trial.get(name, np.empty(0))
            if length in array.shape:
                parts.append(array if len(array) == length else array.T)
            elif array.shape in ((), (2,)):
                parts.append(np.broadcast_to(array, (length, *array.shape)))
        if sum(map(len, parts)) == sum(lengths) and len({p.shape[1:] for p in parts}) == 1:
            stacked[name] = np.concatenate(parts)
        else:
            stacked.setdefault(name, np.empty(0))
    return stacked


def read_numpy(data: bytes) -> RawTable:
    """Read an .npy or .npz file."""
    with reporting_damage():
        stored = np.load(io.BytesIO(data), allow_pickle=False)
        stored = stored if isinstance(stored, np.ndarray) else dict(stored)
    return (
        from_variables(stored, Format.NUMPY)
        if isinstance(stored, dict)
        else from_array(stored, Format.NUMPY)
    )


def read_parquet(data: bytes) -> RawTable:
    """Read a Parquet file."""
    from pyarrow import parquet

    with reporting_damage():
        file = parquet.ParquetFile(io.BytesIO(data))
    metadata = file.metadata
    check_shape(metadata.num_rows, metadata.num_columns)
    check_size(8 * metadata.num_rows * metadata.num_columns, len(data))
    check_size(sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)))
    with reporting_damage():
        table = file.read()
        raw = from_frame(table.to_pandas(), Format.PARQUET)
    raw.written = WrittenCells(partial(_with_whole_integers, table))
    raw.codes = long_integers(raw.frame, raw.written.fetch)
    return raw


def _with_whole_integers(table: Any) -> pd.DataFrame:
    """Return an Arrow table as a frame in which an empty cell turns no integers into floats."""
    import pyarrow as pa

    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    return from_frame(table.to_pandas(types_mapper=exact.get)).frame
