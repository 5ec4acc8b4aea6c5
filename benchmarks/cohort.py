"""The time of calibrate_many and of the command's start, and the size of a cohort's report.

    python -m benchmarks.cohort [--recordings 100] [--only toddlers|start|growth]

The toddlers' cohort and the start are in CPU time. The growth with cores and recordings is in
wall-clock time, so run it on a quiet machine with two cores or more. The time on two cores includes
the start of the processes.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks.common import SHARED, cpu_seconds, report
from benchmarks.engine import baseline
from bril_viz.hosts.html import to_html
from bril_viz.widgets.explore import view_of

SMALL_GRID = [(0, 0), (-400, -300), (400, -300), (-400, 300), (400, 300)]
SMALL_SAMPLES = 30
TODDLERS_SCREEN = {
    "width_px": 1600,
    "height_px": 1200,
    "width_mm": 474,
    "height_mm": 297,
    "distance_mm": 700,
}
MIN_BASELINE_SAMPLES = 5
"""The baseline fits up to five components, which takes as many samples."""
COUNT_MODULES = """
import sys, bril_viz
bril_viz.load_mapping(sys.argv[1])
print(sum(name.split(".")[0] == "bril_viz" for name in sys.modules))
"""


def capuchin_files(folder: Path, n: int) -> list[Path]:
    """Write `n` recordings, each a copy of one of the three capuchins' sessions."""
    sessions = pd.read_csv(SHARED / "capuchin" / "truth.csv")["session"].unique()
    contents = [(SHARED / "capuchin" / f"{session}.csv.gz").read_bytes() for session in sessions]
    paths = [folder / f"monkey{k}.csv.gz" for k in range(n)]
    for k, path in enumerate(paths):
        path.write_bytes(contents[k % len(contents)])
    return paths


def small_files(folder: Path, n: int) -> list[Path]:
    """Write `n` different recordings of five targets."""
    rng, positions = np.random.default_rng(0), np.repeat(SMALL_GRID, SMALL_SAMPLES, axis=0)
    paths = [folder / f"p{k}.csv" for k in range(n)]
    for path in paths:
        rows = np.hstack([12 * rng.normal(positions, 4) + 2000, positions])
        pd.DataFrame(rows, columns=["x", "y", "target_x", "target_y"]).to_csv(path, index=False)
    return paths


def seconds(files: list[Path], **options: Any) -> float:
    start = time.perf_counter()
    cohort = bv.calibrate_many(files, progress=False, **options)
    elapsed = time.perf_counter() - start
    if len(cohort.failures):
        raise RuntimeError(cohort.failures["reason"][0])
    return elapsed


def toddlers(n: int) -> None:
    """Time the first `n` showings as a cohort, against mixtures by BIC on the same targets."""
    table, by = (
        pd.read_parquet(SHARED / "children" / "showings.parquet"),
        ["participant", "showing"],
    )
    numbers = table.groupby(by, observed=True).ngroup()
    table, n = table[numbers < n], min(n, numbers.max() + 1)
    targets = table.dropna().groupby([*by, "target_x_px", "target_y_px"], observed=True)
    clouds = [rows[["x_px", "y_px"]].to_numpy(float) for _, rows in targets]
    clouds = [points for points in clouds if len(points) >= MIN_BASELINE_SAMPLES]

    def cohort() -> None:
        bv.calibrate_many(table, by=by, screen=TODDLERS_SCREEN, n_jobs=1, progress=False)

    ours = cpu_seconds(cohort, 3)
    with warnings.catch_warnings(action="ignore"):  # Some targets have few distinct samples.
        theirs = cpu_seconds(lambda: [baseline(points) for points in clouds], 3)
    value = (
        f"{ours / theirs:.2f} ({1000 * ours / n:.0f} ms each against {1000 * theirs / n:.0f} ms)"
    )
    report(f"{n} toddlers' recordings / mixtures by BIC on their targets", value)


def process_seconds(*arguments: str | Path) -> float:
    """Median CPU time of a new Python process, after a first run that fills the caches."""
    times = []
    for _ in range(6):
        with tempfile.TemporaryDirectory() as folder:
            before = os.times()
            subprocess.run(
                [sys.executable, *arguments], cwd=folder, capture_output=True, check=True
            )
            after = os.times()
        times.append(
            after.children_user
            + after.children_system
            - before.children_user
            - before.children_system
        )
    return statistics.median(times[1:])


def start() -> None:
    """Time the command on one capuchin, and count the modules that reading a mapping loads."""
    recording = SHARED / "capuchin" / "ded00800.csv.gz"
    ours = process_seconds("-m", "bril_viz", "calibrate", recording)
    imports = process_seconds("-c", "import numpy, pandas, numba")
    value = f"{ours / imports:.1f} ({ours:.2f} s against {imports:.2f} s)"
    report("`bril-viz calibrate` on one capuchin / importing NumPy, pandas and numba", value)
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "calibration.json"
        bv.calibrate(recording, progress=False).save(saved)
        count = subprocess.check_output([sys.executable, "-c", COUNT_MODULES, saved], text=True)
    report("Modules of the package that `load_mapping` imports", count.strip())


def growth(n: int) -> None:
    """Time cohorts on one core and on two, and of `n` recordings and ten times as many."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        large, small = capuchin_files(folder, n), small_files(folder, 10 * n)
        seconds([*large[:3], small[0]], n_jobs=1)  # Load the compiled code.

        one = seconds(large, n_jobs=1, folder=folder / "one")
        two = seconds(large, n_jobs=2, folder=folder / "two")
        again = seconds(large, n_jobs=2, folder=folder / "two")
        value = f"{two / one:.2f} ({two:.1f} s against {one:.1f} s)"
        report(f"{n} capuchin recordings, two cores / one", value)
        report("Running again / the first run", f"{again / two:.3f}")

        cohort = bv.calibrate_many(large, folder=folder / "two", progress=False)
        size = len(to_html(view_of(cohort)).encode()) / 1e6
        report(f"The report of {n} recordings", f"{size:.2f} MB")

        # Both runs use the processes that were started above.
        few = seconds(small[:n], n_jobs=2, folder=folder / "few")
        many = seconds(small, n_jobs=2, folder=folder / "many")
        value = f"{many / few:.1f} ({many:.1f} s against {few:.1f} s)"
        report(f"{10 * n:,} small recordings / {n}", value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=100)
    parser.add_argument("--only", choices=["toddlers", "start", "growth"])
    options = parser.parse_args()
    if options.only in (None, "toddlers"):
        toddlers(options.recordings)
    if options.only in (None, "start"):
        start()
    if options.only in (None, "growth"):
        growth(options.recordings)


if __name__ == "__main__":
    main()
