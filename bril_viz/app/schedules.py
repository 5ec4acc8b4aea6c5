"""The schedules among the files that the user drops, and the `targets` that they stand for."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.app.form import Values
from bril_viz.app.inputs import InputFile
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.schedule import Schedule, as_schedule
from bril_viz.io.schedule_file import holds_schedule


def split_schedules(files: Sequence[InputFile]) -> tuple[list[InputFile], list[InputFile]]:
    """Return the files that are no schedules, and those that are."""
    schedules = [
        file
        for file in files
        if isinstance(file.content, bytes | Path) and holds_schedule(file.content, file.name)
    ]
    return [file for file in files if file not in schedules], schedules


def only_schedule(schedules: Sequence[InputFile]) -> Sequence[InputFile]:
    """Return the schedules that came with a single recording, of which there may be one."""
    if len(schedules) > 1:
        raise ValueError(
            f"{schedules[0].name} and {schedules[1].name} are both schedules. Drop one."
        )
    return schedules


def schedule_in(saved: SavedCalibration) -> list[InputFile]:
    """Return the schedule of a saved calibration as a file, if it has one."""
    file = saved.schedule_file()
    return [InputFile(file.name, file.getvalue())] if file else []


def schedule_options(source: InputFile, values: Values) -> dict[str, Any]:
    """Return ``targets=`` for the schedules that came with a source, or nothing if none did."""
    after = values.get("after")
    if not source.schedules:
        if after:
            raise ValueError(
                Advice(Option("after"), " needs a schedule. Drop one with the recording.")
            )
        return {}
    if "targets" in values:
        problem = f"The targets come from {source.schedules[0].name}, so leave "
        raise ValueError(Advice(problem, Option("targets"), " empty."))
    opened = [open_schedule(file, after) for file in source.schedules]
    return {"targets": opened[0] if len(opened) == 1 else opened}


def open_schedule(file: InputFile, after: str | None) -> Schedule:
    content: Any = file.content if file.schedule is None else file.schedule
    if not isinstance(content, Path | pd.DataFrame | Schedule):
        content = io.BytesIO(content)
        content.name = file.name
    return Schedule(content, after) if after else as_schedule(content)


def without_targets(values: Values) -> Values:
    """Return the form's values without those that a new schedule takes the place of."""
    return {name: value for name, value in values.items() if name not in ("targets", "after")}
