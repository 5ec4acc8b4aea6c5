"""The eye-tracking channels of MNE-Python: a Raw, or its FIF file."""

import struct
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, in_python
from bril_viz.core.extras import import_extra
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_shape, check_size
from bril_viz.io.tables.raw_table import Channel, RawTable
from bril_viz.io.tables.source import reporting_damage
from bril_viz.io.vendors.exported import DESCRIPTION, describe_export

# A FIF file is a run of tags: a kind, a type, the size of its content, and the next tag's position.
FIF_START = b"\0\0\0\x64\0\0\0\x1f"
_TAG = struct.Struct(">iiii")
_NAME_OF_OTHER_FILE = 118
# FIF's codes for pixels and radians.
_PIXELS, _RADIANS = 210, 7
# The fourth and fifth number of a channel's "loc" tell its eye and its axis.
_EYES, _AXES = {-1: "left", 1: "right"}, {-1: "x", 1: "y"}
_GAP = "BAD_ACQ_SKIP"
_CLOCK = "time of MNE"


def read_fif(data: bytes) -> RawTable:
    """Read the FIF file of a Raw."""
    mne = import_extra("mne", "mne", "Reading FIF")
    _check_tags(data)
    # MNE loads a file in memory all at once, before its size could be checked.
    with TemporaryDirectory() as folder:
        path = Path(folder, "gaze_raw.fif")
        path.write_bytes(data)
        with reporting_damage(), np.errstate(all="ignore"):
            recording = mne.io.read_raw_fif(path, verbose="error")
            check_size(8 * int(recording.n_times) * len(recording.ch_names), len(data))
        return from_mne(recording)


def _check_tags(data: bytes) -> None:
    """Refuse tags that lead backwards, which MNE would follow for ever, or to another file."""
    at = 0
    while at + _TAG.size <= len(data):
        kind, _, size, following = _TAG.unpack_from(data, at)
        if kind == _NAME_OF_OTHER_FILE:
            raise ValueError(
                Advice(
                    "This FIF file is one of several parts.",
                    in_python(" Pass mne.io.read_raw(path)."),
                )
            )
        end = at + _TAG.size + size
        if size < 0 or end > len(data) or 0 < following < end:
            break
        if following < 0:
            return
        at = following or end
    raise ValueError("The FIF file is truncated or damaged. Save it again.")


def from_mne(recording: Any) -> RawTable:
    """Read the gaze, pupil and "misc" channels of a Raw, and its annotations as messages."""
    with reporting_damage():
        types = recording.get_channel_types()
    picks = [i for i, kind in enumerate(types) if kind in ("eyegaze", "pupil", "misc")]
    if "eyegaze" not in types:
        raise ValueError(
            "No channel has the type 'eyegaze'. Mark those of the gaze with "
            "mne.preprocessing.eyetracking.set_channel_types_eyetrack."
        )
    check_shape(int(recording.n_times), len(picks))
    raw = RawTable(pd.DataFrame(), Format.MNE, roles={"time": _CLOCK}, time_unit="s")
    with reporting_damage(), np.errstate(all="ignore"):
        names = [recording.ch_names[i] for i in picks]
        raw.frame = pd.DataFrame(recording.get_data(picks, verbose="error").T, columns=names)
        raw.frame[_CLOCK], raw.rate = recording.times, float(recording.info["sfreq"])
        _add_channels(raw, [(recording.info["chs"][i], types[i]) for i in picks])
        events = recording.annotations
        onsets = events.onset - recording.first_time
        found = list(zip(onsets, events.duration, events.description, strict=True))
        if DESCRIPTION in (recording.info["description"] or ""):
            # Our export has marked the lost samples, and put a word before some messages.
            found = [(a, b, t.removeprefix("message/")) for a, b, t in found if t != "BAD_blink"]
        _add_annotations(raw, found)
        describe_export(raw, recording.info["description"])
    return raw


def _add_channels(raw: RawTable, channels: list[tuple[dict[str, Any], str]]) -> None:
    eyes: dict[str, dict[str, str]] = {}
    units = {}
    for channel, kind in channels:
        name, eye = channel["ch_name"], _EYES.get(channel["loc"][3], "unspecified")
        if kind == "pupil":
            eyes.setdefault(eye, {})["pupil"] = name
        elif kind == "eyegaze" and (axis := _AXES.get(channel["loc"][4])):
            eyes.setdefault(eye, {})[axis] = name
            units[eye] = {_PIXELS: "px", _RADIANS: "deg"}.get(channel["unit"])
            if channel["unit"] == _RADIANS:
                raw.frame[name] = np.degrees(raw.frame[name])
                raw.notes.append("MNE's radians were turned into degrees.")
    raw.channels = [
        Channel(eye, found["x"], found["y"], found.get("pupil"), units=units[eye])
        for eye, found in eyes.items()
        if {"x", "y"} <= found.keys()
    ]


def _add_annotations(raw: RawTable, events: list[tuple[float, float, str]]) -> None:
    """Take gaps for lost samples, "trial/a" and "target/b" for labels, and others for messages."""
    time, messages = raw.floats(_CLOCK), []
    in_gap = np.zeros(len(time), bool)
    labels: dict[str, np.ndarray] = {}
    # A FIF file rounds onsets, so each is taken to mean the nearest sample.
    half_step = (time[1] - time[0]) / 2 if len(time) > 1 else 0
    for onset, duration, text in events:
        rows = slice(*np.searchsorted(time + half_step, [onset, onset + duration]))
        role, _, label = text.partition("/")
        if text == _GAP:
            in_gap[rows] = True
        elif role in ("trial", "target") and label and duration:
            if role not in labels:
                labels[role] = np.full(len(time), "", object)
            labels[role][rows] = label
        else:
            is_on_sample = rows.start < len(time) and np.isclose(time[rows.start], onset)
            messages.append((float(time[rows.start] if is_on_sample else onset), str(text)))
    for role in labels.keys() - set(raw.frame):
        raw.frame[role] = labels[role]
    for channel in raw.channels:
        channel.lost["not acquired"] = in_gap
    raw.place_messages(messages)
