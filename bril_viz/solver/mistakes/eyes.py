"""The two eyes disagree, and their mean is what was calibrated."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.diagnosis.findings import Finding
from bril_viz.gaze.schedule import POSITION
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mistakes.shown import middles
from bril_viz.solver.mistakes.suspicion import on_screen, suspicion
from bril_viz.solver.solution import Solution

CODE = "eyes_disagree"
MAX_DEGREES, MAX_SHARE = 3.0, 0.08
"""Eyes that look at one target are reported nearer together than this many degrees or, if those
are unknown, than this share of the targets' diagonal."""
BLOCKS, BLOCK_SIZE = 12, 15
"""The eyes are compared in so many stretches of so many samples, by medians that hide noise."""


def suspect(solution: Solution) -> Iterator[Finding]:
    """Yield a finding if the gaze is the mean of two eyes that lie far apart."""
    recording, frame = solution.problem.recording, solution.problem.frame
    if recording.eye != "combined" or not {"left", "right"} <= recording.eyes.keys():
        return
    samples, left, right = recording.samples, recording.eyes["left"], recording.eyes["right"]
    if solution.mapping is None or POSITION[0] not in samples:
        return
    positions = np.column_stack([samples[name].to_numpy(float) for name in POSITION])
    rows = np.flatnonzero(np.isfinite(left.x + right.x + positions[:, 0] + positions[:, 1]))
    if len(rows) < BLOCK_SIZE:
        return
    picked = rows[np.linspace(0, len(rows) - 1, BLOCKS * BLOCK_SIZE).astype(int)]
    is_on_screen = frame.from_gaze is not None or solution.on_screen
    mapping = frame.as_recorded if is_on_screen else solution.mapping
    gaze = {
        name: mapping.transform(np.column_stack([eye.x[picked], eye.y[picked]]))
        for name, eye in (("left", left), ("right", right))
    }
    apart = _usual_length((gaze["left"] - gaze["right"]) * frame.stretch)
    diagonal = np.linalg.norm(np.ptp(positions[picked], axis=0) * frame.stretch)
    limit = MAX_DEGREES * frame.per_degree if frame.per_degree else MAX_SHARE * diagonal
    if not apart > limit > 0:
        return
    if is_on_screen:
        misses = {
            n: _usual_length((g - positions[picked]) * frame.stretch) for n, g in gaze.items()
        }
        better, why = min(misses, key=misses.__getitem__), "lies nearer to the targets"
    else:
        following = {name: _following(own, positions[picked]) for name, own in gaze.items()}
        better, why = max(following, key=following.__getitem__), "follows the targets better"
    other = "right" if better == "left" else "left"
    yield suspicion(
        CODE,
        "check",
        apart / (frame.per_degree or 1),
        "The eyes disagree",
        f"The left and the right eye lie {on_screen(apart, frame)} apart, and their mean was used. "
        f"It jumps by half of that whenever one eye is lost. The {better} eye {why}.",
        f"Use the {better} eye alone, or calibrate each eye.",
        {eye: Correction("use_eye", eye) for eye in (better, other)},
        rows,
    )


def _usual_length(differences: Floats) -> float:
    """Return the median length of the blocks' median differences."""
    blocks = middles(differences.reshape(BLOCKS, BLOCK_SIZE, 2).swapaxes(1, 2))
    return float(middles(np.linalg.norm(blocks, axis=1)[None])[0])


def _following(gaze: Floats, positions: Floats) -> float:
    """Return how closely the gaze moves with the target, as the negative spread of its error."""
    errors = gaze - positions
    return -float(middles(np.linalg.norm(errors - middles(errors.T), axis=1)[None])[0])
