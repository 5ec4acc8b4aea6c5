"""Gaze that is on the screen already needs more than a modest correction.

The correction is read from the looks, or without any from the mapping, so this serves every solver.
A raw signal is not judged, since it may be mirrored, turned and scaled without any fault.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.markup import length, listed
from bril_viz.diagnosis.findings import Finding
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import ScreenMapping, determines, terms
from bril_viz.solver.mistakes.conversions import NEAR, TargetLayout, as_move, half_screen
from bril_viz.solver.mistakes.suspicion import keeping, on_screen, suspicion
from bril_viz.solver.solution import Solution

MIRRORED, SWAPPED, ORIGIN, UNIT = "mirrored_axis", "swapped_axes", "other_origin", "other_unit"
LARGE = "large_correction"
NOTABLE_GAIN, HUGE_GAIN = 1.15, 2.0
"""A gain beyond the first factor is worth knowing, and one beyond the second is a doubt. Between
them lie the trackers' own calibrations of one child in five."""
NOTABLE_COMMON_GAIN, LARGE_GAIN, ALIKE = 1.1, 1.18, 1.12
"""The first two say the same of a gain that both axes share, within the third factor. A wrong
resolution or distance changes both alike, which a poor calibration seldom does."""
LARGE_OFFSET, LARGE_OFFSET_DEGREES = 0.8, 8.0
"""An offset is a doubt beyond this many radii of the targets or, if they are known, degrees. Half
of that is worth knowing, and a doubt if the gains are right."""
LARGE_TURN = 15.0
"""The degrees by which a head may tilt."""
SAME_GAIN, SIMILAR_GAIN = 1.2, 1.6
"""Numbers without a unit are the targets' own if they lie among them with a gain within the second
factor. Beside them, or mirrored around zero, they need the first, as a raw signal may come near."""
SAME_FACTOR = 1.12
"""A gain is put down to a known factor if both axes are this near to it."""
DISPLAY_SCALES = (1.25, 1.5, 1.75, 2.0, 2.5, 3.0)
"""The factors by which operating systems enlarge a display, and so redefine the pixel."""
MAX_ANCHORS = 200
"""Without looks at targets, the mapping is measured at this many samples."""


@dataclass(frozen=True, eq=False)
class _Correction(TargetLayout):
    """The affine part of what a mapping does to gaze, turned round: from targets to gaze."""

    matrix: Floats

    @cached_property
    def axes(self) -> Floats:
        """The nearest matrix that only mirrors or exchanges the axes."""
        size = np.abs(self.matrix)
        straight = size[0, 0] * size[1, 1] >= size[0, 1] * size[1, 0]
        return np.where(self.matrix < 0, -1, 1) * (np.eye(2) if straight else 1 - np.eye(2))

    @property
    def gains(self) -> Floats:
        return np.abs(self.matrix * self.axes).sum(axis=0)

    def has_gains_within(self, factor: float, of: Floats | float = 1.0) -> bool:
        return bool((np.abs(np.log(self.gains / of)) < np.log(factor)).all())


def suspect(solution: Solution) -> Iterator[Finding]:
    """Yield a finding if the mapping mirrors, exchanges, moves or stretches gaze on the screen."""
    frame, unit = solution.problem.frame, solution.problem.recording.coordinates.unit
    if unit == "raw" or (found := _correction_of(solution)) is None:
        return
    stated = frame.from_gaze is not None
    upright = (found.axes == np.eye(2)).all()
    if not (stated or _has_targets_numbers(found)):
        # In another unit of the screen, y may well grow the other way, but x cannot.
        if unit and found.axes[0, 0] != 1:
            yield _turned_over(found)
    elif not upright:
        yield _turned_over(found)
    elif finding := _other_origin(found, stated) or _other_unit(found) or _large(found, frame):
        yield finding


def _correction_of(solution: Solution) -> _Correction | None:
    """Return the correction, or None if there is no mapping that the targets determine."""
    mapping, frame, grid = solution.mapping, solution.problem.frame, solution.grid
    if mapping is None or mapping is frame.as_recorded or (grid and not grid.plausible):
        return None
    if solution.pursuit and not solution.pursuit.following.beats_chance:
        return None
    raw, screen = _anchors(solution, mapping)
    recorded = frame.as_recorded.transform(raw)
    if not (np.isfinite(screen).all() and determines(screen, "affine")):
        return None
    positions = np.array([target.samples.position for target in solution.targets]).reshape(-1, 2)
    positions = positions[np.isfinite(positions).all(axis=1)]
    if len(positions) < 3 or solution.pursuit:
        positions = screen
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    affine = np.linalg.lstsq(terms(screen - centre, "affine"), recorded)[0]
    radius = float(np.sqrt(positions.var(axis=0).sum()))
    half = half_screen(frame.screen, frame.unit)
    found = _Correction(centre, np.ptp(positions, axis=0), radius, affine[0], half, affine[1:])
    return found if found.gains.all() else None


def _anchors(solution: Solution, mapping: ScreenMapping) -> tuple[Floats, Floats]:
    """Return raw gaze and its place on the screen: at the looks, or else at the inner samples."""
    used = [target for target in solution.targets if target.used]
    looks = np.array([target.location for target in used])
    if solution.grid and len(used) > 3:
        # The mapping is shrunk towards no correction, and so would understate a large one.
        return looks, np.array([target.samples.position for target in used])
    if solution.grid and len(used) == 3:
        return looks, mapping.transform(looks)
    recording = solution.problem.recording
    raw = np.column_stack([recording.eyes[recording.eye].x, recording.eyes[recording.eye].y])
    raw = raw[np.isfinite(raw).all(axis=1)]
    raw = raw[:: len(raw) // MAX_ANCHORS + 1]
    low, high = np.quantile(raw, [0.05, 0.95], axis=0)
    raw = raw[((raw >= low) & (raw <= high)).all(axis=1)]
    return raw, mapping.transform(raw)


def _has_targets_numbers(found: _Correction) -> bool:
    """Tell whether gaze without a stated unit is evidently in that of the targets."""
    upright, around_zero = (found.axes == np.eye(2)).all(), found.is_near(found.centre)
    # Many raw signals lie around zero. To lie among targets that do not is far better evidence.
    if found.has_gains_within(
        (SIMILAR_GAIN if upright else SAME_GAIN) if around_zero else HUGE_GAIN
    ):
        among = found.is_near(found.gaze_centre - found.centre @ np.abs(found.axes), LARGE_OFFSET)
        if among or (upright and found.is_near(found.offset_after(np.diag(found.gains)))):
            return True
    return found.has_gains_within(SAME_GAIN) and found.usual_offset(found.axes) is not None


def _moving(found: _Correction, move: tuple[float, ...]) -> dict[str, Correction]:
    """Return the repair that moves the targets, unless they would then not fit on the screen."""
    extent = found.extent @ np.abs(np.reshape(move, (3, 2))[1:])
    fits = found.half_screen is None or (extent <= 2 * found.half_screen).all()
    return {"targets": Correction("move", move)} if fits else {}


def _turned_over(found: _Correction) -> Finding:
    axes = found.axes
    repairs = _moving(found, found.turning_over(axes))
    # Gaze that also has another origin may well be meant to be taken into the targets' system.
    in_place = found.is_near(found.gaze_centre - found.centre, LARGE_OFFSET)
    severity = "unreliable" if in_place else "check"
    if axes[0, 0] == 0:
        # Screens are wider than tall, so targets that are too are probably stated rightly.
        if found.extent[0] > 1.2 * found.extent[1]:
            repairs = keeping(SWAPPED) | repairs
        return suspicion(
            SWAPPED,
            severity,
            np.degrees(np.arctan2(abs(found.matrix[0, 1]), abs(found.matrix[0, 0]))),
            "x and y are exchanged",
            "The gaze is on the screen already, yet its x follows the targets' y, and its y their "
            "x. The mapping exchanges them in all gaze that it is applied to.",
            "Check the columns of both. If the targets' are exchanged, exchange them back. If the "
            "gaze's are, keep the mapping, which undoes that.",
            repairs,
        )
    mirrored = np.flatnonzero(np.diag(axes) < 0)
    names = listed(["xy"[axis] for axis in mirrored])
    sides = ", and ".join(("left and right", "up and down")[axis] for axis in mirrored)
    return suspicion(
        MIRRORED,
        severity,
        -found.gains[mirrored[0]],
        f"{names} {'is' if len(mirrored) == 1 else 'are'} mirrored",
        f"The gaze is on the screen already, yet in {names} it moves against the targets. The "
        f"mapping swaps {sides} in all gaze that it is applied to.",
        "If the targets' positions count from the other side than the gaze does, flip them. Keep "
        "the mapping only if you want the gaze in the targets' system.",
        repairs,
    )


def _other_origin(found: _Correction, stated: bool) -> Finding | None:
    offset = found.gaze_centre - found.centre
    if found.is_near(offset, LARGE_OFFSET) or not found.has_gains_within(SIMILAR_GAIN):
        return None
    if (usual := found.usual_offset(np.eye(2))) is None:
        return None
    return suspicion(
        ORIGIN,
        "check" if stated else "info",
        np.linalg.norm(offset),
        "The targets have another origin",
        f"The gaze lies {length(offset[0], '')} and {length(offset[1], '')} from the targets in x "
        "and y, as when one counts from a corner of the screen and the other from its centre. The "
        "mapping moves all gaze into the targets' system.",
        "Move the targets into the gaze's system, or keep the mapping if you want theirs.",
        _moving(found, as_move(usual, np.eye(2))),
    )


def _other_unit(found: _Correction) -> Finding | None:
    if found.has_gains_within(LARGE_GAIN):
        return None
    # Targets around zero are stretched by a poor calibration just as by a modest factor.
    scales = [
        each for each in DISPLAY_SCALES if each >= HUGE_GAIN or not found.is_near(found.centre)
    ]
    factors = np.outer(scales, [1, 1])
    if found.half_screen is not None:
        factors = np.vstack([factors, 2 * found.half_screen])
    factors = np.vstack([factors, 1 / factors])
    # The place of the targets' middle shows the factor more exactly than the gains do.
    misses = np.linalg.norm(found.gaze_centre / factors - found.centre, axis=1) / found.radius
    factor = factors[np.argmin(misses + np.abs(np.log(found.gains / factors)).sum(axis=1))]
    offset = found.gaze_centre / factor - found.centre
    if not (found.has_gains_within(SAME_FACTOR, factor) and found.is_near(offset, NEAR)):
        return None
    return suspicion(
        UNIT,
        "check",
        found.gains.mean(),
        "The targets have another unit",
        f"The gaze's numbers are {found.gains[0]:.3g} and {found.gains[1]:.3g} times the "
        "targets', as when the system scales the display, or one is in fractions of it.",
        "Scale the targets to the gaze's unit, or keep the mapping if you want theirs.",
        _moving(found, as_move(np.zeros(2), np.diag(factor))),
    )


def _large(found: _Correction, frame: TargetFrame) -> Finding | None:
    """Return a finding if the correction is large, though no known mistake explains it."""
    factors = np.maximum(found.gains, 1 / found.gains)
    offset = float(np.linalg.norm((found.gaze_centre - found.centre) * frame.stretch))
    square = found.matrix * frame.stretch / frame.stretch[:, None]
    turn = abs(float(np.degrees(np.arctan2(square[0, 1] - square[1, 0], np.trace(square)))))
    far = (
        LARGE_OFFSET_DEGREES * frame.per_degree if frame.per_degree else LARGE_OFFSET * found.radius
    )
    common = np.sqrt(factors.prod()) if found.gains.max() < ALIKE * found.gains.min() else 1.0
    parts = [
        f"{'stretches' if gain < 1 else 'shrinks'} {name} by {abs(1 / gain - 1):.0%}"
        for name, gain, factor in zip("xy", found.gains, factors, strict=True)
        if factor > NOTABLE_GAIN or common > NOTABLE_COMMON_GAIN
    ]
    parts += [f"moves it by {on_screen(offset, frame)}"] if offset > far / 2 else []
    parts += [f"turns it by {turn:.0f}°"] if turn > LARGE_TURN else []
    if not parts:
        return None
    stretched = common > LARGE_GAIN or factors.max() > HUGE_GAIN
    # A poor calibration has wrong gains too. An offset alone is what shifted labels leave.
    displaced = offset > (far / 2 if factors.max() < NOTABLE_GAIN else far)
    return suspicion(
        LARGE,
        "check" if stretched or displaced or turn > LARGE_TURN else "info",
        factors.max(),
        "The correction is large",
        f"The gaze is on the screen already, yet bringing it onto the targets {listed(parts)}.",
        "Check the targets' positions and the screen's resolution. If they are right, the "
        "tracker's own calibration was poor, and you can keep the mapping.",
        {},
    )
