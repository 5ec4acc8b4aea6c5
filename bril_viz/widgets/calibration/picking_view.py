"""The view of a recording whose targets the user names and places, and then of its calibration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.summary import reading_notes
from bril_viz.gaze.recording import Recording
from bril_viz.scenes.scene import Scene
from bril_viz.solver.problem import pose_problem
from bril_viz.solver.solve import solve
from bril_viz.views.controls import Control
from bril_viz.views.view import Event, View
from bril_viz.views.work import Work
from bril_viz.widgets.calibration import picker
from bril_viz.widgets.calibration.draft import Draft, DraftRow, draft_for
from bril_viz.widgets.calibration.view import CalibrationView


class PickingView(CalibrationView):
    """A calibration's view with one more step, in which `draft` is edited and calibrated with."""

    def __init__(self, calibration: Calibration, notes: Sequence[str], draft: Draft) -> None:
        super().__init__(calibration, notes)
        self.draft = draft

    @property
    def has_targets(self) -> bool:
        """Whether the calibration on show was made with targets that the user has set."""
        return self.calibration.as_read is not self.draft.recording

    @property
    def unsaved_targets(self) -> tuple[DraftRow, ...]:
        return () if self.draft.targets == self.draft.saved else self.draft.targets

    def build(self) -> Scene:
        scene = super().build()
        opening, *rest = scene.steps
        first = opening
        if not self.has_targets:
            first = replace(opening, content=lambda: [picker.invitation(), *opening.panels])
        return replace(
            scene, steps=[first, *rest, picker.picker_step(self.draft, self.calibration)]
        )

    def saved_scene(self) -> Scene:
        """Leave out the step that sets the targets, in which nothing works without Python."""
        scene = super().build()
        return replace(scene, start=self.step if self.step < len(scene.steps) else 0)

    def controls(self) -> Sequence[Control]:
        # Undo also takes back the targets, and so returns to any corrections made before.
        return [
            replace(control, disabled=False)
            if control.name == "undo" and self._history
            else control
            for control in super().controls()
        ]

    def on_event(self, event: Event) -> None:
        if event.kind == "calibrate":
            self._calibrate()
        elif picker.edit(self.draft, event):
            self.refresh()
        else:
            super().on_event(event)

    def work(self) -> Work:
        work, draft = super().work(), self.draft
        rows = tuple(row for row in draft.rows.values() if row.pattern)
        is_saved = bool(rows) and rows == draft.saved and not work.decisions
        work = replace(work, decisions=(*rows, *work.decisions), is_saved=is_saved)
        if not rows or self._uses_draft:  # The file of a calibration holds its schedule too.
            return work
        take_up = (  # Python only.
            "To keep them, finish the tab “Set targets” and press “Save as a schedule”. "
            'Pass targets="targets.csv" when you read this recording again.'
        )
        return replace(work, result=draft, save="", take_up=take_up)

    def restore(self, decisions: Sequence[Any]) -> None:
        self.draft.set_rows(each for each in decisions if isinstance(each, DraftRow))
        if not self.draft.problem and not self._uses_draft:
            self._calibrate()
        super().restore(decisions)
        self.refresh()

    @property
    def _uses_draft(self) -> bool:
        """Whether the calibration on show was made with the rows as they are now."""
        if self.draft.problem or self.schedule is None:
            return False
        return self.schedule.table.equals(self.draft.schedule().table)

    def _calibrate(self) -> None:
        cal, schedule = self.calibration, self.draft.schedule()
        if cal.choices or not self._uses_draft:
            recording = self.draft.recording.with_targets(schedule)
            problem = pose_problem(
                recording, recording.schedule, replace(cal.options, progress=False)
            )
            self._correct(Calibration(solve(problem, ())))
        self.refresh()
        self.step = 0

    def _show(self, calibration: Calibration) -> None:
        if self._notes:
            self._notes = reading_notes(calibration)
        super()._show(calibration)


def with_earlier_targets(
    recording: Recording, earlier: View | None
) -> tuple[Recording, Draft | None]:
    """Return a recording and its draft, with what was set in an earlier view of the same file."""
    if not isinstance(earlier, PickingView):
        return recording, draft_for(recording)
    if any(
        recording is each for each in (earlier.calibration.as_read, earlier.calibration.recording)
    ):
        return recording, earlier.draft
    if draft_for(recording) is None:
        return recording, None
    draft = earlier.draft.for_recording(recording)
    return recording.with_targets(earlier.schedule) if earlier.has_targets else recording, draft
