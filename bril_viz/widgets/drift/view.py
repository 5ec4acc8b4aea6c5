"""The drift view, in which a click overrules a check."""

from collections.abc import Sequence

from bril_viz.drift.result import Drift
from bril_viz.scenes.scene import Scene
from bril_viz.views.controls import Button, Control
from bril_viz.views.view import Event, View
from bril_viz.widgets.drift.scene import drift_scene


class DriftView(View):
    """`drift` is the one on show, with the user's decisions so far."""

    needs_python = "Overruling a decision needs a notebook or the app."

    def __init__(self, drift: Drift) -> None:
        super().__init__()
        self._drift = drift

    @property
    def drift(self) -> Drift:
        return self._drift

    @drift.setter
    def drift(self, drift: Drift) -> None:
        if not isinstance(drift, Drift):
            raise ValueError("Set a result of estimate_drift, or of its believe, ignore or undo.")
        self._drift = drift
        self.refresh()

    def build(self) -> Scene:
        return drift_scene(self.drift)

    def controls(self) -> Sequence[Control]:
        nothing = not (self.drift.overruled or self.drift.before_repair)
        return [Button("undo", "Undo", help="Take back your last decision", disabled=nothing)]

    def on_control(self, name: str, value: None) -> None:
        self.drift = self.drift.undo()

    def on_event(self, event: Event) -> None:
        if event.kind == "action" and event.key.startswith("repair "):
            self.drift = self.drift.repair(event.key.removeprefix("repair "))
        elif event.kind == "action":
            check, drift = int(event.key), self.drift
            self.drift = (
                drift.ignore(check) if drift.table.believed[check] else drift.believe(check)
            )
