"""Read the user's table of which calibration goes with which experiment."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import pandas as pd

from bril_viz.cohort.sources import Member
from bril_viz.core.advice import Advice, Option


def read_pairs(pairs: Any) -> list[tuple[str, str]]:
    """Return the experiment and the calibration of each row that has both."""
    if isinstance(pairs, Mapping):
        pairs = pd.DataFrame(pairs.items(), columns=["experiment", "calibration"], dtype=object)
    elif isinstance(pairs, str | os.PathLike):
        pairs = _as_text(Path(pairs).expanduser())
    if isinstance(pairs, pd.DataFrame):
        columns = {str(name).strip().casefold(): cells for name, cells in pairs.items()}
        # The table that `apply` returns has its experiments under "name".
        both = columns.get("experiment", columns.get("name")), columns.get("calibration")
        if both[0] is not None and both[1] is not None:
            rows = zip(map(_cell, both[0]), map(_cell, both[1]), strict=True)
            return [row for row in rows if all(row)]
    raise ValueError(
        Advice(Option("pairs"), " takes a table with the columns 'experiment' and 'calibration'.")
    )


def without_table(members: Sequence[Member], pairs: Any) -> list[Member]:
    """Return the experiments without the file of pairs, which may lie in their folder."""
    table = Path(pairs).expanduser().resolve() if isinstance(pairs, str | os.PathLike) else None
    return [member for member in members if Path(member.origin).resolve() != table]


def _cell(value: Any) -> str:
    return "" if pd.isna(value) else str(value).strip()


def _as_text(path: Path) -> pd.DataFrame:
    """Return a file's cells as they are written, since 007 and 7 may be two participants."""
    try:
        if path.suffix.lower() == ".xlsx":
            return pd.read_excel(path, dtype=str, keep_default_na=False)
        content = path.read_bytes()
        try:
            text = content.decode("utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252")
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        return pd.read_csv(
            io.StringIO(text), sep=separator, dtype=str, keep_default_na=False, index_col=False
        )
    except (OSError, ValueError, BadZipFile) as error:
        raise ValueError(f"Cannot read the pairs in {path}: {error}") from error
