"""The view of an aligned cohort: the cohort's own, with the pages of its alignment."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from bril_viz.cohort.aligning.participant import AlignedCalibration
from bril_viz.cohort.aligning.result import AlignedCohort
from bril_viz.scenes.scene import Panel, Plot, Scene, Step
from bril_viz.views.controls import Button, Choice, Control
from bril_viz.views.view import StillView, View
from bril_viz.widgets.alignment.canvas import GroupCanvas
from bril_viz.widgets.alignment.pages import moves_step, rounds_step, stimuli_step
from bril_viz.widgets.alignment.participant import ParticipantView, stimuli_seen, stimulus_step
from bril_viz.widgets.cohort.view import CohortView

REASON = "by our own decision"
"""The reason for leaving a stimulus out with the button."""


class AlignmentView(CohortView):
    """`group` and `stimulus` are those on show. The stimulus can be left out, and put back."""

    needs_python = "Other stimuli and exclusions need a notebook or the app."
    cohort: AlignedCohort

    def __init__(self, cohort: AlignedCohort) -> None:
        super().__init__(cohort)
        self.group, self.stimulus = "", ""
        self._drawn = cohort.aligned
        self._canvases: dict[str, GroupCanvas] = {}

    def _canvas(self, group: str) -> GroupCanvas:
        if self._drawn is not self.cohort.aligned:
            self._drawn, self._canvases = self.cohort.aligned, {}
        if group not in self._canvases:
            self._canvases[group] = GroupCanvas(self._drawn, group)
        return self._canvases[group]

    def _choices(self) -> tuple[list[str], list[str]]:
        """Return the groups and the stimuli on offer, and make sure that one of each is chosen."""
        if not (groups := list(self.cohort.aligned.results)):
            return [], []
        self.group = self.group if self.group in groups else groups[0]
        stimuli = list(self._canvas(self.group).stimuli)
        self.stimulus = self.stimulus if self.stimulus in stimuli else stimuli[0]
        return groups, stimuli

    def build(self) -> Scene:
        scene, own = super().build(), []
        if self._choices()[0]:
            canvas = self._canvas(self.group)
            moves = moves_step(canvas, self.cohort.record.table)
            own = [rounds_step(canvas, self.stimulus), moves, stimuli_step(self.cohort)]
        usual = {step.key: step for step in scene.steps}
        first = usual["recordings"]
        steps = [replace(first, content=partial(_without_targets, first)), *own, usual["methods"]]
        return replace(scene, steps=steps, title="Aligned cohort")

    def controls(self) -> Sequence[Control]:
        groups, stimuli = self._choices()
        controls = [each for each in super().controls() if each.name in ("max_error", "max_loss")]
        if len(groups) > 1:
            controls.append(Choice("group", "Group", self.group, groups))
        if stimuli:
            controls.append(Choice("stimulus", "Stimulus", self.stimulus, stimuli))
            controls.append(Button("leave_out", "Leave it out", help="Align again without it"))
        nothing = not self.cohort.left_out
        return [
            *controls,
            Button("put_back", "Put back", help="Use the last one again", disabled=nothing),
        ]

    def on_control(self, name: str, value: Any) -> None:
        if name in ("group", "stimulus"):
            setattr(self, name, value)
        elif name == "leave_out":
            self.cohort.leave_out(self.stimulus, REASON)
        elif name == "put_back":
            if self.cohort.left_out:
                self.stimulus = list(self.cohort.left_out)[-1]
                self.cohort.put_back(self.stimulus)
        else:
            super().on_control(name, value)

    def child(self, key: str) -> View:
        kind, _, name = key.partition(" ")
        if name not in self.cohort or not self.cohort.record.entries[name].saved:
            return super().child(key)
        if kind == "calibration":
            return ParticipantView(cast(AlignedCalibration, self.cohort[name]))
        # The summary needs no Python, so it shows the best stimulus in place of a table of targets.
        scene = super().child(key).scene
        canvas = self._canvas(self.cohort.aligned.plan.groups[name] or "")
        _targets, _key, *panels = scene.steps[0].panels
        best = [stimulus_step(canvas, name, each, None) for each in stimuli_seen(canvas, name)[:1]]
        steps = best or [replace(scene.steps[0], content=[])]
        return StillView(replace(scene, steps=steps, footer=panels))


def _without_targets(recordings: Step) -> list[Panel]:
    """Return the page without its last plot, which counts the usable targets."""
    *panels, last = recordings.panels
    if not isinstance(last, Plot):
        return [*panels, last]
    return [replace(each, width=6) if isinstance(each, Plot) else each for each in panels]
