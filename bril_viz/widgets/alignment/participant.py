"""One participant's gaze over the density of the others', before and after mapping."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bril_viz.cohort.aligning.participant import AlignedCalibration
from bril_viz.core.markup import length
from bril_viz.scenes.layers import Points
from bril_viz.scenes.palette import TONES
from bril_viz.scenes.scene import Card, Cards, Panel, Scene, Step, Text, verdict_cell
from bril_viz.solver.crowd.reference import FRAME_SECONDS
from bril_viz.views.controls import Choice, Control, Slider
from bril_viz.views.view import View
from bril_viz.widgets.alignment.canvas import GroupCanvas

SHOWN_SECONDS = 1.0
"""So much of a video is shown at a time."""


class ParticipantView(View):
    """Shows the `stimulus` that is chosen, at the moment `seconds`."""

    exposed = ("stimulus", "seconds")

    def __init__(self, cal: AlignedCalibration) -> None:
        super().__init__()
        assert cal.groups
        self._cal, self._canvas = (
            cal,
            GroupCanvas(cal.groups, cal.groups.plan.groups[cal.name] or ""),
        )
        self._seen = stimuli_seen(self._canvas, cal.name)
        self.stimulus, self.seconds = next(iter(self._seen), ""), 0.0

    def controls(self) -> Sequence[Control]:
        if not self._seen:
            return ()
        gaze = self._canvas.viewings[self._cal.name].gaze.only([self.stimulus])
        end = float(gaze.seconds.max() // FRAME_SECONDS * FRAME_SECONDS) or FRAME_SECONDS
        return [
            Choice("stimulus", "Stimulus", self.stimulus, self._seen),
            Slider("seconds", "Time (s)", self.seconds, 0.0, end, FRAME_SECONDS),
        ]

    def on_control(self, name: str, value: object) -> None:
        self.seconds = 0.0
        super().on_control(name, value)

    def build(self) -> Scene:
        cal, step = self._cal, Step("This participant has no gaze on a stimulus.", [])
        if self._seen:
            step = stimulus_step(self._canvas, cal.name, self.stimulus, self.seconds)
        cards = [
            Card(f.title, f.message, f.advice, TONES.get(f.severity, "soft"), f.severity)
            for f in cal.findings
        ]
        footer: list[Panel] = [Cards(cards)] if cards else []
        footer.append(Text(cal.advice_reason, title=f"Advice: {cal.advice}"))
        subtitle = cal.remark
        if np.isfinite(cal.expected_error):
            subtitle += f"; expected error {length(cal.expected_error, cal.reporting_unit.unit)}"
        return Scene([step], cal.name, subtitle, verdict_cell(cal.verdict), footer=footer)


def stimuli_seen(canvas: GroupCanvas, name: str) -> list[str]:
    """Return the stimuli on which a participant has gaze, the most informative first."""
    gaze = canvas.viewings[name].gaze
    seen = {gaze.names[number] for number in np.unique(gaze.stimulus)}
    return [stimulus for stimulus in canvas.stimuli if stimulus in seen]


def stimulus_step(canvas: GroupCanvas, name: str, stimulus: str, seconds: float | None) -> Step:
    """Return the page of one stimulus. It is shown whole without `seconds`, and a picture at 0."""
    evidence, during, when = canvas.stimuli[stimulus], (0.0, np.inf), ""
    if seconds is not None and (evidence.is_video or seconds > 0):
        during = (seconds, seconds + SHOWN_SECONDS)
        when = f" from {during[0]:g} to {during[1]:g} s"
    caption = (
        f"The dots are this participant's gaze on “{stimulus}”{when}. The contours show where the "
        f"others looked, after alignment. This stimulus has a weight of {evidence.weight:.0%}."
    )
    return Step(caption, partial(_plots, canvas, name, stimulus, during), "Gaze", key="gaze")


def _plots(
    canvas: GroupCanvas, name: str, stimulus: str, during: tuple[float, float]
) -> list[Panel]:
    everyone, own = canvas.pooled(stimulus, during), canvas.gaze(name, stimulus, -1, during)
    others = canvas.field(canvas.density(everyone - canvas.counts(own)), stimulus)
    before = canvas.gaze(name, stimulus, 0, during)
    return [
        canvas.plot([*others, Points(points, colour=colour, size=5, linked=False)], title)
        for title, points, colour in (("As recorded", before, "warn"), ("Mapped", own, "accent"))
    ]
