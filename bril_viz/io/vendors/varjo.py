"""The logs of Varjo's Unity plug-in, in which gaze is a direction relative to the headset."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.io.infer.validity import is_set
from bril_viz.io.tables import cells
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable

# Each eye, with the names of its direction and of its status.
_EYES = (
    ("left", "left(eye|gaze)forward", "lefteyestatus"),
    ("right", "right(eye|gaze)forward", "righteyestatus"),
    ("combined", "combinedgazeforward", "gazestatus"),
)
# Unity follows the computer's language, so that a vector may be "(0,008, 0,005, 1,000)".
_PART = r"(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)"
_VECTOR = rf"^\(? *{_PART}[,;] *{_PART}[,;] *{_PART} *\)?$"


def describe_varjo(raw: RawTable) -> None:
    """Add the azimuth and elevation of each eye if the table has Varjo's directions."""
    if not raw.find("combinedgazeforwardx?"):
        return
    for eye, stem, status in _EYES:
        if (direction := _direction(raw, stem)) is None:
            continue
        right, up, ahead = direction
        # A vector of zeros has no direction, and must not become a look straight ahead.
        ahead = np.where(direction.any(axis=0), ahead, np.nan)
        x, y = f"{eye} azimuth (deg)", f"{eye} elevation (deg)"
        raw.frame[x] = np.degrees(np.arctan2(right, ahead))
        raw.frame[y] = np.degrees(np.arctan2(up, np.hypot(right, ahead)))
        flag = raw.find(status)
        lost = {FLAGGED: ~is_set(raw, flag)} if flag else {}
        raw.channels.append(Channel(eye, x, y, raw.find(f"{eye}pupildiameterinmm"), lost, "deg"))
    raw.format, raw.origin, raw.y_down = Format.VARJO, "centre", False
    raw.assign("time", "capturetime")
    raw.notes.append("The direction of gaze was turned into degrees, relative to the headset.")


def _direction(raw: RawTable, stem: str) -> Floats | None:
    """Return the three components of a vector, from a column for each or from one for all."""
    if len(columns := list(filter(None, (raw.find(stem + axis) for axis in "xyz")))) == 3:
        return np.array([raw.floats(column) for column in columns])
    if not (column := raw.find(stem)):
        return None
    text = raw.texts(column)
    parts = text.astype(object).str.extract(_VECTOR)
    garbled = parts[0].isna().to_numpy() & text.str.contains(r"\d").to_numpy(bool)
    if garbled.any():
        row = int(garbled.argmax())
        raise ValueError(
            f"Column {column!r} has {text.iloc[row][:40]!r} in data row {row + 1}, which is not a "
            "direction like (0.1, 0.2, 0.9). Correct the cell, or empty it."
        )
    pointed = (cells.texts(parts[axis]).str.replace(",", ".") for axis in parts)
    return np.array([cells.numbers(part, ".", []) for part in pointed], float)
