"""The calibration view: all targets, each one's evidence, and the user's corrections."""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.result import Calibration
from bril_viz.core.arrays import Ints, Mask, same_rows
from bril_viz.gaze.channels import channels
from bril_viz.gaze.recording import motion_of
from bril_viz.gaze.schedule import Schedule
from bril_viz.scenes.scene import Panel, Scene
from bril_viz.solver.corrections import OF_TARGETS, Correction
from bril_viz.solver.target import Target
from bril_viz.views.controls import Button, Control
from bril_viz.views.view import Event, StillView, View
from bril_viz.views.work import Work, gaze_checksum
from bril_viz.widgets.calibration.compare import other_estimates
from bril_viz.widgets.calibration.estimators import estimators_scene
from bril_viz.widgets.calibration.moving import STRETCH_BUTTONS
from bril_viz.widgets.calibration.plot_data import PlotData, key
from bril_viz.widgets.calibration.scene import calibration_scene, report_panels
from bril_viz.widgets.explorer.in_use import EstimateInUse
from bril_viz.widgets.explorer.view import ExplorerView


class CalibrationView(View):
    """Shows a calibration, and keeps it up to date with the user's corrections.

    `notes` say how the file was read, for a host that does not show that itself.
    """

    needs_python = "Correcting the calibration needs a notebook or the app."

    def __init__(self, calibration: Calibration, notes: Sequence[str] = ()) -> None:
        super().__init__(calibration.recording.samples.index)
        self._data, self._notes = PlotData(calibration), notes
        self._history: list[Calibration] = []
        """The calibration before each click, since one click can make several corrections."""

    @property
    def calibration(self) -> Calibration:
        return self._data.cal

    @calibration.setter
    def calibration(self, calibration: Calibration) -> None:
        if getattr(calibration, "as_read", None) is not self.calibration.as_read:
            raise ValueError("Set a correction of this calibration, or explore the other one.")
        self._history.clear()
        self._show(calibration)

    @property
    def schedule(self) -> Schedule | None:
        """The schedule that the calibration on show was made with, if there is one."""
        return self.calibration.as_read.target_source.schedule

    def build(self) -> Scene:
        return calibration_scene(self._data, self._notes)

    def controls(self) -> Sequence[Control]:
        undo = Button("undo", "Undo", disabled=not self.calibration.choices)
        if motion_of(self.calibration.recording):
            return [*STRETCH_BUTTONS, undo]
        return [
            Button("use", "Use selection", help="Take the selected group or samples as the target"),
            Button(
                "drop_trials", "Drop its trials", help="Drop the trials of the selected samples"
            ),
            Button("drop", "Drop target", help="Leave the target on show out of the mapping"),
            undo,
        ]

    def on_control(self, name: str, value: None) -> None:
        cal = self.calibration
        if name == "undo":
            return self._undo()
        if name == "drop":
            cal = cal.drop(self._on_show().name)
        elif name in ("keep_stretches", "drop_stretches"):
            cal = self._with_selected_stretches(name.removesuffix("_stretches"))
        elif name == "use":
            cal = self._use_selection(self._on_show())
        else:
            for trial in self._selected_trials():
                cal = cal.drop_trial(trial)
        self._correct(cal)

    def on_event(self, event: Event) -> None:
        if event.kind != "action":
            return
        cal, action = self.calibration, event.key.partition(" ")[0]
        if action == "undo":
            return self._undo()
        if action == "rival":
            cal = cal.take_rival()
        elif action == "repair":
            cal = cal.repair(*event.key.split()[1:])
        elif action == "keep":
            cal = cal.keep(self._of(event.key).name)
        elif action == "largest":
            cal = cal.take_largest(self._of(event.key).name)
        elif action == "accept":
            cal = cal.accept(self._of(event.key).name)
        else:
            cal = cal.accept_all()
        self._correct(cal)

    def work(self) -> Work:
        file = re.sub(r"\W+", "_", PurePath(self.calibration.recording.source).stem)
        file = f'"{file}_calibration.json"'
        return Work(
            {("calibration", self._checksum)},
            self.calibration.choices,
            self.calibration,
            f"calibration.save({file})",
            f"Pass choices={file} when you calibrate this recording again.",  # Python only.
        )

    def restore(self, decisions: Sequence[Any]) -> None:
        names = {target.name for target in self.calibration.targets}
        choices = tuple(
            each
            for each in decisions
            if isinstance(each, Correction)
            and (each.action not in OF_TARGETS or each.subject in names)
        )
        if choices != self.calibration.choices:
            self._correct(self.calibration.with_choices(choices))

    @cached_property
    def _checksum(self) -> int:
        return gaze_checksum(self.calibration.as_read)

    def child(self, key: str) -> View:
        target = self._of(key)
        data, samples = self._data, self._data.samples
        if key.startswith("estimators"):
            return StillView(estimators_scene(data, target, other_estimates(target)), self.index)
        if target.fit is None:
            raise ValueError(f"{data.title(target)} has no valid sample, and so no fit.")
        recording = self.calibration.recording
        extra = samples.filter(["trial", "time"]).join(channels(recording))
        return ExplorerView(
            target.fit,
            data.title(target),
            extra.iloc[target.samples.rows],
            units=recording.units,
            y_down=data.raw_axis("y").reverse,
            in_use=self._in_use(target.name),
        )

    def saved_children(self) -> Iterable[str]:
        fitted = [target for target in self.calibration.targets if target.fit is not None]
        return [key(what, target) for target in fitted for what in ("fit", "estimators")]

    def report(self) -> Sequence[Panel]:
        return report_panels(self.calibration)

    def _correct(self, calibration: Calibration) -> None:
        self._history.append(self.calibration)
        self._show(calibration)

    def _undo(self) -> None:
        self._show(self._history.pop() if self._history else self.calibration.undo())

    def _show(self, calibration: Calibration) -> None:
        self.share("selection", np.empty(0, np.intp))
        self._data = PlotData(calibration)
        self.refresh()

    def _in_use(self, name: Hashable) -> EstimateInUse:
        """Tell a target's explorer which estimate is in use, and let it correct that."""
        target = self.calibration.target(name)
        evidence, placement = target.evidence, target.placement

        def use_rows(rows: Ints) -> EstimateInUse:
            self._correct(self._using(target, np.isin(np.arange(len(target.samples.rows)), rows)))
            return self._in_use(name)

        def accept() -> EstimateInUse:
            self._correct(self.calibration.accept(name))
            return self._in_use(name)

        return EstimateInUse(
            evidence.main if evidence else None,
            target.chosen_by,
            target.diagnosis,
            evidence.metric if evidence else None,
            placement.expected if placement else None,
            target.proposal,
            use_rows,
            accept,
        )

    def _of(self, name: str) -> Target:
        """Return the target of a step, a child or an action."""
        for target in self.calibration.targets:
            if name.partition(" ")[2] == str(target.name):
                return target
        raise ValueError(f"This view has no part called {name!r}.")

    def _on_show(self) -> Target:
        step = self.scene.steps[self.step].key
        if step == "timeline":  # It shows all targets, so the selection says which is meant.
            owners = np.unique(self._data.owners[self.selected])
            if len(owners := owners[owners >= 0]) == 1:
                return self.calibration.targets[owners[0]]
            raise ValueError("Select samples of just one target first, or open that target's tab.")
        if not step.startswith("target "):
            raise ValueError("Open a target first: click its tab, or its row in the table.")
        return self._of(step)

    def _use_selection(self, target: Target) -> Calibration:
        mask = np.isin(target.samples.rows, self.selected)
        if not mask.any() or target.fit is None:
            raise ValueError("Select some of this target's samples first: lasso them, or a group.")
        return self._using(target, mask)

    def _using(self, target: Target, mask: Mask) -> Calibration:
        """Take these of a target's samples for the look: as a group if they are one."""
        for number, group in enumerate(target.groups):
            if same_rows(group.rows, np.flatnonzero(mask)):
                return self.calibration.choose(target.name, number)
        return self.calibration.select(target.name, mask)

    def _with_selected_stretches(self, action: str) -> Calibration:
        """Keep or drop every stretch of a moving target's path that has selected samples."""
        cal, selected = self.calibration, self.selected
        names = [each.name for each in cal.targets if np.isin(each.samples.rows, selected).any()]
        if not names:
            raise ValueError("Select a stretch first: click it in its lane, or in the table.")
        return cal.with_choices([*cal.choices, *(Correction(action, name) for name in names)])

    def _selected_trials(self) -> list:
        samples = [target.samples for target in self.calibration.targets]
        trials = np.concatenate([s.trials[np.isin(s.rows, self.selected)] for s in samples])
        if not len(trials):
            raise ValueError("Select a few samples of the trial first, in a plot against time.")
        return pd.unique(trials).tolist()
