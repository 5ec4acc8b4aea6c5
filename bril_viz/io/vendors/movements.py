"""A Gaze of pymovements, whose positions are a column of lists."""

from typing import Any

import numpy as np
import pandas as pd

from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.arrays import from_frame
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import Channel, RawTable

# A list has x and y of one eye, of the left and the right, or of these and of both combined.
_EYES = {2: ("unspecified",), 4: ("left", "right"), 6: ("left", "right", "combined")}


def from_pymovements(gaze: Any) -> RawTable:
    """Read the pixels, or else the degrees, with the other columns, messages and screen."""
    samples = gaze.samples
    signal = next((name for name in ("pixel", "position") if name in samples.columns), None)
    if signal is None or gaze.n_components not in _EYES:
        raise ValueError("This Gaze has no column 'pixel' or 'position' with x and y.")
    flat = [name for name, kind in samples.schema.items() if not kind.is_nested()]
    raw = from_frame(
        pd.DataFrame({name: samples[name].to_numpy() for name in flat}), Format.PYMOVEMENTS
    )
    for index, eye in enumerate(_EYES[gaze.n_components]):
        x, y = (f"{signal} {eye} {axis}" for axis in "xy")
        for offset, column in enumerate((x, y)):
            values = samples[signal].list.get(2 * index + offset, null_on_oob=True)
            raw.frame[column] = values.to_numpy().astype(float)
        raw.channels.append(Channel(eye, x, y, units="px" if signal == "pixel" else "deg"))
    if "time" in raw.frame:
        raw.frame["time"] = _milliseconds(raw.frame["time"].to_numpy())
        raw.roles["time"], raw.time_unit = "time", "ms"
        if (messages := getattr(gaze, "messages", None)) is not None:
            times = _milliseconds(messages["time"].to_numpy()).astype(float)
            raw.place_messages(zip(times, map(str, messages["content"]), strict=True))
    if len(trials := gaze.trial_columns or []) == 1:
        raw.roles["trial"] = trials[0]
    if gaze.experiment is not None:
        _describe_experiment(raw, gaze.experiment, in_pixels=signal == "pixel")
    return raw


def _milliseconds(time: np.ndarray) -> np.ndarray:
    return time / np.timedelta64(1, "ms") if time.dtype.kind == "m" else time


def _describe_experiment(raw: RawTable, experiment: Any, in_pixels: bool) -> None:
    screen, tracker = experiment.screen, experiment.eyetracker
    lengths = (screen.width_cm, screen.height_cm, screen.distance_cm)
    raw.screen = Screen(screen.width_px, screen.height_px, *(cm and 10 * cm for cm in lengths))
    raw.rate = experiment.sampling_rate
    if not in_pixels or screen.origin == "center":
        raw.origin = "centre"
    elif screen.origin == "upper left":
        raw.origin = "top left"
    if len(raw.channels) == 1 and bool(tracker.left) != bool(tracker.right):
        raw.channels[0].eye = "left" if tracker.left else "right"
