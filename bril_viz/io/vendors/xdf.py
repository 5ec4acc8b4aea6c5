"""Lab Streaming Layer's XDF, through pyxdf: a stream of gaze, and streams of markers."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.extras import import_extra
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_shape
from bril_viz.io.tables.raw_table import RawTable, unique_names
from bril_viz.io.tables.source import reporting_damage

_MAGIC = b"XDF:"
_STREAM_HEADER, _SAMPLES = 2, 3
_CLOCK = "lsl_time"
_SCREEN_AXES = {"ScreenX": "x", "ScreenY": "y"}


@dataclass
class _Stream:
    """What the chunks of a file announce of one stream."""

    header: ElementTree.Element
    channels: int
    samples: int = 0

    def text(self, tag: str) -> str:
        return (self.header.findtext(tag) or "").strip()


def read_xdf(data: bytes, name: str | int | None) -> RawTable:
    """Read the stream of gaze, or the one with the given name, and the markers as messages."""
    pyxdf = import_extra("pyxdf", "xdf", "Reading XDF")
    raw = RawTable(pd.DataFrame(), Format.XDF, time_unit="s", roles={"time": _CLOCK})
    with reporting_damage():
        streams, end = _survey(data)
    if end < len(data):
        raw.notes.append(
            f"The file is truncated or damaged at byte {end:,}. What precedes it was kept."
        )
    chosen = _choose(streams, name)
    markers = [key for key, stream in streams.items() if _holds_markers(stream) and key != chosen]
    with reporting_damage(), np.errstate(all="ignore"):
        # Evening out the time stamps would hide the samples that a tracker dropped.
        loaded, _ = pyxdf.load_xdf(
            io.BytesIO(data[:end]), [chosen, *markers], dejitter_timestamps=False
        )
        found = {stream["info"]["stream_id"]: stream for stream in loaded}
        if any(len(stream["time_stamps"]) != streams[key].samples for key, stream in found.items()):
            raise ValueError("some of its samples cannot be read")
        _add_samples(raw, streams[chosen], found[chosen])
        raw.place_messages(
            (time, " ".join(map(str, marker)))
            for key in markers
            for time, marker in zip(
                found[key]["time_stamps"], found[key]["time_series"], strict=True
            )
        )
    return raw


def _count_at(data: memoryview, at: int) -> tuple[int, int]:
    """Return a count, which starts with its own length in bytes, and the position after it."""
    end = at + 1 + data[at]
    return int.from_bytes(data[at + 1 : end], "little"), end


def _chunks(data: memoryview) -> Iterator[tuple[int, int, memoryview, int]]:
    """Yield the kind, stream, content and end of each chunk, as long as they are whole."""
    end = len(_MAGIC)
    while end < len(data) and data[end] in (1, 4, 8):
        length, start = _count_at(data, end)
        if length < 2 or (end := start + length) > len(data):
            return
        kind, stream = data[start : start + 2], data[start + 2 : start + 6]
        yield (
            int.from_bytes(kind, "little"),
            int.from_bytes(stream, "little"),
            data[start + 6 : end],
            end,
        )


def _survey(data: bytes) -> tuple[dict[int, _Stream], int]:
    """Return the streams that have samples, and the end of the last whole chunk.

    pyxdf believes any count that a file states, and fills a truncated chunk with repeats.
    """
    streams: dict[int, _Stream] = {}
    whole = len(_MAGIC)
    for kind, key, content, end in _chunks(memoryview(data)):
        if kind == _STREAM_HEADER:
            header = ElementTree.fromstring(str(content, "utf-8", "replace"))
            streams[key] = _Stream(header, int(header.findtext("channel_count", "0")))
            check_shape(columns=streams[key].channels if _holds_markers(streams[key]) else 1)
        elif kind == _SAMPLES:
            count, _ = _count_at(content, 0)
            if count * max(streams[key].channels, 1) > len(content):
                break
            streams[key].samples += count
        whole = end
    return {key: stream for key, stream in streams.items() if stream.samples}, whole


def _holds_markers(stream: _Stream) -> bool:
    return stream.text("channel_format") == "string" or stream.text("type").lower() == "markers"


def _choose(streams: dict[int, _Stream], name: str | int | None) -> int:
    """Return the key of the stream with the given name or position, or else of the gaze."""
    signals = {key: stream for key, stream in streams.items() if not _holds_markers(stream)}
    if not signals:
        raise ValueError("The file has no stream of numbers, or is damaged.")
    if name is not None:
        keys = [k for i, (k, s) in enumerate(signals.items()) if name in (i, s.text("name"))]
    else:
        keys = [k for k, s in signals.items() if s.text("type").lower() == "gaze"] or [
            k
            for k, s in signals.items()
            if re.search("(?i)gaze|eye", s.text("type") + s.text("name"))
        ]
    if len(keys) != 1:
        listed = ", ".join(repr(stream.text("name")) for stream in signals.values())
        raise ValueError(
            Advice(
                "Give the name of the stream of gaze, or its position, as ",
                Option("sheet"),
                f": {listed}.",
            )
        )
    check_shape(signals[keys[0]].samples, signals[keys[0]].channels)
    return keys[0]


def _add_samples(raw: RawTable, stream: _Stream, loaded: dict[str, Any]) -> None:
    described = stream.header.findall("desc/channels/channel")[: stream.channels]
    labels = [*map(_label, described), *map(str, range(len(described), stream.channels))]
    _, *columns = unique_names([_CLOCK, *labels])
    raw.frame = pd.DataFrame(loaded["time_series"], columns=columns)
    raw.frame[_CLOCK] = loaded["time_stamps"]
    for column, channel in zip(columns, described, strict=False):
        raw.column_units[column] = channel.findtext("unit") or ""
    raw.rate = float(stream.text("nominal_srate")) or None


def _label(channel: ElementTree.Element) -> str:
    """Return a channel's label, or a plain name if XDF's metadata say that it is gaze."""
    label, eye = channel.findtext("label") or "", (channel.findtext("eye") or "").lower()
    axis = _SCREEN_AXES.get(channel.findtext("type") or "")
    # Pupil Capture claims the screen for a position in its camera, and is known by these labels.
    if not axis or label.startswith("norm_pos"):
        return label
    return f"{eye} gaze {axis}" if eye in ("left", "right") else f"gaze {axis}"
