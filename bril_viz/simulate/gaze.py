"""Whole calibration recordings with a known answer, and with failures planted on demand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats
from bril_viz.core.options import count, generator, one_of, share
from bril_viz.simulate.gaze_behaviour import FAILURES, Behaviour
from bril_viz.simulate.gaze_path import Viewer, direction
from bril_viz.simulate.gaze_tracker import Tracker

PIXELS_PER_DEGREE = 40.0
TRIAL_SHIFT = 0.06
"""Degrees by which pupil size and posture move the signal from one trial to the next."""

_NINE = [(x, y) for y in (-300, 0, 300) for x in (-480, 0, 480)]
GRIDS = {
    5: _NINE[::2],
    9: _NINE,
    13: _NINE + [(x, y) for y in (-150, 150) for x in (-240, 240)],
}
"""Target positions in pixels from the centre of the screen, y down."""


@dataclass(frozen=True, eq=False)
class SimulatedGaze:
    """A recording and its answer."""

    samples: pd.DataFrame
    """trial, target, target_x, target_y, time (ms), and x, y (raw units, NaN where lost)."""
    truth: pd.DataFrame
    """Per target: target, target_x, target_y, its true raw x and y, and its failure or ""."""


def simulate_gaze(
    failures: Mapping[int, str] | None = None,
    *,
    targets: int = 9,
    trials: int = 5,
    trial_ms: int = 1500,
    rate: int = 200,
    camera_rate: int | None = None,
    attention: float = 0.6,
    noise: float = 0.08,
    random_state: Any = 0,
) -> SimulatedGaze:
    """Simulate the calibration of an uncalibrated tracker on a subject who often looks away.

    Parameters
    ----------
    failures : dict, optional
        What goes wrong on which target (numbered from 1): "decoy" (another place draws more gaze),
        "tie", "elsewhere" (only another place does), "distracted", "restless", "shattered",
        "merged", "drift", "loss", "stuck", "zeros", "saturated", "coarse" or "brief".
    targets : {5, 9, 13}
        The grid. One degree is 40 of its pixels.
    trials, trial_ms : int
        How often each target is shown, in random order, and for how long.
    rate, camera_rate : int
        Samples and camera frames a second. A slower camera makes neighbouring samples near copies.
    attention : float
        The share of the time that the subject spends on the target.
    noise : float
        The camera's standard deviation, in degrees.
    random_state : int, Generator or None

    Returns
    -------
    SimulatedGaze
        With the DataFrames `samples` and `truth`.

    Examples
    --------
    >>> simulated = simulate_gaze({2: "decoy"}, targets=5, trials=3)
    >>> simulated.samples.shape
    (4500, 7)
    >>> simulated.truth.failure.tolist()
    ['', 'decoy', '', '', '']
    """
    if targets not in GRIDS:
        raise ValueError(f"targets must be 5, 9 or 13, not {targets!r}.")
    if not noise >= 0:
        raise ValueError(f"noise must be a number of degrees from 0 up, not {noise!r}.")
    failures = dict(failures or {})
    behaviours = _behaviours(failures, targets, share("attention", attention))
    clock = np.arange(0, count("trial_ms", trial_ms, 200), 1000 / count("rate", rate, 10))
    hold = max(rate / count("camera_rate", rate if camera_rate is None else camera_rate), 1.0)
    rng = generator(random_state)

    pixels = np.array(GRIDS[targets])
    tracker = Tracker(noise, rng)
    places = tracker.raw(pixels / PIXELS_PER_DEGREE)
    viewers = [
        Viewer(p / PIXELS_PER_DEGREE, b, rng) for p, b in zip(pixels, behaviours, strict=True)
    ]
    slips = [behaviour.slip * direction(rng) for behaviour in behaviours]

    shown, signals, eye = [], [], np.zeros(2)
    for repeat in range(count("trials", trials)):
        for k in rng.permutation(targets):
            path = viewers[k].trial(eye, clock)
            eye = _last_seen(path, eye)
            path += rng.normal(0, TRIAL_SHIFT, 2) + slips[k] * repeat / max(trials - 1, 1)
            signals.append(tracker.record(path, hold))
            tracker.spoil(signals[-1], behaviours[k], places[k])
            shown.append(k)

    grid = pd.DataFrame({"target": np.arange(1, targets + 1)})
    grid[["target_x", "target_y"]] = pixels
    samples = grid.iloc[np.repeat(shown, len(clock))].reset_index(drop=True)
    samples.insert(0, "trial", np.repeat(np.arange(1, len(shown) + 1), len(clock)))
    samples["time"] = np.arange(len(samples)) * (1000 / rate)
    samples[["x", "y"]] = np.concatenate(signals)
    limits = np.array([behaviour.samples or len(samples) for behaviour in behaviours])
    samples = samples[samples.groupby("target").cumcount() < limits[samples.target - 1]]
    truth = grid.assign(
        x=places[:, 0], y=places[:, 1], failure=[failures.get(k, "") for k in grid.target]
    )
    return SimulatedGaze(samples.reset_index(drop=True), truth)


def _behaviours(failures: dict[int, str], targets: int, attention: float) -> list[Behaviour]:
    behaviours = [Behaviour(attention)] * targets
    for target, name in failures.items():
        if target not in range(1, targets + 1):
            raise ValueError(f"failures names target {target!r}; the targets are 1 to {targets}.")
        changes = FAILURES[one_of("A failure", name, FAILURES)]
        behaviours[target - 1] = replace(behaviours[target - 1], **changes)
    return behaviours


def _last_seen(path: Floats, otherwise: Floats) -> Floats:
    seen = path[np.isfinite(path[:, 0])]
    return seen[-1] if len(seen) else otherwise
