"""What several exports need to know of the gaze: its eyes, its other columns and its origin."""

import warnings
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats
from bril_viz.gaze.coordinates import Origin
from bril_viz.gaze.recording import Eye
from bril_viz.io.export.record import GazeRecord

# Positions that are measured from a corner are hardly ever negative. From the centre, about half of
# them are.
_MAX_NEGATIVE_SHARE = 0.15


def single_eyes(gaze: GazeRecord) -> dict[str, Eye]:
    """Return the left and the right eye if both are there, and otherwise the eye of ``samples``."""
    names = ("left", "right") if {"left", "right"} <= gaze.eyes.keys() else (gaze.eye,)
    return {name: gaze.eyes[name] for name in names}


def further_columns(gaze: GazeRecord, taken: Collection[str]) -> pd.DataFrame:
    """Return the columns beside the time and the corrected gaze, under names not `taken`."""
    own = ["x", "y"] + (["time"] if gaze.time_unit else [])
    if len(single_eyes(gaze)) > 1:
        own += ["left_x", "left_y", "right_x", "right_y"]
    table = gaze.samples.drop(columns=own, errors="ignore")
    return table.rename(columns={name: free_name(name, {*taken, *table}) for name in taken})


def free_name(name: str, taken: Collection[str]) -> str:
    """Return the name, with "original_" before it as often as it takes to be free."""
    while name in taken:
        name = f"original_{name}"
    return name


def likely_origin(gaze: GazeRecord) -> tuple[str, list[str]]:
    """Return the origin of the gaze, and a note if it had to be concluded from the positions."""
    if gaze.origin:
        return gaze.origin, []
    targets = [each.positions for each in gaze.calibrations.values() if len(each.positions)]
    positions = targets[0] if targets else gaze.samples[["x", "y"]].dropna().to_numpy()
    corner = "bottom left" if gaze.y_down is False else "top left"
    origin = "centre" if np.sum(positions < 0) > _MAX_NEGATIVE_SHARE * positions.size else corner
    return origin, [
        Advice(
            f"Positions were taken to count from the {origin} of the screen. If wrong, ",
            Option("target_origin", verb="pass"),
            " when you calibrate.",
        )
    ]


def downward_y(gaze: GazeRecord, y: Floats) -> Floats:
    """Return y so that it grows downwards, as MNE and pymovements have it."""
    top = _top_of_upward_y(gaze)
    return y if top is None else top - y


def with_y_down(gaze: GazeRecord) -> tuple[GazeRecord, list[str]]:
    """Return the record with its eyes and targets as `downward_y` gives them, and any note."""
    if _top_of_upward_y(gaze) is None:
        if gaze.coordinates.y_down is False:
            return gaze, [
                "y grows upwards, and cannot be turned without the screen's height in pixels."
            ]
        return gaze, []
    eyes = {name: replace(eye, y=downward_y(gaze, eye.y)) for name, eye in gaze.eyes.items()}
    origin: Origin = "centre" if likely_origin(gaze)[0] == "centre" else "top left"
    samples, targets = gaze.samples, gaze.target_coordinates
    if "target_y" in samples and targets == gaze.coordinates:
        samples["target_y"] = downward_y(gaze, samples["target_y"].to_numpy(float))
        targets = replace(targets, origin=origin, y_down=True)
    turned = replace(
        gaze, samples=samples, eyes=eyes, origin=origin, y_down=True, target_coordinates=targets
    )
    return turned, []


def _top_of_upward_y(gaze: GazeRecord) -> float | None:
    """Return the y that becomes 0 when the axis is turned, or None if it need not or cannot be."""
    if gaze.coordinates.y_down is not False:
        return None
    if likely_origin(gaze)[0] == "centre":
        return 0.0
    return gaze.screen.height_px if gaze.coordinates.unit in ("px", None) else None


def reference_frame(gaze: GazeRecord) -> str:
    """Return the coordinate system of the gaze in words."""
    return f"Position on the screen ({str(gaze.coordinates) or 'unit unknown'})"


def warn_of(notes: Iterable[str]) -> None:
    """Issue a warning for each note, on behalf of the method that the user called."""
    for note in notes:
        warnings.warn(note, stacklevel=4)
