"""What is known of the targets' units before calibrating: their degrees, and the gaze's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.advice import Advice, ByHost, advice_of
from bril_viz.core.arrays import Floats
from bril_viz.core.options import positive
from bril_viz.gaze.quality import pixels_per_degree as scale_of_screen
from bril_viz.gaze.recording import Recording, Screen, motion_of
from bril_viz.gaze.units import Geometry, find_geometry, gaze_to_targets
from bril_viz.solver.mapping.kinds import IDENTITY, ScreenMapping, fit_mapping
from bril_viz.solver.samples import Samples


@dataclass(frozen=True, eq=False)
class TargetFrame:
    """The coordinate system of the targets, or of the gaze if there are no target positions."""

    unit: str | None
    screen: Screen
    """The file's screen, with what the user said of it."""
    geometry: Geometry | None
    """None if degrees are unknown."""
    from_gaze: Callable[[Floats], Floats] | None
    """The conversion of gaze to this system, if the gaze is known to be in screen units."""
    as_recorded: ScreenMapping
    """That conversion as a mapping. Where it is unknown, this is the identity."""
    notes: tuple[str, ...] = ()

    @property
    def stretch(self) -> Floats:
        """The factors for x and y that make both axes count in the unit of x."""
        return self.geometry.distance[0] / self.geometry.distance if self.geometry else np.ones(2)

    @property
    def recorded_affine(self) -> Floats:
        """`as_recorded` as an affine map (offset first) from raw units to stretched positions."""
        origin, *steps = self.as_recorded.transform([[0, 0], [1, 0], [0, 1]]) * self.stretch
        return np.vstack([origin, steps - origin])

    @property
    def calibrated_affine(self) -> Floats:
        """The inverse of `recorded_affine`: where a calibrated tracker reports each position."""
        inverse = np.linalg.inv(self.recorded_affine[1:])
        return np.vstack([-self.recorded_affine[0] @ inverse, inverse])

    @property
    def per_degree(self) -> float | None:
        """The length of a degree straight ahead of the eye, in the unit of x."""
        if self.geometry is None:
            return None
        if self.geometry.coordinates.unit == "deg":
            return 1.0
        return float(np.radians(self.geometry.distance[0]))


def frame_of(
    recording: Recording,
    samples: Sequence[Samples],
    screen: Screen | Mapping[str, float] | None,
    pixels_per_degree: float | None,
) -> TargetFrame:
    """Work out the frame. If degrees are asked for and the unit is in doubt, raise a ValueError."""
    known = described_screen(screen, recording)
    positions = np.array([each.position for each in samples])
    if motion := motion_of(recording):
        positions = motion.positions[np.isfinite(motion.positions[:, 0])]
    has_positions = np.isfinite(positions).any()
    coordinates, option = recording.target_coordinates, "target_units"
    if not has_positions:
        coordinates, option = recording.coordinates, "units"
        positions = np.concatenate([each.points for each in samples])
    if has_positions and coordinates.unit is None and not np.nansum(np.abs(positions)):
        coordinates = replace(coordinates, unit="px")  # One target at (0, 0) shows no other unit.
    geometry = None
    notes: tuple[str, ...] = ()
    try:
        if has_positions or coordinates.on_screen:
            geometry = find_geometry(coordinates, known, pixels_per_degree, positions, option)
    except ValueError as error:
        if screen is not None or pixels_per_degree is not None:
            raise
        notes = ("Results are not in degrees. " + advice_of(error),)
    if geometry:
        coordinates, notes = geometry.coordinates, geometry.notes
    elif screen is not None and has_positions:
        raise ValueError(
            Advice(
                f"The targets are in {coordinates.unit!r}, and a screen of {known} does not give "
                "their degrees. Give its width and height in px and in mm, and its distance",
                ByHost(", as width_px, height_px, width_mm, height_mm and distance_mm"),
                ".",
            )
        )
    convert = gaze_to_targets(recording, known, pixels_per_degree) if has_positions else None
    return TargetFrame(
        coordinates.unit, known, geometry, convert, _as_mapping(convert, samples), notes
    )


def described_screen(screen: Screen | Mapping[str, float] | None, recording: Recording) -> Screen:
    """Return the file's screen, with the sizes that the user gives in place of its own."""
    if screen is None:
        return recording.screen
    given = vars(screen) if isinstance(screen, Screen) else screen
    if isinstance(given, Mapping) and set(given) <= set(vars(Screen())):
        sizes = {name: positive(name, value) for name, value in given.items() if value is not None}
        merged = replace(recording.screen, **sizes)
        if scale_of_screen(merged) or (merged.distance_mm and recording.units != "px"):
            return merged
    raise ValueError(
        Advice(
            "The screen needs a size and a distance",
            ByHost(
                f', as in {{"width_px": 1920, "width_mm": 530, "distance_mm": 650}}, not {screen!r}'
            ),
            ".",
        )
    )


def _as_mapping(
    convert: Callable[[Floats], Floats] | None, samples: Sequence[Samples]
) -> ScreenMapping:
    """Return the affine mapping that is nearest to a conversion, where the gaze lies."""
    if convert is None:
        return IDENTITY
    low, high = np.nanquantile(np.concatenate([each.points for each in samples]), [0.1, 0.9], 0)
    corners = low + np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * np.where(high > low, high - low, 1)
    if np.allclose(convert(corners), corners):
        return IDENTITY
    return fit_mapping(corners, convert(corners), "affine") or IDENTITY
