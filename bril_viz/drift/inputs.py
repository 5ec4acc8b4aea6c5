"""Read the gaze for a drift, and make sure that it is in screen units."""

import warnings
from dataclasses import astuple
from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.units import gaze_to_targets
from bril_viz.io.read import read, with_given_targets

# Gaze that lies this many times its own spread from every target is in another unit.
_MAX_SPREADS_AWAY = 20
# Calibrated gaze moves as far as the target does, within this factor.
_MAX_GAIN = 1.5
# A gain is evident if most of at least this many moves of the target agree on it this closely.
_MIN_MOVES, _GAIN_TOLERANCE = 6, 0.2
# A smaller move of the target, as a share of its largest, says little about the gain.
_MIN_MOVE = 0.1
# Two versions of one recording are compared on this many samples.
_SAMPLES_TO_COMPARE = 20_000


def screen_gaze(source: Any, options: dict[str, Any]) -> Recording:
    """Return the recording in `source`, which is read unless it is a Recording already."""
    if not isinstance(source, Recording):
        source, options = read(source, **options), {}
    source, options = with_given_targets(source, options)
    if unused := sorted(options.keys() - {"eye"}):
        raise ValueError(f"This Recording is already read, so {', '.join(unused)} cannot apply.")
    if options.get("eye"):
        source = source.for_eye(options["eye"])
    if source.coordinates.unit == "raw":
        raise _not_on_screen(source, f"its unit is {source.units!r}")
    return source


def targets_as_gaze(recording: Recording, targets: Floats) -> Floats:
    """Return the targets' positions in the coordinate system of the gaze."""
    convert = gaze_to_targets(recording)
    if convert is None:
        _require_one_system(recording, recording.target_coordinates, "the targets")
        return targets
    positions, which = np.unique(targets, axis=0, return_inverse=True)
    if np.allclose(convert(positions), positions):
        return targets
    from scipy.optimize import root

    # The conversion is smooth and nearly linear, so a root finder inverts it in a few steps.
    roots = [root(lambda x, goal: convert(x) - goal, (0, 0), (goal,)).x for goal in positions]
    return np.array(roots)[which.ravel()]


def require_same_gaze(source: Recording, own: Recording, rows: Ints, radius: float) -> None:
    """Compare `source` with the recording of a drift, in which it has these `rows`.

    Gaze in other units raises a ValueError, and gaze that differs by more than `radius` warns.
    """
    _require_one_system(source, own.coordinates, "the drift")
    theirs, ours = source.eyes[source.eye], own.eyes[own.eye]
    shared = np.flatnonzero((rows >= 0) & np.isfinite(theirs.x + ours.x[rows]))
    shared = shared[:: len(shared) // _SAMPLES_TO_COMPARE + 1]
    if not len(shared):
        return
    x, y = theirs.x[shared], theirs.y[shared]
    own_x, own_y = ours.x[rows[shared]], ours.y[rows[shared]]
    apart = float(np.median(np.hypot(x - own_x, y - own_y)))
    if apart <= radius:
        return
    cause = f"it typically lies {apart:.3g} from the gaze that the drift was estimated on"
    narrow, wide = sorted([_spread(x, y), _spread(own_x, own_y)])
    if wide > _MAX_GAIN * narrow or apart > narrow:
        raise _not_on_screen(source, cause)
    warnings.warn(f"{source.source} may be another session, or corrected: {cause}.", stacklevel=3)


def _not_on_screen(recording: Recording, cause: str) -> ValueError:
    """Return the error for gaze that is not in the screen units of the targets."""
    return ValueError(
        f"The gaze of {recording.source} is not in the screen units of the targets: {cause}. "
        "Calibrate or convert it first, and correct the drift of the result."
    )


def require_screen_units(recording: Recording, looks: Floats, targets: Floats) -> None:
    """Raise a ValueError if the longest look of each check is evidently in another unit."""
    seen = np.isfinite(looks[:, 0])
    if not seen.any():
        return
    looks, targets = looks[seen], targets[seen]
    eye = recording.eyes[recording.eye]
    spread = _spread(eye.x, eye.y)
    distance = np.linalg.norm(looks - targets, axis=1).min()
    # Gaze that rests near a single target has hardly any spread, but is a number of its size.
    if distance > _MAX_SPREADS_AWAY * spread and distance > np.abs(targets).max() / 2 > 0:
        raise _not_on_screen(recording, f"it never comes nearer to a target than {distance:.3g}")
    for axis, name in enumerate("xy"):
        gain = _evident_gain(looks[:, axis], targets[:, axis])
        # An axis that is only mirrored becomes a finding, which offers the repair.
        if gain is not None and not 1 / _MAX_GAIN < abs(gain) < _MAX_GAIN:
            raise _not_on_screen(recording, f"its {name} moves {gain:.3g} times as far as theirs")


def _require_one_system(recording: Recording, other: Coordinates, name: str) -> None:
    """Raise a ValueError if the gaze is stated to have another unit, origin or direction of y."""
    pairs = zip(astuple(recording.coordinates), astuple(other), strict=True)
    if any(None not in pair and pair[0] != pair[1] for pair in pairs):
        raise _not_on_screen(recording, f"it is in ({recording.coordinates}), {name} in ({other})")


def _spread(x: Floats, y: Floats) -> float:
    """Return the larger standard deviation of the two axes."""
    valid = np.isfinite(x)
    return float(max(x.std(where=valid), y.std(where=valid)))


def _evident_gain(looks: Floats, targets: Floats) -> float | None:
    """Return how far the gaze moves for each unit that the target moves, if the checks agree."""
    moves = np.diff(targets)
    large = np.abs(moves) > _MIN_MOVE * np.ptp(targets)
    if large.sum() < _MIN_MOVES:
        return None
    gains = np.diff(looks)[large] / moves[large]
    gain = float(np.median(gains))
    return gain if np.median(np.abs(gains - gain)) < _GAIN_TOLERANCE * abs(gain) else None
