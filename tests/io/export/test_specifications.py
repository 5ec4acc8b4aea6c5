"""What BIDS, NWB, MNE and pymovements expect of gaze, and what a lab has put in a data set."""

import gzip
import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from tests.io.export.test_bids import sidecar

START = datetime(2024, 5, 6, tzinfo=UTC)


def test_a_second_eye_joins_the_first(calibrations, run, tmp_path):
    paths = [calibrations[n].apply(run).to_bids(tmp_path, "01", "a")[0] for n in (1, 0, 1)]
    assert paths[0] == paths[2] != paths[1]
    assert [sidecar(path)["RecordedEye"] for path in paths] == ["right", "left", "right"]


def test_what_a_run_inherits_is_not_hidden(calibrations, run, tmp_path):
    (tmp_path / "task-a_events.tsv").write_text("onset\tduration\n1\t2\n")
    theirs = {"ScreenDistance": 0.7, "SoftwareName": "Mine"}
    (tmp_path / "task-a_events.json").write_text(json.dumps({"StimulusPresentation": theirs}))
    with pytest.warns(UserWarning, match="ScreenDistance|custom"):
        (path,) = calibrations[0].apply(run.drop(columns="trial")).to_bids(tmp_path, "01", "a")
    assert not list(tmp_path.glob("sub-01/beh/*_events.*"))
    assert sidecar(path)["SampleCoordinateSystem"] == "custom"


def test_a_labs_edits_are_kept_and_our_own_values_renewed(calibrations, gaze, run, tmp_path):
    gaze.to_bids(tmp_path, "01", "a")
    events = tmp_path / "sub-01/beh/sub-01_task-a_events.tsv"
    calibrations[0].apply(run.assign(trial=9)).to_bids(tmp_path, "01", "a")
    assert pd.read_csv(events, sep="\t").trial.tolist() == [9]
    events.write_text(edited := events.read_text() + "5\t1\t10\n")
    stated = json.loads(events.with_suffix(".json").read_text())
    stated["StimulusPresentation"].update(ScreenDistance=0.55, ScreenOrigin=["bottom", "left"])
    events.with_suffix(".json").write_text(json.dumps(stated))
    for _ in range(2):
        with pytest.warns(UserWarning, match="was kept"):
            replace(gaze, screen=replace(gaze.screen, width_mm=510)).to_bids(tmp_path, "01", "a")
    screen = json.loads(events.with_suffix(".json").read_text())["StimulusPresentation"]
    assert (events.read_text(), screen["ScreenDistance"]) == (edited, 0.55)
    assert (screen["ScreenSize"], screen["ScreenOrigin"]) == ([0.51, 0.4], ["bottom", "left"])


def test_a_labs_start_time_and_edited_messages_are_kept(gaze, tmp_path):
    def with_message(text):
        return replace(gaze, messages=pd.DataFrame({"time": [7000.0], "text": text, "sample": 0}))

    with_message("first").to_bids(tmp_path, "01", "a")
    path = with_message("second").to_bids(tmp_path, "01", "a")[0]
    messages = path.with_name(path.name.replace("physio", "physioevents"))
    assert b"second" in gzip.decompress(messages.read_bytes())
    messages.write_bytes(edited := gzip.compress(b"7000\tmine\n"))
    edits = {"StartTime": -2.5, "Manufacturer": "ours", "SamplingFrequency": 1}
    path.with_suffix("").with_suffix(".json").write_text(json.dumps(sidecar(path) | edits))
    with pytest.warns(UserWarning, match=messages.name):
        with_message("third").to_bids(tmp_path, "01", "a")
    assert messages.read_bytes() == edited
    assert [sidecar(path)[key] for key in edits] == [-2.5, "ours", 200]


@pytest.mark.parametrize(("clock", "first"), [(START.timestamp() + 60, 60), (7, 7), (5e6, 0)])
@pytest.mark.filterwarnings("ignore:The clock starts")
def test_nwb_counts_from_the_start_of_the_session(extra, calibrations, run, tmp_path, clock, first):
    pynwb = extra("pynwb")
    gaze = calibrations[0].apply(run.assign(time_ms=run.time_ms - 7000 + 1000 * clock))
    with pynwb.NWBHDF5IO(gaze.to_nwb(tmp_path / "a.nwb", session_start_time=START)) as stream:
        file = stream.read()
        times = file.processing["behavior"]["EyeTracking"]["gaze_left"].timestamps[:]
        assert times == pytest.approx(first + np.arange(600) / 200, abs=1e-5)
        assert file.trials["start_time"][:] == pytest.approx(first + np.arange(3), abs=1e-5)


def test_gaze_from_the_bottom_left_arrives_upright(extra, gaze):
    extra("mne"), extra("pymovements")
    upwards = replace(gaze, origin="bottom left", y_down=False)
    from_top = 800 - gaze.samples.y.to_numpy()
    raw = upwards.to_mne()
    np.testing.assert_array_equal(raw.get_data("ypos_left")[0], from_top)
    assert bv.read(raw).origin == "top left"
    pixels = np.array(upwards.to_pymovements().samples["pixel"].to_list(), float)
    np.testing.assert_array_equal(pixels[:, 1], from_top)
    targets = [each.to_mne_calibration()["positions"][:, 1] for each in (gaze, upwards)]
    np.testing.assert_array_equal(targets[1], 800 - targets[0])


def test_mne_plots_epochs_and_interpolates_blinks(extra, gaze):
    mne = extra("mne")
    from matplotlib.figure import Figure

    messages = pd.DataFrame({"time": [7100.0], "text": ["badger.png"], "sample": [20]})
    screen = replace(gaze.screen, width_px=1000.0, height_px=800.0)
    gaze = replace(gaze, messages=messages, screen=screen)
    raw = gaze.to_mne()
    assert bv.read(raw).messages.text.tolist() == ["badger.png"]
    blinks = raw.annotations[raw.annotations.description == "BAD_blink"]
    assert [*blinks.onset, *blinks.duration] == pytest.approx([1.5, 0.1])
    events, names = mne.events_from_annotations(raw, regexp="trial/")
    epochs = mne.Epochs(raw, events, names, tmin=0, tmax=0.9, baseline=None, preload=True)
    assert epochs.drop_log == ((), ("BAD_blink",), ())
    axes = Figure().add_subplot()
    calibration = gaze.to_mne_calibration()
    mne.viz.eyetracking.plot_gaze(
        epochs, calibration=calibration, sigma=None, axes=axes, show=False
    )
    assert axes.images[0].get_array().shape == (800, 1000)
    mne.preprocessing.eyetracking.interpolate_blinks(raw)
    assert (raw.get_data("pupil_left") == 3.5).all()
