import re

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.io.schedule_file import holds_schedule
from tests.gaze.movies import MOVIE, rows_shown, session


def schedule(**columns):
    table = pd.DataFrame(columns).assign(x=1.0, y=2.0)
    return bv.Recording(table, time_unit="ms").schedule


def test_a_presentation_ends_with_its_target_its_trial_or_its_clock():
    found = schedule(
        target=["a", "a", None, "a", "a", "b", "b", "b", "b", "b", "b", "b"],
        trial=[1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2],
        time=[0, 10, 20, 30, 40, 50, 60, 70, 65, 90, 0, 10],
    )
    assert found.table.target.tolist() == ["a", "a", "b", "b", "b"]
    assert found.number_rows(12).tolist() == [0, 0, -1, 1, 1, 2, 2, 3, 3, 3, 4, 4]
    np.testing.assert_allclose(found.table.onset, [0, 0.03, 0.05, 0.07, 0])


def test_a_recording_without_targets_has_no_schedule():
    assert schedule(time=[0, 10]) is None
    assert schedule(target=[None, None]) is None


@pytest.mark.parametrize(
    "given",
    [
        bv.Schedule(MOVIE, after="=dots, *"),
        bv.Schedule({"Name": ["=a*", "-b", "ü, c"], "x_deg": [1, 2, 3], "y_deg": [0.1, 0.2, 0.3]}),
        bv.Schedule({"waypoint_ms": [0, 500, 900], "x_frac": [0, 1, 1], "y_frac": [0, 0, 1]}),
    ],
)
def test_a_saved_schedule_reads_back_the_same(given, tmp_path):
    back = bv.Schedule(given.save(tmp_path / "saved.csv"))
    pd.testing.assert_frame_equal(back.table, given.table)
    assert (back.units, back.after, back.name) == (given.units, given.after, "saved.csv")
    assert not re.search('(?m)(^|,)"?=', back.path.read_text("utf-8"))


def test_a_recordings_own_schedule_can_be_saved_and_laid_again(tmp_path):
    plain = bv.read(session())
    laid = plain.with_targets(bv.Schedule(MOVIE, after="dots*"))
    for again in (laid.schedule, laid.schedule.save(tmp_path / "own.csv")):
        assert rows_shown(plain.with_targets(again)) == rows_shown(laid)


@pytest.mark.parametrize(
    ("table", "after"),
    [
        ("no such file.csv", None),
        (MOVIE.head(0), None),
        (b"target;x;y\na;480;270\nb;1.440;270\n", None),
        (MOVIE[["onset_s", "target_x"]], None),
        (MOVIE[["target_x", "target_y"]], None),
        (MOVIE.assign(after=list("aabbb")), None),
        (MOVIE.drop(columns="duration_s").assign(end_x=0, end_y=0), None),
        ({"target": ["a"], "x": [1], "y": [2]}, "movie"),
    ],
)
def test_what_is_no_schedule_is_refused(table, after):
    with pytest.raises(bv.ScheduleError):
        bv.Schedule(table, after)


@pytest.mark.parametrize("column", ["onset_s", "target_y"])
def test_a_row_that_cannot_be_used_is_noted(column):
    schedule = bv.Schedule(MOVIE.assign(**{column: [0, 1, None, 3, 4]}), after="dots*")
    rec = bv.read(session(), targets=schedule)
    assert rec.samples.target.nunique() == 4 and schedule.notes[0] in rec.notes


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (MOVIE, True),
        (MOVIE.set_axis(["onset", "duration", "x", "y"], axis=1), True),
        (pd.DataFrame({"name": ["a", "b"], "x": [1, 2], "y": [3, 4]}), True),
        (session(), False),
        (session().head(50), False),
        (session().head(50).assign(target_x=1, target_y=2), False),
        (session().rename(columns={"x": "ch1", "y": "ch2"}).assign(target_x=1, target_y=2), False),
    ],
)
def test_a_schedule_is_told_from_a_recording(table, expected):
    assert holds_schedule(table.to_csv(index=False).encode(), "table.csv") == expected
