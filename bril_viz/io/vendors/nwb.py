"""Neurodata Without Borders: the SpatialSeries of an EyeTracking.

The file is read as plain HDF5, because pynwb would follow its links into other files.
"""

import re

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.io.tables import names
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.hdf5 import Hdf5File, as_texts
from bril_viz.io.tables.limits import Refusal
from bril_viz.io.tables.raw_table import Channel, RawTable
from bril_viz.io.vendors.exported import describe_export

_CLOCK = "time of NWB"


def read_nwb(file: Hdf5File, name: str | int | None) -> RawTable | None:
    """Read the gaze, or the series with the given name, or return None if the file is not NWB."""
    if _type(file, "") != "NWBFile":
        return None
    members = _members(file)
    series = _series_by_eye([path for path in members if _is_gaze(file, path)], name)
    first = next(iter(series.values()))
    time = _time(file, first)
    raw = RawTable(pd.DataFrame({_CLOCK: time}), Format.NWB, roles={"time": _CLOCK}, time_unit="s")
    for eye, path in series.items():
        if not np.array_equal(_time(file, path), time, equal_nan=True):
            raise Refusal("The eyes have different clocks. " + _choice(list(series.values())))
        raw.channels.append(_add_gaze(raw, file, path, eye))
    if _type(file, "processing/behavior/samples") == "DynamicTable":
        columns = _columns(file, "processing/behavior/samples", len(time))
        raw.frame = pd.DataFrame(columns | dict(raw.frame.items()))
    if describe_export(raw, file.attribute(first, "comments")):
        for channel in raw.channels:
            suffix = "" if channel.eye == "unspecified" else f"_{channel.eye}"
            if len(sizes := file.array(f"processing/behavior/PupilTracking/pupil{suffix}/data")):
                channel.pupil = f"PupilTracking{suffix}"
                raw.frame[channel.pupil] = sizes
    _add_intervals(raw, file)
    return raw


def _type(file: Hdf5File, path: str) -> str:
    return str(file.attribute(path, "neurodata_type"))


def _members(file: Hdf5File) -> list[str]:
    """Return the paths of the containers of acquired and of processed data, and of their series."""

    def within(groups: list[str]) -> list[str]:
        return [f"{group}/{name}" for group in groups for name in file.names(group)]

    containers = within(["acquisition", *within(["processing"])])
    return containers + within(containers)


def _is_gaze(file: Hdf5File, path: str) -> bool:
    container, _, name = path.rpartition("/")
    is_of_eye = _type(file, container) == "EyeTracking" or re.search("(?i)eye|gaze", name)
    return bool(is_of_eye) and _type(file, path) == "SpatialSeries"


def _choice(paths: list[str]) -> str:
    return Advice("Give one of these as ", Option("sheet"), f": {', '.join(map(repr, paths))}.")


def _series_by_eye(paths: list[str], name: str | int | None) -> dict[str, str]:
    if not paths:
        raise Refusal("This NWB file has no SpatialSeries of EyeTracking, so it holds no gaze.")
    chosen = [p for i, p in enumerate(paths) if name in (None, i, p, p.rpartition("/")[2])]
    eyes = {names.parse(path.rpartition("/")[2]).eye or "unspecified": path for path in chosen}
    if not chosen or len(eyes) < len(chosen) or (len(eyes) > 1 and "unspecified" in eyes):
        raise Refusal("It is not clear which series is the gaze. " + _choice(paths))
    return eyes


def _time(file: Hdf5File, series: str) -> Floats:
    if len(stamps := file.array(f"{series}/timestamps")):
        return stamps.astype(float)
    start, rows = f"{series}/starting_time", len(file.array(f"{series}/data"))
    return file.array(start) + np.arange(rows) / float(file.attribute(start, "rate"))


def _add_gaze(raw: RawTable, file: Hdf5File, series: str, eye: str) -> Channel:
    data = f"{series}/data"
    stored = file.array(data)
    if stored.ndim != 2 or stored.shape[1] < 2:
        raise Refusal(f"{series} has no x and y. Export both as one series.")
    scale, offset = file.attribute(data, "conversion") or 1, file.attribute(data, "offset") or 0
    points = stored[:, :2].astype(float) * scale + offset
    unit = str(file.attribute(data, "unit"))
    if unit.lower() in ("rad", "radian", "radians"):
        points, unit = np.degrees(points), "deg"
        raw.notes.append("Radians were turned into degrees.")
    x, y = (f"{series.rpartition('/')[2]} {axis}" for axis in "xy")
    raw.frame[x], raw.frame[y] = points.T
    return Channel(eye, x, y, units=names.parse(unit).unit)


def _columns(file: Hdf5File, table: str, rows: int) -> dict[str, np.ndarray | list[str]]:
    """Return those columns of a DynamicTable that have one number or text per row."""
    columns: dict[str, np.ndarray | list[str]] = {}
    for name in file.attribute(table, "colnames") if file.names(table) else ():
        values = file.array(f"{table}/{name}")
        if values.shape == (rows,):
            columns[name] = values if values.dtype.kind in "biuf" else as_texts(values)
    return columns


def _add_intervals(raw: RawTable, file: Hdf5File) -> None:
    """Number the samples by the table of trials unless they have a trial, and add the messages."""
    starts, stops = (file.array(f"intervals/trials/{edge}_time") for edge in ("start", "stop"))
    if len(starts) and "trial" not in raw.frame:
        time, trial = raw.floats(_CLOCK), np.full(len(raw.frame), np.nan)
        for number, span in enumerate(zip(starts, stops, strict=True), start=1):
            trial[slice(*np.searchsorted(time, span))] = number
        raw.frame["trial"] = trial
    if len(texts := file.array("intervals/messages/text")):
        times = file.array("intervals/messages/start_time").tolist()
        raw.place_messages(zip(times, as_texts(texts), strict=True))
