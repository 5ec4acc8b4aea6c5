"""The mapping that a calibration hands on, with all that is needed to apply it."""

import numpy as np

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.calibration.applying.setup import Setup, reusable_options
from bril_viz.calibration.measures import ReportingUnit
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.solver.solution import Solution


def usable_mapping(solution: Solution, unit: ReportingUnit) -> CalibratedMapping | None:
    """Return the fitted mapping together with its setup, or None if there is no mapping."""
    if (mapping := solution.mapping) is None:
        return None
    recording = solution.problem.recording
    used = [target for target in solution.targets if target.used]
    looks, positions, landed = (
        np.reshape([(t.location, t.samples.position, t.landed) for t in used], (-1, 3, 2))
    ).transpose(1, 0, 2)
    if used and solution.pursuit:  # The middles of long glides span too little of the screen.
        looks, positions, landed = solution.pursuit.anchors
    geometry, screen_system = unit.frame.geometry, recording.target_coordinates
    if geometry:
        screen_system = geometry.coordinates
    elif mapping.kind == "identity" and screen_system == Coordinates():
        screen_system = recording.coordinates
    setup = Setup(
        source=recording.source,
        eye=recording.eye,
        verdict=solution.verdict,
        looks=looks,
        positions=positions,
        errors=np.array([unit.between(*pair) for pair in zip(landed, positions, strict=True)]),
        error_unit=unit.unit,
        format=recording.format,
        units=recording.units,
        origin=recording.origin,
        y_down=recording.y_down,
        read_options=reusable_options(recording.read_options),
        target_coordinates=screen_system,
        screen=unit.frame.screen,
        geometry=geometry,
    )
    return CalibratedMapping(
        mapping.kind, mapping.centre, mapping.scale, mapping.coefficients, setup
    )
