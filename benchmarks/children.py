"""How well real toddlers are calibrated, alone and under their cohort's prior.

    python -m benchmarks.children

Each child saw a movie of five targets twice. A mapping is fitted to one showing and scored on the
other. The targets' positions are inferred from the children's pooled gaze, so an error that all of
them share is invisible, which favours any method that learns from the cohort.
"""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.common import SHARED, report

SCREEN = {"width_px": 1600, "height_px": 1200, "width_mm": 474, "height_mm": 297}
SCREEN |= {"distance_mm": 700}
GAZE, POSITION = ["x_px", "y_px"], ["target_x_px", "target_y_px"]
MIN_SAMPLES, MIN_TARGETS = 30, 3
"""A showing can score a mapping if this many of its targets have this many valid samples."""
HARM = 0.5
"""A mapping does harm if its error is this many degrees above the uncorrected one."""
HUBER, HUBER_ROUNDS = 1.345, 20
SMALL_COHORT = 10

Transform = Callable[[np.ndarray], np.ndarray]
Showing = tuple[str, int]


def showings(shared: Path = SHARED) -> dict[Showing, pd.DataFrame]:
    """Return the samples of each child's first and second showing."""
    table = pd.read_parquet(shared / "children" / "showings.parquet")
    keys = ["participant", "showing"]
    return {key: rows.drop(columns=keys) for key, rows in table.groupby(keys, observed=True)}


def degrees(pixels: np.ndarray) -> np.ndarray:
    """Return the azimuth and elevation of points on the children's screen."""
    size_px, size_mm = (
        [SCREEN[f"{side}_{u}"] for side in ("width", "height")] for u in ("px", "mm")
    )
    x, y = ((np.asarray(pixels, float) / size_px - 0.5) * size_mm).T / SCREEN["distance_mm"]
    return np.degrees(np.column_stack([np.arctan(x), np.arctan2(y, np.hypot(x, 1))]))


def error_on(showing: pd.DataFrame, transform: Transform = np.asarray) -> float:
    """Return the median distance of the mapped medians from their targets, in degrees, or NaN."""
    targets = showing.dropna(subset=GAZE + POSITION).groupby(POSITION)[GAZE]
    medians = targets.median()[targets.size() >= MIN_SAMPLES]
    if len(medians) < MIN_TARGETS:
        return np.nan
    misses = degrees(transform(medians.to_numpy(float))) - degrees(np.array(medians.index.tolist()))
    return float(np.median(np.linalg.norm(misses, axis=1)))


def lab_method(showing: pd.DataFrame) -> Transform | None:
    """Fit the lab's Huber regression of the target on the gaze, for each axis, over all samples."""
    rows = showing.dropna(subset=GAZE + POSITION)
    if len(rows[POSITION].drop_duplicates()) < MIN_TARGETS:
        return None
    lines = []
    for gaze, target in zip(
        rows[GAZE].to_numpy(float).T, rows[POSITION].to_numpy(float).T, strict=True
    ):
        design, roots = np.column_stack([np.ones(len(gaze)), gaze]), np.ones(len(gaze))
        for _ in range(HUBER_ROUNDS):
            line = np.linalg.lstsq(design * roots[:, None], target * roots)[0]
            misses = np.maximum(np.abs(target - design @ line), 1e-9)
            roots = np.sqrt(np.minimum(1, HUBER * np.median(misses) / 0.6745 / misses))
        lines.append(line)
    offsets, gains = np.transpose(lines)
    return lambda points: offsets + gains * points


def scores(
    transforms: Mapping[Showing, Transform], tables: Mapping[Showing, pd.DataFrame]
) -> pd.DataFrame:
    """Score each transform on the child's other showing, beside no correction and the lab's method.

    A row is left out if the other showing cannot score it. The `lab` is NaN where it has no fit.
    """
    rows = []
    for (child, number), transform in transforms.items():
        if (other := tables.get((child, 3 - number))) is None:
            continue
        lab = lab_method(tables[child, number]) if (child, number) in tables else None
        errors = (
            error_on(other, transform),
            error_on(other),
            error_on(other, lab) if lab else np.nan,
        )
        rows.append((child, number, *errors))
    table = pd.DataFrame(rows, columns=["child", "showing", "error", "uncorrected", "lab"])
    return table.dropna(subset="error")


def harm(table: pd.DataFrame, column: str = "error") -> float:
    """Return the share of the scores that are worse than no correction by more than `HARM`."""
    return float((table[column] > table["uncorrected"] + HARM).mean())


def over_lab(table: pd.DataFrame) -> float:
    """Return the median error over that of the lab's method, where both have one."""
    both = table.dropna(subset="lab")
    return float(both["error"].median() / both["lab"].median())


def calibrated(
    tables: Mapping[Showing, pd.DataFrame], size: int | None, **options: object
) -> pd.DataFrame:
    """Calibrate in cohorts of this size, and return the scores with each calibration's row.

    The first and the second showings are separate cohorts, so no prior has seen the gaze that
    scores it.
    """
    transforms, rows = {}, []
    for number in (1, 2):
        children = [child for child, each in tables if each == number]
        for part in np.array_split(children, len(children) // (size or len(children))):
            sources = {str(child): tables[child, number] for child in part}
            cohort = bv.calibrate_many(sources, n_jobs=1, progress=False, screen=SCREEN, **options)
            rows.append(cohort.table.rename(columns={"name": "child"}).assign(showing=number))
            for child, entry in cohort.record.entries.items():
                if entry.saved and entry.row["mapping"]:
                    transforms[child, number] = entry.saved.mapping().transform
    return scores(transforms, tables).merge(pd.concat(rows), on=["child", "showing"])


def figures(table: pd.DataFrame) -> dict[str, str]:
    known, error = table.dropna(subset="expected_error"), table["error"]
    held = known["error"].between(known["error_low"], known["error_high"])
    followed = error.where(table["advice"] == "apply", table["uncorrected"])
    kept = table.assign(error=followed)[table["advice"] != "exclude"]
    return {
        "Showings": str(len(table)),
        "Median error": f"{error.median():.2f}°",
        "Over the lab's method": f"{over_lab(table):.2f}",
        "Harm": f"{harm(table):.1%}",
        "Error over the expected one": f"{(known['error'] / known['expected_error']).median():.2f}",
        "The range holds the error": f"{held.mean():.0%}",
        "Within 1° and not ok": f"{(table['verdict'][error < 1] != 'ok').mean():.0%}",
        "Ok and over 2° off": f"{(error[table['verdict'] == 'ok'] > 2).mean():.0%}",
        "Harm if the advice is followed": f"{harm(kept):.1%}",
    }


def main() -> None:
    tables = showings()
    # Every other child is scored apart too, which shows how much a figure varies by chance.
    half = sorted({child for child, _ in tables})[1::2]
    runs = {"alone": calibrated(tables, None), "prior": calibrated(tables, None, prior="cohort")}
    runs["prior from ten"] = calibrated(tables, SMALL_COHORT, prior="cohort")
    alone = runs["alone"].dropna(subset="lab")
    report("Uncorrected", f"{runs['alone']['uncorrected'].median():.2f}°")
    report("The lab's method", f"{alone['lab'].median():.2f}°, harm {harm(alone, 'lab'):.1%}")
    for name, table in runs.items():
        halves = figures(table), figures(table[table["child"].isin(half)])
        for measure, value in halves[0].items():
            report(f"{measure}, {name}", f"{value} (every other child: {halves[1][measure]})")
    for advice, rows in runs["prior"].groupby("advice"):
        before, after = rows[["uncorrected", "error"]].median()
        report(f"Advice to {advice}", f"{len(rows)}: {before:.2f}° before, {after:.2f}° after")


if __name__ == "__main__":
    main()
