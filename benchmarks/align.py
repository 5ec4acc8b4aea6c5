"""How well `bv.align` calibrates real toddlers, whom it harms, and what it leaves of an effect.

    python -m benchmarks.align [toddlers] [webcams] [planted] [cost]

The two showings of the calibration movie are skipped, and serve as the score. Their positions are
inferred from the children's pooled gaze, so an error that all of them share is invisible, which
favours any method that learns from the cohort. Every figure is for following the advice. The few
whom it excludes are scored as they were recorded, so that excluding them gains nothing.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.children import (
    GAZE,
    HARM,
    POSITION,
    SCREEN,
    Showing,
    Transform,
    error_on,
    harm,
    showings,
)
from benchmarks.common import SHARED, report
from bril_viz.cohort.result import Cohort

MOVIE, TWO_OBJECTS = "ball-calibration*", r"[a-z]+_[a-z]+\.jpg"
QUIET: dict[str, Any] = {"n_jobs": 1, "progress": False}
SMALL, LARGE = 12, 1500
WEBCAM_DEGREE = 54.05
MIDDLE = SCREEN["width_px"] / 2
DEGREE_DOWN = np.radians(SCREEN["distance_mm"]) * SCREEN["height_px"] / SCREEN["height_mm"]
PREFERENCE, STRETCH_MS = 0.7, 500

Tables = dict[str, pd.DataFrame]


def by_participant(table: pd.DataFrame) -> Tables:
    return {
        str(name): rows.drop(columns="participant").astype(dict.fromkeys(GAZE, float))
        for name, rows in table.groupby("participant")
    }


def sessions() -> Tables:
    return by_participant(pd.read_parquet(SHARED / "children" / "sessions.parquet"))


def aligned(tables: Mapping[str, Any], **options: Any) -> Cohort:
    return bv.align(tables, skip=MOVIE, screen=SCREEN, **QUIET, **options)


def advised(cohort: Cohort) -> dict[str, Transform]:
    """Return each participant's transform: the mapping if it is advised, or else none."""
    return {
        row["name"]: cohort.record.entries[row["name"]].saved.mapping().transform
        if row["advice"] == "apply"
        else np.asarray
        for row in cohort.record.rows
    }


def scored(cohorts: list[Cohort], movies: Mapping[Showing, pd.DataFrame]) -> pd.DataFrame:
    transforms = {name: each for cohort in cohorts for name, each in advised(cohort).items()}
    rows = [
        (child, error_on(showing, transforms[child]), error_on(showing))
        for (child, _), showing in movies.items()
        if child in transforms
    ]
    table = pd.DataFrame(rows, columns=["name", "error", "uncorrected"]).dropna()
    return table.merge(pd.concat([cohort.table for cohort in cohorts]), on="name")


def toddlers() -> None:
    tables, movies = sessions(), showings()
    for size in (len(tables), SMALL):
        parts = np.array_split(list(tables), len(tables) // size)
        table = scored([aligned({str(n): tables[n] for n in part}) for part in parts], movies)
        before, after = table["uncorrected"].median(), table["error"].median()
        applied, ok = table[table["advice"] == "apply"], table[table["verdict"] == "ok"]
        held = applied["error"].between(applied["error_low"], applied["error_high"]).mean()
        report(f"Cohorts of {size}: error", f"{after:.2f}° / {before:.2f}° = {after / before:.2f}")
        report(f"Cohorts of {size}: harmed", f"{harm(table):.1%}")
        report(f"Cohorts of {size}: advice", str(table["advice"].value_counts().to_dict()))
        report(f"Cohorts of {size}: the range holds the error", f"{held:.0%}")
        report(f"Cohorts of {size}: ok and over 2° off", f"{(ok['error'] > 2).mean():.1%}")


def webcams() -> None:
    folder = SHARED / "webcams"
    tables = by_participant(pd.read_csv(folder / "photographs.csv.gz"))
    cohort = bv.align(tables, pixels_per_degree=WEBCAM_DEGREE, **QUIET)
    transforms, harmed = advised(cohort), []
    for name, rows in pd.read_csv(folder / "targets.csv").dropna().groupby("participant"):
        gaze, positions = rows[GAZE].to_numpy(float), rows[POSITION].to_numpy(float)
        before, after = (
            np.median(np.linalg.norm(each - positions, axis=1)) / WEBCAM_DEGREE
            for each in (gaze, transforms[name](gaze))
        )
        harmed.append(after > before + HARM)
    report("Webcam adults harmed", f"{np.mean(harmed):.1%}")
    report("Webcam adults: advice", str(cohort.table["advice"].value_counts().to_dict()))


def planted() -> None:
    """Plant each difference in real gaze. The first alignment says where that gaze really was."""
    tables = sessions()
    first, rng = advised(aligned(tables)), np.random.default_rng(0)
    true = {name: first[name](table[GAZE].to_numpy()) for name, table in tables.items()}
    names, groups = list(tables), {name: n % 2 for n, name in enumerate(tables)}

    def without(name: str, rows: np.ndarray) -> pd.DataFrame:
        return tables[name].assign(**{axis: tables[name][axis].mask(rows) for axis in GAZE})

    def realigned(changed: Tables, **options: Any) -> dict[str, np.ndarray]:
        transforms = advised(aligned(changed, **options))
        return {name: transforms[name](table[GAZE].to_numpy()) for name, table in changed.items()}

    sides = {name: (-1) ** n for n, name in enumerate(names[::5])}
    one_sided = {n: without(n, side * (true[n][:, 0] - MIDDLE) < 0) for n, side in sides.items()}
    gaze = realigned(tables | one_sided)
    beyond = np.concatenate([side * (gaze[n][:, 0] - MIDDLE) for n, side in sides.items()])
    stays = np.mean(beyond[np.isfinite(beyond)] >= 0)
    report("Gaze of a one-sided looker that stays on its side", f"{stays:.1%}")

    pairs = {
        name: table["stimulus"].str.fullmatch(TWO_OBJECTS).to_numpy()
        & (table["stimulus"] != "elmo_slide.jpg").to_numpy()
        for name, table in tables.items()
    }
    preferring = {}
    for name, table in tables.items():
        left, right = (pairs[name] & (s * (true[name][:, 0] - MIDDLE) > 0) for s in (-1, 1))
        share = PREFERENCE if groups[name] else 0.5
        odds = share / (1 - share) * max(right.sum(), 1) / max(left.sum(), 1)
        stretch = (table["time_ms"] // STRETCH_MS).to_numpy(int)
        chance = rng.random(stretch.max() + 1)[stretch]
        preferring[name] = without(name, (left & (chance > odds)) | (right & (chance > 1 / odds)))

    def difference(values: dict[str, Any]) -> float:
        means = pd.Series(values).groupby(groups).mean()
        return means[1] - means[0]

    def preference(gaze: dict[str, np.ndarray]) -> float:
        kept = {n: pairs[n] & preferring[n]["x_px"].notna().to_numpy() for n in names}
        return difference({n: np.mean(gaze[n][k, 0] < MIDDLE) for n, k in kept.items() if k.any()})

    before, after = preference(true), preference(realigned(preferring))
    report("The 70:30 preference that survives", f"{after / before:.0%} of {before:.3f}")

    def looking_lower(table: pd.DataFrame) -> pd.DataFrame:
        is_gaze = (table["x_px"] != 0) | (table["y_px"] != 0)  # The tracker writes 0 for lost gaze.
        return table.assign(y_px=table["y_px"] + DEGREE_DOWN * is_gaze.fillna(True))

    lower = {name: looking_lower(t) if groups[name] else t for name, t in tables.items()}
    for label, options in {"without groups": {}, "with groups": {"groups": groups}}.items():
        gaze = realigned(lower, **options)
        moved = {n: (gaze[n] - true[n])[:, 1] for n in names}
        kept = difference({n: pd.Series(each).median() for n, each in moved.items()})
        report(f"Looking 1° lower that survives, {label}", f"{kept / DEGREE_DOWN:.0%}")


def cost() -> None:
    recordings = {name: bv.read(table) for name, table in sessions().items()}
    movie = bv.Schedule(SHARED / "children" / "movie.csv", after=MOVIE)
    few = dict(list(recordings.items())[:SMALL])
    many = {f"{name}-{n}": each for n in range(LARGE // 150) for name, each in recordings.items()}

    def calibrated(sources: Mapping[str, Any]) -> Cohort:
        return bv.calibrate_many(sources, targets=movie, screen=SCREEN, **QUIET)

    def seconds_each(function: Callable[[Any], Cohort], sources: Mapping[str, Any]) -> float:
        start = time.process_time()
        function(sources)
        return (time.process_time() - start) / len(sources)

    aligned(few), calibrated(few)  # This loads the compiled code.
    for sources in (few, recordings):
        ours, theirs = seconds_each(aligned, sources), seconds_each(calibrated, sources)
        report(f"Time over calibrate_many's, {len(sources)} recordings", f"{ours / theirs:.2f}")
    report(
        f"Time for each of {LARGE} over that of 150", f"{seconds_each(aligned, many) / ours:.2f}"
    )
    tracemalloc.start()
    cohort = aligned(dict(list(recordings.items())[:50]))
    kept, peak = (size / len(cohort) / 1000 for size in tracemalloc.get_traced_memory())
    tracemalloc.stop()
    report("Memory for each recording", f"{kept:.0f} kB kept, {peak:.0f} kB at the peak")


def main() -> None:
    parts = {part.__name__: part for part in (toddlers, webcams, planted, cost)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
