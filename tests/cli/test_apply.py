import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cli import main
from tests.calibration.recordings import FIVE, clouds, to_raw


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A calibration, and an experiment whose gaze visits its five targets."""
    monkeypatch.chdir(tmp_path)
    bv.calibrate(clouds(FIVE, n=50), pixels_per_degree=40).save("p1.json")
    gaze = pd.DataFrame(to_raw(FIVE), columns=["x", "y"])
    gaze.assign(time_ms=range(0, 20, 4), face="sad").to_csv("p1_faces.csv", index=False)
    return tmp_path


def apply(words):
    return main(["apply", *words.split()])


def test_one_file_in_screen_units_and_in_degrees(folder):
    assert apply("p1.json p1_faces.csv --out a.tsv") == 0
    written = pd.read_csv("a.tsv", sep="\t")
    np.testing.assert_allclose(written[["x", "y"]], FIVE, atol=5)
    assert set(written.face) == {"sad"}
    assert apply("p1.json p1_faces.csv --out new --unit deg --format parquet") == 0
    degrees = pd.read_parquet("new/p1_faces-calibrated.parquet")
    np.testing.assert_allclose(degrees[["x", "y"]], np.divide(FIVE, 40), atol=0.4)


def test_a_folder_of_calibrations_maps_each_file_by_its_name(folder, capsys):
    (folder / "p2_faces.csv").write_text((folder / "p1_faces.csv").read_text())
    assert apply(". p2_faces.csv p1_faces.csv --out new") == 1
    assert [path.name for path in folder.glob("new/*.csv")] == ["p1_faces-calibrated.csv"]
    assert "p2_faces.csv" in capsys.readouterr().err


@pytest.mark.parametrize("calibrations", ["kept", "kept/calibrations"])
def test_the_command_maps_what_the_cohort_maps(folder, calibrations):
    """The name "p 1" is simplified in its file, and "p3_b_faces" may be the failed "p3_b"'s."""
    study = {name: clouds(FIVE, n=20) for name in ("p 1", "p2", "p3")}
    study |= {"p4": clouds(FIVE[:4], n=20), "p3_b": b"no gaze"}
    cohort = bv.calibrate_many(study, folder="kept", n_jobs=1, progress=False)
    cohort.exclude("p2", "fell asleep")
    cohort.set_rules(min_targets=5)
    (folder / "faces").mkdir()
    for name in study:
        (folder / "faces" / f"{name}_faces.csv").write_bytes((folder / "p1_faces.csv").read_bytes())
    with pytest.warns(UserWarning, match="3 of 5"):
        mapped = cohort.apply("faces", "python").dropna(subset="file").name
    assert apply(f"{calibrations} faces --out command") == 1
    written = {path.stem.removesuffix("-calibrated") for path in folder.glob("command/*.csv")}
    assert written == set(mapped) == {"p 1_faces", "p3_faces"}
    assert apply(f"{calibrations} faces/p2_faces.csv --out command") == 0  # No fault of the file.


def test_drift_is_subtracted(folder):
    checks = clouds(FIVE, n=50)
    checks.assign(x=checks.x + np.ptp(checks.x) / 40).to_csv("later.csv", index=False)
    errors = []
    for flag in ("", "--drift"):
        assert apply(f"p1.json later.csv --out a.csv {flag}") == 0
        errors.append(abs(pd.read_csv("a.csv").eval("x - target_x").median()))
    assert errors[1] < errors[0] / 5


def test_bids(folder):
    assert apply("p1.json p1_faces.csv --out set --format bids --subject 01 --task faces") == 0
    assert len(list(folder.glob("set/sub-01/beh/sub-01_task-faces*_physio.tsv.gz"))) == 1


@pytest.mark.parametrize(
    "words",
    [
        "--out p1_faces.csv",
        "--out p1.json",
        "--out a.csv --format tsv",
        "--out set --format bids",
        "other.csv --out a.csv",
    ],
)
def test_an_output_that_cannot_be_is_refused(folder, capsys, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert apply(f"p1.json p1_faces.csv {words}") == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
