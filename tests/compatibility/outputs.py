"""Compute seeded results, which later releases must reproduce, and write each stored format.

To record a new release, run `python -m tests.compatibility.outputs tests/compatibility/X_Y_Z`.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np

import bril_viz as bv
from tests.calibration.recordings import FIVE, calibrate, clouds

SCREEN = bv.Screen(1920, 1080, width_mm=530, height_mm=300, distance_mm=650)
PROBES = [[2000, 500], [-1500, 2500], [6000, -1800]]


def of_calibration(cal):
    table = cal.table
    return {
        "verdict": cal.verdict,
        "expected_error": cal.expected_error,
        "mapped": cal.transform(PROBES).tolist(),
        "chosen_by": table.chosen_by.tolist(),
        "table": table[["x", "y", "share", "accuracy", "confidence"]].to_numpy().tolist(),
    }


def seeded_outputs():
    points = bv.paper_mixture(400, random_state=3).points
    example = calibrate(bv.datasets.example())
    quality = bv.quality(example)
    drift = bv.estimate_drift(example.apply(example.recording))
    return {
        "consensus": {"location": bv.BRIL().fit(points).location_.tolist()},
        "paper": {"location": bv.BRIL(variant="paper").fit(points).location_.tolist()},
        "example": of_calibration(example),
        "decoys": of_calibration(calibrate(clouds(decoys=(2, 7)), screen=SCREEN)),
        "five": of_calibration(calibrate(clouds(FIVE), window=(50, None))),
        "independent": of_calibration(calibrate(clouds(decoys=(4,)), method="independent")),
        "quality": {"table": quality[["accuracy", "rms_s2s", "sd", "loss"]].to_numpy().tolist()},
        "drift": {
            "verdict": drift.verdict,
            "table": np.nan_to_num(drift.table.select_dtypes("number").to_numpy(float)).tolist(),
        },
    }


def write_stored_formats():
    """Write a sample of each format into the working folder, with the recordings behind them."""
    Path("data").mkdir()
    for seed, name in enumerate(["p1", "p2"]):
        table = clouds(FIVE, decoys=(2,), n=40, seed=seed).round(1)
        table.to_csv(f"data/{name}.csv", index=False)
    cal = calibrate("data/p1.csv", screen=SCREEN).drop_trial(3).drop(5)
    cal.save("calibration.json")
    cal.apply("data/p1.csv", unit="deg").save("gaze.csv")
    cohort = bv.calibrate_many("data", folder="cohort", screen=SCREEN, progress=False)
    cohort["p1"] = cohort["p1"].drop_trial(3)
    cohort.set_rules(max_error=2)
    cohort.exclude("p2", "Fell asleep")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    (folder / "outputs.json").write_text(json.dumps(seeded_outputs()) + "\n", "utf-8")
    os.chdir(folder)
    write_stored_formats()
