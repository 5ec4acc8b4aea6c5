"""The MixSim view: set the overlap, and see the mixture and what BRIL makes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bril_viz.core.options import count
from bril_viz.diagnosis.diagnose import diagnose
from bril_viz.engine.estimator import BRIL
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Cell, Scene
from bril_viz.simulate.mixsim import mixsim
from bril_viz.simulate.mixture import Mixture
from bril_viz.views.controls import Button, Choice, Control, Slider
from bril_viz.views.view import View
from bril_viz.widgets.explorer.view import ExplorerView
from bril_viz.widgets.mixsim.scene import mixsim_scene
from bril_viz.widgets.tour.view import fit_tour

DEFAULT_OVERLAP = 0.01
_OVERLAPS = (0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4)
_SHAPES: dict[str, dict[str, Any]] = {
    "ellipses": {},
    "long ellipses": {"eccentricity": 0.99},
    "spheres": {"spherical": True},
    "equal ellipses": {"homogeneous": True},
    "equal spheres": {"spherical": True, "homogeneous": True},
}
_KINDS = ("uniform", "normal", "t5", "chisquare5", "pointmass", "componentwise")

_OUTLIER_BOX_SDS = 6
"""Outliers are drawn from a box that reaches this many standard deviations from each mean.

The sample's own range is too small for some kinds of outlier to get outside the components.
"""


@dataclass(frozen=True)
class MixSimSettings:
    """The controls' values."""

    k: int = 3
    p: int = 2
    bar: float | None = DEFAULT_OVERLAP
    max: float | None = None
    shape: str = "ellipses"
    lead: float = 2.0
    """The weight of component 0, as a multiple of the weight of each other component."""
    n: int = 600
    outliers: int = 20
    """In percent of all points."""
    kind: str = "uniform"
    seed: int = 0


class MixSimView(View):
    """A mixture, a sample from it, and BRIL's fit to that sample.

    The controls define the mixture. If one is given instead, they only change the sample.
    """

    needs_python = "Making another mixture or sample needs a notebook or the app."
    tab_title = "Mixture"

    def __init__(self, mixture: Mixture | None = None, **settings: Any) -> None:
        super().__init__()
        self._given = mixture
        self._apply(MixSimSettings(**settings))

    def build(self) -> Scene:
        verdict = self._diagnosis.verdict
        badge = Cell(f"BRIL: {verdict}", TONES[verdict])
        return mixsim_scene(self.mixture, self.sample, self.fit.location_, badge)

    def controls(self) -> Sequence[Control]:
        now = self.settings
        sampling = [
            Slider("n", "Points", now.n, 50, 3000, 50),
            Slider("outliers", "Outliers (%)", now.outliers, 0, 60, 5),
            Choice("kind", "Kind of outlier", now.kind, _KINDS),
        ]
        if self._given is not None:
            return [*sampling, Button("seed", "New sample")]
        return [
            Choice("bar", "Average overlap", now.bar, _overlaps(now.bar)),
            Choice("max", "Largest overlap", now.max, _overlaps(now.max)),
            Slider("k", "Components", now.k, 2, max(9, now.k), 1),
            Slider("p", "Dimensions", now.p, 1, max(10, now.p), 1),
            Choice("shape", "Shapes", now.shape, list(_SHAPES)),
            Slider("lead", "Main weight (×)", now.lead, 1.0, 5.0, 0.1, help="Against each other's"),
            *sampling,
            Button("seed", "New mixture"),
        ]

    def on_control(self, name: str, value: Any) -> None:
        value = self.settings.seed + 1 if name == "seed" else value
        self._apply(replace(self.settings, **{name: value}))

    def tabs(self) -> Mapping[str, Callable[[], View]]:
        marks = {"Heaviest component": self.mixture.means[self.mixture.weights.argmax()]}
        tabs: dict[str, Callable[[], View]] = {
            "Explorer": lambda: ExplorerView(self.fit, diagnosis=self._diagnosis, marks=marks)
        }
        if self.mixture.means.shape[1] > 2:
            tabs["Tour"] = lambda: fit_tour(self.fit)
        return tabs

    def _apply(self, new: MixSimSettings) -> None:
        """Adopt new settings. All is computed first, so a failure leaves the view as it was."""
        mixture = self._given or _mixture(new)
        outliers = round(new.n * new.outliers / 100)
        reach = _OUTLIER_BOX_SDS * np.sqrt(np.einsum("kii->ki", mixture.covariances))
        box = (mixture.means - reach).min(axis=0), (mixture.means + reach).max(axis=0)
        sample = mixture.sample(
            new.n - outliers, {new.kind: outliers}, interval=box, random_state=new.seed
        )
        fit = BRIL().fit(sample.points)
        self._diagnosis = diagnose(fit)
        self.settings, self.mixture, self.sample, self.fit = new, mixture, sample, fit
        self.index = fit.trace_.table.index
        # A selection or a tour's projection belongs to the old points.
        self.selection = None
        self.share("basis", None)
        self.shared.pop("direction", None)


def _mixture(settings: MixSimSettings) -> Mixture:
    if settings.bar is None and settings.max is None:
        raise ValueError("Set the average or the largest overlap before you free the other.")
    weights = [settings.lead] + [1] * (count("k", settings.k, 2) - 1)
    arguments = (settings.k, settings.p, settings.bar, settings.max)
    return mixsim(
        *arguments, random_state=settings.seed, weights=weights, **_SHAPES[settings.shape]
    )


def _overlaps(present: float | None) -> dict[str, float | None]:
    values = sorted({*_OVERLAPS, present or _OVERLAPS[0]})
    return {"free": None, **{f"{value:g}": value for value in values}}
