"""Small studies made of the plain recordings."""

import bril_viz as bv
from tests.calibration.recordings import FIVE, clouds


def write_study(folder, n=3):
    folder.mkdir(exist_ok=True)
    for k in range(1, n + 1):
        clouds(FIVE, n=40, seed=k).to_csv(folder / f"p{k}.csv", index=False)
    return folder


def run(sources, **options):
    return bv.calibrate_many(sources, **{"n_jobs": 1, "progress": False, **options})


def failures(cohort):
    """Return the code of each failure, by the name of its recording."""
    return {name: cohort.record.entries[name].row["failure"] for name in cohort.failures.name}


def calibrated_anew(sources, **options):
    """Return the cohort, and how many of its recordings were not taken from the folder."""
    reports = []
    cohort = run(sources, progress=lambda done, total: reports.append(total - done), **options)
    return cohort, reports[0]


def mixed_study(**options):
    """Four sound recordings, one half lost, one without a look, and one that fails."""
    tables = {f"p{k}": clouds(n=40, seed=k) for k in range(1, 7)}
    tables["p5"].loc[tables["p5"].index % 10 < 5, ["x", "y"]] = None
    tables["p6"][["x", "y"]] = clouds([(0, 0)] * 9, n=40)[["x", "y"]]
    return run(
        tables | {"broken": b"no gaze here"}, pixels_per_degree=40, target_units="px", **options
    )
