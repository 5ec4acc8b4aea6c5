"""Mistakes in the targets' positions, which a drift would otherwise try to follow.

Drift changes little from one check to the next. So the gaze should move between two checks as the
target does, and what it does instead shows the mistake.
"""

import numpy as np
from scipy.special import fdtrc

from bril_viz.core.advice import Advice, ByHost
from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.markup import length
from bril_viz.diagnosis.findings import Finding
from bril_viz.drift.checks import Checks
from bril_viz.drift.fit import Track
from bril_viz.gaze.recording import Recording
from bril_viz.solver.mistakes.axes import MIRRORED, ORIGIN, SWAPPED
from bril_viz.solver.mistakes.conversions import TargetLayout, as_move, half_screen

NOT_FOLLOWED = "not_followed"
# What the gaze may do when the target moves: the code, the title and the matrix of each mistake.
_RESPONSES = (
    (NOT_FOLLOWED, "The gaze does not follow the targets", np.zeros((2, 2))),
    (MIRRORED, "y is mirrored", np.diag([1.0, -1.0])),
    (MIRRORED, "x is mirrored", np.diag([-1.0, 1.0])),
    (MIRRORED, "x and y are mirrored", -np.eye(2)),
    (SWAPPED, "x and y are exchanged", 1 - np.eye(2)),
)
# A move tells a mistake from the stated targets if the two put the gaze this many radii apart.
_MIN_RADII_APART = 3
# The gaze fits either if it is within this share of that distance. After a long move it must be
# within half of that, or else within this share of the extent, or chance would often fit.
_FIT_SHARE, _FIT_EXTENT = 0.35, 0.06
# A mistake needs this many moves and this share of them, or else all. If half of the checks are
# looked at, a quarter of the moves fit, and by chance one in thirty does.
_MIN_MOVES, _MIN_MOVE_SHARE = 3, 0.15
# An error that follows the position is a doubt from the second share of the target's moves, and
# worth knowing from the first, if chance would explain as much this seldom.
_NOTABLE_ERROR, _LARGE_ERROR, _MAX_CHANCE = 0.08, 0.15, 0.001
# A handful of checks cannot be so certain. There it takes this share of the moves, which must
# explain this share of the offset's changes.
_EVIDENT_ERROR, _MIN_EXPLAINED = 0.2, 0.7
# An offset from the start of this share of the extent is no drift.
_MIN_ORIGIN_OFFSET = 0.2
# The first offset is the median of this many checks.
_FIRST_CHECKS = 9


def wrong_targets(checks: Checks, track: Track, recording: Recording) -> Finding | None:
    """Return a finding if the gaze does not move as the targets are said to."""
    seen = np.isfinite(track.measured[:, 0])
    targets, gaze = checks.targets[seen], (checks.targets + track.measured)[seen]
    believed, best, most = track.believed[seen], None, 0
    for response in _RESPONSES:
        telling, _, mistaken = _moves(checks, targets, gaze, response[2])
        count, needed = int(mistaken.sum()), max(_MIN_MOVES, _MIN_MOVE_SHARE * telling.sum())
        if count <= most or not (count >= needed or count == telling.sum() > 1):
            continue
        # A subject who often stays at a distractor may still give sound checks. Those
        # then move as stated about as often as the target moves at all.
        as_stated = _moves(checks, targets[believed], gaze[believed], response[2])[1]
        if as_stated.sum() < max(2, len(as_stated) * telling.mean() / 2):
            best, most = response, count
    if best is None:
        return None
    code, title, matrix = best
    telling, _, mistaken = _moves(checks, targets, gaze, matrix)
    moves = f"At {most:,} of {telling.sum():,} moves of the target, the gaze"
    rows = _rows_of(checks, np.flatnonzero(seen)[1:][mistaken])
    if code == NOT_FOLLOWED:
        message = f"{moves} stayed where it was, which would pass for an offset."
        advice = (
            "See that the targets' positions are right, and that the subject had to look there."
        )
        return Finding(code, "unreliable", most, title, message, advice, "time", rows=rows)
    fitting = np.append(mistaken, False) | np.append(False, mistaken)
    layout = _layout(checks, gaze[fitting] - targets[fitting] @ matrix, matrix, recording)
    verb = "flip" if code == MIRRORED else "exchange"
    return Finding(
        code,
        "unreliable",
        most,
        title,
        f"{moves} moved as if {title.replace(' is ', ' were ').replace(' are ', ' were ')}.",
        _with_call(f"If the targets' positions are what is wrong, {verb} them.", code),
        "time",
        rows=rows,
        repairs={"targets": layout.turning_over(matrix)},
    )


def _moves(
    checks: Checks, targets: Floats, gaze: Floats, matrix: Floats
) -> tuple[Mask, Mask, Mask]:
    """Mark the moves that can tell the mistake, those as stated, and those that fit it."""
    stated, moved = np.diff(targets, axis=0), np.diff(gaze, axis=0)
    apart = np.linalg.norm(stated @ matrix - stated, axis=1)
    telling = apart > _MIN_RADII_APART * checks.radius
    reach = np.clip(_FIT_EXTENT * checks.extent, _FIT_SHARE / 2 * apart, _FIT_SHARE * apart)
    as_stated = np.linalg.norm(moved - stated, axis=1) < reach
    mistaken = np.linalg.norm(moved - stated @ matrix, axis=1) < reach
    return telling, telling & as_stated, telling & mistaken


def other_origin(checks: Checks, track: Track, recording: Recording) -> Finding | None:
    """Return a finding if the offset is half a screen from the start."""
    offsets = track.measured[track.believed]
    if not len(offsets):
        offsets = track.measured[np.isfinite(track.measured[:, 0])]
    if not len(offsets):
        return None
    layout = _layout(checks, offsets, np.eye(2), recording)
    size = float(np.linalg.norm(layout.gaze_centre - layout.centre))
    usual = layout.usual_offset(np.eye(2)) if size > _MIN_ORIGIN_OFFSET * checks.extent else None
    if usual is None or not usual.all():
        return None
    return Finding(
        ORIGIN,
        "unreliable",
        size,
        "The targets have another origin",
        f"From the start, the gaze lies {length(size, recording.units or '')} from the targets, as "
        "when one counts from a corner of the screen and the other from its centre. That is no "
        "drift.",
        _with_call("Move the targets into the gaze's system.", ORIGIN),
        "time",
        repairs={"targets": as_move(usual, np.eye(2))},
    )


def follows_position(checks: Checks, track: Track) -> Finding | None:
    """Return a finding if the believed offsets depend on where the target is."""
    moves = np.diff(checks.targets[track.believed], axis=0)
    changes = np.diff(track.measured[track.believed], axis=0)
    moving = np.linalg.norm(moves, axis=1) > _MIN_RADII_APART * checks.radius
    moves, changes = moves[moving], changes[moving]
    if len(moves) < _MIN_MOVES:
        return None
    slopes, _, rank, _ = np.linalg.lstsq(moves, changes)
    explained, total = ((moves @ slopes) ** 2).sum(), (changes**2).sum()
    size, free = float(np.sqrt(explained / (moves**2).sum())), len(moves) - rank
    if size < _NOTABLE_ERROR:
        return None
    ratio = explained / rank / max((total - explained) / free, 1e-12 * total)
    is_certain = fdtrc(2 * rank, 2 * free, ratio) < _MAX_CHANCE
    if not (is_certain or (size > _EVIDENT_ERROR and explained > _MIN_EXPLAINED * total)):
        return None
    return Finding(
        "follows_position",
        "check" if size > _LARGE_ERROR else "info",
        size,
        "The error follows the target's position",
        f"Between targets, the offset changes by {size:.0%} of the target's move. That is an error "
        "of the calibration, and subtracting a drift does not remove it.",
        "Calibrate on these targets first, and then estimate the drift of the result.",
        "time",
    )


def _layout(checks: Checks, offsets: Floats, matrix: Floats, recording: Recording) -> TargetLayout:
    """Describe the targets, and where the first `offsets` put their middle after the matrix."""
    centre = (checks.targets.min(axis=0) + checks.targets.max(axis=0)) / 2
    gaze_centre = centre @ matrix + np.median(offsets[:_FIRST_CHECKS], axis=0)
    half = half_screen(recording.screen, recording.coordinates.unit)
    # A single cross has no radius of its own. A grid's is about a third of the extent.
    return TargetLayout(
        centre, np.ptp(checks.targets, axis=0), checks.extent / 3, gaze_centre, half
    )


def _rows_of(checks: Checks, numbers: Ints) -> Ints:
    return np.concatenate([np.arange(checks.starts[k], checks.stops[k]) for k in numbers])


def _with_call(advice: str, code: str) -> Advice:
    saved = " One click in a notebook or the app does that."
    return Advice(advice, ByHost(f' drift.repair("{code}") does that.', saved=saved, widget=""))
