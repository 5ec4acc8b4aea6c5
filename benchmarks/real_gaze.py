"""Real calibrations of people and monkeys, and inattentive ones that are made from their gaze."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import SHARED

DISTRACTIONS = ("previous", "distractor", "wandering")
RIGHT_SHARE = 0.025
"""A mapping is right if it is within this share of the diagonal of the best affine one."""
BEND = 0.07
POSITION = ["target_x", "target_y"]


@dataclass(frozen=True)
class Session:
    """A calibration in screen pixels, and a later one of the same eye if there is one."""

    source: str
    table: pd.DataFrame
    later: pd.DataFrame | None = None


def sessions(shared: Path = SHARED) -> Iterator[Session]:
    """Yield the calibrations of cooperative adults, on five trackers."""

    def recordings(source: str) -> list[pd.DataFrame]:
        table = pd.read_csv(shared / "calibrations" / f"{source}.csv.gz")
        return [rows.drop(columns="participant") for _, rows in table.groupby("participant")]

    for table in recordings("etdq"):
        yield Session("etdq", table)
    for table in recordings("x260"):
        number = pd.factorize(table["trial"])[0] // 13
        runs = [rows for _, rows in table.groupby(number) if rows["trial"].nunique() == 13]
        for run, later in zip(runs, [*runs[1:], None], strict=True):
            yield Session("x260", run, later)
    for table in recordings("gazevisual"):
        yield Session("gazevisual", table)


def medians(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return each target's position, and the median of the gaze on it."""
    found = table.groupby(POSITION, sort=False)[["x", "y"]].median().dropna()
    return np.array(found.index.tolist(), float), found.to_numpy()


def affine_fit(raw: np.ndarray, screen: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(np.column_stack([np.ones(len(raw)), raw]), screen)[0]


def diagonal_of(positions: np.ndarray) -> float:
    return float(np.linalg.norm(np.ptp(positions, axis=0)))


def mean_distance(points: np.ndarray, others: np.ndarray) -> float:
    return float(np.linalg.norm(points - others, axis=1).mean())


@dataclass(frozen=True)
class Case:
    """A recording in raw units, with the raw position of a clean look at each target."""

    table: pd.DataFrame
    positions: np.ndarray
    clean: np.ndarray

    def is_right(self, mapping: object) -> bool:
        if mapping is None:
            return False
        best = affine_fit(self.clean, self.positions)
        floor = mean_distance(best[0] + self.clean @ best[1:], self.positions)
        error = mean_distance(mapping.transform(self.clean), self.positions)
        return error <= floor + RIGHT_SHARE * diagonal_of(self.positions)


def in_raw_units(table: pd.DataFrame, rng: np.random.Generator, clean: pd.DataFrame) -> Case:
    """Hide the screen's units behind a random affine map, slightly turned and perhaps mirrored."""
    angle = rng.normal(0, 0.1)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    gains = np.exp(rng.uniform(-4, 4) + rng.normal(0, 0.25, 2)) * rng.choice([-1, 1], 2)
    matrix, offset = turn * gains, rng.normal(0, 2000, 2) * gains
    positions, looks = medians(clean)
    raw = table[["x", "y"]].to_numpy() @ matrix + offset
    return Case(table.assign(x=raw[:, 0], y=raw[:, 1]), positions, looks @ matrix + offset)


def fixations(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the first trial of each target, from the eye's arrival onwards."""
    kept = []
    for _, rows in table.dropna().groupby(POSITION, sort=False):
        rows = rows[rows["trial"] == rows["trial"].iloc[0]]
        points = rows[["x", "y"]].to_numpy()
        distances = np.linalg.norm(points - np.median(points[len(points) // 2 :], axis=0), axis=1)
        kept.append(rows.iloc[np.argmax(distances <= 2 * np.median(distances)) :])
    return pd.concat(kept)


def five_targets(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the targets that are nearest to the four corners and to the centre."""
    positions = table[POSITION].drop_duplicates().to_numpy(float)
    unit = (positions - positions.min(axis=0)) / np.ptp(positions, axis=0)
    chosen: list[int] = []
    for spot in [(0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)]:
        order = np.argsort(np.linalg.norm(unit - spot, axis=1))
        chosen.append(next(k for k in order if k not in chosen))
    wanted = pd.MultiIndex.from_arrays(positions[chosen].T)
    return table[pd.MultiIndex.from_frame(table[POSITION].astype(float)).isin(wanted)]


def inattentive(
    clean: pd.DataFrame, own_share: float, distraction: str, rng: np.random.Generator
) -> pd.DataFrame:
    """Keep one stretch of each target's fixation, and fill the rest with other real fixations."""
    trials = [rows for _, rows in clean.groupby(POSITION, sort=False)]
    gaze = [rows[["x", "y"]].to_numpy() for rows in trials]
    positions = medians(clean)[0]
    low, high = positions.min(axis=0), positions.max(axis=0)

    def random_place() -> np.ndarray:
        return low + rng.uniform(-0.1, 1.1, 2) * (high - low)

    def stretch(target: int, n: int) -> np.ndarray:
        start = rng.integers(max(len(gaze[target]) - n, 0) + 1)
        return np.resize(gaze[target][start : start + n], (n, 2))

    def moved_stretch(target: int, n: int, place: np.ndarray) -> np.ndarray:
        other = (target + rng.integers(1, len(gaze))) % len(gaze)
        return stretch(other, n) - np.median(gaze[other], axis=0) + place

    distractor = random_place()
    while np.linalg.norm(positions - distractor, axis=1).min() < 0.08 * diagonal_of(positions):
        distractor = random_place()
    made = []
    for target, rows in enumerate(trials):
        n_own = round(own_share * len(rows))
        n_other, own = len(rows) - n_own, stretch(target, n_own)
        if distraction == "previous":
            parts = [stretch(target - 1, n_other), own]
        else:
            sizes = rng.multinomial(n_other, rng.dirichlet(np.full(rng.integers(2, 5), 4.0)))
            parts = [
                moved_stretch(
                    target, size, distractor if distraction == "distractor" else random_place()
                )
                for size in sizes
            ]
            parts.insert(rng.integers(len(parts) + 1), own)
        x, y = np.concatenate(parts).T
        made.append(rows.assign(x=x, y=y))
    return pd.concat(made)


def bent(table: pd.DataFrame, rng: np.random.Generator, positions: np.ndarray) -> pd.DataFrame:
    """Bend the gaze as a raw video signal is bent, by quadratic terms of `BEND` half widths."""
    points, half = table[["x", "y"]].to_numpy(), np.ptp(positions, axis=0) / 2
    u, v = ((points - positions.mean(axis=0)) / half).T
    points = points + np.column_stack([u * u, u * v, v * v]) @ rng.normal(0, BEND, (3, 2)) * half
    return table.assign(x=points[:, 0], y=points[:, 1])


def poorer_trackers(table: pd.DataFrame, kind: str, rng: np.random.Generator) -> pd.DataFrame:
    """Thin a calibration to 40 samples a trial, and then leave it, bend it or add webcam noise."""
    thinned = pd.concat(
        rows.iloc[np.unique(np.linspace(0, len(rows) - 1, 40).astype(int))]
        for _, rows in table.groupby("trial", sort=False)
    )
    points, positions = thinned[["x", "y"]].to_numpy(), medians(table)[0]
    half = np.ptp(positions, axis=0) / 2
    if kind == "bent":
        return bent(thinned, rng, positions)
    if kind == "webcam":
        # The noise is a tenth of the screen, and part of it lasts throughout a trial.
        trial = pd.factorize(thinned["trial"])[0]
        lasting = rng.normal(0, 0.03, (trial.max() + 1, 2))[trial]
        points = points + (rng.normal(0, 0.1, points.shape) + lasting) * 2 * half
    return thinned.assign(x=points[:, 0], y=points[:, 1])


def capuchin_trials(
    rng: np.random.Generator, draws: int, size: int = 1, shared: Path = SHARED
) -> Iterator[Case]:
    """Yield calibrations of `size` random trials a target, `draws` from each capuchin recording."""
    for session, truth in pd.read_csv(shared / "capuchin" / "truth.csv").groupby("session"):
        table = pd.read_csv(shared / "capuchin" / f"{session}.csv.gz")
        positions = table.groupby("target")[POSITION].first().to_numpy(float)
        references = truth.sort_values("target")[["x", "y"]].to_numpy()
        trials = table.groupby("target")["trial"].unique()
        for _ in range(draws):
            chosen = table["trial"].isin(
                np.ravel([rng.choice(each, size, replace=False) for each in trials])
            )
            yield Case(table[chosen], positions, references)
