"""The validation files of ETDQualitizer: pixels from the centre of the screen, with y down."""

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.io.tables.raw_table import RawTable


def describe_etdqualitizer(raw: RawTable) -> None:
    """Fill in the units and axes if the table has the columns of such a validation."""
    gaze = list(filter(None, map(raw.find, ("leftx", "rightx"))))
    if not gaze or not all(map(raw.find, ("timestamp", "targetid", "tarx", "tary"))):
        return
    raw.origin, raw.y_down = "centre", True
    raw.target_coordinates = Coordinates("px", "centre", y_down=True)
    raw.column_units = dict.fromkeys(gaze, "px") | raw.column_units
    raw.notes.append(
        Advice(
            "The columns are those of ETDQualitizer, so positions are pixels from the centre, "
            "with y "
            "down. If wrong, ",
            Option("units", verb="pass"),
            ", ",
            Option("y_down"),
            " and the like.",
        )
    )
