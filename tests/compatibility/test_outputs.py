"""The numbers of release 0.2.0 stay as they are, and the files that it wrote keep opening."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from tests.calibration.recordings import calibrate
from tests.compatibility.outputs import SCREEN, seeded_outputs

STORED = Path(__file__).parent / "0_2_0"
RELEASED = json.loads((STORED / "outputs.json").read_text("utf-8"))
# The search now allows for more bend, which changes the looks' weights in the mapping a little.
# What follows from the mapping has these relative and absolute tolerances. The rest is exact.
OF_THE_MAPPING = {"mapped": (0, 0.02), "table": (3e-3, 1e-9), "drift table": (0, 0.01)}
# The expected error was too small for later gaze, by a factor of 1.3 to 1.6 on real recordings.
CORRECTED_ERROR = (1.3, 1.6)


@pytest.fixture(scope="module")
def present():
    return seeded_outputs()


@pytest.mark.parametrize("case", RELEASED)
def test_seeded_outputs_are_as_released(case, present):
    for name, released in RELEASED[case].items():
        if name == "expected_error":
            assert CORRECTED_ERROR[0] < present[case][name] / released < CORRECTED_ERROR[1]
        elif np.asarray(released).dtype.kind == "f":
            key = "drift table" if case == "drift" else name
            tolerances = OF_THE_MAPPING.get(key, (1e-6, 1e-9))
            np.testing.assert_allclose(present[case][name], released, *tolerances, err_msg=name)
        else:
            assert present[case][name] == released, name


def test_a_saved_calibration_gives_the_saved_gaze():
    gaze = bv.load_mapping(STORED / "calibration.json").apply(STORED / "data/p1.csv", unit="deg")
    saved = bv.read(STORED / "gaze.csv")
    assert saved.units == "deg"
    np.testing.assert_allclose(gaze.samples[["x", "y"]], saved.samples[["x", "y"]])
    np.testing.assert_allclose(saved.samples.x, pd.read_csv(STORED / "gaze.csv").x)


def test_saved_corrections_apply():
    cal = calibrate(STORED / "data/p1.csv", choices=STORED / "calibration.json")
    assert [(c.action, c.subject) for c in cal.choices] == [("drop_trial", 3), ("drop", 5)]


def test_a_cohort_resumes_with_its_corrections_and_exclusions(tmp_path):
    copy = shutil.copytree(STORED, tmp_path / "study")
    cohort = bv.calibrate_many(copy / "data", folder=copy / "cohort", screen=SCREEN, progress=False)
    table = cohort.table.set_index("name")
    assert table.corrections.to_dict() == {"p1": 1, "p2": 0}
    assert table.exclusion_reason["p2"] == "Fell asleep"
    assert cohort.record.exclusions.rules.max_error == 2
