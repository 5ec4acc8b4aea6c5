import sys
from datetime import UTC, datetime
from typing import get_args

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.calibration.applying.files import OutputFormat, apply_and_write
from tests.support import asks_for

# The fixation at x = 300 px lies 100 mm to the left, on a screen that is 600 mm away.
FIRST_AZIMUTH = -np.arctan(100 / 600)


def xy(gaze):
    return gaze.samples[["x", "y"]].to_numpy()


def test_mne_converts_and_epochs_the_gaze(extra, binocular, calibrations):
    mne, raw = extra("mne"), binocular.to_mne()
    assert raw.info["sfreq"] == 200 and raw.n_times == 600
    assert raw.get_channel_types()[:6] == ["eyegaze", "eyegaze", "pupil"] * 2
    np.testing.assert_array_equal(raw.get_data("xpos_right")[0], binocular.samples.right_x)
    assert raw.annotations.onset[raw.annotations.description == 'face\t"on"'] == pytest.approx([2])
    calibration = binocular.to_mne_calibration("right")
    assert calibration["max_error"] == pytest.approx(calibrations[1].table.accuracy.max())
    mne.preprocessing.eyetracking.convert_units(raw, calibration, to="radians")
    events, names = mne.events_from_annotations(raw, regexp="trial/")
    epochs = mne.Epochs(raw, events, names, tmin=0, tmax=0.4, baseline=None, picks="xpos_left")
    expected = [FIRST_AZIMUTH, 0, -FIRST_AZIMUTH]
    assert epochs.get_data().mean(axis=(1, 2)) == pytest.approx(expected, abs=0.002)


def test_mne_gets_degrees_as_radians(extra, calibrations, run):
    extra("mne")
    raw = calibrations[0].apply(run, "deg").to_mne()
    assert raw.get_data("xpos_left")[0, :200].mean() == pytest.approx(FIRST_AZIMUTH, abs=0.002)


def test_mne_gets_a_regular_clock(extra, calibrations, run):
    extra("mne")
    whole = calibrations[0].apply(run).samples.x.to_numpy()
    with pytest.warns(UserWarning, match="uneven.*apart from 51 in gaps"):
        raw = calibrations[0].apply(run.drop([20, *range(100, 150)])).to_mne()
    expected = np.where(np.isin(np.arange(600), [20, *range(100, 150)]), np.nan, whole)
    np.testing.assert_array_equal(raw.get_data("xpos_left")[0], expected)
    gaps = raw.annotations[raw.annotations.description == "BAD_ACQ_SKIP"]
    assert [*gaps.onset, *gaps.duration] == pytest.approx([0.1, 0.5, 0.005, 0.25])

    with pytest.warns(UserWarning, match="steps back 2 times"):
        raw = calibrations[0].apply(run.assign(time_ms=run.time_ms % 1000)).to_mne()
    np.testing.assert_array_equal(raw.get_data("xpos_left")[0], whole)

    frames = np.random.default_rng(0).uniform(15, 50, 600).cumsum()
    with pytest.warns(UserWarning, match="uneven"):
        raw = calibrations[0].apply(run.assign(time_ms=frames)).to_mne()
    moves = raw.times[np.argmax(raw.get_data("xpos_left")[0] > 400)]
    assert moves == pytest.approx((frames[200] - frames[0]) / 1000, abs=0.05)

    two_cameras = np.tile([0.1, 9.9], 300).cumsum()[:599]
    with pytest.warns(UserWarning, match="clock of 200 Hz.*apart from 0 in gaps"):
        calibrations[0].apply(run[:599].assign(time_ms=two_cameras)).to_mne()

    with pytest.raises(ValueError, match="limit for MNE"):
        calibrations[0].apply(run.replace({"time_ms": {9995: 10**12}})).to_mne()
    with pytest.raises(ValueError, match="needs the time"):
        calibrations[0].apply(run.drop(columns="time_ms")).to_mne()


@pytest.mark.parametrize("unit", ["screen", "deg"])
def test_pymovements_finds_the_fixations(extra, calibrations, run, unit):
    extra("pymovements")
    gaze = calibrations[0].apply(run.assign(distance=1), unit)
    theirs = gaze.to_pymovements()
    values = theirs.samples["position" if unit == "deg" else "pixel"].to_list()
    np.testing.assert_array_equal(np.array(values, float), xy(gaze))
    if unit == "screen":
        theirs.pix2deg()
    assert theirs.samples["position"][0][0] == pytest.approx(np.degrees(FIRST_AZIMUTH), abs=0.2)
    theirs.pos2vel()
    theirs.detect("ivt")
    assert theirs.events.frame["trial"].to_list() == [1, 2, 2, 3]


def test_pymovements_gets_both_eyes_and_the_messages(extra, binocular):
    extra("pymovements")
    theirs = binocular.to_pymovements()
    first = binocular.samples.loc[0, ["left_x", "left_y", "right_x", "right_y"]]
    assert theirs.samples["pixel"][0].to_list() == first.tolist()
    assert theirs.messages["content"].to_list() == binocular.messages.text.tolist()
    assert theirs.experiment.sampling_rate == 200


def test_pynwb_validates_and_reads_the_file(extra, binocular, tmp_path):
    pynwb, start = extra("pynwb"), datetime(2024, 5, 6, tzinfo=UTC)
    path = binocular.to_nwb(tmp_path / "run.nwb", session_start_time=start)
    assert pynwb.validate(path=str(path)) == []
    with pynwb.NWBHDF5IO(path) as stream:
        file = stream.read()
        behavior = file.processing["behavior"]
        series = behavior["EyeTracking"]["gaze_combined"]
        np.testing.assert_array_equal(series.get_data_in_units(), xy(binocular))
        assert (series.unit, file.session_start_time) == ("pixels", start)
        last, times = file.trials.to_dataframe().iloc[-1], series.get_timestamps()[:]
        within = (times >= last.start_time) & (times < last.stop_time)
        assert within.sum() == 200 and series.data[within, 0].mean() == pytest.approx(700, abs=2)
        assert behavior["PupilTracking"]["pupil_right"].data[0] == 3.25
        assert behavior["samples"]["condition"][200] == 'Zoë, "a"'
        assert file.intervals["messages"]["start_time"][:] == pytest.approx([6.99, 9])
    with asks_for("overwrite"):
        binocular.to_nwb(path)


def test_nwb_takes_any_column_name(extra, calibrations, run, tmp_path):
    pynwb = extra("pynwb")
    odd = {"id": 1, "name": "a", "speed [deg/s]": 2.0, "description": None, "a:b": True}
    path = calibrations[0].apply(run.assign(**odd)).to_nwb(tmp_path / "run.nwb")
    assert pynwb.validate(path=str(path)) == []
    with pynwb.NWBHDF5IO(path) as stream:
        columns = stream.read().processing["behavior"]["samples"].columns
        assert set(odd) <= {column.description for column in columns}


def test_gaze_of_which_little_is_known(extra, bare, tmp_path):
    pynwb, _, _ = map(extra, ("pynwb", "mne", "pymovements"))
    with pytest.warns(UserWarning, match="marked as the left"):
        np.testing.assert_array_equal(bare.to_mne().get_data("eyegaze").T, xy(bare))
    assert np.isnan(bare.to_mne_calibration()["avg_error"])
    with pytest.warns(UserWarning, match="in pixels|from the centre"):
        assert bare.to_pymovements().experiment.screen.origin == "center"
    assert pynwb.validate(path=str(bare.to_nwb(tmp_path / "run.nwb"))) == []


def test_a_missing_extra_gives_the_command(gaze, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(ValueError, match=r'pip install "\.\[mne\]"'):
        gaze.to_mne()


@pytest.mark.parametrize("format", get_args(OutputFormat))
def test_applying_and_writing_in_one_call(extra, calibrations, run, tmp_path, format):
    library = extra({"fif": "mne", "nwb": "pynwb"}.get(format, "bril_viz"))
    details = {"subject": "01", "task": "a"} if format == "bids" else None
    mapping = calibrations[0].mapping
    gaze, (path,) = apply_and_write(mapping, run, tmp_path / "out", format, details, unit="deg")
    if format == "fif":
        back = np.degrees(library.io.read_raw_fif(path).get_data("eyegaze").T)
    elif format == "nwb":
        with library.NWBHDF5IO(path) as stream:
            back = stream.read().processing["behavior"]["EyeTracking"]["gaze_left"].data[:]
    else:
        back = xy(bv.read(path))
    np.testing.assert_allclose(back, xy(gaze), atol=1e-12)
