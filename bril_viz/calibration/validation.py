"""The error of a mapping on a separate validation."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.calibration.applying.calibrated import CalibratedMapping
from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.fingerprint import fingerprint
from bril_viz.gaze.recording import Recording, motion_of
from bril_viz.solver.grid.target_grid import spacing
from bril_viz.solver.samples import split
from bril_viz.solver.showings import REST_REACH, resting_point, scored_row
from bril_viz.solver.solution import Solution


def validation_rows(
    source: Any,
    window: tuple[float, float | None] | None,
    options: dict[str, Any],
    mapping: CalibratedMapping,
    solution: Solution,
) -> list[dict[str, Any]]:
    """Read a validation as the calibration was read, and return a row for each of its targets."""
    problem = solution.problem
    recording = _read_validation(source, options, mapping, problem.as_read.recording)
    asked = problem.options if window is None else replace(problem.options, window=window)  # type: ignore[arg-type]
    targets = split(recording, recording.schedule, asked.window, asked.keep_piles)
    targets = [each for each in targets if np.isfinite(each.position).all()]
    if not targets:
        raise ValueError(
            Advice(
                f"{recording.source} has no targets with a position, so it cannot validate. ",
                Option("targets", verb="Pass"),
                ", or name the columns with ",
                *(Option("target_x"), " and ", Option("target_y"), "."),
            )
        )
    positions = np.array([each.position for each in targets]) * problem.frame.stretch
    to_reaches = np.zeros((2, 2))  # A single target has no spacing, and so takes the median.
    if np.ptp(positions, axis=0).any():
        origin, *steps = mapping.transform(mapping.centre + np.eye(3)[:, 1:] * mapping.scale)
        to_screen = (steps - origin) / mapping.scale[:, None] * problem.frame.stretch
        to_reaches = to_screen / (REST_REACH * spacing(positions))
    rests = [resting_point(each.points, to_reaches) for each in targets]
    if not any(n_valid for _, n_valid in rests):
        raise ValueError(f"{recording.source} has too few valid samples on every target.")
    return [
        scored_row(each, rest, each.n_valid, mapping, solution)
        for each, (rest, _) in zip(targets, rests, strict=True)
    ]


def _read_validation(
    source: Any, options: dict[str, Any], mapping: CalibratedMapping, fitted: Recording
) -> Recording:
    from bril_viz.calibration.applying.inputs import check_signal, matching_eye, read_like

    recording, _ = read_like(source, [mapping.setup], options)
    check_signal(recording, mapping.setup)
    eye, _ = matching_eye(recording, mapping.setup)
    recording = recording if eye == recording.eye else recording.for_eye(eye)  # type: ignore[arg-type]
    if motion_of(recording):
        raise ValueError(f"The target of {recording.source} moves. Validate on ones that rest.")
    for name, own in vars(mapping.setup.target_coordinates).items():
        theirs = getattr(recording.target_coordinates, name)
        if None not in (own, theirs) and own != theirs:
            raise ValueError(
                f"The calibration's targets have the {name} {own!r}, and those of "
                f"{recording.source} have {theirs!r}. Give both in the same way."
            )
    if fingerprint(recording.samples) == fingerprint(fitted.samples):
        warnings.warn(
            f"{recording.source} holds the very samples that were fitted, so it is no validation.",
            stacklevel=4,
        )
    return recording
