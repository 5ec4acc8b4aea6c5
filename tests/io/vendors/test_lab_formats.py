"""The formats of infant, primate and online labs, on files made from their specifications."""

import gzip
import io
import json
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bril_viz as bv
from bril_viz.core.advice import Option
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.io.vendors.folders import is_recording_folder
from tests.io import lab_files as files
from tests.io.lab_files import GAZE, library
from tests.support import asks_for


def lost_rows(rec):
    return np.flatnonzero(rec.samples.x.isna()).tolist()


def gaze_of(rec):
    return rec.samples[["x", "y"]].to_numpy()


@pytest.mark.parametrize("style", ["matrix", "cells", "scenes"])
def test_monkeylogic(style):
    rec = bv.read(files.bhv2(style))
    assert_allclose(gaze_of(rec), GAZE)
    assert rec.samples.time.tolist() == [*range(0, 20, 2), *range(1000, 1020, 2)]
    shown = np.array([0, 0, 1, 1, 1, 1, 1, 1, 0, 0])
    assert rec.samples.target_x.fillna(0).tolist() == [*-5 * shown, *5 * shown]
    assert rec.coordinates == rec.target_coordinates == Coordinates("deg", "centre", False)
    assert rec.screen == bv.Screen(800, 600, 400, 300, 570)
    assert rec.messages.iloc[-1].tolist() == [1005, "code 40", 13]
    assert rec.other_columns.Condition.tolist() == [7] * 10 + [8] * 10


def test_monkeylogic_second_eye():
    assert_allclose(
        gaze_of(bv.read(files.bhv2(Eye2=2 * GAZE[:10]), x="Eye2 x"))[:10], 2 * GAZE[:10]
    )


def test_a_truncated_bhv2_keeps_its_whole_trials():
    rec = bv.read(files.bhv2()[:-50])
    assert len(rec) == 10 and "truncated" in rec.notes[0]


@pytest.mark.parametrize("kind", ["double", "char", "cell", "struct"])
def test_bhv2_sizes_are_not_believed(kind):
    claim = files.bhv2_header("Trial3", kind, (2**40, 2**40)) + files.counts(2**40)
    assert "damaged" in bv.read(files.bhv2() + claim).notes[0]


def test_bhv2_nesting():
    with pytest.raises(ValueError, match="100 levels"):
        bv.read(files.bhv2() + files.bhv2_header("", "cell", (1, 1)) * 5000)


@pytest.mark.parametrize("code", [2, 4])
def test_iohub(code):
    rec = bv.read(files.iohub(status=code * np.array([0, 1, 10, 11] + [0] * 16)))
    assert [lost_rows(rec.for_eye(eye)) for eye in rec.eyes] == [[2, 3], [1, 3], [3]]
    assert_allclose(rec.samples.x[:3], GAZE[:3, 0] + [0.5, 0, 1])
    assert rec.samples.target_x.fillna(0).tolist() == [0] * 2 + [-5] * 6 + [0] * 2 + [5] * 10
    assert rec.coordinates == Coordinates(None, "centre", False) and rec.seconds[1] == 0.01


def test_iohub_with_one_eye_and_two_sessions():
    time, status = np.tile(np.arange(10) / 100, 2), [2] + [0] * 19
    sessions = np.repeat([1, 2], 10)
    rec = bv.read(files.iohub("Monocular", time=time, status=status, session_id=sessions))
    assert rec.eye == "right" and lost_rows(rec) == [0]
    assert rec.samples.trial.tolist() == list(sessions) and rec.messages["sample"].max() <= 10


def test_hdf5_never_opens_other_files(tmp_path):
    (other := tmp_path / "other.h5").write_bytes(files.iohub())
    path = files.IOHUB_SAMPLES.format("Binocular")

    def linked(file):
        file["outside"] = h5py.ExternalLink(other, path)
        file[path] = h5py.SoftLink("/outside")

    def stored_outside(file):
        file.create_dataset(path, (9,), "f8", external=[(other, 0, 72)])

    for fill, cause in ((linked, "no samples"), (stored_outside, "another file")):
        with pytest.raises(ValueError, match=cause):
            bv.read(files.hdf5(fill))


@pytest.mark.parametrize("shape", [(10**10,), (20_000_000, 10)])
def test_hdf5_sizes_are_checked_before_reading(shape):
    path = files.IOHUB_SAMPLES.format("Binocular")
    with pytest.raises(ValueError, match="the limit"):
        bv.read(files.hdf5(lambda file: file.create_dataset(path, shape, "f8", chunks=True)))


@pytest.mark.parametrize("protocol", [2, 4, 5])
def test_titta(protocol):
    rec = bv.read(files.titta(protocol=protocol))
    assert (rec.format, rec.eye, lost_rows(rec), rec.seconds[1]) == ("Titta", "left", [3], 0.01)
    assert rec.coordinates == Coordinates("screen fraction", "top left")
    assert_allclose(gaze_of(rec)[4:], 0.5 + GAZE[4:] / 20)
    assert rec.samples.target_x.fillna(0).tolist() == list(np.repeat([0.2, 0, 0.8, 0], 5))


def test_titta_is_not_unpickled(tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "touched"), "w")

    rec = bv.read(files.titta(texts=[Touch(), "b"]))
    assert not list(tmp_path.iterdir()) and "Pickled objects" in rec.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(files.JSPSYCH).encode(),
        json.dumps({"trials": files.JSPSYCH}, indent=1).encode("utf-16"),
        files.json_lines([files.JSPSYCH[:1], files.JSPSYCH[1:]]),
        files.jspsych_csv(),
        files.jspsych_csv(sep=";"),
        pd.DataFrame(files.JSPSYCH),
    ],
    ids=["JSON", "wrapped", "lines", "CSV", "semicolons", "DataFrame"],
)
def test_jspsych(content):
    rec = bv.read(content)
    targets = np.repeat([[192.1, 108.3], [960, 540]], 10, axis=0)
    assert np.array_equal(rec.samples[["target_x", "target_y"]], targets)
    assert_allclose(gaze_of(rec), targets + GAZE)
    assert rec.samples.time.tolist() == 2 * list(range(500, 830, 33))
    assert rec.coordinates == rec.target_coordinates == Coordinates("px", "top left")
    assert (
        set(rec.other_columns.subject) == {"p7"}
        and Option("sheet", "webgazer_data", "Pass") in rec.notes[0].parts
    )
    assert gaze_of(bv.read(content, sheet="webgazer_data")).tolist() == [[3, 4], [5, 7]]


@pytest.mark.parametrize(
    ("name", "content"),
    [("segments/1/livedata.json.gz", files.GLASSES_2), ("gazedata.gz", files.GLASSES_3)],
    ids=["2", "3"],
)
def test_tobii_glasses(name, content, tmp_path):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_bytes(gzip.compress(content))
    for rec in map(bv.read, (tmp_path, tmp_path / name)):
        assert lost_rows(rec) == [4] and rec.seconds[1] == pytest.approx(0.02)
        assert_allclose(gaze_of(rec)[5:], GAZE[5:])
        assert rec.coordinates == Coordinates("raw", "top left")


def test_neon(tmp_path):
    assert not is_recording_folder(tmp_path)
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        for name, content in files.neon().items():
            (tmp_path / name).write_bytes(content)
            zipped.writestr(f"recording/{name}", content)
    assert is_recording_folder(tmp_path) and not is_recording_folder(tmp_path / "event.txt")
    for rec in map(bv.read, (tmp_path, tmp_path / "gaze ps1.raw", archive.getvalue())):
        assert lost_rows(rec) == [2, 3, 4, 15] and rec.lost == {"not worn": 1, "blink": 3}
        assert_allclose(gaze_of(rec)[16:], GAZE[16:], rtol=1e-6)
        assert rec.messages[["text", "sample"]].to_numpy().tolist() == [["recording.begin", 7]]
    (tmp_path / "gaze_200hz.raw").write_bytes(files.neon()["gaze ps2.raw"])
    with pytest.raises(ValueError, match=r"gaze_200hz\.time is missing"):
        bv.read(tmp_path)
    (tmp_path / "gaze_200hz.time").write_bytes(files.neon()["gaze ps2.time"])
    assert_allclose(gaze_of(bv.read(tmp_path)), GAZE[10:], rtol=1e-6)


def test_xdf():
    library("pyxdf")
    rec = bv.read(files.xdf())
    assert_allclose(gaze_of(rec), GAZE)
    assert (rec.eye, rec.units, rec.rate, rec.seconds[0]) == ("left", "deg", 100, 100)
    assert rec.samples.target_x.tolist() == [-5] * 10 + [5] * 10
    cut = bv.read(files.xdf()[:-3])
    assert len(cut) == 19 and "truncated" in cut.notes[0]


def test_xdf_with_two_streams_of_gaze():
    library("pyxdf")
    with asks_for("sheet", match="'other', 'tracker'"):
        bv.read(files.xdf(second="Gaze"))
    assert len(bv.read(files.xdf(second="Gaze"), sheet="other", target=False)) == 5


def test_the_axes_of_etdqualitizer():
    rec = bv.read(b"timestamp,left_x,left_y,target_id,tar_x,tar_y\n0,1,2,1,0,270\n2,3,4,1,0,270\n")
    assert rec.coordinates == rec.target_coordinates == Coordinates("px", "centre", y_down=True)


def test_psychopy_loses_no_row_without_a_word():
    head = "Session Start\nTimeStamp\tGazePointX\tGazePointY\n0.0\t1\t2\n"
    assert bv.read(f"{head}１６.７\t3\t4\n".encode()).samples.time.tolist() == [0, 16.7]
    assert "left out: 1" in bv.read(f"{head}?\t3\t4\n".encode()).notes[0]
