"""The units of gaze and targets, from the format and the columns' names."""

from dataclasses import replace
from typing import get_args

from bril_viz.gaze.coordinates import Unit, unit_named
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import RawTable


def column_unit(raw: RawTable, column: str) -> str | None:
    """Return the unit in a column's name, in the row below the name, or in its cells."""
    given = raw.column_units.get(column, "")
    if given in get_args(Unit):
        return given
    hints = (column, given, cells.unit_in_cells(raw.frame[column]))
    return next(filter(None, (names.parse(hint).unit for hint in hints)), None)


def note_target_unit(raw: RawTable, unit: str | None) -> None:
    """Record the unit of the targets' columns, unless the format has stated one."""
    if raw.target_coordinates.unit is None:
        raw.target_coordinates = replace(raw.target_coordinates, unit=unit_named(unit))
