"""Applying a calibration to an hour at 1,000 Hz, against reading the same file.

Run ``python -m benchmarks.applying``. With ``--large`` it compares 48 minutes with 8 hours.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import bril_viz as bv
from benchmarks.common import cpu_seconds, report
from bril_viz.io.tables import limits

HOUR = 3_600_000
GRID = np.array([(x, y) for y in (-300, 0, 300) for x in (-400, 0, 400)], float)


def tracker(screen: np.ndarray) -> pd.DataFrame:
    """Return what a curved tracker records of these positions."""
    return pd.DataFrame((10 * screen + 0.002 * screen**2).round(1), columns=["x", "y"])


def write_calibration(path: Path) -> None:
    """Save a polynomial mapping, which is the dearest kind to apply."""
    targets = np.repeat(GRID, 100, axis=0)
    table = tracker(np.random.default_rng(0).normal(targets, 3))
    table[["target_x", "target_y"]] = targets
    bv.calibrate(table, mapping="polynomial", pixels_per_degree=40, progress=False).save(path)


def write_experiment(path: Path, samples: int) -> None:
    """Write time, x, y and pupil as a CSV, which is read quickly and so is a hard baseline."""
    rng = np.random.default_rng(0)
    table = tracker(rng.normal(0, 150, (HOUR // 100, 2))).assign(pupil=900)
    table.loc[table.index % 4000 < 150, ["x", "y"]] = np.nan
    with path.open("wb") as file:
        for start in range(0, samples, len(table)):
            block = pa.Table.from_pandas(table.assign(time_ms=start + table.index))
            csv.write_csv(block, file, csv.WriteOptions(include_header=start == 0))


def measure(folder: Path, unit: str | None) -> tuple[float, int]:
    """Return the CPU time and the growth of the process. Without a unit, the file is only read."""
    mapping, path = bv.load_mapping(folder / "cal.json"), folder / "run.csv"
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    mapping.apply(path, unit) if unit else bv.read(path)
    seconds = time.process_time() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before


def compare(folder: Path, samples: int, units: list[str], repeats: int) -> list[np.ndarray]:
    """Return the median time and memory of reading, and then of applying in each unit.

    The jobs take turns, each in a new process.
    """
    write_experiment(folder / "run.csv", samples)
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        runs = [
            [pool.submit(measure, folder, unit).result() for unit in (None, *units)]
            for _ in range(repeats)
        ]
    return list(np.median(runs, axis=0))


def report_hour(folder: Path) -> None:
    """Compare applying with reading."""
    units = ["screen", "deg"]
    reading, *applying = compare(folder, HOUR, units, 5)
    for unit, cost in zip(units, applying, strict=True):
        seconds, memory = cost / reading
        value = f"{seconds:.2f} × ({cost[0]:.2f} s)"
        report(f"Time for unit={unit!r}, against reading", value)
        report(f"Memory for unit={unit!r}, against reading", f"{memory:.2f} ×")


def report_saving(folder: Path) -> None:
    """Compare saving a quarter of an hour, with the source's cells, with reading it."""
    write_experiment(source := folder / "run.csv", HOUR // 4)
    gaze = bv.load_mapping(folder / "cal.json").apply(source)
    saving = cpu_seconds(lambda: gaze.save(folder / "out.csv"), 3)
    report(
        "Saving as CSV, against reading",
        f"{saving / cpu_seconds(lambda: bv.read(source), 3):.1f} ×",
    )


def report_growth(folder: Path) -> None:
    """Compare two files, of which the larger has nearly as many rows as a file may have."""
    samples = limits.MAX_ROWS // HOUR * HOUR
    small = compare(folder, samples // 10, ["screen"], 3)
    large = compare(folder, samples, ["screen"], 1)
    for job, less, more in zip(("reading", "applying"), small, large, strict=True):
        seconds, memory = more / less
        value = f"time {seconds:.1f} × ({more[0]:.1f} s), memory {memory:.1f} ×"
        report(f"Ten times the samples, {job}", value)


def main() -> None:
    """Print the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    run = report_growth if parser.parse_args().large else report_hour
    with tempfile.TemporaryDirectory() as folder:
        write_calibration(Path(folder, "cal.json"))
        run(Path(folder))
        report_saving(Path(folder))


if __name__ == "__main__":
    main()
