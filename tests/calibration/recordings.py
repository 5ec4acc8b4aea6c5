"""Small recordings of plain Gaussian clouds, whose answer is known exactly."""

import numpy as np
import pandas as pd

import bril_viz as bv

NINE = np.array([(x, y) for y in (-300, 0, 300) for x in (-400, 0, 400)], float)
FIVE = NINE[::2]


def to_raw(screen):
    return np.asarray(screen) @ np.array([[12.0, 1.0], [-0.5, -9.0]]) + [2000, 500]


def clouds(grid=NINE, decoys=(), n=160, seed=0, moved=()):
    """Four trials a target at 100 Hz. On `decoys`, each trial starts with 65% spent elsewhere."""
    rng, frames = np.random.default_rng(seed), []
    for k, position in enumerate(grid, start=1):
        gaze = rng.normal(position, 4, (n, 2))
        if k in decoys:
            gaze[np.arange(n) % (n // 4) < 0.65 * n / 4] += [150, -110]
        if k in moved:
            gaze += [150, -110]
        frame = pd.DataFrame(to_raw(gaze), columns=["x", "y"])
        frame["trial"] = np.arange(n) * 4 // n * len(grid) + k
        frames.append(frame.assign(target=k, target_x=position[0], target_y=position[1]))
    table = pd.concat(frames).sort_values("trial", kind="stable", ignore_index=True)
    return table.assign(time_ms=10 * np.arange(len(table)))


def calibrate(table, **options):
    return bv.calibrate(table, progress=False, **options)


def verdicts(cal):
    return dict(zip(cal.table.target, cal.table.verdict, strict=True))


def codes(cal, target):
    return {finding.code for finding in cal.target(target).diagnosis.findings}
