"""Open, write and recognise the file of a `Schedule`."""

import json
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.core.guard import write_result
from bril_viz.io.formats import describe_vendor, open_table
from bril_viz.io.infer.schedule_table import ScheduleContent, looks_like_schedule, read_schedule
from bril_viz.io.tables.source import load, source_name

TABLE_NAME = re.compile(r"(?is).*\.(csv|tsv|txt|xlsx?|parquet)(\.gz)?")
"""The names of the files that may be schedules, where the user has not said that they are."""
# Even a path that is logged frame by frame is smaller, whereas most recordings are larger.
_MAX_BYTES = 1_000_000
_SAVED_CALIBRATION = re.compile(rb'\W*\{\s*"format"\s*:\s*"bril-viz calibration"')


def open_schedule(source: Any) -> ScheduleContent:
    """Return the schedule in a table of any kind that `read` opens, or in a saved calibration."""
    if isinstance(source, list | tuple) and all(isinstance(row, dict) for row in source):
        source = pd.DataFrame(source)
    name = source_name(source)
    if name.lower().endswith(".json"):
        source = load(source).data
        if _SAVED_CALIBRATION.match(source):
            return _from_calibration(source)
    return read_schedule(open_table(source, name))


def _from_calibration(text: bytes) -> ScheduleContent:
    try:
        if (stored := json.loads(text).get("schedule")) is None:
            raise ValueError("This calibration was made without a schedule.")
        content = read_schedule(open_table(pd.DataFrame(stored["columns"])))
        return content._replace(gives_way=bool(stored["gives_way"]))
    except (KeyError, TypeError) as error:
        raise ValueError(f"The schedule in this calibration is damaged ({error}).") from error


def name_of_table(source: Any) -> str:
    """Return the name of a schedule's file, or "table" if it comes from none."""
    name = source_name(source)
    return "table" if name == "data" else name


def write_schedule(table: pd.DataFrame, path: str | os.PathLike[str], overwrite: bool) -> Path:
    """Write a schedule's table as CSV."""
    from bril_viz.io.export.tables import as_spreadsheet_text  # It loads pyarrow.

    if Path(path).suffix.lower() not in (".csv", ".txt"):
        raise ValueError(f"A schedule is saved as CSV, so {path} should end in .csv.")
    cells = table.astype(object).map(as_spreadsheet_text).where(table.notna(), "")
    return write_result(path, cells.to_csv(index=False, lineterminator="\n"), "schedule", overwrite)


def holds_schedule(
    source: Path | bytes, name: str | None = None, max_bytes: int = _MAX_BYTES
) -> bool:
    """Tell whether a file is clearly a schedule, and no recording."""
    name = name or source_name(source)
    try:
        size = source.stat().st_size if isinstance(source, Path) else len(source)
        if size > max_bytes or not TABLE_NAME.fullmatch(name):
            return False
        raw = open_table(source, name)
        describe_vendor(raw)
        return not raw.channels and looks_like_schedule(raw)
    except (ValueError, OSError):
        return False
