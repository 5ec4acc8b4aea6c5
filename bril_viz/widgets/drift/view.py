"""The drift view, in which a click overrules a check."""

from collections.abc import Sequence
from typing import NamedTuple

from bril_viz.drift.result import Drift, fit_drift
from bril_viz.scenes.scene import Scene
from bril_viz.views.controls import Button, Control
from bril_viz.views.view import Event, View
from bril_viz.views.work import Work, gaze_checksum
from bril_viz.widgets.drift.scene import drift_scene


class DriftCall(NamedTuple):
    """A decision, as the method of `Drift` that makes it."""

    method: str
    argument: int | str

    def __str__(self) -> str:
        return f"{self.method}({self.argument!r})"


def _calls_behind(drift: Drift) -> tuple[DriftCall, ...]:
    """Return the calls that lead from `estimate_drift` to this drift."""
    calls: tuple[DriftCall, ...] = ()
    later = drift.overruled
    if (before := drift.before_repair) and before.mistake:
        calls = (*_calls_behind(before), DriftCall("repair", before.mistake.code))
        later = later[len(before.overruled) :]
    return (*calls, *(DriftCall("believe" if yes else "ignore", number) for number, yes in later))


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

    def work(self) -> Work:
        calls = _calls_behind(self.drift)
        line = "".join(f".{call}" for call in calls)
        return Work(
            {("drift", gaze_checksum(self.drift.recording), self.drift.checks.starts.tobytes())},
            calls,
            self.drift,
            "",
            f"To keep them, write in your cell: bv.estimate_drift(…){line}",  # Python only.
        )

    def restore(self, decisions: Sequence[DriftCall]) -> None:
        drift = self.drift
        while drift.before_repair:
            drift = drift.before_repair
        drift = fit_drift(drift.recording, drift.clock, drift.checks, ())
        for call in decisions:
            drift = getattr(drift, call.method)(call.argument)
        self.drift = drift

    def on_event(self, event: Event) -> None:
        if event.kind == "action" and event.key.startswith("repair "):
            self.drift = self.drift.repair(event.key.removeprefix("repair "))
        elif event.kind == "action":
            check, drift = int(event.key), self.drift
            self.drift = (
                drift.ignore(check) if drift.table.believed[check] else drift.believe(check)
            )
