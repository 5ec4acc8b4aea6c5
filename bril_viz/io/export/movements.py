"""Handing gaze to pymovements."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.extras import import_extra
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.io.export.layout import (
    further_columns,
    likely_origin,
    single_eyes,
    warn_of,
    with_y_down,
)
from bril_viz.io.export.record import GazeRecord
from bril_viz.io.export.tables import as_arrow
from bril_viz.io.export.timeline import timeline_of

if TYPE_CHECKING:
    from pymovements import Gaze

# pymovements gives columns of these names a meaning of its own.
_RESERVED = ("time", "pixel", "position", "velocity", "acceleration", "distance")


def as_gaze(gaze: GazeRecord) -> "Gaze":
    """Return the samples, the messages and the screen as a `pymovements.Gaze`."""
    pymovements = import_extra("pymovements", "pymovements", "Handing gaze to pymovements")
    polars = import_extra("polars", "pymovements", "Handing gaze to pymovements")
    unit, timeline = gaze.coordinates.unit, timeline_of(gaze)
    if unit not in ("px", "deg", None):
        raise ValueError(
            Advice(
                f"pymovements takes pixels or degrees, and this gaze is in {unit!r}. Apply the "
                "calibration with ",
                Option("unit", "deg"),
                ".",
            )
        )
    notes = list(timeline.notes)
    if unit is None:
        notes.append(
            Advice(
                "The gaze was taken to be in pixels. See ",
                Option("target_units"),
                " when you calibrate.",
            )
        )
    if not timeline.is_regular:
        notes.append(
            "The sampling is uneven, which the velocities of pymovements do not allow for."
        )
    origin, assumed = likely_origin(gaze)
    gaze, unturned = with_y_down(gaze)

    positions: dict[str, Any] = {}
    for name, eye in single_eyes(gaze).items():
        positions |= {f"{name}_x": eye.x, f"{name}_y": eye.y}
    to_ms = SECONDS_PER[timeline.unit] / SECONDS_PER["ms"]
    further = further_columns(gaze, [*_RESERVED, *positions])
    table = pd.DataFrame({"time": timeline.time * to_ms, **positions}, further.index).join(further)
    messages = {"time": timeline.messages["time"] * to_ms, "content": timeline.messages["text"]}
    experiment = pymovements.Experiment(
        **_screen(gaze),
        origin="center" if origin == "centre" else "upper left",
        sampling_rate=timeline.rate,
    )
    result = pymovements.Gaze(
        polars.from_arrow(as_arrow(table)),
        experiment,
        messages=polars.from_arrow(as_arrow(pd.DataFrame(messages))),
        trial_columns="trial" if "trial" in table else None,
        time_column="time",
        time_unit="ms",
        **{"position_columns" if unit == "deg" else "pixel_columns": list(positions)},
    )
    warn_of(notes + assumed + unturned)
    return result


def _screen(gaze: GazeRecord) -> dict[str, Any]:
    screen = gaze.screen
    return {
        "screen_width_px": screen.width_px and round(screen.width_px),
        "screen_height_px": screen.height_px and round(screen.height_px),
        "screen_width_cm": screen.width_mm and screen.width_mm / 10,
        "screen_height_cm": screen.height_mm and screen.height_mm / 10,
        "distance_cm": screen.distance_mm and screen.distance_mm / 10,
    }
