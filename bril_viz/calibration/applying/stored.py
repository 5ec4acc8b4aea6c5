"""The setup of a mapping in a calibration's JSON file (see docs/reference/stored-formats.md)."""

from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from bril_viz.calibration.applying.setup import Setup
from bril_viz.core.options import one_of, positive
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.recording import EyeName, Screen
from bril_viz.gaze.units import Geometry, find_geometry

_PLAIN = ("format", "units", "origin", "y_down", "read_options")


def setup_to_json(setup: Setup) -> dict[str, Any]:
    """Return the parts of the setup that the rest of the file does not hold."""
    geometry = setup.geometry
    return {
        **{name: getattr(setup, name) for name in _PLAIN},
        "target_coordinates": asdict(setup.target_coordinates),
        "screen": asdict(setup.screen),
        "degrees": geometry
        and {"ahead": geometry.ahead.tolist(), "distance": geometry.distance.tolist()},
    }


def setup_from_json(content: dict[str, Any]) -> Setup:
    """Return the setup in a whole file. Damage raises a KeyError, TypeError or ValueError."""
    table = pd.DataFrame(content["targets"])
    used = table[table["used"].astype(bool)]
    setup = Setup(
        source=str(content["recording"]["source"]),
        eye=one_of("eye", content["settings"]["eye"], get_args(EyeName)),
        looks=np.asarray_chkfinite(used[["x", "y"]], float),
        positions=np.asarray_chkfinite(used[["target_x", "target_y"]], float),
        errors=used["accuracy"].to_numpy(float),
        error_unit=str(table["unit"].iloc[0]),
        verdict=content.get("verdict"),
    )
    if (stored := content.get("setup")) is None:
        return _with_degrees(setup, content["settings"]["pixels_per_degree"])
    if options := set(stored["read_options"]):
        from bril_viz.io.read import READ_OPTIONS

        if unknown := options - READ_OPTIONS:
            raise ValueError(f"there is no reading option {unknown.pop()!r}")
    system, geometry = Coordinates(**stored["target_coordinates"]), None
    if degrees := stored["degrees"]:
        ahead = np.asarray_chkfinite(degrees["ahead"], float).reshape(2)
        distance = np.reshape([positive("distance", each) for each in degrees["distance"]], 2)
        geometry = Geometry(system, ahead, distance)
    sizes = {k: positive(k, size) for k, size in dict(stored["screen"]).items() if size is not None}
    return replace(
        setup,
        **{name: stored[name] for name in _PLAIN},
        target_coordinates=system,
        screen=Screen(**sizes),
        geometry=geometry,
    )


def _with_degrees(setup: Setup, pixels_per_degree: float | None) -> Setup:
    """Add what a file of version 0.1.0 tells of degrees. That version took targets for pixels."""
    if pixels_per_degree is None:
        return setup
    pixels = Coordinates("px")
    try:
        geometry = find_geometry(pixels, Screen(), pixels_per_degree, setup.positions)
    except ValueError:  # The targets cannot be in pixels, so their degrees are unknown.
        return setup
    return replace(setup, target_coordinates=pixels, geometry=geometry)
