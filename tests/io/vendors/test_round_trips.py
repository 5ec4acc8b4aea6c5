"""What the exports hand on is read back with the same values, through the real libraries."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bril_viz as bv
from tests.calibration.recordings import calibrate, clouds
from tests.io.lab_files import GAZE, library
from tests.io.test_fuzz import FEW_COPIES, check, overwritten
from tests.support import asks_for

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SCREEN = {"width_px": 1000, "height_px": 800, "width_mm": 500, "height_mm": 400, "distance_mm": 600}


def through_mne(gaze, folder):
    library("mne")
    return gaze.to_mne()


def through_fif(gaze, folder):
    through_mne(gaze, folder).save(folder / "gaze_raw.fif", verbose="error")
    return folder / "gaze_raw.fif"


def through_pymovements(gaze, folder):
    library("pymovements")
    return gaze.to_pymovements()


def through_nwb(gaze, folder):
    library("pynwb")
    return gaze.to_nwb(folder / "gaze.nwb")


def through_csv(gaze, folder):
    return gaze.save(folder / "gaze.csv")


def through_parquet(gaze, folder):
    return gaze.save(folder / "gaze.parquet")


@pytest.fixture(scope="module")
def corrected():
    """Return a function that gives the corrected gaze of one eye or of both, in a unit."""
    table = clouds(n=30)
    table = table.assign(left_x=table.x, left_y=table.y, right_x=9 - table.x, right_y=2 * table.y)
    table = table.drop(columns=["x", "y"])
    table[["target_x", "target_y"]] += [500, 400]
    options = {"screen": SCREEN, "target_units": "px", "target_origin": "top left"}
    left, right = (calibrate(table, eye=eye, **options) for eye in ("left", "right"))
    run = table.assign(time_ms=7000 + 5 * np.arange(len(table)), left_pupil=3.5, right_pupil=3.25)
    run["trial"] = np.where(run.index < 100, "=first", "second")
    run.loc[40:49, ["left_x", "right_x"]] = np.nan
    messages = pd.DataFrame({"time": [7105.0], "text": ["face on"], "sample": [21]})
    recording = replace(bv.read(run), messages=messages)
    return lambda unit, both: left.apply(recording, unit=unit, other_eye=right if both else None)


@pytest.mark.parametrize(("unit", "both"), [("screen", False), ("deg", True)])
@pytest.mark.parametrize(
    "export",
    [through_mne, through_fif, through_pymovements, through_nwb, through_csv, through_parquet],
)
def test_same_values(export, unit, both, corrected, tmp_path):
    gaze = corrected(unit, both)
    back = bv.read(export(gaze, tmp_path))
    for column in ("x", "y", "target_x", "target_y"):
        # FIF stores single precision.
        assert_allclose(
            back.samples[column],
            gaze.samples[column],
            atol=1e-4 if export is through_fif else 1e-10,
            rtol=0,
        )
    assert_allclose(back.seconds - back.seconds[0], gaze.seconds - 7, atol=1e-9)
    for column in ("trial", "target"):
        assert back.samples[column].tolist() == gaze.samples[column].tolist()
    assert back.messages[["text", "sample"]].to_numpy().tolist() == [["face on", 21]]
    assert (back.units, back.screen) == (gaze.units, gaze.screen)
    if both:
        assert_allclose(back.eyes["right"].y, gaze.eyes["right"].y, atol=1e-4)
    if export is not through_pymovements:  # It has no place for these.
        assert (back.eye, back.coordinates) == (gaze.eye, gaze.coordinates)
        assert back.target_coordinates == gaze.target_coordinates
        assert set(back.eyes["left"].pupil) == {3.5}


@pytest.mark.parametrize("export", [through_fif, through_nwb])
def test_damaged_files(export, corrected, tmp_path):
    content = export(corrected("screen", False), tmp_path).read_bytes()
    check(content, "a", FEW_COPIES)
    check(content, "a", FEW_COPIES, overwritten)


def test_a_fif_file_that_leads_in_a_circle(corrected, tmp_path):
    content = through_fif(corrected("screen", False), tmp_path).read_bytes()
    # The second tag starts at byte 36, and its last field is the position of the next.
    with pytest.raises(ValueError, match="damaged"):
        bv.read(content[:48] + (36).to_bytes(4) + content[52:])


def test_mne_without_gaze():
    mne = library("mne")
    with pytest.raises(ValueError, match="eyegaze"):
        bv.read(mne.io.RawArray(GAZE.T, mne.create_info(2, 100, "eeg"), verbose="error"))


def test_the_nwb_file_of_another_program(tmp_path):
    pynwb = library("pynwb")
    file = pynwb.NWBFile("a task", "1", datetime(2020, 1, 1, tzinfo=UTC))
    options = {"reference_frame": "ahead", "unit": "degrees", "starting_time": 2.0, "rate": 10.0}
    series = [
        pynwb.behavior.SpatialSeries(name=name, data=GAZE, conversion=scale, **options)
        for name, scale in (("eye_position", 2.0), ("smoothed", 1.0))
    ]
    file.add_acquisition(pynwb.behavior.EyeTracking(series))
    file.add_trial(start_time=2.45, stop_time=2.95)
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as stream:
        stream.write(file)
    with asks_for("sheet", match=r"eye_position.*smoothed"):
        bv.read(tmp_path / "a.nwb")
    rec = bv.read(tmp_path / "a.nwb", sheet="eye_position")
    assert_allclose(rec.samples[["x", "y"]], 2 * GAZE)
    assert_allclose(rec.seconds, 2 + np.arange(20) / 10)
    assert rec.units == "deg" and rec.samples.trial.dropna().index.tolist() == [5, 6, 7, 8, 9]
