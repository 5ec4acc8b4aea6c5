"""What a mapping was made for and how good it is, which applying it has to know."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Record
from bril_viz.gaze.coordinates import Coordinates, Origin
from bril_viz.gaze.recording import Screen
from bril_viz.gaze.schedule import is_pattern
from bril_viz.gaze.units import Geometry

# The flags that can be written into the text of a regular expression, as in "(?i)".
_FLAGS = {"a": re.ASCII, "i": re.IGNORECASE, "m": re.MULTILINE, "s": re.DOTALL, "x": re.VERBOSE}


@dataclass(frozen=True, eq=False)
class Setup(Record):
    """The circumstances of a calibration. A file of version 0.1.0 lacks those with a default."""

    source: str
    eye: str
    looks: Floats
    """The raw gaze on each target that the mapping was fitted to."""
    positions: Floats
    """The positions of those targets."""
    errors: Floats
    """The error on each of them when it is left out, in `error_unit`."""
    error_unit: str
    verdict: str | None = None
    format: str | None = None
    units: str | None = None
    origin: Origin | None = None
    y_down: bool | None = None
    """`format`, `units`, `origin` and `y_down` are those of the calibration's recording."""
    read_options: dict[str, Any] = field(default_factory=dict)
    target_coordinates: Coordinates = field(default_factory=Coordinates)
    """The system that the mapping leads to."""
    screen: Screen = field(default_factory=Screen)
    geometry: Geometry | None = None
    """None if degrees are unknown."""


def reusable_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options of `read` that may hold for another file, as values that JSON can hold."""
    reusable = {name: value for name, value in options.items() if name not in ("eye", "targets")}
    targets = options.get("targets")
    # A table of onsets belongs to one recording, whereas a pattern for messages fits any.
    if isinstance(targets, re.Pattern):
        flags = "".join(letter for letter, flag in _FLAGS.items() if targets.flags & flag)
        reusable["targets"] = f"(?{flags}){targets.pattern}" if flags else targets.pattern
    elif is_pattern(targets):
        reusable["targets"] = targets
    if (missing := options.get("missing", False)) is not False:
        codes = missing if np.iterable(missing) and not isinstance(missing, str) else [missing]
        # NaN and infinity are lost in any case.
        reusable["missing"] = [code for code in codes if isinstance(code, str) or np.isfinite(code)]
    return reusable
