"""A cohort with one schedule for all, or one for each participant."""

import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cli import main
from bril_viz.cohort.schedules import match
from bril_viz.cohort.sources import find_members
from bril_viz.gaze.schedule_errors import ScheduleMatchError
from tests.gaze.movies import MOVIE, OFFSET, PLACES, session

QUICK = {"n_jobs": 1, "progress": False}
BACKWARDS = MOVIE.assign(target_x=PLACES[::-1, 0], target_y=PLACES[::-1, 1])


@pytest.fixture
def study(tmp_path):
    """A folder in which p1 and p10 saw the dots in opposite orders, and p2 has no schedule."""
    (folder := tmp_path / "study").mkdir()
    for name, places in (("p1", PLACES), ("p10", PLACES[::-1]), ("p2", PLACES)):
        session(places=places).to_csv(folder / f"{name}.csv", index=False)
    for name, table in (("p1", MOVIE), ("p10", BACKWARDS)):
        bv.Schedule(table, after="dots*").save(folder / f"{name}_targets.csv")
    return folder


@pytest.mark.parametrize("way", ["folder", "pattern", "list", "dict"])
def test_each_participant_gets_its_own_table(study, way):
    files = sorted(study.glob("*_targets.csv"))
    by_name = {file.stem.removesuffix("_targets"): file for file in files}
    targets = {"folder": study, "pattern": f"{study}/*_targets.csv", "list": files, "dict": by_name}
    members = find_members(study, None, {"targets": targets[way]})
    own = {m.name: m.targets and m.targets.name for m in members}
    assert own == {"p1": "p1_targets.csv", "p10": "p10_targets.csv", "p2": None}
    assert [bool(member.problem) for member in members] == [False, False, True]


def test_the_folder_notices_whose_schedule_has_changed(study, tmp_path):
    def run():
        cohort = bv.calibrate_many(study, targets=study, folder=tmp_path / "out", **QUICK)
        return cohort, {name: entry.key for name, entry in cohort.record.entries.items()}

    cohort, before = run()
    assert cohort.table.verdict.tolist() == ["ok", "ok", "failed"]
    assert cohort["p10"].transform(PLACES + OFFSET) == pytest.approx(PLACES, abs=2)
    moved = MOVIE.assign(target_x=MOVIE.target_x + 50)
    bv.Schedule(moved, after="dots*").save(study / "p1_targets.csv", overwrite=True)
    cohort, after = run()
    assert after["p1"] != before["p1"] and after["p10"] == before["p10"]
    assert cohort.targets.query("name == 'p1'").target_x.min() == 350


def test_recordings_that_are_read_take_a_schedule_too():
    rec, movie = bv.read(session(), units="px"), bv.Schedule(MOVIE, after="dots*")
    assert bv.calibrate_many([rec], targets=movie, **QUICK).table.verdict.tolist() == ["ok"]
    accuracy = bv.quality(rec, targets=movie, target_units="px").accuracy
    assert accuracy.to_numpy() == pytest.approx(36, abs=2)
    assert len(bv.estimate_drift(rec, targets=movie).table) == 10
    with pytest.raises(ScheduleMatchError):
        bv.calibrate_many({"p1": rec}, targets={"p01": movie})


@pytest.mark.parametrize(
    ("recordings", "tables", "expected"),
    [
        (["p1/gaze", "p2/gaze"], ["p1/targets", "p2/targets"], ["p1/targets", "p2/targets"]),
        (["a/p1", "b/p1"], ["b/p1", "a/p1"], ["a/p1", "b/p1"]),
        (["a/p1", "b/p1"], ["p1"], [None, None]),
        (["p1_tobii", "p2_tobii"], ["p1", "p2"], ["p1", "p2"]),
        (["p1", "p2"], ["order_p1", "order_p2"], ["order_p1", "order_p2"]),
        (["p1_pre", "p2_pre"], ["p1_post", "p2_post"], [None, None]),
        (["p1_day1", "p1_day2"], ["p1"], [None, None]),
        (["p1", "p2"], ["p1_day2", "p2_day2"], [None, None]),
        (["anna", "anna_maria"], ["anna_maria_targets"], [None, "anna_maria_targets"]),
        (["p1"], ["p1_events", "p1_targets"], [None]),
        (["gaze"], ["targets"], [None]),
    ],
)
def test_a_doubtful_name_is_never_matched(recordings, tables, expected):
    found = match(recordings, tables).values()
    assert [each[0] if len(each) == 1 else None for each in found] == expected


def test_the_command_takes_after_and_never_writes_over_the_schedule(study, tmp_path):
    MOVIE.to_csv(movie := study / "movie.csv", index=False)
    command = ["calibrate", str(study), "--targets", str(movie), "--after", "dots*", "--jobs", "1"]
    assert main([*command, "--table", str(tmp_path / "table.csv")]) == 0
    assert pd.read_csv(tmp_path / "table.csv")["name"].tolist() == ["p1", "p10", "p2"]
    assert main([*command, "--csv", str(movie)]) != 0
    pd.testing.assert_frame_equal(pd.read_csv(movie), MOVIE)


def test_a_table_that_is_split_keeps_the_lines_above_it():
    lines = ["## [iView]", "## Sample Rate:\t120", "## Calibration Area:\t1600\t1200"]
    lines.append("Time\tType\tTrial\tL POR X [px]\tL POR Y [px]\tSubject")
    lines += [f"{8333 * n}\tSMP\t1\t{500 + n}\t{300 + n}\t{'ab'[n // 20]}" for n in range(40)]
    for member in find_members("\n".join(lines).encode(), "Subject", {}):
        rec = member.read({})
        assert (len(rec), rec.rate, rec.screen.width_px) == (20, 120, 1600)
