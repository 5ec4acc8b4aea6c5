"""Read the user's table of which calibration goes with which experiment."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import pandas as pd

from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice, Option
from bril_viz.io.tables.source import as_text, load


def read_pairs(pairs: Any) -> list[tuple[str, str]]:
    """Return the experiment and the calibration of each row that has both."""
    if isinstance(pairs, Mapping):
        return _filled(pairs.items())
    readings = []
    if isinstance(pairs, pd.DataFrame):
        readings = [[list(pairs), *pairs.astype(object).to_numpy().tolist()]]
    elif isinstance(pairs, str | os.PathLike):
        readings = _readings(Path(pairs).expanduser())
    for rows in readings:
        for at, row in enumerate(rows):  # A title may stand above the header.
            header = [_cell(cell).casefold() for cell in row]
            # The table that `apply` returns has its experiments under "name".
            first = "experiment" if "experiment" in header else "name"
            if first in header and "calibration" in header:
                records = (dict(zip(header, cells, strict=False)) for cells in rows[at + 1 :])
                return _filled((each.get(first), each.get("calibration")) for each in records)
    raise ValueError(
        Advice(Option("pairs"), " takes a table with the columns 'experiment' and 'calibration'.")
    )


def without_table(members: Sequence[Member], pairs: Any) -> list[Member]:
    """Return the experiments without the file of pairs, which may lie in their folder."""
    table = Path(pairs).expanduser().resolve() if isinstance(pairs, str | os.PathLike) else None
    return [member for member in members if Path(member.origin).resolve() != table]


def _filled(pairs: Iterable[tuple[Any, Any]]) -> list[tuple[str, str]]:
    cells = ((_cell(experiment), _cell(calibration)) for experiment, calibration in pairs)
    return [pair for pair in cells if all(pair)]


def _cell(value: Any) -> str:
    return "" if pd.isna(value) else str(value).strip()


def _readings(path: Path) -> list[list[list[Any]]]:
    """Return a file's rows under each separator, as text: 007 and 7 may be two participants."""
    try:
        if path.suffix.lower() == ".xlsx":
            sheets = pd.read_excel(path, None, header=None, dtype=str, keep_default_na=False)
            return [sheet.to_numpy().tolist() for sheet in sheets.values()]
        text = as_text(load(path)).decode()
        return [
            list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
            for separator in ",;\t"
        ]
    except (OSError, ValueError, BadZipFile, csv.Error) as error:
        raise ValueError(f"Cannot read the pairs in {path}: {error}") from error
