"""The options of a calibration, after they have been checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from bril_viz.core.advice import Advice, ByHost, Option
from bril_viz.core.options import one_of, positive
from bril_viz.gaze.recording import Screen
from bril_viz.solver.mapping.kinds import MIN_TARGETS

if TYPE_CHECKING:
    from bril_viz.solver.mapping.prior import LearntPrior

Method = Literal["joint", "independent"]
MappingKind = Literal["auto", "affine", "homography", "polynomial", "identity"]


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `bril_viz.calibrate`, whose docstring explains each of them."""

    parameters: dict[str, Any]
    """Every parameter of `BRIL`."""
    window: tuple[float, float] | None
    mapping: str
    pixels_per_degree: float | None
    tolerance: float | None
    keep_piles: bool
    n_jobs: int = 1
    progress: bool = False
    method: Method = "joint"
    screen: Screen | Mapping[str, float] | None = None
    pooled: bool = False
    prior: "LearntPrior | None" = None

    def __post_init__(self) -> None:
        one_of("method", self.method, get_args(Method))
        one_of("mapping", self.mapping, ["auto", *MIN_TARGETS])
        if self.prior is not None and self.mapping != "auto":
            named = Option("mapping", self.mapping)
            raise ValueError(
                Advice(named, " takes no ", Option("prior"), ". Leave one of them out.")
            )
        for name in ("pixels_per_degree", "tolerance"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, positive(name, getattr(self, name)))
        if self.window is not None:
            object.__setattr__(self, "window", _window(self.window))


def _window(window: Any) -> tuple[float, float]:
    try:
        start, stop = window
        start, stop = float(start or 0), np.inf if stop is None else float(stop)
    except (TypeError, ValueError):
        start = stop = np.nan
    if not 0 <= start < stop:
        raise ValueError(
            Advice(
                Option("window"),
                " must be a start and a later stop in ms after the target's onset",
                ByHost(", such as (300, 1500) or (300, None)"),
                f", not {window!r}.",
            )
        )
    return start, stop
