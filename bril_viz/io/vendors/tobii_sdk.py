"""Tables that programs save from Tobii's SDKs: Pro SDK (as Titta does), and Analytics SDK 3.

Each lab adds columns of its own, so the gaze and its flags are found by name, as in any table.
"""

import re

from bril_viz.io.tables.format import Format
from bril_viz.io.tables.names import parse, simplify
from bril_viz.io.tables.raw_table import RawTable

_ON_DISPLAY = re.compile(r".*(gazepointondisplayarea|gazepointdisplayarea|gaze(pos|point)2d).*")


def describe_tobii_sdk(raw: RawTable) -> None:
    """Fill in the units if the table has gaze on Tobii's active display area."""
    # A column whose name has a unit was converted by the program that saved it.
    columns = [c for c in raw.frame if _ON_DISPLAY.fullmatch(simplify(c)) and not parse(c).unit]
    if not columns or not raw.find(".*(ondisplayarea|valid).*"):
        return
    raw.format, raw.origin = (
        Format.TITTA if raw.format == Format.TITTA else Format.TOBII_SDK,
        "top left",
    )
    for column in columns:
        # A column of cells like "(0.5, 0.4)" will be split, and the first half gains " x".
        raw.column_units |= dict.fromkeys([column, f"{column} x"], "screen fraction")
