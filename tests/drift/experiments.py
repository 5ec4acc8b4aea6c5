"""Small experiments whose drift is known."""

import numpy as np
import pandas as pd

CROSS = np.array([960.0, 540.0])
TRIAL_ROWS, CHECK_ROWS = 120, 40


def ramp(trials=40):
    return np.linspace([0, 0], [120, -60], trials)


def experiment(offsets, away=(), targets=CROSS, seed=0):
    """Return trials of 2 s at 60 Hz: a check, and then free viewing. `away` counts from 0."""
    rng, trials = np.random.default_rng(seed), len(offsets)
    targets = np.broadcast_to(targets, (trials, 2))
    looks = rng.uniform([0, 0], [1920, 1080], (trials, 3, 2))
    looks[:, 0] = targets + rng.normal(0, 6, (trials, 2))
    turns = rng.uniform(0, 2 * np.pi, len(away))
    looks[list(away), 0] += 450 * np.column_stack([np.cos(turns), np.sin(turns)])
    gaze = (looks + np.asarray(offsets)[:, None]).reshape(-1, 2).repeat(CHECK_ROWS, axis=0)
    rows = np.arange(trials * TRIAL_ROWS)
    table = pd.DataFrame(gaze + rng.normal(0, 3, gaze.shape), columns=["x", "y"])
    shown = (rows % TRIAL_ROWS < CHECK_ROWS)[:, None]
    table[["target_x", "target_y"]] = np.where(shown, targets.repeat(TRIAL_ROWS, axis=0), np.nan)
    return table.assign(time_ms=rows * 1000 / 60, trial=rows // TRIAL_ROWS)


def course(drift):
    return drift.table[["drift_x", "drift_y"]].to_numpy()


def codes(drift):
    return [finding.code for finding in drift.diagnosis.findings]
