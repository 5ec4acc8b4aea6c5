"""A saved calibration gives the form the settings that it was made with."""

import json
import pickle

import pytest

import bril_viz as bv
from bril_viz.app.gaze_settings import fitting_options, reading_options
from bril_viz.app.saved import fitting_values, reading_values
from bril_viz.calibration.restore import with_saved_choices
from bril_viz.calibration.saved import SavedCalibration, StaleCorrectionsError
from bril_viz.calibration.storage import to_json
from tests.calibration.recordings import FIVE, clouds

TABLE = clouds(FIVE, n=40).rename(columns={"x": "h", "y": "v"})
SCREEN = {"width_px": 1920, "width_mm": 530, "distance_mm": 650}


@pytest.fixture(scope="module")
def cal():
    options = {"x": "h", "y": "v", "missing": [-9, -99], "method": "independent", "screen": SCREEN}
    return bv.calibrate(TABLE, window=(20, None), **options).drop(2)


def test_its_settings_replace_the_present_ones_and_give_the_same_calibration(cal):
    text = json.dumps(json.loads(to_json(cal)), sort_keys=True)  # As an editor may save it.
    saved = SavedCalibration("c.json", text.encode("utf-8-sig"))
    assert saved.recognises(saved.text)
    values = reading_values(saved, {"target": False})
    recording = bv.read(TABLE, **reading_options(values))
    values |= fitting_values(saved, recording)
    again = with_saved_choices(bv.calibrate(recording, **fitting_options(values)), saved)
    assert again.table.equals(cal.table) and again.options.method == "independent"


def test_an_error_names_the_dropped_file_and_no_path(cal):
    saved = SavedCalibration("c.json", to_json(cal).encode())
    with pytest.raises(StaleCorrectionsError) as raised:
        bv.calibrate(clouds(FIVE, n=20), choices=saved)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.cause) == ("c.json", "other_samples")
