"""The one place where positions are converted between pixels, fractions, lengths and degrees.

Degrees are Fick angles: the azimuth, and then the elevation above the turned line of sight. Arrays
of points have x and y along their last axis. Inside this module, an unknown length is NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bril_viz.core.advice import Advice, ByHost, Option, if_wrong
from bril_viz.core.arrays import Floats, Record
from bril_viz.gaze.coordinates import Coordinates, Unit
from bril_viz.gaze.recording import Recording, Screen

# A flat screen ends before 90°, and percentages and centimetres seldom go further.
_MAX_DEGREES = 90
# Fractions of a screen stay below this, and a grid in pixels or millimetres exceeds it.
_MAX_FRACTION = 1.5
# Positions may lie beyond the screen's edge by this share of its size.
_MARGIN = 0.1
# More positions than this are samples of gaze, whose outer 5% on each side may be anywhere.
_MAX_TARGETS = 500
_GAZE_QUANTILES = (0.05, 0.95)
_MM_PER = {"mm": 1, "cm": 10}


@dataclass(frozen=True, eq=False)
class Geometry(Record):
    """Converts positions of one coordinate system to degrees, and to a flat frame.

    The flat frame is the screen's plane, measured from the spot that the eye faces, in multiples of
    the viewing distance. A circle on the screen is a circle in it. Both it and the degrees keep the
    directions of the system's own axes. `find_geometry` makes a Geometry.
    """

    coordinates: Coordinates
    """The system, whose unit is always known."""
    ahead: Floats
    """The spot that the eye faces, in that system."""
    distance: Floats
    """The viewing distance in the unit of x, and in that of y. It is not used for degrees."""
    notes: tuple[str, ...] = ()
    """What was concluded from the positions, for the user to read."""

    def to_flat(self, points: ArrayLike) -> Floats:
        """Return the points in the flat frame."""
        offsets = np.asarray(points, float) - self.ahead
        return _flat_of(offsets) if self.coordinates.unit == "deg" else offsets / self.distance

    def from_flat(self, flat: ArrayLike) -> Floats:
        """Return points of the flat frame in the coordinate system."""
        flat = np.asarray(flat, float)
        offsets = _degrees_of(flat) if self.coordinates.unit == "deg" else flat * self.distance
        return offsets + self.ahead

    def to_degrees(self, points: ArrayLike) -> Floats:
        """Return the azimuth and elevation of the points."""
        if self.coordinates.unit == "deg":
            return np.asarray(points, float) - self.ahead
        return _degrees_of(self.to_flat(points))

    def from_degrees(self, degrees: ArrayLike) -> Floats:
        """Return the points that have the given azimuth and elevation."""
        degrees = np.asarray(degrees, float)
        if self.coordinates.unit == "deg":
            return degrees + self.ahead
        return self.from_flat(_flat_of(degrees))


def _degrees_of(flat: Floats) -> Floats:
    x, y = np.moveaxis(flat, -1, 0)
    return np.degrees(np.stack([np.arctan(x), np.arctan2(y, np.hypot(1, x))], axis=-1))


def _flat_of(degrees: Floats) -> Floats:
    azimuth, elevation = np.moveaxis(np.radians(degrees), -1, 0)
    return np.stack([np.tan(azimuth), np.tan(elevation) / np.cos(azimuth)], axis=-1)


def find_geometry(
    coordinates: Coordinates,
    screen: Screen,
    pixels_per_degree: float | None = None,
    positions: ArrayLike = (),
    option: str = "target_units",
) -> Geometry | None:
    """Return the geometry of a coordinate system, or None if nothing relates it to degrees.

    `positions` are those of the targets, or without targets those of the gaze. They must make sense
    in the unit, and they show where the eye faces if the origin is unknown. A unit that is unknown
    or makes no sense raises a ValueError, which asks for the argument `option` of `bril_viz.read`.
    """
    has_scale = pixels_per_degree or screen.distance_mm
    if coordinates.unit == "raw" or not (has_scale or coordinates.unit == "deg"):
        return None
    bounds, notes = _bounds(positions), []
    if coordinates.unit is None:
        if np.isnan(_distance("px", screen, pixels_per_degree)).any():
            return None
        if not _are_pixels(positions, screen):
            raise _unit_error("The unit is not stated", bounds, option)
        coordinates = replace(coordinates, unit="px")
        notes.append("Positions were taken to be in pixels. " + if_wrong(option))
    if not _makes_sense(coordinates, screen, bounds):
        beside = f" on a screen of {screen}" if str(screen) else ""
        raise _unit_error(f"The unit {coordinates.unit!r} makes no sense{beside}", bounds, option)
    distance = _distance(coordinates.unit, screen, pixels_per_degree)
    if np.isnan(distance).any():
        if not pixels_per_degree:
            return None
        raise ValueError(
            Advice(
                f"The positions are in {coordinates.unit!r}, so ",
                Option("pixels_per_degree"),
                " does not give their degrees. ",
                Option("screen", verb="Pass"),
                ByHost(
                    " with width_px, height_px, width_mm, height_mm and distance_mm.",
                    Advice(" and ", Option("screen_height"), "."),
                    " with all five sizes.",
                ),
            )
        )
    centre = _centre(coordinates, screen, bounds)
    ahead = np.where(np.isnan(centre), np.nan_to_num(bounds.mean(axis=0)), centre)
    return Geometry(coordinates, ahead, distance, tuple(notes))


def gaze_to_targets(
    recording: Recording, screen: Screen | None = None, pixels_per_degree: float | None = None
) -> Callable[[ArrayLike], Floats] | None:
    """Return the function that takes gaze to the targets' system, or None if that is not known.

    The function is affine, unless just one of the two is in degrees. `screen` replaces the
    recording's own.
    """
    gaze, targets, samples = recording.coordinates, recording.target_coordinates, recording.samples
    if "target_x" not in samples or not gaze.on_screen:
        return None
    if gaze == targets:
        return lambda points: np.asarray(points, float)
    screen = screen or recording.screen
    positions = samples[["target_x", "target_y"]].drop_duplicates()
    if targets.unit is None and _are_pixels(positions, screen):
        targets = replace(targets, unit="px")
    # A target's median is not swayed by stray samples, which may lie far off the screen.
    looked_at = samples.groupby(["target_x", "target_y"])[["x", "y"]].median()
    start = _centre(gaze, screen, _bounds(looked_at))
    end = _centre(targets, screen, _bounds(positions))
    if (gaze.y_down is None) != (targets.y_down is None) and start.any() != end.any():
        return None  # Systems with different origins often differ in the direction of y too.
    flip = np.array([1, -1 if {gaze.y_down, targets.y_down} == {True, False} else 1])
    scale = flip * _size(targets.unit, screen) / _size(gaze.unit, screen)
    if np.isfinite([start, end, scale]).all():
        return lambda points: (np.asarray(points, float) - start) * scale + end
    one = Geometry(gaze, start, _distance(gaze.unit, screen, pixels_per_degree))
    other = Geometry(targets, end, _distance(targets.unit, screen, pixels_per_degree))
    if np.isfinite([start, end, one.distance, other.distance]).all():
        return lambda points: other.from_degrees(flip * one.to_degrees(points))
    return None


def _bounds(positions: ArrayLike) -> Floats:
    """Return the lowest x and y, and below them the highest."""
    points = np.asarray(positions, float).reshape(-1, 2)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.full((2, 2), np.nan)
    return np.quantile(points, _GAZE_QUANTILES if len(points) > _MAX_TARGETS else (0, 1), axis=0)


def _size(unit: Unit | None, screen: Screen) -> Floats:
    """Return the screen's width and height in a unit. A missing side assumes square pixels."""
    pixels = np.array([screen.width_px or np.nan, screen.height_px or np.nan])
    mm = np.array([screen.width_mm or np.nan, screen.height_mm or np.nan])
    pitch = np.fmax.reduce(mm / pixels)
    pixels, mm = (
        np.where(np.isnan(pixels), mm / pitch, pixels),
        np.where(np.isnan(mm), pixels * pitch, mm),
    )
    shape = pixels if np.isnan(mm).any() else mm
    sizes = {
        "px": pixels,
        "screen fraction": np.ones(2),
        "psychopy norm": np.full(2, 2.0),
        "screen height": np.array([shape[0] / shape[1], 1]),
        **{length: mm / factor for length, factor in _MM_PER.items()},
    }
    return sizes.get(str(unit), np.full(2, np.nan))


def _distance(unit: Unit | None, screen: Screen, pixels_per_degree: float | None) -> Floats:
    """Return the viewing distance in the unit of x and in that of y."""
    if unit == "deg":
        return np.ones(2)
    if unit in _MM_PER and screen.distance_mm:
        return np.full(2, screen.distance_mm / _MM_PER[unit])
    if pixels_per_degree:
        per_pixel = np.ones(2) if unit == "px" else _size(unit, screen) / _size("px", screen)
        distance = np.degrees(pixels_per_degree) * per_pixel
    else:
        distance = (screen.distance_mm or np.nan) * _size(unit, screen) / _size("mm", screen)
    if unit in ("px", "screen height"):
        # With one side of the screen unknown, pixels are square.
        return np.where(np.isnan(distance), distance[::-1], distance)
    return distance


def _centre(coordinates: Coordinates, screen: Screen, bounds: Floats) -> Floats:
    """Return the centre of the screen, from the origin or else from where positions lie."""
    size, origin = _size(coordinates.unit, screen), coordinates.origin
    always_centred = coordinates.unit in ("deg", "psychopy norm", "screen height")
    if origin == "centre" or (origin is None and always_centred):
        return np.zeros(2)
    if origin is not None:
        return np.where(coordinates.unit == "deg", bounds.mean(axis=0), size / 2)
    if (bounds[0] < -_MARGIN * np.ptp(bounds, axis=0)).any():
        fits = np.abs(bounds).max(axis=0) <= (0.5 + _MARGIN) * size
        return np.where(fits, 0, np.nan)
    return np.where(bounds[1] <= (1 + _MARGIN) * size, size / 2, np.nan)


def _makes_sense(coordinates: Coordinates, screen: Screen, bounds: Floats) -> bool:
    """Return whether positions fit on the screen, without shrinking to a speck of it."""
    unit, largest = coordinates.unit, np.abs(bounds).max()
    if np.isnan(largest) or largest == 0:
        return True
    if unit == "deg":
        return bool(largest < _MAX_DEGREES)
    if (np.ptp(bounds, axis=0) > (1 + 2 * _MARGIN) * _size(unit, screen)).any():
        return False
    if unit == "screen fraction" and coordinates.origin != "centre" and bounds.min() < -_MARGIN:
        return False  # These may as well be PsychoPy's units, which are half as large.
    return bool((largest > _MAX_FRACTION) == (unit in ("px", *_MM_PER)))


def _are_pixels(positions: ArrayLike, screen: Screen) -> bool:
    """Return whether positions without a unit are evidently pixels.

    They are if they fit the screen and are too large for degrees, and if they are whole numbers or
    too large for millimetres.
    """
    bounds = _bounds(positions)
    largest = np.abs(bounds).max(axis=0)
    if not largest.max() > _MAX_DEGREES or not _makes_sense(Coordinates("px"), screen, bounds):
        return False
    reach_mm = _size("mm", screen) / (2 if bounds.min() < 0 else 1)
    could_be_mm = np.isfinite(reach_mm).any() and not (largest > reach_mm).any()
    return not could_be_mm or not np.nansum(np.asarray(positions, float) % 1)


def _unit_error(cause: str, bounds: Floats, option: str) -> ValueError:
    (left, low), (right, high) = bounds
    whose = "targets lie" if option == "target_units" else "gaze lies"
    return ValueError(
        Advice(
            f"{cause}: the {whose} at x from {left:.4g} to {right:.4g} and y from {low:.4g} to "
            f"{high:.4g}. Check the screen, or give ",
            Option(option),
            " as 'px', 'screen fraction', 'mm', 'cm', 'deg', 'psychopy norm' (-1 to 1) or "
            "'screen height'.",
        )
    )
