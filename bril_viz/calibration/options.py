"""The arguments of `calibrate`, checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bril_viz.calibration.mapping import NEEDS
from bril_viz.core.options import one_of
from bril_viz.engine.estimator import BRIL
from bril_viz.gaze.quality import pixels_per_degree
from bril_viz.gaze.recording import Recording, Screen


@dataclass(frozen=True, eq=False)
class Options:
    """`calibrate` documents them."""

    estimator: BRIL
    """Unfitted; each target gets a clone."""
    window: tuple[float, float] | None
    mapping: str
    pixels_per_degree: float | None
    tolerance: float | None
    keep_piles: bool
    n_jobs: int = 1
    progress: bool = False

    def __post_init__(self) -> None:
        one_of("mapping", self.mapping, ["auto", *NEEDS])
        for name in ("pixels_per_degree", "tolerance"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _positive(name, getattr(self, name)))
        if self.window is not None:
            object.__setattr__(self, "window", _window(self.window))


def scale_of(screen: Screen | Mapping[str, float] | None, recording: Recording) -> float | None:
    """Pixels per degree, from the user's description of the screen or else from the file's."""
    if screen is None:
        return pixels_per_degree(recording.screen) if recording.units in (None, "px") else None
    known = {name: value for name, value in vars(recording.screen).items() if value}
    given = vars(screen) if isinstance(screen, Screen) else screen
    if isinstance(given, Mapping) and set(given) <= set(vars(Screen())):
        known |= {key: _positive(key, value) for key, value in given.items() if value is not None}
        if scale := pixels_per_degree(Screen(**known)):
            return scale
    raise ValueError(
        'screen needs a size and a distance, as in {"width_px": 1920, "width_mm": 530, '
        f'"distance_mm": 650}}, not {screen!r}.'
    )


def _positive(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def _window(window: Any) -> tuple[float, float]:
    try:
        start, stop = window
        start, stop = float(start or 0), np.inf if stop is None else float(stop)
    except (TypeError, ValueError):
        start = stop = np.nan
    if not 0 <= start < stop:
        raise ValueError(
            "window must be a start and a later stop in ms after the target's onset, such as "
            f"(300, 1500) or (300, None), not {window!r}."
        )
    return start, stop
