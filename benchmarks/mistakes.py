"""Plant the mistakes of labs in real recordings, and count those that pass without a finding.

Also count the false alarms on the recordings as they are. Words on the command line pick the
mistakes whose names contain them, and --every N uses only every Nth recording.
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.common import SHARED, report
from benchmarks.real_gaze import (
    DISTRACTIONS,
    POSITION,
    fixations,
    in_raw_units,
    inattentive,
    medians,
    poorer_trackers,
    sessions,
)
from bril_viz.calibration.result import Calibration
from bril_viz.diagnosis.findings import Finding
from bril_viz.solver.checks import mistakes

GAZE = ["x", "y"]
ADULT_SCREEN = bv.Screen(1920, 1080, 528, 297, 650)
CHILD_SCREEN = bv.Screen(1600, 1200, 474, 297, 700)


@dataclass(frozen=True)
class Subject:
    """A real calibration in pixels, and another showing of the same targets if there is one."""

    table: pd.DataFrame
    screen: bv.Screen
    centre: np.ndarray
    other: pd.DataFrame | None = None

    @property
    def degree(self) -> np.ndarray:
        """The pixels in a degree, on each axis."""
        s = self.screen
        per_mm = np.array([s.width_px / s.width_mm, s.height_px / s.height_mm])
        return np.radians(s.distance_mm) * per_mm

    def calibrate(self, table: pd.DataFrame, units: str | None = "px") -> Calibration:
        stated = {"units": units} if units else {}
        return bv.calibrate(
            table, screen=self.screen, target_units="px", progress=False, n_jobs=1, **stated
        )

    def error(self, points: np.ndarray, others: np.ndarray) -> float:
        """Return the median distance in degrees."""
        return float(np.median(np.linalg.norm((points - others) / self.degree, axis=1)))


def adults(shared: Path = SHARED) -> list[Subject]:
    found = []
    for each in sessions(shared):
        centre = np.array([960.0, 540.0]) * (each.source == "x260")
        found.append(Subject(each.table.reset_index(drop=True), ADULT_SCREEN, centre, each.later))
    return found


def toddlers(shared: Path = SHARED) -> list[Subject]:
    table = pd.read_parquet(shared / "children" / "showings.parquet")
    table = table.rename(columns=lambda name: name.removesuffix("_px"))
    showings = {
        key: rows[["time_ms", *GAZE, *POSITION]].astype(float).reset_index(drop=True)
        for key, rows in table.groupby(["participant", "showing"], observed=True)
    }
    return [
        Subject(rows, CHILD_SCREEN, np.array([800.0, 600.0]), showings.get((child, 3 - showing)))
        for (child, showing), rows in showings.items()
        if rows.notna().all(axis=1).any()
    ]


def presentations(table: pd.DataFrame) -> np.ndarray:
    """Number the rows' presentations from 0. A gap belongs to the presentation before it."""
    shown = table[table.columns.intersection(["trial", *POSITION])].ffill().bfill()
    return (shown.diff().fillna(0) != 0).any(axis=1).cumsum().to_numpy()


def in_reading_order(subject: Subject) -> Subject:
    """Show the targets row by row, on a clock without pauses."""
    table = subject.table.assign(trial=presentations(subject.table)).dropna(subset=POSITION)
    step = subject.table.time_ms.diff().median()
    table = table.sort_values(["target_y", "target_x", "trial"], kind="stable", ignore_index=True)
    return replace(subject, table=table.assign(time_ms=step * np.arange(len(table))))


def labels_late(subject: Subject, steps: int) -> pd.DataFrame:
    table, own = subject.table.copy(), presentations(subject.table)
    positions = table[POSITION].groupby(own).first().shift(steps).to_numpy()
    table[POSITION] = np.where(table[POSITION].isna(), np.nan, positions[own])
    return table


def clock_late(subject: Subject, steps: float) -> pd.DataFrame:
    table = subject.table.copy()
    rows = round(steps * np.median(np.bincount(presentations(table))))
    columns = table.columns.intersection(["trial", *POSITION])
    table[columns] = table[columns].shift(rows)
    return table


def targets_at(subject: Subject, change: Callable[[np.ndarray], np.ndarray]) -> pd.DataFrame:
    """Change the targets' positions, as measured from the centre of the screen."""
    x, y = (change(subject.table[POSITION].to_numpy() - subject.centre) + subject.centre).T
    return subject.table.assign(target_x=x, target_y=y)


def gaze_at(subject: Subject, change: Callable[[np.ndarray], np.ndarray]) -> pd.DataFrame:
    """Change the gaze, as measured from the centre of the screen."""
    x, y = (change(subject.table[GAZE].to_numpy() - subject.centre) + subject.centre).T
    return subject.table.assign(x=x, y=y)


def three_degrees(subject: Subject) -> np.ndarray:
    angle = np.random.default_rng(len(subject.table)).uniform(0, 2 * np.pi)
    return 3 * subject.degree * [np.cos(angle), np.sin(angle)]


def slip_between_passes(subject: Subject) -> pd.DataFrame:
    """The second pass is another real one where there is one, and else the first again."""
    first = subject.table
    second = (first if subject.other is None else subject.other).copy()
    second[GAZE] += three_degrees(subject)
    second["time_ms"] += first.time_ms.max() + 1000 - second.time_ms.min()
    if "trial" in second:
        second["trial"] += first.trial.max()
    return pd.concat([first, second], ignore_index=True)


def slip_before_last_two(subject: Subject) -> pd.DataFrame:
    own = presentations(subject.table)
    return gaze_at(subject, lambda g: g + np.outer(own > own.max() - 2, three_degrees(subject)))


def eyes_apart(subject: Subject) -> pd.DataFrame:
    table, apart = subject.table, 8 * subject.degree[0]
    eyes = {"left_x": table.x, "left_y": table.y, "right_x": table.x + apart, "right_y": table.y}
    return table.drop(columns=GAZE).assign(**eyes)


def message_missed(subject: Subject) -> pd.DataFrame:
    """From halfway on, every label is one presentation late."""
    own, table = presentations(subject.table), subject.table.copy()
    table.loc[own > own.max() // 2, POSITION] = labels_late(subject, 1)[POSITION]
    return table


def clock_fast(subject: Subject) -> pd.DataFrame:
    """The schedule was written for 60 frames a second, and shown at 50."""
    table, columns = subject.table.copy(), subject.table.columns.intersection(["trial", *POSITION])
    rows = (1.2 * np.arange(len(table))).astype(int)
    table[columns] = table[columns].reindex(rows).to_numpy()
    return table


def order_reversed(subject: Subject) -> pd.DataFrame:
    table, own = subject.table.copy(), presentations(subject.table)
    positions = table[POSITION].groupby(own).first().to_numpy()[::-1]
    table[POSITION] = np.where(table[POSITION].isna(), np.nan, positions[own])
    return table


def raw(table: pd.DataFrame) -> pd.DataFrame:
    return in_raw_units(table, np.random.default_rng(len(table)), table).table


def distracted(subject: Subject, distraction: str, share: float = 0.5) -> Subject:
    """Keep this share of each look, and fill the rest with other gaze."""
    table, rng = subject.table, np.random.default_rng(len(subject.table))
    table = inattentive(
        fixations(table.assign(trial=presentations(table))), share, distraction, rng
    )
    return replace(subject, table=table.reset_index(drop=True))


def on_a_webcam(subject: Subject) -> Subject:
    table, rng = subject.table, np.random.default_rng(len(subject.table))
    table = poorer_trackers(table.assign(trial=presentations(table)), "webcam", rng)
    return replace(subject, table=table.reset_index(drop=True))


Plant = Callable[[Subject], pd.DataFrame]
MISTAKES: dict[str, tuple[Plant, str | None]] = {
    "Reading order, labels one late": (lambda s: labels_late(in_reading_order(s), 1), "px"),
    "Reading order, labels one early": (lambda s: labels_late(in_reading_order(s), -1), "px"),
    "Reading order, clock 0.8 late": (lambda s: clock_late(in_reading_order(s), 0.8), "px"),
    "Reading order, clock 0.8 early": (lambda s: clock_late(in_reading_order(s), -0.8), "px"),
    "Reading order, labels late, raw": (lambda s: raw(labels_late(in_reading_order(s), 1)), None),
    "Reading order, clock late, raw": (lambda s: raw(clock_late(in_reading_order(s), 0.8)), None),
    "Reading order, labels three late": (lambda s: labels_late(in_reading_order(s), 3), "px"),
    "Reading order, labels late, wandering": (
        lambda s: labels_late(in_reading_order(distracted(s, "wandering", 0.3)), 1),
        "px",
    ),
    "Reading order, labels late, wandering, raw": (
        lambda s: raw(labels_late(in_reading_order(distracted(s, "wandering", 0.3)), 1)),
        None,
    ),
    "Reading order, labels late, webcam, raw": (
        lambda s: raw(labels_late(in_reading_order(on_a_webcam(s)), 1)),
        None,
    ),
    "Own order, clock 1.4 early": (lambda s: clock_late(s, -1.4), "px"),
    "Own order, clock 0.6 late": (lambda s: clock_late(s, 0.6), "px"),
    "Targets' y flipped": (lambda s: targets_at(s, lambda p: p * [1, -1]), "px"),
    "Targets' x flipped, no unit": (lambda s: targets_at(s, lambda p: p * [-1, 1]), None),
    "Gaze's x and y exchanged": (lambda s: s.table.assign(x=s.table.y, y=s.table.x), "px"),
    "Exchanged, no unit": (lambda s: s.table.assign(x=s.table.y, y=s.table.x), None),
    "Another origin": (
        lambda s: gaze_at(s, lambda g: g + (-s.centre if s.centre.any() else [960, 540])),
        "px",
    ),
    "Display scaled to 150%": (lambda s: targets_at(s, lambda p: (p - s.centre / 2) / 1.5), "px"),
    "Needs a stretch of 25%": (lambda s: gaze_at(s, lambda g: g / 1.25), "px"),
    "Needs a stretch, no unit": (lambda s: gaze_at(s, lambda g: g / 1.25), None),
    "Slip of 3° between passes": (slip_between_passes, "px"),
    "Slip between passes, raw": (lambda s: raw(slip_between_passes(s)), None),
    "Slip of 3° before the last two": (slip_before_last_two, "px"),
    "Eyes 8° apart": (eyes_apart, "px"),
    "A message missed halfway": (lambda s: message_missed(in_reading_order(s)), "px"),
    "Schedule a fifth too fast": (lambda s: clock_fast(in_reading_order(s)), "px"),
    "Order reversed": (lambda s: order_reversed(in_reading_order(s)), "px"),
}


def suspected(cal: Calibration) -> list[Finding]:
    """Return the findings that suspect a mistake."""
    return [finding for finding in cal.findings if finding.repairs]


def plant(name: str, group: str, subjects: list[Subject]) -> None:
    """Print how often a mistake passes unnoticed, what is suspected, and how the repair does."""
    make, units = MISTAKES[name]
    silent, codes, mended = 0, Counter[str](), 0
    for subject in subjects:
        cal = subject.calibrate(make(subject), units)
        silent += not cal.findings
        for finding in suspected(cal)[:1]:
            codes[finding.code + " (info)" * (finding.severity == "info")] += 1
            mended += cal.repair(finding.code).verdict == "ok"
    named = ", ".join(f"{code} {n}" for code, n in codes.most_common()) or "nothing"
    report(
        f"{name}: {group}",
        f"no finding in {silent} of {len(subjects)}; suspects {named}; ok after repair {mended}",
    )


def capuchins(shared: Path = SHARED) -> Iterator[pd.DataFrame]:
    for session in pd.read_csv(shared / "capuchin" / "truth.csv").session.unique():
        yield pd.read_csv(shared / "capuchin" / f"{session}.csv.gz")


def report_alarms(group: str, cals: list[Calibration]) -> None:
    """Print how many of these sound calibrations are doubted, and what the checks cost."""
    doubted = [cal for cal in cals if any(f.severity != "info" for f in suspected(cal))]
    only = sum(all(f.repairs or f.severity == "info" for f in cal.findings) for cal in doubted)
    codes = Counter(f"{f.code} ({f.severity})" for cal in cals for f in suspected(cal))
    start = time.process_time()
    for cal in cals:
        list(mistakes.check(cal.solution))
    cost = 1000 * (time.process_time() - start) / len(cals)
    report(
        f"False alarms: {group}",
        f"{len(doubted)} of {len(cals)} doubted, {only} of them otherwise ok; {dict(codes)}; "
        f"{cost:.1f} ms each",
    )


def sound_toddlers(subjects: list[Subject]) -> list[tuple[Subject, Calibration]]:
    """Return the showings whose mapping is within 1° on the other showing, with that mapping."""
    sound = []
    for subject in subjects:
        if subject.other is None:
            continue
        valid = subject.other.dropna()
        positions, gaze = medians(valid[valid.groupby(POSITION).x.transform("size") >= 30])
        cal = subject.calibrate(subject.table)
        if cal.mapping and len(gaze) >= 3 and subject.error(cal.transform(gaze), positions) < 1:
            sound.append((subject, cal))
    return sound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--every", type=int, default=1)
    arguments = parser.parse_args()
    grown, sound = adults()[:: arguments.every], sound_toddlers(toddlers()[:: arguments.every])
    report_alarms("adults", [each.calibrate(each.table) for each in grown])
    report_alarms("adults, raw", [each.calibrate(raw(each.table), None) for each in grown])
    for kind in DISTRACTIONS:
        tables = [raw(distracted(each, kind).table) for each in grown]
        cals = [each.calibrate(table, None) for each, table in zip(grown, tables, strict=True)]
        report_alarms(f"adults at half attention, {kind}", cals)
    report_alarms("capuchins", [bv.calibrate(table, progress=False) for table in capuchins()])
    report_alarms("toddlers within 1°", [cal for _, cal in sound])
    young = [subject for subject, cal in sound if cal.verdict == "ok"][::3]
    for name in MISTAKES:
        if not arguments.words or any(word in name for word in arguments.words):
            plant(name, "adults", grown)
            plant(name, "toddlers", young)


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    main()
