"""An experiment's gaze before and after its calibration, with its drift in a tab."""

from collections.abc import Callable, Mapping

import numpy as np

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.core.arrays import Floats
from bril_viz.drift.result import Drift
from bril_viz.io.export.corrected import CorrectedRecording
from bril_viz.scenes.layers import Layer, Markers, Points
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Axis, Cell, Plot, Scene, Step
from bril_viz.views.view import View
from bril_viz.widgets.calibration.plot_data import box_around
from bril_viz.widgets.drift.view import DriftView

# A plot draws at most this many samples, evenly spaced in time.
_MAX_POINTS = 30_000
# The plots start on the calibrated area and the gaze between these quantiles.
_QUANTILES = (0.02, 0.98)
_MARGIN = 0.1


class ExperimentView(View):
    """Shows `gaze`: the mapped recording, less the drift as the user has left it."""

    tab_title = "Gaze"

    def __init__(
        self,
        mapped: CorrectedRecording,
        mapping: CalibratedMapping,
        in_degrees: bool,
        drift: Drift | None,
    ) -> None:
        super().__init__()
        self._mapped, self.mapping, self._in_degrees = mapped, mapping, in_degrees
        self._drift_view = drift and DriftView(drift)
        self._gaze: CorrectedRecording | None = None
        if self._drift_view:
            self._drift_view.listeners.append(self._drift_changed)

    @property
    def drift(self) -> Drift | None:
        return self._drift_view.drift if self._drift_view else None

    @property
    def gaze(self) -> CorrectedRecording:
        if self._gaze is None:
            self._gaze = self.drift.apply(self._mapped) if self.drift else self._mapped
        return self._gaze

    def tabs(self) -> Mapping[str, Callable[[], View]]:
        drift_view = self._drift_view
        return {"Drift": lambda: drift_view} if drift_view else {}

    def build(self) -> Scene:
        gaze, setup, mapped = self.gaze, self.mapping.setup, self._mapped
        every = len(gaze) // _MAX_POINTS + 1
        samples, targets = gaze.samples.iloc[::every], setup.positions
        if self._in_degrees and setup.geometry:
            targets = setup.geometry.to_degrees(targets)
        before, after = (samples[xy].to_numpy(float) for xy in (["raw_x", "raw_y"], ["x", "y"]))
        plots = [
            _plot("Before", before, setup.looks, setup.units or "raw units", setup.y_down),
            _plot("After", after, targets, mapped.units or "screen units", mapped.y_down),
        ]
        caption = "The gaze as it was recorded, and on the screen."
        if self.drift:
            caption += f" Its drift is subtracted: {self.drift.headline}"
        else:
            caption += " Settings can correct its drift."
        if every > 1:
            caption += f" One sample in {every:,} is drawn; the downloads hold all."
        verdict = Cell(setup.verdict, TONES[setup.verdict]) if setup.verdict in TONES else None
        subtitle = f"mapped by the calibration of {setup.source}"
        return Scene([Step(caption, plots)], gaze.source, subtitle, verdict)

    def _drift_changed(self, view: View, change: str) -> None:
        if change == "scene":
            self._gaze = None
            self.refresh()


def _plot(title: str, gaze: Floats, targets: Floats, unit: str, y_down: bool | None) -> Plot:
    layers: list[Layer] = [Points(gaze, name="Gaze", colour="blue", opacity=0.35, linked=False)]
    if len(targets):
        layers.append(Markers(targets, "plus", 14, name="Targets of the calibration"))
    valid = gaze[np.isfinite(gaze).all(axis=1)]
    closeup = None
    if len(valid):
        places = np.vstack([targets, np.quantile(valid, _QUANTILES, axis=0)])
        closeup = box_around(places, _MARGIN * np.ptp(places, axis=0))
    return Plot(
        layers,
        Axis(f"x ({unit})"),
        Axis(f"y ({unit})", reverse=bool(y_down)),
        440,
        equal=True,
        closeup=closeup,
        zoomed=closeup is not None,
        title=title,
        key=title.lower(),
        width=6,
    )
