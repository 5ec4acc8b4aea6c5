"""BIDS eye tracking: a ``_physio.tsv.gz`` without a header, described by JSON files beside it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bril_viz.core.advice import advice_of
from bril_viz.core.arrays import Floats
from bril_viz.gaze.clock import usual_step
from bril_viz.gaze.recording import SECONDS_PER, Screen
from bril_viz.io.tables import names
from bril_viz.io.tables.delimited import read_delimited
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.layout import known_layout
from bril_viz.io.tables.limits import load_json
from bril_viz.io.tables.raw_table import Channel, Message, RawTable, locate_messages
from bril_viz.io.tables.source import Source, as_text, load

_NAME = re.compile(r"(.+)_(physio|eyetrack)\.tsv(\.gz)?", re.IGNORECASE)
_PRESCRIBED = ["timestamp", "x_coordinate", "y_coordinate"]
# BIDS asks for metres, but its drafts used centimetres. No screen is 10 m wide or away, so larger
# values are centimetres.
_MAX_METRES = 10


def read_bids(source: Source, text: bytes) -> RawTable | None:
    """Read a BIDS recording, or return None if the file is not named like one."""
    match = _NAME.fullmatch(source.name)
    if not match:
        return None
    stem, path = match[1], source.path
    metadata = _sidecar(path, stem, match[2])
    has_header = re.match(rb"\s*(?!n/a|nan)[a-z]", text, re.IGNORECASE)
    columns = _column_names(metadata)
    if not columns and not has_header:
        if "recording-" not in stem:
            return None
        width = text[:4096].split(b"\n")[0].count(b"\t") + 1
        columns = _PRESCRIBED + [str(j) for j in range(3, width)]
        source.notes.append("No JSON sidecar was found, so the columns were read as time, x, y.")
    raw = read_delimited(text, layout=None if has_header else known_layout(columns, "\t"))
    raw.format = Format.BIDS
    raw.column_units |= _column_units(metadata, raw)
    if (x := raw.find("xcoordinate")) and (y := raw.find("ycoordinate")):
        eye = names.EYES.get(str(metadata.get("RecordedEye")).lower(), "unspecified")
        unit = raw.column_units.get(x) or str(metadata.get("SampleCoordinateUnits", ""))
        raw.channels = [Channel(eye, x, y, raw.find("pupilsize"), units=names.parse(unit).unit)]
    raw.rate = next(iter(_numbers(metadata.get("SamplingFrequency"))), None)
    raw.onset_origin = next(iter(_numbers(metadata.get("StartTime"))), 0.0)
    raw.assign("time", "timestamp", "time")
    if "time" not in raw.roles and raw.rate:
        raw.frame["time"] = raw.onset_origin + np.arange(len(raw.frame)) / raw.rate
        raw.roles["time"], raw.time_unit = "time", "s"
    run = re.sub(r"_recording-[^_]+", "", stem)
    _describe_screen(raw, metadata | _sidecar(path, run, "events"))
    if path:
        _add_events(raw, path, run)
        _add_stimuli(raw)
        _add_messages(raw, path, stem)
    return raw


def applicable(path: Path, stem: str, ending: str, root: Path | None = None) -> list[Path]:
    """Return the files with an ending such as "events.tsv" that apply to a recording.

    A file applies if each part of its name, such as "sub-01", is also in `stem`. Files in nearer
    folders and with longer names override the others, and come later.
    """
    # Look in up to four folders: those of the data type, session, subject and data set.
    folders = list(path.absolute().parents)[:4]
    roots = [
        i for i, f in enumerate(folders) if f == root or (f / "dataset_description.json").is_file()
    ]
    return [
        file
        for folder in reversed(folders[: roots[0] + 1 if roots else 1])
        for file in sorted(folder.glob(f"*{ending}"), key=lambda file: len(file.name))
        if set(file.name.split("_")) <= {*stem.split("_"), ending}
    ]


def _sidecar(path: Path | None, stem: str, suffix: str) -> dict[str, Any]:
    """Return the merged content of the JSON files that apply to a recording."""
    merged: dict[str, Any] = {}
    for file in applicable(path, stem, f"{suffix}.json") if path else []:
        try:
            merged |= load_json(as_text(load(file)))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{file.name} is not valid JSON ({error}).") from error
    return merged


def _column_names(metadata: dict[str, Any]) -> list[str]:
    columns = metadata.get("Columns")
    return [str(name) for name in columns] if isinstance(columns, list) else []


def _add_events(raw: RawTable, path: Path, run: str) -> None:
    """Read the nearest events file. If it is damaged, say so and go on without it."""
    for file in applicable(path, run, "events.tsv")[-1:]:
        try:
            text = as_text(load(file))
            # The events file of a run without events has a header alone.
            if b"\n" in text.strip():
                raw.onsets = read_delimited(text)
                raw.onsets_name = file.name
                raw.onsets.column_units |= _column_units(_sidecar(path, run, "events"), raw.onsets)
        except ValueError as error:
            raw.notes.append(f"No targets were taken from {file.name}. " + advice_of(error))


def _column_units(metadata: dict[str, Any], table: RawTable) -> dict[str, str]:
    described = [column for column in table.frame if isinstance(metadata.get(column), dict)]
    return {column: str(metadata[column].get("Units", "")) for column in described}


def _numbers(value: Any) -> list[float]:
    values = value if isinstance(value, list) else [value]
    return [float(item) for item in values if isinstance(item, int | float)]


def _describe_screen(raw: RawTable, metadata: dict[str, Any]) -> None:
    presentation = metadata.get("StimulusPresentation")
    presentation = presentation if isinstance(presentation, dict) else {}
    origin = str(presentation.get("ScreenOrigin") or metadata.get("EnvironmentCoordinates"))
    raw.y_down = True if "top" in origin else False if "bottom" in origin else None
    if "left" in origin and raw.y_down is not None:
        raw.origin = "top left" if raw.y_down else "bottom left"
    elif "cent" in origin and raw.y_down is None:
        raw.origin = "centre"
    pixels, size, distance = (
        _numbers(presentation.get(f"Screen{key}")) for key in ("Resolution", "Size", "Distance")
    )
    size, distance = (
        [v * (1000 if v < _MAX_METRES else 10) for v in vs] for vs in (size, distance)
    )
    width_px, height_px = pixels if len(pixels) == 2 else [None, None]
    width_mm, height_mm = size if len(size) == 2 else [None, None]
    raw.screen = Screen(
        width_px, height_px, width_mm, height_mm, distance[-1] if distance else None
    )


def _add_messages(raw: RawTable, path: Path, stem: str) -> None:
    file = path.with_name(f"{stem}_physioevents.tsv.gz")
    metadata = _sidecar(path, stem, "physioevents")
    columns = _column_names(metadata)
    if not file.is_file() or (columns and "message" not in columns):
        return
    if "onset" not in columns or "time" not in raw.roles:
        raw.notes.append(
            f"The messages in {file.name} were left out. They need a time for each sample, and a "
            "JSON file that names their columns."
        )
        return
    events = read_delimited(as_text(load(file)), layout=known_layout(columns, "\t"))
    time, onsets = raw.floats(raw.roles["time"]), events.floats("onset")

    def messages_at(times: Floats) -> list[Message]:
        stamped = zip(times.tolist(), events.texts("message"), strict=True)
        return locate_messages([message for message in stamped if message[1]], time)

    if str(metadata.get("OnsetSource") or metadata.get("ForeignIndexColumn")) not in raw.frame:
        # Version 0.2.0 counted the rows from 1.
        raw.earlier = replace(raw.copy(), messages=messages_at(_time_of_rows(onsets - 1, time)))
        onsets = _time_of_rows(onsets, time)
    raw.messages += messages_at(onsets)


def _time_of_rows(rows: Floats, time: Floats) -> Floats:
    """Return the time of row numbers, which count from 0 and may lie outside the recording."""
    beyond = rows - rows.clip(0, len(time) - 1)
    return np.interp(rows, np.arange(len(time)), time) + beyond * (usual_step(time) or 0)


def _add_stimuli(raw: RawTable) -> None:
    """Give each sample the "stim_file" of the event that it falls in, as a further column."""
    events, clock = raw.onsets, raw.roles.get("time")
    if not events or not clock or not {"onset", "stim_file"} <= set(events.frame):
        return
    unit = raw.time_unit or names.parse(raw.column_units.get(clock, "")).unit
    time = raw.floats(clock)
    if unit in SECONDS_PER:
        seconds = (time - time[0]) * SECONDS_PER[unit]
    elif raw.rate and (step := usual_step(time)):
        # The stated rate tells which unit the clock has.
        scale = min(SECONDS_PER.values(), key=lambda s: abs(np.log(s * step * abs(raw.rate or 1))))
        seconds = (time - time[0]) * scale
    else:
        return
    onsets = events.floats("onset") - (raw.onset_origin or 0)
    lengths = events.floats("duration") if "duration" in events.frame else np.zeros(len(onsets))
    # An event without a duration lasts until the next one. Rounding keeps an onset on its sample.
    spans = np.column_stack([onsets, np.where(lengths > 0, onsets + lengths, np.inf)])
    rows = np.searchsorted(seconds.round(9), spans.round(9))
    files, shown = events.texts("stim_file").to_numpy(object), np.full(len(time), "", object)
    for event in np.argsort(onsets, kind="stable"):
        if files[event] not in ("", "n/a"):
            shown[slice(*rows[event])] = files[event]
    if "stim_file" not in raw.frame:
        raw.frame["stim_file"] = shown
