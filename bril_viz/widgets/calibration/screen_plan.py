"""The plan of the screen on which a user clicks the positions of targets."""

from dataclasses import dataclass, replace

import numpy as np

from bril_viz.gaze.recording import Recording
from bril_viz.scenes.scene import Range

_USUAL_PIXELS = (1920.0, 1080.0)

_FRACTIONS = np.unique([k / parts for parts in (20, 8, 6) for k in range(parts + 1)])
"""Experiments put targets at round fractions of the screen, so a click goes to the nearest."""

_SAME_PLACE = 0.015
"""Two clicks that are within this share of the screen's width are one double click."""


@dataclass(frozen=True)
class ScreenPlan:
    """The screen in the gaze's own coordinates, or in pixels if the gaze is a raw signal."""

    unit: str
    width: float
    height: float
    is_centred: bool
    y_down: bool
    is_assumed: bool
    """Whether the size is a guess, because the file does not state it."""
    is_resizable: bool

    @property
    def ranges(self) -> tuple[Range, Range]:
        left, low = (-self.width / 2, -self.height / 2) if self.is_centred else (0.0, 0.0)
        return (left, left + self.width), (low, low + self.height)

    @property
    def description(self) -> str:
        corner = "top left" if self.y_down else "bottom left"
        origin = f"centre, y {'down' if self.y_down else 'up'}" if self.is_centred else corner
        return f"{self.unit}, from the {origin}"

    def resized(self, width: float | None, height: float | None) -> "ScreenPlan":
        if not (width and height and 0 < width < np.inf and 0 < height < np.inf):
            raise ValueError("The screen's width and height must be positive numbers.")
        return replace(self, width=float(width), height=float(height), is_assumed=False)

    def snapped(self, x: float, y: float) -> tuple[float, float]:
        """Return the nearest point at round fractions of the screen."""
        places = [low + _FRACTIONS * (high - low) for low, high in self.ranges]
        x, y = (
            float(f"{at[np.abs(at - v).argmin()]:.5g}")
            for at, v in zip(places, (x, y), strict=True)
        )
        return x, y

    def is_same_place(self, one: tuple[float, float], other: tuple[float, float]) -> bool:
        return bool(np.hypot(*np.subtract(one, other)) <= _SAME_PLACE * self.width)


def plan_of(recording: Recording) -> ScreenPlan:
    """Return the screen as far as the recording describes it."""
    gaze, screen = recording.coordinates, recording.screen
    unit = gaze.unit if gaze.unit and gaze.on_screen else "px"
    is_about_centre = unit in ("deg", "psychopy norm", "screen height")
    is_centred = gaze.origin == "centre" or (gaze.origin is None and is_about_centre)
    y_down = not is_centred if gaze.y_down is None or not gaze.on_screen else gaze.y_down
    pixels = screen.width_px or _USUAL_PIXELS[0], screen.height_px or _USUAL_PIXELS[1]
    mm = screen.width_mm or 530.0, screen.height_mm or 300.0
    sizes = {
        "px": (pixels, screen.width_px and screen.height_px),
        "screen fraction": ((1.0, 1.0), True),
        "psychopy norm": ((2.0, 2.0), True),
        "screen height": ((pixels[0] / pixels[1], 1.0), screen.width_px and screen.height_px),
        "mm": (mm, screen.width_mm and screen.height_mm),
        "cm": ((mm[0] / 10, mm[1] / 10), screen.width_mm and screen.height_mm),
        "deg": ((40.0, 20.0), False),
    }
    (width, height), is_known = sizes[unit]
    return ScreenPlan(unit, width, height, is_centred, y_down, not is_known, not is_known)
