"""The usual changes of coordinates between a program that shows targets and a tracker."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Record
from bril_viz.gaze.recording import Screen

NEAR = 0.25
"""A conversion explains the gaze if it leaves an offset of under this many radii of the targets."""
RESOLUTIONS = ((1024, 768), (1280, 1024), (1680, 1050), (1920, 1080), (2560, 1440), (3840, 2160))
"""These are tried if the screen is not known."""


@dataclass(frozen=True, eq=False)
class TargetLayout(Record):
    """Where the targets are said to be, and where the gaze has them."""

    centre: Floats
    extent: Floats
    """The middle and the sides of the box around the targets."""
    radius: float
    """Their root mean square distance from their mean."""
    gaze_centre: Floats
    half_screen: Floats | None
    """Half the screen's width and height in the targets' unit, if they are known."""

    def is_near(self, offset: Floats, radii: float = NEAR) -> bool:
        return bool(np.linalg.norm(offset) < radii * self.radius)

    def offset_after(self, matrix: Floats) -> Floats:
        """Return what must be added to the targets after this matrix, to reach the gaze."""
        return self.gaze_centre - self.centre @ matrix

    def usual_offset(self, matrix: Floats) -> Floats | None:
        """Return the offset that a usual conversion adds after this matrix, if one fits the gaze.

        Each system has its origin in a corner or in the centre of the screen. The measured offset
        would not do, since it holds the tracker's own error, which the mapping is there to correct.
        """
        needed, moved = self.offset_after(matrix), self.centre @ matrix
        exact = np.outer(
            [0, 1, -1, 2], self.half_screen if self.half_screen is not None else [0, 0]
        )
        # Where the screen is not known, the middle of the targets stands in for its centre.
        guessed = np.array([self.centre - moved, -moved, -2 * moved])
        offset = np.full(2, np.nan)
        for options in (guessed, exact):
            nearest = options[np.abs(options - needed).argmin(axis=0), [0, 1]]
            offset = np.where(np.abs(nearest - needed) < NEAR * self.radius, nearest, offset)
        if np.isfinite(offset).all():
            return offset
        halves = np.array(RESOLUTIONS) / 2
        half = halves[np.linalg.norm(halves - np.abs(needed), axis=1).argmin()] * np.sign(needed)
        return half if self.half_screen is None and self.is_near(half - needed) else None

    def turning_over(self, matrix: Floats) -> tuple[float, ...]:
        """Return the move that mirrors or exchanges the targets: a usual one, or else in place."""
        offset = self.usual_offset(matrix)
        return as_move(self.centre - self.centre @ matrix if offset is None else offset, matrix)


def half_screen(screen: Screen, unit: str | None) -> Floats | None:
    """Return half the screen's width and height in a unit whose origin may be in a corner."""
    if unit in ("px", None) and screen.width_px and screen.height_px:
        return np.array([screen.width_px, screen.height_px]) / 2
    return np.full(2, 0.5) if unit == "screen fraction" else None


def as_move(offset: Floats, matrix: Floats) -> tuple[float, ...]:
    """Return an affine map as the six numbers that the repair "move" takes."""
    return tuple((np.vstack([offset, matrix]).ravel() + 0.0).tolist())  # Adding turns −0 into 0.
