"""One file holds a cohort's settings and decisions, for Python, the command and the app."""

import json
from pathlib import Path

import pandas as pd
import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

import bril_viz as bv
from bril_viz.app.cohort_page import CohortPage
from bril_viz.app.inputs import InputFile
from bril_viz.calibration.storage import to_json
from bril_viz.cli import main
from bril_viz.cohort.study_file import StudyFile
from tests.app.test_schedules import at_once, file
from tests.calibration.recordings import FIVE, clouds
from tests.cohort.studies import run, write_study
from tests.gaze.movies import MOVIE, session

DATA = Path(__file__).with_name("version_1") / "data"
STORED = Path(__file__).with_name("study_1.json")


@pytest.fixture
def page():
    with set_curdoc(Document()):
        page = at_once(CohortPage())
    page.post_progress = lambda text: None
    return page


def dropped(*paths):
    return [InputFile(path.name, path.read_bytes()) for path in paths]


def shown(page):
    return page.result.view.cohort


@pytest.fixture
def saved(tmp_path):
    data = write_study(tmp_path / "data")
    cohort = run(data, pixels_per_degree=40, target_units="px", mapping="affine", tolerance=2)
    cohort["p1"] = cohort["p1"].drop(3)
    cohort.set_rules(min_targets=5)
    cohort.exclude("p2", "asleep")
    cohort.save_table(data / "table.csv")
    return data, cohort, cohort.save_study(data / "study.json")


def test_every_host_gives_the_same_table_and_paragraph(saved, page, tmp_path):
    data, cohort, study = saved
    again = run(data, study=study)
    pd.testing.assert_frame_equal(again.table, cohort.table)
    assert again.save_study(tmp_path / "again.json").read_bytes() == study.read_bytes()
    out = tmp_path / "table.csv"
    assert main(["calibrate", str(data), "--study", str(study), "--table", str(out)]) == 0
    assert out.read_bytes() == (data / "table.csv").read_bytes()
    page.open(dropped(*sorted(data.iterdir())))
    assert shown(page).methods == again.methods == cohort.methods
    assert shown(page).table.source.tolist() == ["p1.csv", "p2.csv", "p3.csv"]


@pytest.mark.parametrize("flag", ["--csv", "--json", "--html", "--save-prior"])
def test_the_command_refuses_an_output_that_it_would_not_write(flag, tmp_path, capsys):
    assert main(["calibrate", str(DATA), "--study", str(STORED), flag, str(tmp_path)]) != 0
    assert flag in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_every_host_resumes_an_alignment(page, tmp_path):
    data, study, out = (tmp_path / name for name in ("all.csv", "study.json", "table.csv"))
    bv.datasets.free_viewing(participants=6).to_csv(data, index=False)
    quietly = {"n_jobs": 1, "progress": False}
    groups = pd.Series("young", [f"p0{k}" for k in range(1, 7)])
    cohort = bv.align(data, by="participant", skip="test*", groups=groups, **quietly)
    cohort.leave_out("cartoon", "no sound")
    cohort.exclude("p01", "asleep")
    page.open(dropped(data, cohort.save_study(study)))
    study.write_text(page.downloads["Study"][1](page.result.view), "utf-8")
    for again in (shown(page), bv.align(data, study=study, folder=tmp_path / "kept", **quietly)):
        pd.testing.assert_frame_equal(again.table.assign(source=str(data)), cohort.table)
        assert again.methods == cohort.methods and again.left_out == {"cartoon": "no sound"}
    assert main(["align", str(data), "--study", str(study), "--table", str(out), "--jobs=1"]) == 0
    tables = [pd.read_csv(each) for each in (out, cohort.save_table(tmp_path / "first.csv"))]
    pd.testing.assert_frame_equal(*(each.drop(columns="notes") for each in tables))  # Of flags.
    with pytest.raises(ValueError, match="align"):
        run(data, study=study)
    with pytest.raises(ValueError, match="calibrate_many"):
        bv.align(data, study=STORED)
    with pytest.raises(ValueError, match="new folder"):
        bv.align(DATA, folder=tmp_path / "kept")


def test_its_work_follows_the_data_and_is_kept_for_those_who_are_absent(saved, tmp_path):
    data, _, study = saved
    with pytest.warns(UserWarning, match="p1"):
        few = run({"bo": data / "p2.csv"}, study=study)
    assert few.table.exclusion_reason.tolist() == ["asleep"]
    whole = run(data, study=few.save_study(tmp_path / "few.json"), folder=tmp_path / "kept")
    for cohort in (whole, run(data, folder=tmp_path / "kept")):
        assert cohort.table.corrections.tolist() == [1, 0, 0]
        assert cohort.table.decided_by.tolist() == ["rule", "user", ""]
    with pytest.warns(UserWarning, match="asleep"):
        assert not run({"p2": clouds(FIVE, n=40, seed=8)}, study=study).table.excluded.any()


def test_a_late_participant_joins_under_the_study_s_schedule(page):
    page.open([file("p1.csv", session()), file("movie.csv", MOVIE.assign(after="dots*"))])
    shown(page).exclude("p1", "asleep")
    page._invite_more()
    page.open([file("p2.csv", session().iloc[:-1])])
    assert shown(page).table.verdict.tolist() == ["ok", "ok"]
    assert shown(page).table.excluded.tolist() == [True, False] and page.result.continues


def test_corrections_of_one_table_wait_for_its_column(page):
    table = pd.concat(clouds(FIVE, n=40, seed=k).assign(who=f"p{k}") for k in (1, 2))
    whole = file("all.csv", table)
    corrected = run(whole.content, by="who")["p2"].drop(3)
    page.open([whole, InputFile("p2.json", to_json(corrected).encode())])
    page.load(page.result.source, {"by": "who"})
    assert shown(page).table.corrections.tolist() == [0, 1]


def test_schedules_are_in_the_file(tmp_path):
    sources = {"p1": session(), "p2": session().iloc[:-1]}
    cohort = run(sources, targets={name: bv.Schedule(MOVIE, after="dots*") for name in sources})
    again = run(sources, study=cohort.save_study(tmp_path / "study.json"))
    pd.testing.assert_frame_equal(again.table, cohort.table)


def test_version_1_opens_and_other_files_are_refused(tmp_path):
    table = run(DATA, study=STORED).table
    assert table.exclusion_reason.tolist() == ["4 usable targets, fewer than 5", "wore mascara"]
    assert set(table.mapping) == {"affine"}
    stored = json.loads(STORED.read_bytes())
    assert StudyFile.recognises(json.dumps(stored, sort_keys=True).encode("utf-8-sig"))
    damage = [{"exclusions": 3}, {"corrections": [["p1", {}]]}, {"recordings": {"p1": [1]}}]
    for change in ({"version": 2}, {"format": "other"}, *damage):
        (tmp_path / "bad.json").write_text(json.dumps(stored | change))
        with pytest.raises(ValueError, match=r"bad\.json"):
            run(DATA, study=tmp_path / "bad.json")
