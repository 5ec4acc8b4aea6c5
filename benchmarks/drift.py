"""Drift correction on real sessions with drift added, and its speed against reading the file.

Pass --large to time ten hours as well, which writes a file of over 1 GB and takes minutes.
"""

import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.common import SHARED, cpu_seconds, report

SEEDS = 40
GAZE, TARGET = ["x", "y"], ["target_x", "target_y"]
SCREEN = np.array([1920, 1080])


def sessions(name: str = "x260", shared: Path = SHARED) -> list[pd.DataFrame]:
    """Return the real recordings in one of the tables of calibrations."""
    table = pd.read_csv(shared / "calibrations" / f"{name}.csv.gz")
    return [rows.reset_index(drop=True) for _, rows in table.groupby("participant")]


def added_drift(session: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Return a swing of 100 to 200 px with a half to two periods, and one jump of 150 px."""
    passed = np.linspace(0, 1, len(session))[:, None]
    swing_angle, jump_angle, phase = rng.uniform(0, 2 * np.pi, 3)
    swing = rng.uniform(100, 200) * np.sin(2 * np.pi * rng.uniform(0.5, 2) * passed + phase)
    jump = 150 * (passed > rng.uniform(0.2, 0.8))
    return swing * _direction(swing_angle) + jump * _direction(jump_angle)


def _direction(angle: float) -> np.ndarray:
    return np.array([np.cos(angle), np.sin(angle)])


def disturb(
    session: pd.DataFrame, seed: int, drift: bool = True, away: float = 0.5
) -> pd.DataFrame:
    """Return the session with every other target as a check, and a share of those looked `away`."""
    rng, table = np.random.default_rng(seed), session.copy()
    trials = session.trial.unique()
    checks = trials[seed % 2 :: 2]
    gaze = session[GAZE].to_numpy(copy=True)
    for trial in rng.choice(checks, int(away * len(checks)), replace=False):
        rows = (session.trial == trial).to_numpy()
        gaze[rows] += rng.uniform(0, SCREEN) - session[TARGET].to_numpy()[rows][0]
    table[GAZE] = gaze + added_drift(session, rng) if drift else gaze
    table[TARGET] = table[TARGET].where(session.trial.isin(checks))
    return table


def errors(gaze: pd.DataFrame, session: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """Return the distance from the median gaze to each target that was not a check in `table`."""
    misses = (gaze[GAZE] - session[TARGET].to_numpy())[table.target_x.isna()]
    medians = misses.groupby(session.trial).median().dropna()
    return np.hypot(medians.x, medians.y)


def ratios(session: pd.DataFrame, table: pd.DataFrame) -> dict[str, float]:
    """Return the mean and median error over the targets, as ratios to the session as it was."""
    corrected = bv.estimate_drift(table).apply(table).samples
    clean, before, after = (errors(gaze, session, table) for gaze in (session, table, corrected))
    return {
        "mean": after.mean() / clean.mean(),
        "median": after.median() / clean.median(),
        "uncorrected": before.mean() / clean.mean(),
    }


def report_accuracy(name: str, cases: list[dict[str, float]]) -> None:
    """Print the ratios of many cases."""
    runs = pd.DataFrame(cases)
    mean = runs.mean()
    value = (
        f"{mean['mean']:.3f} × (9 in 10 below {runs['mean'].quantile(0.9):.2f}, worst "
        f"{runs['mean'].max():.2f}; by medians {mean['median']:.3f}; "
        f"uncorrected {mean['uncorrected']:.2f})"
    )
    report(name, value)


def accuracy() -> None:
    """Print the error with and without drift, and where the error depends on the position."""
    real, seeds = sessions(), range(SEEDS)
    for name, drift in (("Drift added", True), ("No drift added", False)):
        cases = [ratios(each, disturb(each, seed, drift)) for each in real for seed in seeds]
        report_accuracy(name, cases)
    stretched = [each.assign(x=1.1 * each.x - 96, y=0.9 * each.y + 54) for each in real]
    cases = [ratios(each, disturb(each, seed, False)) for each in stretched for seed in seeds]
    report_accuracy("No drift, gains wrong by a tenth", cases)
    cases = [ratios(each, disturb(each, seed, False, 1)) for each in real for seed in seeds[:10]]
    report_accuracy("No drift, no check looked at", cases)
    short = sessions("etdq") + sessions("gazevisual")
    cases = [ratios(each, disturb(each, seed, False, 0)) for each in short for seed in (0, 1)]
    report_accuracy("No drift, 4 to 14 checks on other trackers", cases)


def stays_central(session: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Move every real look to the centre, and say that the checks lay 5° to either side of it."""
    table, rng = disturb(session, seed, False, 0), np.random.default_rng(seed)
    table[GAZE] += SCREEN / 2 - session[TARGET].to_numpy()
    sides = rng.choice([-200, 200], session.trial.max() + 1)[session.trial]
    table[TARGET] = 0 * table[TARGET] + SCREEN / 2 + np.outer(sides, [1, 0])
    return table


def doubts() -> None:
    """Print what is found when the targets are wrong, and when they are right."""

    def planted(change: Callable[[pd.DataFrame], pd.DataFrame]) -> Callable[..., pd.DataFrame]:
        return lambda session, seed: change(disturb(session, seed))

    cases = {
        "Nothing wrong": disturb,
        "Nothing wrong, no check looked at": lambda each, seed: disturb(each, seed, False, 1),
        "The subject stays central": stays_central,
        "Targets' y flipped": planted(lambda t: t.assign(target_y=1080 - t.target_y)),
        "Targets' x and y exchanged": planted(
            lambda t: t.assign(target_x=t.target_y, target_y=t.target_x)
        ),
        "Targets from the centre": planted(
            lambda t: t.assign(target_x=t.target_x - 960, target_y=t.target_y - 540)
        ),
        "Gains wrong by a quarter": planted(
            lambda t: t.assign(x=1.25 * t.x - 240, y=1.25 * t.y - 135)
        ),
    }
    real = sessions()
    for name, make in cases.items():
        drifts = [bv.estimate_drift(make(each, seed)) for each in real for seed in range(10)]
        found = [{f.code for f in d.diagnosis.findings if f.severity != "info"} for d in drifts]
        codes = Counter(code for own in found for code in own)
        report(name, f"ok in {sum(not own for own in found)} of {len(drifts)}; {dict(codes)}")


def write_hours(path: Path, hours: int) -> None:
    """Write a CSV at 1,000 Hz with 1,000 checks an hour, half of them looked at."""
    rng, rows, trial_rows, check_rows = np.random.default_rng(0), 3_600_000, 3600, 1200
    for hour in range(hours):
        clock = hour * rows + np.arange(rows)
        # The gaze rests for 300 samples at a time, so a trial has 12 fixations.
        fixations = rng.uniform(0, SCREEN, (rows // trial_rows, 12, 2))
        fixations[::2, 1:4] = SCREEN / 2 + rng.normal(0, 15, (len(fixations) // 2, 1, 2))
        gaze = fixations.reshape(-1, 2).repeat(300, axis=0) + rng.normal(0, 3, (rows, 2))
        gaze += 100 * np.sin(clock / 200_000)[:, None]
        table = pd.DataFrame(gaze.round(1), columns=GAZE).assign(time_ms=clock)
        table[TARGET] = np.where((clock % trial_rows < check_rows)[:, None], SCREEN / 2, np.nan)
        table.to_csv(path, mode="a" if hour else "w", header=not hour, index=False)


def speed(large: bool) -> None:
    """Print the time of an estimate against that of reading, and its growth."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "experiment.csv"
        write_hours(path, 1)
        reading = cpu_seconds(partial(bv.read, path), 3)
        hour = cpu_seconds(partial(bv.estimate_drift, bv.read(path)), 3)
        value = f"{hour / reading:.2f} × ({hour:.2f} s)"
        report("1,000 checks in an hour, against reading it", value)
        if large:
            write_hours(path, 10)
            recording = bv.read(path)
            start = time.process_time()
            bv.estimate_drift(recording)
            growth = (time.process_time() - start) / hour
            report("Ten times the size", f"{growth:.1f} ×")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "This drift")
    accuracy()
    doubts()
    speed("--large" in sys.argv)
