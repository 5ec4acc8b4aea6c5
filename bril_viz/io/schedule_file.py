"""Open and write the file of a `Schedule`."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.core.files import write_atomic
from bril_viz.io.formats import open_table
from bril_viz.io.infer.schedule_table import ScheduleContent, read_schedule
from bril_viz.io.tables.raw_table import RawTable
from bril_viz.io.tables.source import source_name


def name_of_table(source: Any) -> str:
    """Return the name of a schedule's file, or "table" if it comes from none."""
    is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    return source_name(source) if is_file else "table"


def open_schedule(source: Any) -> ScheduleContent:
    """Return the schedule in a file or a table of any kind that `read` opens."""
    if isinstance(source, list) and all(isinstance(row, dict) for row in source):
        source = pd.DataFrame(source)
    return read_schedule(source if isinstance(source, RawTable) else open_table(source))


def write_schedule(table: pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write a schedule's table as CSV."""
    from bril_viz.io.export.tables import as_spreadsheet_text  # It loads pyarrow.

    cells = table.astype(object).map(as_spreadsheet_text).where(table.notna(), "")
    return write_atomic(path, cells.to_csv(index=False, lineterminator="\n"))
