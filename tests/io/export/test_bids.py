import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from tests.io.export.conftest import SCREEN


def sidecar(path):
    return json.loads(path.with_name(path.name.replace(".tsv.gz", ".json")).read_text("utf-8"))


def test_the_official_validator_passes_the_files(
    extra, calibrations, gaze, binocular, bare, run, tmp_path
):
    gaze.to_bids(tmp_path, subject="01", task="faces", run=1)
    binocular.to_bids(tmp_path, "sub-01", "faces", run=2)
    shown = run.assign(target_x=np.where(run.trial == 2, np.nan, 300), target_y=400, trigger="on")
    calibrations[1].apply(shown, "deg").to_bids(tmp_path, "02", "dots", session="a")
    with pytest.warns(UserWarning, match="custom|cyclopean"):
        bare.to_bids(tmp_path, "03", "rest")
    (tmp_path / "task-film_events.tsv").write_text("onset\tduration\n1\t2\n")
    with pytest.warns(UserWarning, match="custom|was kept"):
        gaze.to_bids(tmp_path, "01", "film")
    script = Path(extra("bids_validator_deno").__file__).with_name("bids-validator.js")
    # Without --allow-net, Deno keeps the validator off the network.
    deno = [extra("deno").find_deno_bin(), "run", "--no-prompt", "--allow-read", "--allow-env"]
    command = [*deno, script, tmp_path, "--json", "--max-rows", "-1"]

    def errors():
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert done.stdout, done.stderr
        return [i for i in json.loads(done.stdout)["issues"]["issues"] if i["severity"] == "error"]

    assert errors() == []
    next(tmp_path.rglob("*eye2_physio.json")).write_text('{"PhysioType": "eyetrack"}')
    assert "RecordedEye" in [error.get("subCode") for error in errors()]


def test_each_eye_reads_back(binocular, tmp_path):
    for eye, path in zip(("left", "right"), binocular.to_bids(tmp_path, "01", "a"), strict=True):
        back, columns = bv.read(path), ["x", "y", "time", "trial"]
        expected = binocular.for_eye(eye).samples
        pd.testing.assert_frame_equal(back.samples[columns], expected[columns], rtol=1e-14)
        assert (back.eye, back.units, back.origin, back.rate) == (eye, "px", "top left", 200)
        assert back.screen == bv.Screen(**SCREEN)
        assert back.messages.values.tolist() == [[6990, "start", 0], [9000, 'face "on"', 400]]
        assert back.other_columns.condition.tolist() == expected.condition.tolist()
        np.testing.assert_array_equal(back.eyes[eye].pupil, binocular.eyes[eye].pupil)


def test_targets_and_the_calibration_are_described(calibrations, tmp_path):
    cal = calibrations[0]
    gaze = cal.apply(cal.recording, "deg")
    (path,) = gaze.to_bids(tmp_path, "01", "a")
    columns, back = ["x", "y", "target", "target_x", "target_y"], bv.read(path)
    pd.testing.assert_frame_equal(back.samples[columns], gaze.samples[columns], rtol=1e-12)
    assert back.units == back.target_coordinates.unit == "deg"
    described = sidecar(path)
    assert described["CalibrationPosition"] == cal.table[["target_x", "target_y"]].values.tolist()
    assert described["AverageCalibrationError"] == pytest.approx(cal.table.accuracy.mean())
    assert (described["CalibrationType"], described["CalibrationUnit"]) == ("HV9", "pixel")
    events = pd.read_csv(path.with_name("sub-01_task-a_events.tsv"), sep="\t")
    assert events.onset.to_numpy() == pytest.approx(0.15 * np.arange(36))
    assert (events.duration == 0.15).all()


def test_the_files_of_others_are_kept(gaze, tmp_path):
    folder = tmp_path / "sub-01" / "beh"
    folder.mkdir(parents=True)
    theirs = {
        folder / "sub-01_task-a_events.tsv": "onset\tduration\n1\t2\n",
        folder / "sub-01_task-b_recording-eye1_physio.tsv.gz": "raw",
        tmp_path / "dataset_description.json": '{"Name": "Mine"}',
    }
    for path, text in theirs.items():
        path.write_text(text)
    (folder / "sub-01_task-a_events.json").write_text('{"TaskName": "Mine"}')
    for _ in range(2):
        with pytest.warns(UserWarning, match="was kept"):
            gaze.to_bids(tmp_path, "01", "a")
    with pytest.raises(ValueError, match="another program"):
        gaze.to_bids(tmp_path, "01", "b")
    assert {path: path.read_text() for path in theirs} == theirs
    events = json.loads((folder / "sub-01_task-a_events.json").read_text())
    assert list(events) == ["TaskName", "StimulusPresentation", "BrilViz"]


@pytest.mark.parametrize("labels", [("../01", "a"), ("01", "a_b"), ("", "a"), (None, "a")])
def test_bad_labels_are_refused(gaze, tmp_path, labels):
    with pytest.raises(ValueError, match="letters and digits"):
        gaze.to_bids(tmp_path, *labels)
    assert not list(tmp_path.iterdir())
