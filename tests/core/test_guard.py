from pathlib import Path

import pandas as pd
import pytest
from PIL import Image

import bril_viz as bv
from bril_viz.cli import main
from bril_viz.cohort.store import read_results
from bril_viz.core.files import drafts_of
from bril_viz.core.guard import ProtectedFileError, kind_of, write_result
from tests.calibration.recordings import FIVE, calibrate, clouds
from tests.support import ROOT


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_no_writer_replaces_an_input_or_another_kind(tmp_path):
    recording, onsets, unread = (tmp_path / f"{name}.csv" for name in ("p1", "onsets", "p2"))
    for path in (recording, unread):
        clouds(n=40).to_csv(path, index=False)
    onsets.write_text("onset_s,target_x,target_y,remark\n0,1,2,mine\n1,3,4,mine\n")
    cal, schedule = calibrate(recording), bv.Schedule(onsets)
    cohort = bv.calibrate_many([recording], progress=False, n_jobs=1)
    writers = {
        "calibration": cal.save,
        "gaze": cal.apply(recording).save,
        "schedule": schedule.save,
        "table": cohort.save_table,
        "page": bv.explore(cal).save_html,
    }
    saved = {kind: write(tmp_path / f"{kind}.csv") for kind, write in writers.items()}
    assert {kind: kind_of(path) for kind, path in saved.items()} == {kind: kind for kind in saved}
    assert kind_of(cohort.save_table(tmp_path / "table.xlsx")) == "table"
    cal.save(tmp_path / "other.csv.json")
    before = contents(tmp_path)
    refused = [(writers["gaze"], tmp_path / "other.csv"), (cal.save, tmp_path / "gaze.csv.json")]
    for kind, write in writers.items():
        others = [path for other, path in saved.items() if other != kind]
        refused += [(write, path) for path in (recording, onsets, unread, *others)]
    for write, path in refused:
        with pytest.raises(ProtectedFileError):
            write(path)
    assert contents(tmp_path) == before
    for kind, write in writers.items():
        write(saved[kind])
        assert write(onsets, overwrite=True).read_bytes() == saved[kind].read_bytes()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("calibrate p1.csv --csv", "mine.csv"),
        ("calibrate p1.csv --by subject --csv", "mine.csv"),
        ("calibrate p1.csv --table", "mine.xlsx"),
        ("calibrate p1.csv --json", "mine.json"),
        ("calibrate p1.csv --html", "mine.txt"),
        ("calibrate p1.csv --report", "mine.txt"),
        ("quality p1.csv --csv", "mine.csv"),
        ("apply p1.json p1.csv --out", "mine.csv"),
        ("apply p1.json p1.csv --out", "mine.parquet"),
        ("study skewed --estimators cw-median --repetitions 1 --jobs 1 --csv", "mine.csv"),
    ],
)
def test_a_command_replaces_its_own_output_and_else_needs_the_flag(
    tmp_path, monkeypatch, capsys, command, name
):
    monkeypatch.chdir(tmp_path)
    clouds(FIVE, n=20).assign(subject="a").to_csv("p1.csv", index=False)
    calibrate("p1.csv").save("p1.json")
    words, mine = [*command.split(), name], Path(name)
    mine.write_text(data := '[{"x": 1, "y": 2}]')
    assert main(words) == 1 and "--overwrite" in capsys.readouterr().err
    assert mine.read_text() == data
    assert main([*words, "--overwrite"]) == 0 and kind_of(mine)
    assert main(words) == 0
    mine.write_text("")
    assert main(words) == 0 and kind_of(mine)


def test_our_table_among_the_recordings_is_no_recording(tmp_path):
    clouds(FIVE, n=20).to_csv(tmp_path / "p1.csv", index=False)
    for _ in range(2):
        assert main(["quality", str(tmp_path), "--csv", str(tmp_path / "quality.csv")]) == 0


def test_the_outputs_of_releases_are_known(tmp_path):
    stored = ROOT / "tests/compatibility/0_2_0"
    assert kind_of(stored / "calibration.json") == "calibration"
    assert kind_of(stored / "data/p1.csv") is None
    for kind, start in {
        "gaze": (stored / "gaze.csv").read_text(),
        "table": "\ufeffname,verdict,expected_error,targets,",
        "table of targets": "file,target,x,y,verdict,target_x,target_y,samples,",
        "table of quality": "file,name,eye,target,accuracy,rms_s2s,sd,",
    }.items():
        (tmp_path / "old.csv").write_text(start, "utf-8")
        assert kind_of(tmp_path / "old.csv") == kind


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_figure_replaces_a_figure_but_no_stimulus(tmp_path, ending):
    view, path = bv.explore(calibrate(clouds(FIVE, n=20))), tmp_path / f"face.{ending}"
    if ending == "svg":
        path.write_text('<?xml version="1.0"?><svg/>')
    else:
        Image.new("1", (9, 9)).save(path)
    with pytest.raises(ProtectedFileError):
        view.save_figure(path, panel=0)
    assert kind_of(view.save_figure(path, panel=0, overwrite=True)) == "figure"


@pytest.mark.parametrize(
    ("name", "text"), [("temporary", ""), ("a.json", "to do\r\n"), ("a.html", "<p>1 2</p>" * 999)]
)
def test_a_file_that_cannot_be_an_input_may_be_replaced(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert write_result(tmp_path / name, "new", "page").read_text() == "new"


@pytest.mark.parametrize("failing", range(4))
def test_files_are_replaced_together_or_not_at_all(tmp_path, monkeypatch, failing):
    paths, moves, replace = [tmp_path / "a", tmp_path / "b"], [], Path.replace
    for path in paths:
        path.write_text(path.name)

    def locked(start, end):
        moves.append(start)
        if len(moves) == failing + 1:
            raise PermissionError(13, "In use")
        return replace(start, end)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(ValueError, match="In use"), drafts_of(*paths):
        pass
    assert contents(tmp_path) == {paths[0]: b"a", paths[1]: b"b"}


def test_a_mistyped_column_leaves_a_cohorts_calibrations(tmp_path):
    study = {"p1": clouds(n=40)}
    options = {"folder": tmp_path, "progress": False, "n_jobs": 1}
    first = bv.calibrate_many(study, **options)
    before = contents(tmp_path / "calibrations")
    assert len(bv.calibrate_many(study, x="typo", y="y", **options).failures) == 1
    assert before and contents(tmp_path / "calibrations") == before
    assert read_results(tmp_path)[0]["p1"].saved is None
    pd.testing.assert_series_equal(
        bv.calibrate_many(study, **options).table.verdict, first.table.verdict
    )
    assert contents(tmp_path / "calibrations") == before
    assert read_results(tmp_path)[0]["p1"].saved
