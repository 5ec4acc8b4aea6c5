"""NIMH MonkeyLogic's BHV2 files: a struct per trial, with gaze in degrees from the centre, y up."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.bhv2 import load_bhv2
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.limits import check_shape
from bril_viz.io.tables.raw_table import Channel, RawTable, locate_messages
from bril_viz.io.tables.source import reporting_damage

_INVISIBLE_OBJECTS = ("snd", "stm", "ttl")
_TARGET = ("target_x", "target_y")


def read_monkeylogic(data: bytes) -> RawTable:
    """Read each trial's gaze, its behavioural codes as messages, and lone objects as targets."""
    raw = RawTable(
        pd.DataFrame(), Format.MONKEYLOGIC, time_unit="ms", origin="centre", y_down=False
    )
    variables = load_bhv2(data, raw.notes)
    frames, rows = [], 0
    with reporting_damage():
        for name, trial in variables.items():
            if re.fullmatch(r"Trial\d+", name) and np.size(trial["AnalogData"].get("Eye", [])):
                frames.append(_samples(trial, int(name.removeprefix("Trial"))))
                raw.messages += locate_messages(_codes(trial), frames[-1]["time"].to_numpy(), rows)
                rows += len(frames[-1])
                check_shape(rows)
        raw.screen = _screen(variables.get("MLConfig", {}))
    if not frames:
        raise ValueError(" ".join(["No trial has eye samples in AnalogData.Eye.", *raw.notes]))
    raw.frame = pd.concat(frames, ignore_index=True)
    raw.roles = {"time": "time", "trial": "trial"}
    raw.channels = [Channel("unspecified", "Eye x", "Eye y", units="deg")]
    if "Eye2 x" in raw.frame:
        raw.channels.append(Channel("unspecified", "Eye2 x", "Eye2 y", units="deg", family="Eye2"))
        raw.notes.append(
            Advice(
                "The first of two eyes was read. ",
                Option("x", "Eye2 x", "Pass"),
                " for the second.",
            )
        )
    if raw.frame["target_x"].notna().any():
        raw.roles |= {role: role for role in _TARGET}
        raw.target_coordinates = Coordinates("deg", "centre", y_down=False)
        raw.notes.append(
            Advice(
                "A TaskObject counts as the target while it is the only one shown. ",
                Option("targets", verb="Pass"),
                " for other targets, or ",
                Option("target", False),
                " for none.",
            )
        )
    else:
        raw.frame = raw.frame.drop(columns=list(_TARGET))
        raw.notes.append(
            Advice(
                "No TaskObject was shown alone, so there are no targets. See ",
                Option("targets"),
                ".",
            )
        )
    return raw


def _number(struct: dict[str, Any], field: str, default: float = np.nan) -> float:
    values = np.ravel(struct.get(field, []))
    return float(values[0]) if len(values) else default


def _as_list(structs: Any) -> list[Any]:
    return [structs] if isinstance(structs, dict) else list(structs)


def _samples(trial: dict[str, Any], number: int) -> pd.DataFrame:
    analog = trial["AnalogData"]
    time = np.arange(len(analog["Eye"])) * _number(analog, "SampleInterval", 1)
    columns = {"time": time + _number(trial, "AbsoluteTrialStartTime", 0), "trial": number}
    for signal in ("Eye", "Eye2"):
        if signal == "Eye" or len(analog.get(signal, [])) == len(time):
            columns[f"{signal} x"], columns[f"{signal} y"] = analog[signal].astype(float).T
    columns |= dict(zip(_TARGET, _targets(trial, time).T, strict=True))
    for field in ("Block", "Condition", "TrialError"):
        if field in trial:
            columns[field] = _number(trial, field)
    return pd.DataFrame(columns)


def _codes(trial: dict[str, Any]) -> list[tuple[float, str]]:
    codes = trial.get("BehavioralCodes") or {}
    times, numbers = (np.ravel(codes.get(field, [])) for field in ("CodeTimes", "CodeNumbers"))
    start = _number(trial, "AbsoluteTrialStartTime", 0)
    return [(start + float(t), f"code {n:g}") for t, n in zip(times, numbers, strict=True)]


def _displays(record: dict[str, Any]) -> list[tuple[float, Any, Any]]:
    """Return each change of the display: its time, the active objects, and all positions.

    Scripts that use `run_scene` leave a list of scenes, and those that use `toggleobject` a status
    of each object per change.
    """
    if scenes := _as_list(record.get("SceneParam", [])):
        return [
            (_number(scene, "Time"), np.ravel(scene["Visual"]).astype(int) - 1, scene["Position"])
            for scene in scenes
        ]
    times, states, positions = (record.get(field, []) for field in ("Time", "Status", "Position"))
    changes = zip(np.ravel(times), states, positions, strict=False)
    return [(time, np.flatnonzero(status), places) for time, status, places in changes]


def _targets(trial: dict[str, Any], time: np.ndarray) -> Floats:
    """Return the position of the only visible TaskObject at each time of a trial, or NaN."""
    record, objects = (trial.get(field) for field in ("ObjectStatusRecord", "TaskObject"))
    displays = _displays(record) if isinstance(record, dict) else []
    displays = sorted((d for d in displays if np.isfinite(d[0])), key=lambda display: display[0])
    attributes = objects.get("Attribute", []) if isinstance(objects, dict) else []
    # The attributes of an object are a cell array that starts with its type.
    invisible = {
        index
        for index, cells in enumerate(attributes)
        if isinstance(cells, list) and cells and str(cells[0]).lower() in _INVISIBLE_OBJECTS
    }
    places = np.full((len(displays) + 1, 2), np.nan)  # The first row holds before any display.
    for row, (_, active, positions) in enumerate(displays, start=1):
        visible = [index for index in active if index not in invisible]
        if len(visible) == 1 and np.ndim(positions) == 2:
            places[row] = positions[visible[0]]
    return places[np.searchsorted([display[0] for display in displays], time, side="right")]


def _screen(config: dict[str, Any]) -> Screen:
    """Return the screen of MLConfig, whose lengths are in centimetres."""
    if not (resolution := re.match(r"([1-9]\d*) x ([1-9]\d*)", str(config.get("Resolution")))):
        return Screen()
    width, height = map(float, resolution.groups())
    mm_per_pixel = 10 * _number(config, "DiagonalSize") / float(np.hypot(width, height))
    lengths = (width * mm_per_pixel, height * mm_per_pixel, 10 * _number(config, "ViewingDistance"))
    return Screen(width, height, *(length if length > 0 else None for length in lengths))
