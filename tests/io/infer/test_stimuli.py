"""The stimuli that a recording names."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv


def gaze(rows=30, **columns):
    steps = np.arange(rows)
    return pd.DataFrame({"time_ms": 10 * steps, "x": steps + 0.5, "y": steps + 1.5, **columns})


def rows_of(recording):
    return recording.stimuli[["name", "start_row", "stop_row"]].to_numpy().tolist()


def test_a_file_that_names_nothing_has_an_empty_table():
    stimuli = bv.read(gaze()).stimuli
    assert list(stimuli) == ["name", "onset", "stop", "start_row", "stop_row"]
    assert stimuli.empty


def test_a_column_gives_a_row_for_each_presentation():
    recording = bv.read(gaze(stimulus=["a"] * 10 + [None] * 5 + ["b"] * 5 + ["a"] * 10))
    assert rows_of(recording) == [["a", 0, 10], ["b", 15, 20], ["a", 20, 30]]
    assert np.allclose(recording.stimuli[["onset", "stop"]], [[0, 0.1], [0.15, 0.2], [0.2, 0.3]])


def test_a_name_at_an_onset_holds_until_the_next_one_or_the_end_of_its_trial():
    names = pd.Series({2: "a", 10: "a", 25: "b"}).reindex(range(30))
    recording = bv.read(gaze(stimulus=names, trial=[1] * 20 + [2] * 10))
    assert rows_of(recording) == [["a", 2, 10], ["a", 10, 20], ["b", 25, 30]]


def test_tobii_names_the_stimuli_in_a_column_or_in_events(shared):
    table = pd.read_csv(shared / "labs/real/chimp_a.tsv.gz", sep="\t", low_memory=False)
    by_column = rows_of(bv.read(table))
    by_events = rows_of(bv.read(table.filter(regex="^(?!Presented)")))
    assert sum(stop - start for name, start, stop in by_column if "center_center" in name) == 626
    assert by_events == by_column[1:]
    assert by_column[0][0] == "Eyetracker Calibration"


def test_smi_names_the_stimuli_in_messages(shared):
    recording = bv.read(shared / "children/raw/c001.txt.gz")
    movie = recording.for_eye("left").stimuli.set_index("name").loc["ball-calibration.avi"]
    assert (movie.onset, movie.stop) == pytest.approx((13507.827329, 13520.122056), abs=1e-6)
    assert recording.seconds[int(movie.start_row) - 1] < movie.onset


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_stimuli_survive_calibration_and_saving(tmp_path, ending):
    calibration = bv.calibrate(bv.read("tests/compatibility/0_2_0/data/p1.csv"))
    recording = bv.read(gaze(stimulus=["a.png"] * 10 + ["=b"] * 10 + ["a.png"] * 10))
    calibrated = calibration.apply(recording)
    again = bv.read(calibrated.save(tmp_path / f"gaze.{ending}"))
    assert len(recording.stimuli) == 3
    pd.testing.assert_frame_equal(calibrated.stimuli, recording.stimuli)
    pd.testing.assert_frame_equal(again.stimuli, recording.stimuli)


def test_gazepoint_names_the_stimuli_in_either_of_two_columns():
    table = gaze().set_axis(["TIME", "BPOGX", "BPOGY"], axis=1)
    table["USER"] = ["0"] * 10 + ["left"] * 10 + ["right"] * 10
    assert rows_of(bv.read(table)) == [["left", 10, 20], ["right", 20, 30]]
    assert rows_of(bv.read(table.assign(MEDIA_NAME="movie"))) == [["movie", 0, 30]]


def test_an_end_is_that_of_the_stimulus_which_it_names():
    texts = {0: "show a.png", 5: "End of day.png", 9: "offset a.png", 20: "offset End of day.png"}
    recording = bv.read(gaze().assign(message=pd.Series(texts)))
    assert rows_of(recording) == [["a.png", 0, 5], ["End of day.png", 5, 20]]
