"""What a suspected mistake adds to the calibration's timeline."""

import numpy as np

from bril_viz.calibration.result import Calibration
from bril_viz.gaze.schedule import POSITION
from bril_viz.scenes.timeline import MarkedRows, TargetTrace
from bril_viz.solver.mistakes import change, eyes, timing
from bril_viz.solver.repairs import repaired

_OF_SCHEDULE = ("shift", "shift_rows", "relabel", "move")
"""The repairs that put the target at another time or place."""


def suspected(cal: Calibration) -> tuple[list[TargetTrace], list[MarkedRows]]:
    """Return the target as each finding suspects it, each eye if they disagree, and any change."""
    traces, marks = [], []
    for finding in cal.findings:
        repair = next((r for r in finding.repairs.values() if r.action in _OF_SCHEDULE), None)
        if repair:
            samples = repaired(cal.recording, [(repair.action, repair.subject)]).samples
            name = "Target, as suspected" if repair.action == "move" else "Suspected schedule"
            traces.append(TargetTrace(name, samples[POSITION].to_numpy(float)))
        elif finding.code in (change.CODE, timing.SLIPS):
            marks.append(MarkedRows("After the change", finding.rows, "warn"))
        elif finding.code == eyes.CODE and cal.mapping:
            # The timeline takes traces in the targets' units, and converts them back.
            to_targets = cal.frame.from_gaze or (np.asarray if cal.on_screen else cal.transform)
            for side, colour in (("left", "bad"), ("right", "good")):
                eye = cal.recording.eyes[side]
                gaze = to_targets(np.column_stack([eye.x, eye.y]))
                traces.append(TargetTrace(f"{side.capitalize()} eye", gaze, colour, "solid"))
    return traces, marks
