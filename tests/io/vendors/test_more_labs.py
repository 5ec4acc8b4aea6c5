"""ViewPoint, Varjo, PyGaze, Data Viewer and Labvanced, on small files in their layouts."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bril_viz as bv
from bril_viz.core.advice import options_in
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.io.tables.limits import LibraryError
from bril_viz.io.tables.own_process import in_own_process
from bril_viz.io.tables.source import reporting_damage
from tests.io import lab_files
from tests.io.reread_files import labvanced, pygaze


def tabbed(*lines):
    return "\n".join([*lines, ""]).replace("|", "\t").encode()


def test_viewpoint():
    recording = bv.read(
        tabbed(
            "3|ScreenSize|400.0|300.0|// in mm",
            "3|ViewingDistance|600",
            "5|TotalTime|DeltaTime|X_Gaze|Y_Gaze|Quality|TotalTime|X_Gaze|Y_Gaze|Quality|Marker",
            "10| 0.00|10.0|0.25|0.50|1| 0.00|0.35|0.60|5|",
            "10| 0.01|10.0|0.25|0.50|4| 0.01|0.36|0.61|0|",
            "10| 0.02|10.0|0.27|0.52|0| 0.02|0.37|0.62|0|",
            "12| 0.005|left dot",
            "16| 0.015|face.bmp",
        )
    )
    assert_allclose(recording.samples[["x", "y"]], [[0.25, 0.5], [np.nan] * 2, [0.27, 0.52]])
    assert recording.messages.to_numpy().tolist() == [
        [0.005, "left dot", 1],
        [0.015, "face.bmp", 2],
    ]
    assert recording.coordinates == Coordinates("screen fraction", "top left")
    assert recording.screen == bv.Screen(None, None, 400, 300, 600)
    assert recording.stimuli["name"].tolist() == ["face.bmp"]


@pytest.mark.parametrize("mark", [".", ","])
def test_varjo(mark):
    text = "Frame;CaptureTime;GazeStatus;CombinedGazeForward\n" + (
        "1;0;VALID;(0.707, 0.000, 0.707)\n2;5000000;VALID;(0.000, 0.500, 0.866)\n"
        "3;10000000;INVALID;\n4;15000000;VALID;(0.000, 0.000, 0.000)\n"
    ).replace(".", mark)
    recording = bv.read(text.encode())
    angles = [[45, 0], [0, 30], [np.nan] * 2, [np.nan] * 2]
    assert_allclose(recording.samples[["x", "y"]], angles, atol=0.01)
    assert recording.coordinates == Coordinates("deg", "centre", False)
    assert recording.seconds[1] == pytest.approx(0.005)


def test_data_viewer_has_its_messages_in_a_column():
    recording = bv.read(
        tabbed(
            "TRIAL_INDEX|TIMESTAMP|RIGHT_GAZE_X|RIGHT_GAZE_Y|SAMPLE_MESSAGE",
            "1|100|10.5|20.5|.",
            "1|102|.|.|SYNCTIME;!V TARGET_POS T1 (12, 22) 1 0",
            "1|104|11.5|21.5|.",
        )
    )
    assert recording.samples.target_x.fillna(0).tolist() == [0, 12, 12]
    assert recording.messages["sample"].tolist() == [1, 1]
    assert (recording.units, recording.time_unit) == ("px", "ms")


def test_pygaze_places_messages_by_their_time():
    late, clean = bv.read(pygaze(early=4)), bv.read(pygaze())
    pd.testing.assert_frame_equal(late.samples, clean.samples)
    assert clean.schedule.starts.tolist() == [0, 40, 80, 120, 160]
    assert clean.screen == bv.Screen(1024, 768, 400, 300)


def test_pygaze_lines_are_mended_wherever_a_message_tears_them():
    clean = bv.read(pygaze())
    length = len(pygaze().split(b"\n")[60])
    for at in range(1, length - 1, 2):
        torn = bv.read(pygaze(tear=at))
        pd.testing.assert_frame_equal(torn.samples, clean.samples, obj=f"Torn at {at}")
        assert len(torn.messages) == len(clean.messages) + 1
        assert len(torn.notes) > len(clean.notes)


def test_a_last_column_of_text_tears_no_line():
    *above, table = pygaze().split(b"\n", 2)
    table = pd.read_csv(io.BytesIO(table), sep="\t").assign(Remark="checked")
    recording = bv.read(b"\n".join([*above, table.to_csv(sep="\t", index=False).encode()]))
    pd.testing.assert_frame_equal(recording.samples, bv.read(pygaze()).samples)


def test_the_tail_of_a_torn_line_is_never_gaze():
    table = pd.read_csv(io.BytesIO(pygaze(tear=22)), sep="\t", skiprows=2)
    assert bv.read(table).samples.x.min() >= 50


def test_labvanced_keeps_the_gaze_and_takes_its_targets_from_the_trials():
    trials = (
        b"Trial_Nr,Trial_Id,targetX,targetY,,\n"
        b"5,1,100,100,,\n4,2,50,50,7,8,9\n3,3,900,100\n2,4,900,700,1\n1,5,100,700\n"
    )
    recording = bv.read(labvanced(), targets=bv.Schedule(trials))
    assert len(recording) == 200
    first = recording.samples.groupby("trial").first()
    assert first.target_x.tolist() == [100, 50, 900, 900, 100]
    assert_allclose(first.x, first.target_x, atol=10)
    assert len(bv.read(labvanced(), sheet="mouse")) == 20


def test_labvanced_asks_which_variable_is_the_gaze():
    table = pd.DataFrame({"variable_name": ["a", "b"] * 10, "x": range(20), "y": range(20)})
    with pytest.raises(ValueError) as refusal:
        bv.read(table)
    assert "sheet" in options_in(refusal.value)


def test_iohub_reads_neon_on_the_screen():
    def fill(file):
        axes = {f"{eye}_gaze_{a}": 0.577 for eye in ("left", "right") for a in "xyz"}
        tables = {
            "Binocular": {"time": np.arange(9) / 200, **axes},
            "Monocular": {"time": [0, 0.01], "eye": 28, "gaze_x": [5.0, 6], "gaze_y": [7.0, 8]},
        }
        for kind, columns in tables.items():
            file[lab_files.IOHUB_SAMPLES.format(kind)] = pd.DataFrame(columns).to_records(False)

    assert bv.read(lab_files.hdf5(fill)).samples.x.tolist() == [5, 6]


def test_bids_counts_rows_from_0_and_names_stimuli(tmp_path):
    def write(ending, text, **sidecar):
        path = tmp_path / f"sub-1_task-a_recording-eye1_{ending}.tsv.gz"
        path.write_bytes(gzip.compress(text))
        path.with_name(path.name.replace("tsv.gz", "json")).write_text(json.dumps(sidecar))
        return path

    samples = tabbed(*(f"{500 + 10 * row}|{row}.5|2.5" for row in range(12)))
    columns = ["timestamp", "x_coordinate", "y_coordinate"]
    path = write("physio", samples, Columns=columns, SamplingFrequency=100, StartTime=-0.02)
    events = tabbed("-3|before", "0|first", "2|third")
    write("physioevents", events, Columns=["onset", "message"], OnsetSource="n/a")
    (tmp_path / "sub-1_task-a_events.tsv").write_bytes(
        tabbed("onset|duration|stim_file", "0.01|0.04|a.png", "0.07|n/a|b.png")
    )
    recording = bv.read(path)
    assert recording.messages[["time", "sample"]].to_numpy().tolist() == [
        [470, 0],
        [500, 0],
        [520, 2],
    ]
    rows = recording.stimuli[["name", "start_row", "stop_row"]].to_numpy().tolist()
    assert rows == [["a.png", 3, 7], ["b.png", 9, 12]]


def needs_a_missing_library(data):
    import a_library_that_is_not_there  # noqa: F401


def test_a_library_that_cannot_load_is_not_a_damaged_file():
    with pytest.raises(LibraryError), reporting_damage():
        needs_a_missing_library(b"")
    with pytest.raises(LibraryError):
        in_own_process(needs_a_missing_library, b"")


def test_iohub_takes_its_unit_from_the_validation():
    def fill(file):
        samples = pd.DataFrame({"time": [0, 0.01], "gaze_x": [0.1, 0.2], "gaze_y": [0.3, 0.4]})
        file[lab_files.IOHUB_SAMPLES.format("Monocular")] = samples.to_records(False)
        message = np.array([(0.02, "display_units: height")], [("time", "f8"), ("text", "S128")])
        file["data_collection/events/experiment/MessageEvent"] = message

    assert bv.read(lab_files.hdf5(fill)).coordinates == Coordinates(
        "screen height", "centre", False
    )
