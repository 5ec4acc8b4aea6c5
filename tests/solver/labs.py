"""A calibration in pixels as a lab would record it, and the mistakes that can be made in it."""

import numpy as np
import pandas as pd

import bril_viz as bv

SCREEN = bv.Screen(1920, 1080, 528, 297, 650)
DEGREE = 41.25
GRID = np.array([(x, y) for y in (200, 500, 800) for x in (400, 960, 1520)], float)
"""In reading order, and not in the middle of the screen."""
OFFSET = np.array([20.0, -15.0])
ROWS, LATENCY_ROWS = 50, 10
POSITION = ["target_x", "target_y"]


def session(grid=GRID, seed=0):
    """Each target stays for 1 s at 50 Hz. The eye takes 200 ms, and the tracker is `OFFSET` off."""
    rows = np.arange(len(grid) * ROWS)
    looked_at = grid[np.maximum(rows - LATENCY_ROWS, 0) // ROWS]
    gaze = np.random.default_rng(seed).normal(looked_at + OFFSET, 4)
    table = pd.DataFrame(np.column_stack([gaze, grid[rows // ROWS]]), columns=["x", "y", *POSITION])
    return table.assign(time_ms=20.0 * rows)


def schedule_later(table, rows):
    return table.assign(**table[POSITION].shift(rows))


def flipped(table):
    return table.assign(target_y=1080 - table.target_y)


def slipping(table, row):
    """The gaze lies 3° further right from this row on."""
    return table.assign(x=table.x + 3 * DEGREE * (table.index >= row))


def two_eyes(table):
    """The right eye is 8° off."""
    eyes = {"left_x": table.x, "left_y": table.y, "right_y": table.y}
    return table.drop(columns=["x", "y"]).assign(**eyes, right_x=table.x + 8 * DEGREE)


def calibrate(table, **options):
    options = {"units": "px", "screen": SCREEN} | options
    return bv.calibrate(table, progress=False, n_jobs=1, **options)


def codes(cal):
    return [finding.code for finding in cal.findings if finding.repairs]


def error(cal, offset=OFFSET):
    """Return how far the mapping puts true looks from their targets, in pixels."""
    return np.linalg.norm(cal.transform(GRID + offset) - GRID, axis=1).max()
