"""The explorer: a BRIL fit step by step, with controls that fit it again."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.diagnose import diagnose
from bril_viz.diagnosis.findings import Diagnosis
from bril_viz.engine.bootstrap import RANKINGS
from bril_viz.engine.estimator import BRIL
from bril_viz.engine.parameters import VARIANTS
from bril_viz.engine.refine import DISTANCES
from bril_viz.gaze.channels import CHANNELS
from bril_viz.robust.normality import NORMALITY_TESTS
from bril_viz.scenes.numbers import depth_name
from bril_viz.scenes.scene import Listing, Panel, Scene
from bril_viz.views.controls import Choice, Control
from bril_viz.views.view import Event, View
from bril_viz.widgets.explorer import cards
from bril_viz.widgets.explorer.backdrop import Backdrop
from bril_viz.widgets.explorer.cuts import TESTS
from bril_viz.widgets.explorer.in_use import EstimateInUse
from bril_viz.widgets.explorer.scene import explorer_scene
from bril_viz.widgets.tour.view import fit_tour

_THRESHOLDS = (0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.5)
_KEEPS = (0.25, 0.5, 0.6, 0.75, 0.9)


class ExplorerView(View):
    """Steps through `fit`, which is never changed: a control replaces it by a new one.

    `extra` has further columns for each fitted row, for hover and the tour. `diagnosis` replaces
    the fit's own until it is fitted again. `marks` are named points to draw in every step.
    `in_use` says what a calibration made of the fit, and brings its own diagnosis.
    """

    needs_python = "Fitting again with other settings needs a notebook."
    tab_title = "Steps"

    def __init__(
        self,
        fit: BRIL,
        title: str = "",
        extra: pd.DataFrame | None = None,
        diagnosis: Diagnosis | None = None,
        marks: Mapping[str, Any] | None = None,
        units: str | None = None,
        y_down: bool = False,
        in_use: EstimateInUse | None = None,
    ) -> None:
        super().__init__(fit.trace_.table.index)
        self._title, self._extra = title, extra
        self._backdrop_of = partial(Backdrop, marks=marks or {}, units=units, y_down=y_down)
        self._given_fit, self._given_diagnosis, self._in_use = fit, diagnosis, in_use
        self._show_fit(fit)

    @property
    def fit(self) -> BRIL:
        """The fit on show, which follows the controls."""
        return self._fit

    @property
    def location(self) -> Floats:
        return self._fit.location_

    @property
    def diagnosis(self) -> Diagnosis:
        return self._diagnosis

    @property
    def story(self) -> list[str]:
        return list(self.scene.story)

    def build(self) -> Scene:
        handed_over = self._in_use is not None or self._given_diagnosis is not None
        trial = handed_over and self._fit is not self._given_fit
        return explorer_scene(self._backdrop, self._diagnosis, self._title, self._extra, trial)

    def controls(self) -> Sequence[Control]:
        first, now = self._given_fit.get_params(), self._fit.get_params()
        depths = {depth_name(depth): depth for depth in RANKINGS}
        if callable(first["depth"]):
            depths[f"{depth_name(first['depth'])} (yours)"] = first["depth"]

        def choice(name: str, label: str, options: Mapping[str, Any], help: str) -> Choice:
            return Choice(name, label, now[name], options, help=help)

        def number(name: str, label: str, usual: Sequence[float], help: str) -> Choice:
            return choice(name, label, {f"{v:g}": v for v in sorted({*usual, first[name]})}, help)

        variants = {variant.capitalize(): variant for variant in VARIANTS}
        tests = {TESTS[test]: test for test in NORMALITY_TESTS}
        scatters = {name.upper() if len(name) == 3 else name.title(): name for name in DISTANCES}
        lifted = "The farthest sample is dropped until this test's p-value reaches the threshold."
        return [
            choice(
                "variant", "Variant", variants, "Consensus adds a vote, a recount and a polish."
            ),
            choice("depth", "Depth", depths, "How the bootstrap ranks samples."),
            number("keep", "Keep", _KEEPS, "The share that each bootstrap round keeps."),
            number("dip_threshold", "Dip threshold", _THRESHOLDS, lifted),
            choice("scatter", "Scatter", scatters, "The distances of the normality filter."),
            choice("normality", "Normality test", tests, "The test of the second filter."),
            number("normality_threshold", "Its threshold", _THRESHOLDS, lifted),
        ]

    def on_control(self, name: str, value: Any) -> None:
        parameters = self._fit.get_params() | {name: value}
        if parameters == self._given_fit.get_params():
            self._show_fit(self._given_fit)
        else:
            self._show_fit(BRIL(**parameters).fit(self._backdrop.trace.table))

    def on_event(self, event: Event) -> None:
        in_use, trace = self._in_use, self._backdrop.trace
        if event.kind != "action" or in_use is None:
            return
        if event.key == cards.ACCEPT and in_use.accept:
            self._in_use = in_use.accept()
        elif event.key == cards.USE_FIT and in_use.use_rows:
            self._in_use = in_use.use_rows(trace.groups[trace.main_group].rows)
        elif event.key == cards.USE_SELECTION and in_use.use_rows:
            if not len(self.selected):
                raise ValueError("Select some samples first: lasso them, or click a group's ring.")
            self._in_use = in_use.use_rows(self.selected)
        # The calibration keeps its own fit, and its findings name the groups of that one.
        self._show_fit(self._given_fit)
        self.step = "result"
        self.share("selection", np.empty(0, np.intp))
        self.refresh()

    def tabs(self) -> Mapping[str, Callable[[], View]]:
        channels = self._extra is not None and any(name in self._extra for name in CHANNELS)
        if self._backdrop.p <= 2 and not channels:
            return {}
        return {"Tour": lambda: fit_tour(self._fit, self._backdrop.projection, self._extra)}

    def report(self) -> Sequence[Panel]:
        settings = [
            [name, depth_name(value) if callable(value) else str(value)]
            for name, value in self._fit.get_params().items()
        ]
        return [Listing(["Parameter", "Value"], settings, title="Settings", width=6)]

    def _show_fit(self, fit: BRIL) -> None:
        given = self._in_use.diagnosis if self._in_use else self._given_diagnosis
        # Compute both before storing either, so that a failure leaves the view as it was.
        diagnosis = given if given and fit is self._given_fit else diagnose(fit)
        backdrop = self._backdrop_of(fit.trace_, in_use=self._in_use)
        self._fit, self._backdrop, self._diagnosis = fit, backdrop, diagnosis
