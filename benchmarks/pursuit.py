"""Moving targets: how good the mapping is, how it stands up to inattention, and how long it takes.

Run ``python -m benchmarks.pursuit``. The recordings are adults at phones (Zhu and others) and in a
headset (sydneylim/QuestPro_EyeTracking), in ../shared/pursuit, whose README defines the score.
Inattention is made from their own gaze, and is no evidence about children.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.common import SHARED, cpu_seconds, report

GAZE, TARGET = ["x", "y"], ["target_x", "target_y"]
RIGHT, WRONG = 1.5, 2.0
"""In multiples of the baseline's error, a mapping is right under one and wrong over the other."""


@dataclass(frozen=True)
class Person:
    """One recording, in which only the glides have a target, and the looks that score a mapping."""

    device: str
    name: str
    table: pd.DataFrame
    looks: pd.DataFrame

    def error(self, mapped: np.ndarray) -> float:
        return float(np.linalg.norm(mapped - self.looks[TARGET].to_numpy(), axis=1).mean())

    @property
    def baseline(self) -> float:
        """The error of an affine map by least squares on all moving rows, with no lag."""
        rows = self.table.dropna()
        affine = np.linalg.lstsq(rows[GAZE].assign(one=1), rows[TARGET])[0]
        return self.error(self.looks[GAZE].assign(one=1).to_numpy() @ affine)

    def score(self, table: pd.DataFrame) -> dict:
        cal = bv.calibrate(table, progress=False)
        error = self.error(cal.transform(self.looks[GAZE].to_numpy())) if cal.mapping else np.inf
        low, high = cal.error_range
        return {
            "device": self.device,
            "name": self.name,
            "ratio": error / self.baseline,
            "verdict": cal.verdict,
            "findings": " ".join(f.code for f in cal.findings if f.severity != "info"),
            "lag": cal.lag_ms,
            "of_expected": error / cal.expected_error,
            "in_range": low <= error <= high,
        }


def people(shared: Path = SHARED) -> Iterator[Person]:
    for device in ("phone", "headset"):
        for name, rows in pd.read_csv(shared / "pursuit" / f"{device}.csv.gz").groupby(
            "participant"
        ):
            if device == "phone":
                looks = rows[rows.scored == 1].groupby("stop")
            else:
                fixed, rows = rows[rows.task != "pursuit"], rows[rows.task == "pursuit"]
                visits = (fixed.phase != fixed.phase.shift()).cumsum()
                looks = fixed[fixed.phase == "fixed"].groupby(visits)
            table = rows[["time_ms", *GAZE, *TARGET]].copy()
            table.loc[rows.phase != "moving", TARGET] = np.nan
            medians = looks[[*GAZE, *TARGET]].median().dropna()
            yield Person(device, str(name), table.reset_index(drop=True), medians)


def distracted(table: pd.DataFrame, share: float, rng: np.random.Generator) -> pd.DataFrame:
    """Keep this share of the glides, and give the others the gaze of another moment."""
    shown = table.target_x.notna().to_numpy()
    glides = np.flatnonzero(np.diff(shown, prepend=False, append=False)).reshape(-1, 2)
    own, gaze = table[GAZE].to_numpy(), table[GAZE].to_numpy(copy=True)
    for start, stop in rng.permutation(glides)[round(share * len(glides)) :]:
        others = np.arange(len(own) - (stop - start))
        other = rng.choice(others[np.abs(others - start) >= stop - start])
        gaze[start:stop] = own[other : other + stop - start]
    return table.assign(x=gaze[:, 0], y=gaze[:, 1])


def scores(repeats: int, seed: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(seed), []
    for person in people():
        rows.append(person.score(person.table) | {"share": 1.0})
        for share in np.repeat([0.5, 0.3, 0.0], repeats):
            rows.append(person.score(distracted(person.table, share, rng)) | {"share": share})
    return pd.DataFrame(rows)


def report_scores(table: pd.DataFrame) -> None:
    for device, own in table.groupby("device", sort=False):
        attentive = own[own.share == 1]
        report(f"{device}: median error over the baseline's", f"{attentive.ratio.median():.2f}")
        report(f"{device}: median lag", f"{attentive.lag.median():.0f} ms")
        report(f"{device}: error over the expected one", f"{attentive.of_expected.median():.2f}")
        for share in (0.5, 0.3):
            right = own.ratio[own.share == share] < RIGHT
            report(
                f"{device}: right at {share:.0%} followed", f"{right.mean():.0%} of {len(right)}"
            )
    for share, own in table.groupby("share", sort=False):
        counts = own.verdict.value_counts()
        tally = ", ".join(f"{counts.get(v, 0)} {v}" for v in ("ok", "check", "unreliable"))
        report(f"Verdicts at {share:.0%} followed", tally)
    wrong, usable = table[table.ratio > WRONG], table[table.verdict != "unreliable"]
    report("Wrong mappings called ok", f"{(wrong.verdict == 'ok').sum()} of {len(wrong)}")
    report("Errors within their range", f"{usable.in_range.mean():.0%} of {len(usable)}")


def simulated(seconds: int, moving: bool) -> pd.DataFrame:
    """Return gaze at 1,000 Hz on nine targets in turn, which glide from one to the next or jump."""
    rng, time = np.random.default_rng(0), np.arange(1000 * seconds) / 1000
    grid = np.array([(x, y) for x in (200, 960, 1720) for y in (140, 540, 940)], float)
    places = np.vstack([rng.permutation(grid) for _ in range(seconds // 18 + 1)])

    def path(at: np.ndarray) -> np.ndarray:
        legs = at.clip(0) / 2 if moving else at.clip(0) // 2
        return np.column_stack([np.interp(legs, np.arange(len(places)), axis) for axis in places.T])

    gaze = path(time - 0.1) + rng.normal(0, 10, (len(time), 2))
    return pd.DataFrame(np.c_[1000 * time, gaze, path(time)], columns=["time_ms", *GAZE, *TARGET])


def report_times() -> None:
    def seconds(length: int, moving: bool) -> float:
        return cpu_seconds(partial(bv.calibrate, simulated(length, moving), progress=False), 3)

    short = seconds(90, True)
    report("90 s at 1,000 Hz, over a grid of that length", f"{short / seconds(90, False):.2f}")
    report("Eight times as long a recording", f"{seconds(720, True) / short:.1f} times the time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="draws of inattention per person")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    report_scores(scores(arguments.repeats, arguments.seed))
    report_times()
