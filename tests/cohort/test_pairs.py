"""Whose calibration an experiment gets."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cli import main
from bril_viz.cohort.pairs import Pairing, UnmatchedExperimentError
from bril_viz.cohort.pairs_table import read_pairs
from bril_viz.cohort.sources import find_members
from bril_viz.core.advice import options_in
from tests.calibration.recordings import FIVE, clouds, to_raw
from tests.cohort.studies import run


def owners(calibrations, experiments, pairs=None):
    ours, theirs = (find_members(each.split(), None, {}) for each in (calibrations, experiments))
    pairing, found = Pairing({m.name: m.folders for m in ours}, theirs, pairs), []
    for member in theirs:
        try:
            found.append(pairing.owner(member)[0])
        except UnmatchedExperimentError:
            found.append("-")
    return " ".join(found)


@pytest.mark.parametrize(
    ("calibrations", "experiments", "expected"),
    [
        ("c/p1.csv c/p10.csv", "e/p1.csv e/p1_faces_2.csv e/p10-20240131.csv", "p1 p1 p10"),
        ("c/p4.csv", "e/p4.2_faces.csv e/p40.csv e/p04.csv e/P4.csv", "- - - -"),
        ("c/p4.csv c/p7.1.csv", "e/p4_2.csv e/p4-b_faces.csv", "- -"),
        ("c/p1.csv c/p01.csv c/P1.csv", "e/p1_a.csv e/p01_a.csv e/P1_a.csv", "p1 p01 P1"),
        ("c/Zoe.csv", "e/Zoe\u0308_faces.csv", "-"),
        ("c/Zoe.csv c/Zoë.csv", "e/Zoe\u0308_faces.csv", "Zoë"),
        ("c/राम.csv", "e/रामा.csv", "-"),
        ("c/p4.csv c/p4.2.csv", "e/p4.2.csv e/p4_faces.csv", "p4.2 p4"),
        ("c/visit1/p2.csv", "e/visit2/p2_faces.csv e/Visit_01/p2_cars.csv", "- p2"),
        ("c/visit1/p2.csv", "e/visit2/p2.csv", "-"),
        ("c/pre/p1.csv c/post/p1.csv c/pre/p2.csv", "e/post/p1_a.csv e/post/p2.csv", "post/p1 -"),
        ("c/pre/p1.csv c/post/p1.csv", "e/p1_faces.csv", "-"),
        ("c/pre/p1.csv", "e/pre/p1_faces.csv e/post/p1_faces.csv", "p1 -"),
        ("c/p1.csv", "e/faces/p1.csv e/cars/p1.csv", "p1 p1"),
        ("c/p1.csv c/late/on/p2.csv", "e/p1.csv e/p2.csv", "p1 p2"),
        (
            "beh/sub-1_task-c.csv",
            "beh/sub-1_task-a.csv func/sub-1.csv",
            "sub-1_task-c sub-1_task-c",
        ),
        ("ann/calib.csv bo/calib.csv", "bo/faces.csv cy/faces.csv", "bo/calib -"),
        ("sub-1_ses-1_task-c.csv", "sub-1_ses-2_task-e.csv", "-"),
    ],
)
def test_names_and_folders(calibrations, experiments, expected):
    assert owners(calibrations, experiments) == expected


@pytest.mark.parametrize("experiment", ["sub_4_2.csv", "sub_4-1_faces.csv", "sub_4-b.csv"])
def test_a_run_is_matched_with_a_warning(experiment):
    with pytest.warns(UserWarning) as caught:
        assert owners("c/sub_4.csv c/sub_5.csv", f"e/{experiment}") == "sub_4"
    assert options_in(caught[0].message) == {"pairs"}


def test_a_table_takes_the_place_of_all_matching():
    files = "c/p1.csv c/p2.csv", "e/a/x.csv e/b/x.csv e/p1_faces.csv"
    assert owners(*files, {"a/x": "p2", "e\\b\\x.csv": "p1.csv", "absent": "p1"}) == "p2 p1 -"
    assert owners("c/Zoe\u0308.csv", "e/Zoe\u0308_a.csv", {"Zoë_a": "Zoë"}) == "Zoe\u0308"
    for wrong in ({"x": "p1"}, {"a/x": "p3"}, {"a/x": "p1", "a/x.csv": "p2"}, pd.DataFrame()):
        with pytest.raises(ValueError, match="pairs"):
            owners(*files, wrong)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("above", ["", "sep=,\r\n", "Calibration,\r\n\r\n"])
def test_the_table_is_read_as_text(tmp_path, encoding, separator, above):
    text = f"{above}Experiment,Calibration\r\nZoë,007\r\nNA,1.10\r\nlater,\r\n"
    (tmp_path / "pairs.csv").write_bytes(text.replace(",", separator).encode(encoding))
    assert read_pairs(tmp_path / "pairs.csv") == [("Zoë", "007"), ("NA", "1.10")]


def test_a_workbook_may_have_a_title(tmp_path):
    rows = [["Our pairs", None], ["experiment", "calibration"], ["007", 7], ["later", None]]
    pd.DataFrame(rows).to_excel(tmp_path / "pairs.xlsx", header=False, index=False)
    assert read_pairs(tmp_path / "pairs.xlsx") == [("007", "7")]


def test_python_and_the_command_refuse_and_obey_alike(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gaze = pd.DataFrame(to_raw(FIVE), columns=["x", "y"])
    for path, table in {
        "c/visit1/p1.csv": clouds(FIVE, n=20).assign(subject="P01"),
        "e/visit1/p1_faces.csv": gaze.assign(subject=1),
        "e/visit1/p1_swapped.csv": gaze.assign(subject=2),
        "e/visit2/p1_cars.csv": gaze,
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False)
    cohort = run("c", folder="kept")
    with pytest.warns(UserWarning, match="2 of 3"):
        table = cohort.apply("e", "python")
    assert table.dropna(subset="file").name.tolist() == ["p1_faces"]
    assert main(["apply", "kept", "e", "--out", "command"]) == 1
    assert [p.name for p in tmp_path.glob("command/*.csv")] == ["p1_faces-calibrated.csv"]

    table.assign(calibration="p1").to_csv("e/pairs.csv")
    assert set(cohort.apply("e", "python", pairs="e/pairs.csv").matched_by) == {"user"}
    assert main(["apply", "kept", "e", "--out", "command", "--pairs", "e/pairs.csv"]) == 0
    assert len(list(tmp_path.glob("command/*.csv"))) == 3

    gaze.to_csv(mine := tmp_path / "c/p1_faces.csv")
    with pytest.warns(UserWarning, match="1 of 1"):
        cohort.apply("e/visit1/p1_faces.csv", "c")
    assert "raw_x" not in mine.read_text()
    cohort.apply("e/visit1/p1_faces.csv", "c", overwrite=True)
    assert "raw_x" in mine.read_text()

    cohort.exclude("p1", "fell asleep")
    with pytest.warns(UserWarning, match="1 of 1"):
        assert "p1_faces.csv" in cohort.apply("e/visit1/p1_faces.csv", "python").reason[0]
    main(["apply", "kept", "e/visit1/p1_faces.csv", "--out", "command"])
    assert "p1_faces-calibrated.csv" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{}, {"x": "x", "y": "y", "units": "px"}])
def test_pixels_and_fractions_are_not_mixed_up(options):
    pixels = clouds(FIVE, n=20)
    pixels[["x", "y"]] = 900 + 400 * pixels[["x", "y"]] / pixels[["x", "y"]].abs().max()
    fractions = pixels.assign(x=pixels.x / 1920, y=pixels.y / 1080)
    cal = bv.calibrate(pixels, **options)
    assert np.isfinite(cal.apply(pixels).samples.x).any()
    for mapping, gaze in ((cal, fractions), (bv.calibrate(fractions), pixels)):
        with pytest.raises(ValueError, match="one unit"):
            mapping.apply(gaze[["x", "y"]])
