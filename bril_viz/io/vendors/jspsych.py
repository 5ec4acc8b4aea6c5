"""jsPsych with WebGazer: trials that hold lists of samples, in pixels of the browser's window."""

import io
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.io.tables import names
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.layout import split
from bril_viz.io.tables.limits import check_shape, load_json
from bril_viz.io.tables.raw_table import Channel, RawTable
from bril_viz.io.tables.records import Row, frame_of
from bril_viz.io.tables.source import reporting_damage
from bril_viz.io.vendors.blocks import SIGNATURE_BYTES

_FIELDS = _VALIDATION, _EXPERIMENT = "raw_gaze", "webgazer_data"
_SAMPLES = re.compile(r"\s*\[[][,\s]*\{")
_HEADER = re.compile(
    rb'(?im)^(?:.*([,;\t|]))?[" ]*(?:raw[_ ]gaze|webgazer[_ ]data)[" ]*([,;\t|]|$)'
)
_SAMPLE_FIELDS = ("x", "y", "t", "dx", "dy")
# Longer texts, such as a page of HTML, are not repeated for every sample.
_MAX_LABEL_LENGTH = 100
# Rounding removes the floating-point error of x - dx, which would make one target into several.
_DECIMALS = 6


def has_gaze(trials: pd.DataFrame) -> bool:
    """Return whether a table has a column with lists of WebGazer's samples."""
    return any(_holds_samples(cell) for name in _FIELDS if name in trials for cell in trials[name])


def read_json(content: Any, part: str | int | None) -> RawTable | None:
    """Read the trials in parsed JSON, or return None if there are none with gaze."""
    trials = list(_trials_in(content))
    return read_trials(trials, part) if trials else None


def _trials_in(content: Any) -> Iterable[Row]:
    """Yield the trials that have gaze. Servers wrap them in further lists and objects."""
    if isinstance(content, dict) and any(map(_holds_samples, map(content.get, _FIELDS))):
        yield content
    elif isinstance(content, dict | list):
        for item in content.values() if isinstance(content, dict) else content:
            if isinstance(item, dict | list):
                yield from _trials_in(item)


def _holds_samples(cell: Any) -> bool:
    if isinstance(cell, str):
        return _SAMPLES.match(cell) is not None
    return isinstance(cell, list) and bool(cell) and isinstance(cell[0], list | dict)


def read_csv(text: bytes, part: str | int | None) -> RawTable | None:
    """Read a CSV whose cells hold JSON, or return None if the text is not one."""
    header = _HEADER.search(text, 0, SIGNATURE_BYTES)
    if not header or not re.search(rb"\[\s*\{|trial_type", text):
        return None
    separator = (header[1] or header[2] or b",").decode()
    body = text[header.start() :]
    columns = split(body[: body.find(b"\n")].decode(errors="ignore"), separator)
    check_shape(body.count(b"\n"), len(columns))
    with reporting_damage():
        trials = pd.read_csv(
            io.BytesIO(body),
            sep=separator,
            skipinitialspace=True,
            usecols=range(len(columns)),
            low_memory=False,
        )
    for column in trials:
        if (name := column.strip().lower().replace(" ", "_")) in _FIELDS:
            trials = trials.rename(columns={column: name})
    return read_trials(trials.to_dict("records"), part)


def read_trials(trials: list[Row], part: str | int | None) -> RawTable:
    """Read the validations, or the other trials if there are none or `part` names their field."""
    cells = {key: [_parsed(t.get(key), key) for t in trials] for key in _FIELDS}
    present = [key for key in cells if any(cells[key])]
    if not present:
        raise ValueError(f"No trial of jsPsych has samples in {_VALIDATION} or {_EXPERIMENT}.")
    if part is not None and part not in present:
        raise ValueError(
            Advice(f"There are no samples in {part!r}. ", Option("sheet", present[0], "Pass"), ".")
        )
    field = str(part or present[0])
    raw = RawTable(pd.DataFrame(), Format.JSPSYCH, time_unit="ms", origin="top left")
    with reporting_damage():
        _add_samples(raw, trials, cells[field])
    raw.channels = [Channel("unspecified", "x", "y", units="px")]
    raw.roles = {"trial": "trial"}
    for role, column in (("time", "t"), ("target_x", "target_x"), ("target_y", "target_y")):
        if raw.frame[column].notna().any():
            raw.roles[role] = column
        else:
            del raw.frame[column]
    if "target_x" in raw.roles:
        raw.target_coordinates = Coordinates("px", "top left")
    if part is None and len(present) > 1:
        raw.notes.append(
            Advice(
                "The validations were read. ",
                Option("sheet", _EXPERIMENT, "Pass"),
                " for other trials.",
            )
        )
    return raw


def _parsed(cell: Any, field: str) -> list[Any]:
    """Return the list in a cell, which may be JSON text, or [] if it holds none."""
    if isinstance(cell, str) and "{" in cell:
        try:
            cell = load_json(cell.encode())
        except ValueError as error:
            raise ValueError(
                f"A cell of {field} cannot be read ({error}). Spreadsheets cut long cells short, "
                "so use the file as jsPsych saved it."
            ) from error
    return cell if isinstance(cell, list) else []


def _add_samples(raw: RawTable, trials: list[Row], cells: list[list[Any]]) -> None:
    """Fill in the table. Each list of samples has its own clock, and so becomes a trial."""
    runs = [
        (trial, run)
        for trial, cell in zip(trials, cells, strict=True)
        if cell
        for run in (cell if isinstance(cell[0], list) else [cell])
    ]
    lengths = [len(run) for _, run in runs]
    if empty := lengths.count(0):
        raw.notes.append(f"Validation points without any sample were left out: {empty}.")
    about = frame_of([_labels(trial) for trial, _ in runs])
    check_shape(sum(lengths), about.shape[1] + len(_SAMPLE_FIELDS))
    values = [[(s or {}).get(key) for key in _SAMPLE_FIELDS] for _, run in runs for s in run]
    x, y, t, dx, dy = np.array(values, float).reshape(-1, len(_SAMPLE_FIELDS)).T
    number = np.repeat(np.arange(len(runs)), lengths)
    targets = pd.DataFrame({"target_x": x - dx, "target_y": y - dy}).round(_DECIMALS)
    # A lost sample does not tell where the target was, but the others of its point do.
    targets = targets.groupby(number).transform("median")
    samples = pd.DataFrame({"x": x, "y": y, "t": t, "trial": number + 1}).join(targets)
    about = about.reindex(number).reset_index(drop=True)
    raw.frame = samples.join(about.rename(columns={name: f"{name} of jsPsych" for name in samples}))


def _labels(trial: Row) -> Row:
    """Return what a trial says of all its samples, such as the subject and the condition."""
    return {
        key: value
        for key, value in trial.items()
        if key not in _FIELDS
        and names.role(key) != "time"
        and isinstance(value, str | int | float)
        and not pd.isna(value)
        and len(str(value)) <= _MAX_LABEL_LENGTH
        and not str(value).startswith(("[", "{"))
    }
