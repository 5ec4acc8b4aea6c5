"""Writing gaze as a Neurodata Without Borders file."""

import os
import re
import uuid
from datetime import UTC, datetime
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.core.extras import import_extra
from bril_viz.core.files import drafts_of
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.io.export.layout import free_name, further_columns, reference_frame, warn_of
from bril_viz.io.export.record import GazeRecord, json_text, provenance, refuse_input
from bril_viz.io.export.timeline import Timeline, stretches, timeline_of

_UNITS = {"px": "pixels", "deg": "degrees", None: "arbitrary"}
# NWB requires a start of the session. This one is evidently no real date.
_UNKNOWN_START = datetime(1970, 1, 1, tzinfo=UTC)
# A recording begins within a day of its session, so a clock that says otherwise has another zero.
_MAX_DELAY = 24 * 3600


def write_nwb(
    gaze: GazeRecord, path: str | os.PathLike[str], overwrite: bool, metadata: dict[str, Any]
) -> Path:
    """Write a new file, and return its path. `metadata` has arguments of `pynwb.NWBFile`."""
    pynwb = import_extra("pynwb", "nwb", "Writing NWB")
    target = Path(path).expanduser()
    refuse_input(gaze, target)
    if target.exists() and not overwrite:
        raise ValueError(
            Advice(
                f"{target} exists, and may hold other data. ",
                Option("overwrite", True, "Pass"),
                " to replace it.",
            )
        )
    timeline = timeline_of(gaze)
    defaults = {
        "session_description": f"The gaze of {gaze.source}",
        "identifier": str(uuid.uuid4()),
        "session_start_time": _UNKNOWN_START,
    }
    try:
        file = pynwb.NWBFile(**defaults | metadata)
    except TypeError as error:
        raise ValueError(f"pynwb does not take this metadata. {error}") from error
    behavior = file.create_processing_module("behavior", "Corrected gaze")
    seconds, notes = _session_seconds(timeline, file.timestamps_reference_time)
    for container in _eye_containers(pynwb, gaze, seconds):
        behavior.add(container)
    about_samples = "The other columns of the recording, with a row for each sample of the gaze"
    samples = further_columns(gaze, [])
    behavior.add(_table(pynwb, pynwb.core.DynamicTable, "samples", about_samples, samples))
    for name, table in _intervals(gaze, timeline, seconds[0]).items():
        if len(table):
            intervals = _table(pynwb, pynwb.epoch.TimeIntervals, name, f"The {name}", table)
            if name == "trials":
                file.trials = intervals
            else:
                file.add_time_intervals(intervals)
    with drafts_of(target, suffix=".nwb") as (draft,), pynwb.NWBHDF5IO(draft, "w") as stream:
        stream.write(file)
    warn_of([*timeline.notes, *notes])
    return target


def _session_seconds(timeline: Timeline, start: datetime) -> tuple[Floats, list[str]]:
    """Return the times from the start of the session, as NWB counts them, and any note."""
    first = float(timeline.time[0]) * SECONDS_PER[timeline.unit]
    elapsed = timeline.elapsed(timeline.time)
    if start == _UNKNOWN_START or 0 <= first < _MAX_DELAY:
        return timeline.time * SECONDS_PER[timeline.unit], []
    if 0 <= (delay := first - start.timestamp()) < _MAX_DELAY:  # A Unix clock.
        return delay + elapsed, []
    return elapsed, [
        f"The clock starts at {first:,.0f} s, which does not fit the start of the session. The "
        "first sample was put at that start."
    ]


def _eye_containers(pynwb: ModuleType, gaze: GazeRecord, seconds: Floats) -> list[Any]:
    """Return an EyeTracking with a series for each eye, and a PupilTracking if there are pupils."""
    unit = gaze.coordinates.unit
    positions: list[Any] = []
    pupils = []
    for name, eye in gaze.eyes.items():
        suffix = "" if name == "unspecified" else f"_{name}"
        series = pynwb.behavior.SpatialSeries(
            name=f"gaze{suffix}",
            data=np.column_stack([eye.x, eye.y]),
            # Later series link to the time stamps of the first.
            timestamps=positions[0] if positions else seconds,
            unit=_UNITS.get(unit, unit),
            reference_frame=reference_frame(gaze),
            description="The corrected x and y of the gaze, and NaN where it is lost",
            comments=json_text(provenance(gaze)),
        )
        positions.append(series)
        if eye.pupil is not None:
            pupils.append(
                pynwb.TimeSeries(
                    name=f"pupil{suffix}",
                    data=np.array(eye.pupil),
                    timestamps=positions[0],
                    unit="arbitrary",
                    description="The size of the pupil, in the tracker's own unit",
                )
            )
    containers = [pynwb.behavior.EyeTracking(positions)]
    return [*containers, pynwb.behavior.PupilTracking(pupils)] if pupils else containers


def _intervals(gaze: GazeRecord, timeline: Timeline, first: float) -> dict[str, pd.DataFrame]:
    """Return the trials, targets and messages, with start and stop on the clock of the samples."""
    messages = timeline.messages
    tables = {
        "trials": stretches(gaze, timeline, ["trial"]),
        "targets": stretches(gaze, timeline, ["target", "target_x", "target_y"]),
        "messages": messages[["text"]].assign(onset=timeline.elapsed(messages["time"]), duration=0),
    }
    for table in tables.values():
        start = first + table.pop("onset")
        table.insert(0, "start_time", start)
        table.insert(1, "stop_time", start + table.pop("duration"))
    return tables


def _table(pynwb: ModuleType, kind: type, name: str, description: str, frame: pd.DataFrame) -> Any:
    """Return the frame as a table of NWB, in which text cannot be missing and is empty instead."""
    columns: dict[str, Any] = {}
    # A column becomes an attribute of its table and a name in HDF5, so some names are impossible.
    reserved = {*dir(kind), "", ".", "namespace", "neurodata_type"}
    for label, column in frame.items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            values = column.to_numpy()
        elif column.dtype.kind in "biuf":
            values = column.to_numpy(float, na_value=np.nan)
        else:
            values = column.astype("string").fillna("").to_numpy(object)
        key = free_name(re.sub("[/:]", "_", str(label)), {*reserved, *columns})
        columns[key] = pynwb.core.VectorData(name=key, description=str(label), data=values)
    ids = np.arange(len(frame))
    return kind(name=name, description=description, id=ids, columns=list(columns.values()))
