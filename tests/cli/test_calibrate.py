import json

import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.calibration.saved import load_mapping
from bril_viz.cli import main
from tests.calibration.recordings import FIVE, clouds, to_raw


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clouds(FIVE, decoys=[2], n=100).to_csv("a.csv", index=False)
    return tmp_path


def test_one_file(folder, capsys):
    arguments = "a.csv --csv t.csv --json c.json --html r.html --pixels-per-degree 40"
    assert main(["calibrate", *arguments.split()]) == 0
    assert "[check] Target 2: Largest group overruled" in capsys.readouterr().out
    table = pd.read_csv("t.csv")
    assert table.verdict.tolist() == ["ok", "check", "ok", "ok", "ok"]
    assert set(table.unit) == {"deg"}
    assert load_mapping("c.json").transform(to_raw(FIVE)) == pytest.approx(FIVE, abs=5)
    assert "Methods" in (folder / "r.html").read_text("utf-8")


def test_a_bad_file_does_not_stop_a_batch(folder, capsys):
    (folder / "empty.csv").write_text("x,y\n,\n")
    (folder / "more").mkdir()
    clouds(FIVE, n=20).to_csv("more/a.csv", index=False)
    arguments = "absent.csv a.csv empty.csv more/a.csv --csv t.csv --json c.json"
    assert main(["calibrate", *arguments.split()]) == 1
    errors = capsys.readouterr().err.splitlines()
    assert len(errors) == 3 and "absent.csv" in errors[0] and "empty.csv" in errors[1]
    assert errors[2].endswith("2 of 4 failed: absent.csv, empty.csv")
    assert pd.read_csv("t.csv").groupby("file").size().tolist() == [5, 5]
    assert sorted(path.name for path in folder.glob("*.json")) == ["c-a-2.json", "c-a.json"]


def test_a_folder_ends_with_a_summary_worst_first(folder, capsys):
    (folder / "study").mkdir()
    for name in "abc":
        clouds(FIVE, n=20).to_csv(f"study/{name}.csv", index=False)
    (folder / "study" / "z.csv").write_text("")
    arguments = ["calibrate", "study", "--folder", "kept", "--table", "t.csv", "--report", "r.html"]
    assert main(arguments) == 1
    lines = capsys.readouterr().out.splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("recording"))
    assert lines[start + 1].split()[:2] == ["z", "failed"] and len(lines) < 20
    assert pd.read_csv("t.csv").name.tolist() == list("abcz")

    cohort = bv.calibrate_many("study", folder="kept", progress=False)
    cohort["b"] = cohort["b"].drop(3)
    main([*arguments, "--csv", "all.csv"])
    dropped = pd.read_csv("all.csv").query("verdict == 'dropped'")
    assert dropped.target.tolist() == [3] and dropped.file.item().endswith("b.csv")


def test_a_table_of_participants_is_split_with_by(folder, capsys):
    table = clouds(FIVE, n=20)
    pd.concat([table.assign(participant=name) for name in ("p1", "../p2")]).to_csv("all.csv")
    assert (
        main(["calibrate", "all.csv", "--by", "participant", "--json", ".", "--csv", "t.csv"]) == 0
    )
    assert "Cohort of 2 recordings" in capsys.readouterr().out
    assert set(pd.read_csv("t.csv").name) == {"p1", "../p2"}
    assert len(list(folder.glob("p*.json"))) == 2


def test_saved_corrections_are_picked_up_and_never_replaced_silently(folder, capsys):
    def choices():
        return [each["subject"] for each in json.loads((folder / "c.json").read_text())["choices"]]

    bv.calibrate("a.csv").drop(4).save("c.json")
    assert main(["calibrate", "a.csv", "--json", "c.json"]) == 0
    assert choices() == [4] and "Target 4: dropped" in capsys.readouterr().out
    clouds(FIVE, n=20).to_csv("b.csv", index=False)
    corrected = (folder / "c.json").read_bytes()
    assert main(["calibrate", "b.csv", "--json", "c.json"]) == 0
    assert choices() == [] and "kept as c-earlier-1.json" in capsys.readouterr().err
    assert (folder / "c-earlier-1.json").read_bytes() == corrected
    (folder / "c.json").write_bytes(corrected)
    assert main(["calibrate", "a.csv", "--json", "c.json", "--overwrite"]) == 0
    assert choices() == []


def test_a_unit_that_is_asked_for_can_be_given(folder, capsys):
    table = pd.read_csv("a.csv")
    table[["target_x", "target_y"]] /= 40
    table.to_csv("a.csv", index=False)
    screen = "--screen 1920 530 650 --screen-height 1080 300"
    arguments = ["calibrate", "a.csv", *screen.split(), "--csv", "t.csv"]
    assert main(arguments) == 1
    assert "--target-units" in capsys.readouterr().err
    assert main([*arguments, "--target-units", "deg", "--no-target-y-down"]) == 0
    assert set(pd.read_csv("t.csv").unit) == {"deg"}


def test_a_recording_without_targets_is_one_cloud(folder):
    assert main(["calibrate", "a.csv", "--no-target", "--csv", "t.csv"]) == 0
    assert len(pd.read_csv("t.csv")) == 1


def test_the_printout_names_flags(folder, capsys):
    main(["calibrate", "a.csv", "--no-target"])
    assert "--targets" in capsys.readouterr().out


@pytest.mark.parametrize(("flags", "status"), [([], 1), (["--no-target"], 0)])
def test_a_batch_is_the_same_with_and_without_a_folder(folder, flags, status):
    pd.read_csv("a.csv")[["x", "y"]].to_csv("b.csv", index=False)
    arguments = ["calibrate", "a.csv", "b.csv", *flags, "--table"]
    assert main([*arguments, "plain.csv"]) == status
    assert main([*arguments, "kept.csv", "--folder", "kept"]) == status
    assert (folder / "plain.csv").read_bytes() == (folder / "kept.csv").read_bytes()
    assert pd.read_csv("kept.csv").verdict.eq("failed").tolist() == [False, bool(status)]
    assert main(["calibrate", "b.csv"]) == 0


def test_formulas_stay_text_and_numbers_stay_numbers(folder):
    table = clouds(FIVE, n=20)
    table["target"] = table.target.map({1: "=1+1", 2: "@A1", 3: "-left", 4: "+up", 5: "plain"})
    table.to_csv("=b.csv", index=False)
    assert main(["calibrate", "=b.csv", "--csv", "t.csv"]) == 0
    written = pd.read_csv("t.csv")
    assert set(written.target) == {"'=1+1", "'@A1", "'-left", "'+up", "plain"}
    assert set(written.file) == {"'=b.csv"}
    assert written.target_x.min() == -400


def test_a_sheet_can_be_named(folder):
    with pd.ExcelWriter("b.xlsx") as book:
        clouds(FIVE, n=20).to_excel(book, sheet_name="before", index=False)
        clouds(FIVE, n=24).to_excel(book, sheet_name="after", index=False)
    assert main(["calibrate", "b.xlsx", "--sheet", "after", "--csv", "t.csv"]) == 0
    assert set(pd.read_csv("t.csv").samples) == {24}


def test_each_eye_and_a_window(folder):
    table = pd.read_csv("a.csv").rename(columns={"x": "left_x", "y": "left_y"})
    table.assign(right_x=table.left_x + 9, right_y=table.left_y).to_csv("a.csv", index=False)
    arguments = "a.csv --eye each --window 170 250 --csv t.csv"
    assert main(["calibrate", *arguments.split()]) == 0
    written = pd.read_csv("t.csv")
    assert written.eye.tolist() == ["left"] * 5 + ["right"] * 5
    assert set(written.samples) == {32}


@pytest.mark.parametrize("out", ["a.csv", "nowhere/t.csv"])
def test_an_output_that_cannot_be_is_refused_before_any_work(folder, capsys, out):
    before = (folder / "a.csv").read_bytes()
    assert main(["calibrate", "a.csv", "--csv", out]) == 1
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    assert (folder / "a.csv").read_bytes() == before
