"""The description that this package's exports carry of their gaze, as JSON."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.options import one_of
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.recording import SECONDS_PER, Screen
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.layout import SAVED_COLUMNS
from bril_viz.io.tables.limits import load_json
from bril_viz.io.tables.raw_table import Channel, Message, RawTable
from bril_viz.io.tables.source import read_path

DESCRIPTION = "bril-viz gaze"
"""The `format` of a Recording whose gaze this package has corrected."""
# A saved table has an apostrophe before any text that a spreadsheet would take for a formula.
_ESCAPED_FORMULA = r"^'('*\s*[=+@-])"


def describe_export(raw: RawTable, text: Any) -> bool:
    """Fill in the units, axes, screen and eye if the text is such a description, and say if so."""
    if not isinstance(text, str) or not text.startswith("{") or DESCRIPTION not in text:
        return False
    _describe(raw, load_json(text.encode()))
    return True


def describe_saved_table(raw: RawTable, path: Path | None) -> None:
    """Fill in what the file "NAME.json" says of a table NAME that `save` has written."""
    # Even without that file, the tracker's columns in a saved table must not pass for its gaze.
    raw.is_described |= list(raw.frame.columns[: len(SAVED_COLUMNS)]) == SAVED_COLUMNS
    sidecar = path and path.with_name(f"{path.name}.json")
    if not sidecar or not {"x", "y"} <= set(raw.frame) or not os.path.isfile(sidecar):  # noqa: PTH113
        return
    if DESCRIPTION.encode() not in (text := read_path(sidecar)):
        return
    try:
        about = load_json(text)
        raw.channels = [Channel(str(about["eye"]), "x", "y")]
        # Of an eye that was not calibrated, such columns are the tracker's own.
        for eye in ("left", "right"):
            is_further = eye != about["eye"] and eye in about["calibrations"]
            if is_further and {f"{eye}_x", f"{eye}_y"} <= set(raw.frame):
                raw.channels.append(Channel(eye, f"{eye}_x", f"{eye}_y"))
        _describe(raw, about)
        raw.time_unit = about["time_unit"] and one_of("time_unit", about["time_unit"], SECONDS_PER)
        raw.rate = about["rate"] and float(about["rate"])
        raw.messages = [
            Message(
                np.nan if m["time"] is None else float(m["time"]), str(m["text"]), int(m["sample"])
            )
            for m in about["messages"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"{sidecar.name} is damaged ({error}). Save the gaze again.") from error
    if "time" in raw.frame:
        raw.roles["time"] = "time"
    for channel in raw.channels:
        channel.pupil = raw.find(f"{channel.eye}pupil", "pupil")
    if raw.preamble:  # Text has a header above its rows, and Parquet has none.
        raw.frame = _unescaped(raw.frame)
        raw.codes = dict(_unescaped(pd.DataFrame(raw.codes)).items())
        if written := raw.written:
            raw.written = replace(written, fetch=lambda: _unescaped(written.fetch()))


def _unescaped(frame: pd.DataFrame) -> pd.DataFrame:
    for column in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes]]:
        frame[column] = frame[column].replace(_ESCAPED_FORMULA, r"\1", regex=True)
    return frame.rename(columns=lambda name: re.sub(_ESCAPED_FORMULA, r"\1", str(name)))


def _describe(raw: RawTable, about: dict[str, Any]) -> None:
    gaze = Coordinates(**about["coordinates"])
    raw.format, raw.origin, raw.y_down = Format.CORRECTED, gaze.origin, gaze.y_down
    raw.target_coordinates = Coordinates(**about["target_coordinates"])
    raw.screen = Screen(**{name: size and float(size) for name, size in about["screen"].items()})
    raw.channels = [replace(channel, units=gaze.unit) for channel in raw.channels]
    if len(raw.channels) == 1:
        raw.channels[0].eye = str(about["eye"])
    for role in ("trial", "target", "target_x", "target_y"):
        if role in raw.frame:
            raw.roles[role] = role
