"""How well-known programs announce their targets in messages, and when they take them away."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from bril_viz.core.arrays import Floats, Mask
from bril_viz.gaze.coordinates import Coordinates, Unit
from bril_viz.gaze.endings import BLOCK_END, block_started, ends_target
from bril_viz.io.tables.raw_table import Message

Points = Literal["calibration", "validation", "both"]

NUMBER = r"-?\d+(?:\.\d+)?"
_SEPARATOR = r"\s*[,;\s]\s*(?:[yY]\s*[=:]\s*)?"
XY = rf"[(\[]?\s*(?P<x>{NUMBER}){_SEPARATOR}(?P<y>{NUMBER})\s*[)\]]?"

# In Data Viewer's message, the number after the position is 1 while the target is visible.
VIEWER = re.compile(rf"!V TARGET_POS\s+\S+\s+{XY}")
IMAGE = re.compile(rf"^!V IMGLOAD CENTER\s+.+?\.\w{{3,4}}\s+{XY}")
# PsychoPy's validation sends many positions. This one is where the target has come to rest.
PSYCHOPY = re.compile(rf"^TARGET_POS {XY}$")
# Titta's numbers give the order of the points, and not their identity, so they are no labels.
TITTA_PYTHON = re.compile(rf"(?i)^(?:calibration|validation) point \d+ at position {XY}$")
TITTA_MATLAB = re.compile(rf"^POINT ON \d+ {XY}$")
ETDQUALITIZER = re.compile(rf"^onset target (?P<target>\S+) {XY}$")
OPENSESAME = "var "

_PSYCHOPY_UNITS: dict[str, Unit] = {
    "pix": "px",
    "height": "screen height",
    "norm": "psychopy norm",
    "cm": "cm",
    "deg": "deg",
    "degFlat": "deg",
    "degFlatPos": "deg",
}
# Titta for MATLAB says with this that the point has glided to its place.
_ARRIVED = "POINT READY"


class Showing(NamedTuple):
    """The rows from which and up to which a target is shown, and the routine that it is part of."""

    text: str
    announced: int
    start: int
    stop: int
    phase: str | None


def phase_named(text: str) -> str | None:
    """Return "calibration" or "validation" if a message names one of them and not the other."""
    found = set(re.findall(r"(?<![a-z])(cal|val)(?:ib|id|(?![a-z]))", text.lower()))
    return {"cal": "calibration", "val": "validation"}[found.pop()] if len(found) == 1 else None


def showings(messages: Sequence[Message], pattern: re.Pattern[str], n_rows: int) -> list[Showing]:
    """Return a showing for each message that matches, which lasts until a later message ends it."""
    found: list[Showing] = []
    block, is_on = None, False
    for _, text, row in sorted(messages, key=lambda message: message.row):
        is_target = pattern.search(text) is not None
        # An end on a target's first sample is that of the one before, unless it is the block's.
        is_end = is_on and (
            ends_target(text) if row > found[-1].announced else BLOCK_END.match(text)
        )
        if is_on and (is_target or is_end):
            found[-1], is_on = found[-1]._replace(stop=row), False
        if is_target:
            found.append(Showing(text, row, row, n_rows, phase_named(text) or block))
            is_on = True
        elif is_on and text.startswith(_ARRIVED) and found[-1].start == found[-1].announced:
            found[-1] = found[-1]._replace(start=row)
        elif (started := block_started(text)) or BLOCK_END.match(text):
            block = started
    return found


def rows_of(shown: Sequence[Showing], n_rows: int) -> Mask:
    """Return the rows during which one of these is on the screen."""
    rows = np.zeros(n_rows, bool)
    for showing in shown:
        rows[showing.start : showing.stop] = True
    return rows


def psychopy_unit(messages: Sequence[Message]) -> Unit | None:
    """Return the unit of PsychoPy's window, which its validation reports."""
    stated = (
        m.text.partition(":")[2].strip() for m in messages if m.text.startswith("display_units:")
    )
    return _PSYCHOPY_UNITS.get(next(stated, ""))


def coordinates_of(example: str, positions: Floats, messages: Sequence[Message]) -> Coordinates:
    """Return what the program that writes messages like `example` means by these positions."""
    if VIEWER.match(example) or IMAGE.match(example) or TITTA_MATLAB.match(example):
        return Coordinates("px", "top left")
    if TITTA_PYTHON.match(example) and ((positions >= 0) & (positions <= 1)).all():
        # Titta's early versions wrote Tobii's own coordinates.
        return Coordinates("screen fraction", "top left") if positions.any() else Coordinates()
    if TITTA_PYTHON.match(example) or ETDQUALITIZER.match(example):
        return Coordinates("px", "centre", y_down=False)
    if PSYCHOPY.match(example) and (unit := psychopy_unit(messages)):
        return Coordinates(unit, "centre", y_down=False)
    if example.startswith(OPENSESAME) and (positions < 0).any():
        return Coordinates("px", "centre", y_down=True)
    return Coordinates()
