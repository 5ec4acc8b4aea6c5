"""Write a cohort's tables as CSV or as an Excel workbook, in which a user's text stays text."""

import io
import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from bril_viz.calibration.storage import to_csv
from bril_viz.core.guard import write_result
from bril_viz.core.options import one_of


def save_tables(
    sheets: Mapping[str, pd.DataFrame], path: str | os.PathLike[str], overwrite: bool = False
) -> Path:
    """Write all the tables to a workbook, or the first of them to a CSV file."""
    if one_of("The file's ending", Path(path).suffix.lower(), (".csv", ".xlsx")) == ".xlsx":
        return write_result(path, _workbook(sheets), "table", overwrite)
    # Without the byte order mark, Excel misreads every letter beyond ASCII.
    text = to_csv(next(iter(sheets.values())))
    return write_result(path, text.encode("utf-8-sig"), "table", overwrite)


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for row in [list(table), *table.astype(object).where(table.notna(), None).to_numpy()]:
            cells = list(row)
            for j, value in enumerate(row):
                if isinstance(value, str):
                    cells[j] = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    cells[j].data_type = "s"  # Text that starts with "=" is not a formula.
            sheet.append(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
