"""A schedule laid on a recording: by its onsets, by its labels, or along a path."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.core.advice import COMMAND, options_in
from bril_viz.gaze.repeats import names_in
from bril_viz.gaze.schedule_errors import (
    ScheduleMatchError,
    ScheduleOutsideError,
    ScheduleOverlapError,
)
from bril_viz.gaze.target_columns import NoTargetsNote
from tests.gaze.movies import MOVIE, OFFSET, PLACES, SHOWN, asc, rows_shown, session

# The showings begin at rows 100 and 510, and a dot stands for 40 rows, from 10 rows into a second.
STARTS = [first + 10 + 50 * dot for first in (100, 510) for dot in range(5)]
TWO_SHOWINGS = [(1 + n % 5, start, start + 40) for n, start in enumerate(STARTS)]
DOTS = pd.DataFrame({"target": ["dot1", "dot2", "dot3"], "x": [1, 2, 3], "y": [4, 5, 4]})


@pytest.fixture(scope="module")
def rec():
    return bv.read(session())


def movie(table=MOVIE, after="dots*"):
    return bv.Schedule(table, after=after)


def test_each_match_is_a_showing(rec):
    laid = rec.with_targets(movie())
    assert rows_shown(laid) == TWO_SHOWINGS and isinstance(laid.schedule, bv.Schedule)
    assert laid.schedule.showings.tolist() == [1] * 5 + [2] * 5
    np.testing.assert_array_equal(laid.schedule.positions, np.tile(PLACES, (2, 1)))
    read = bv.read(session(), targets=movie())
    pd.testing.assert_frame_equal(read.samples, laid.samples)
    assert read.notes == laid.notes and read.target_coordinates == laid.target_coordinates


def test_another_schedule_leaves_nothing_of_the_first(rec):
    own = pd.DataFrame({"onset_s": [8, 9], "target": ["a", "b"], "duration_s": 1})
    twice, once = rec.with_targets(movie()).with_targets(own), rec.with_targets(own)
    pd.testing.assert_frame_equal(twice.samples, once.samples)
    assert twice.notes == once.notes and "target_x" not in rec.samples


@pytest.mark.parametrize(
    "times",
    [
        {"onset_ms": 200 + 1000 * np.arange(5), "duration_s": 0.8},
        {"onset": 200 + 1000 * np.arange(5), "duration": 800},
        {"onset": 0.2 + np.arange(5), "duration": 0.8},
        {"Start (s)": 0.2 + np.arange(5), "End": 1.0 + np.arange(5)},
        {"onset": [f"0:0{n}.2" for n in range(5)], "duration_ms": 800},
    ],
)
def test_times_may_have_any_unit(rec, times):
    assert rows_shown(rec.with_targets(movie(MOVIE.iloc[:, 2:].assign(**times)))) == TWO_SHOWINGS


def test_the_order_of_the_rows_does_not_move_a_target(rec):
    laid = rec.with_targets(movie(MOVIE.sample(frac=1, random_state=1)))
    assert laid.schedule.starts.tolist() == STARTS
    np.testing.assert_array_equal(laid.schedule.positions[:5], PLACES)


def test_a_target_ends_with_its_movie(rec):
    stops = rec.with_targets(movie(MOVIE.drop(columns="duration_s"))).schedule.stops
    assert stops[[4, 9]].tolist() == [360, 770]
    short = bv.read(session([SHOWN[0], ("dots.mp4", 2.5), *SHOWN[2:]]), targets=movie())
    assert rows_shown(short)[:4] == [(1, 110, 150), (2, 160, 200), (3, 210, 225), (1, 385, 425)]
    assert len(short.notes) == len(rec.with_targets(movie()).notes) + 1


def test_showings_on_a_clock_that_restarts():
    table = session().assign(time_ms=lambda t: 20 * (t.index - 510 * (t.index >= 510)))
    assert rows_shown(bv.read(table, targets=movie())) == TWO_SHOWINGS


def test_neither_the_end_of_a_movie_nor_an_echo_is_a_showing():
    sent = [(10, "film_start"), (11, "film_start"), (561, "film_end"), (600, "film_start")]
    laid = bv.read(asc(1200, sent), targets=movie(after="film*"))
    assert laid.schedule.starts[::5].tolist() == [31, 620]
    assert laid.schedule.showings.tolist() == [1] * 5 + [2] * 5


@pytest.mark.parametrize(("ending", "stop"), [([(165, "Validation_end")], 165), ([], 170)])
def test_the_last_target_does_not_swallow_the_experiment(ending, stop):
    content = asc(900, [(10, "dot1"), (50, "dot2"), (90, "dot3"), (130, "dot1"), *ending])
    onsets = DOTS.iloc[[0, 1, 2, 0]].assign(onset=[1100, 1500, 1900, 2300])
    for targets in (DOTS, onsets):
        found = rows_shown(bv.read(content, targets=targets))
        assert found == [("dot1", 10, 50), ("dot2", 50, 90), ("dot3", 90, 130), ("dot1", 130, stop)]


def test_a_message_that_the_table_lacks_ends_the_target_before_it():
    sent = [(0, "dot1"), (5, "beep"), (40, "dot10"), (80, "dot2"), (110, "dot2_off"), (120, "dot3")]
    found = rows_shown(bv.read(asc(160, sent), targets=DOTS))
    assert found == [("dot1", 0, 40), ("dot2", 80, 110), ("dot3", 120, 160)]


@pytest.mark.parametrize("column", ["target", "stimulus", "Ziel"])
@pytest.mark.parametrize("only_at_onsets", [False, True])
def test_labels_come_from_any_column(column, only_at_onsets):
    labels = pd.Series(np.repeat(["s1_Dot1.png", "face.png", "s2_dot2.png", "s3_dot3.png"], 20))
    if only_at_onsets:
        labels = labels.where(labels.index % 20 == 0)
    table = session().head(80).drop(columns="stimulus").assign(**{column: labels})
    laid = bv.read(table, targets=DOTS.assign(target="*_" + DOTS.target + ".png"))
    assert [span for _, *span in rows_shown(laid)] == [[0, 20], [40, 60], [60, 80]]
    assert laid.schedule.positions.tolist() == [[1, 4], [2, 5], [3, 4]]


def test_numbers_in_an_unrelated_column_are_no_labels():
    table = session().head(80).assign(validity=np.arange(80) // 16)
    with pytest.raises(ScheduleMatchError):
        bv.read(table, targets=DOTS.assign(target=[1, 2, 3]))


@pytest.mark.parametrize(
    "path",
    [
        {
            "onset_s": [0, 2],
            "duration_s": 2,
            "x": [0, 800],
            "y": 0,
            "end_x": 800,
            "end_y": [0, 400],
        },
        {"waypoint_s": [0, 2, 4], "x": [0, 800, 800], "y": [0, 0, 400]},
        {
            "time_ms": (ms := np.arange(0, 4001, 8)),
            "target_x": np.minimum(0.4 * ms, 800),
            "target_y": np.maximum(0.2 * ms - 400, 0),
        },
    ],
)
def test_a_path_gives_each_sample_its_position(rec, path):
    samples = rec.with_targets(movie(pd.DataFrame(path))).samples
    for first in (100, 510):
        found = samples.loc[first + np.array([0, 25, 100, 150, 199]), ["target_x", "target_y"]]
        np.testing.assert_allclose(found, [(0, 0), (200, 0), (800, 0), (800, 200), (800, 396)])
    assert samples.target_x.notna().sum() == 400
    again = rec.with_targets(bv.read(samples).schedule).samples
    np.testing.assert_allclose(again.target_x, samples.target_x)


def test_stops_with_short_glides_are_targets_that_stand_still(rec):
    ways = MOVIE.head(4).assign(onset_s=MOVIE.onset_s + 0.8, duration_s=0.2)
    table = pd.concat([MOVIE, ways.assign(end_x=PLACES[1:, 0], end_y=PLACES[1:, 1])])
    cal = bv.calibrate(rec, targets=movie(table), progress=False)
    assert len(cal.table) == 5 and cal.transform(PLACES + OFFSET) == pytest.approx(PLACES, abs=2)


def test_a_schedule_that_matches_nothing_shows_what_there_is(rec):
    for targets, wanted in ((movie(after="ball*"), ("ball*",)), (DOTS, tuple(DOTS.target))):
        with pytest.raises(ScheduleMatchError) as raised:
            bv.read(session(), targets=targets)
        error = pickle.loads(pickle.dumps(raised.value))
        assert error.wanted == wanted and set(error.held) == {name for name, _ in SHOWN}
        assert "dots.mp4" in str(error)


def test_a_schedule_that_overlaps_itself_names_the_rows(rec):
    for table in (
        MOVIE.assign(duration_s=[1, 1, 1.5, 1, 1]),
        MOVIE.assign(onset_s=[0, 1, 2, 2, 3]),
    ):
        with pytest.raises(ScheduleOverlapError) as raised:
            rec.with_targets(movie(table))
        assert raised.value.rows == (3, 4)
    with pytest.raises(ScheduleOverlapError) as raised:
        rec.with_targets(DOTS.assign(target=["cat*", "*.mp4", "dots-*"]))
    assert raised.value.rows == (2, 3)


def test_a_bare_table_of_onsets_may_still_give_the_longest_durations(rec):
    table = MOVIE.assign(onset_s=MOVIE.onset_s + 9, duration_s=1.5)
    assert rec.with_targets(table).schedule.stops.tolist() == [160, 210, 260, 310, 385]
    with pytest.raises(ScheduleOverlapError):
        rec.with_targets(bv.Schedule(table))


@pytest.mark.parametrize(
    ("schedule", "scheduled", "recorded"),
    [
        (bv.Schedule(MOVIE), (0.2, 4.2), (7, 31.38)),
        (movie(MOVIE.assign(onset_s=MOVIE.onset_s + 6)), (6.2, 10.2), (0, 5.18)),
        (movie(MOVIE.assign(onset_s=1000 * np.arange(5), duration_s=800)), (0, 4000), (0, 5.18)),
        (movie(MOVIE.rename(columns=lambda c: c.replace("_s", "_ms"))), (0.2, 4.2), (0, 5180)),
    ],
)
def test_a_schedule_outside_the_recording_gives_both_spans(rec, schedule, scheduled, recorded):
    with pytest.raises(ScheduleOutsideError) as raised:
        rec.with_targets(schedule)
    assert raised.value.scheduled == pytest.approx(scheduled)
    assert raised.value.recorded == pytest.approx(recorded)


def test_without_targets_a_note_shows_what_repeats_and_how_to_use_it(rec):
    assert names_in(rec).set_index("name")["count"].to_dict() == {
        "cat.jpg": 2, "dots.mp4": 1, "dog.jpg": 1, "dots-again.mp4": 1,
    }  # fmt: skip
    (note,) = (note for note in rec.notes if isinstance(note, NoTargetsNote))
    assert 'bv.Schedule("movie.csv", after="dots*")' in note and "--after 'dots*'" in COMMAND(note)
    assert options_in(note, "app") == {"after"}
    assert note not in rec.with_targets(movie()).notes


@pytest.mark.parametrize(
    ("name", "counts"), [("a", [302, 456, 306, 402, 626]), ("c", [270, 2582, 306, 438, 208])]
)
def test_the_chimpanzees_have_the_published_counts(shared, name, counts):
    folder = shared / "labs" / "real"
    rec = bv.read(folder / f"chimp_{name}.tsv.gz", targets=folder / "chimp_positions.csv")
    labels = pd.read_csv(folder / "chimp_positions.csv").target
    assert rec.samples.target.value_counts()[labels].tolist() == counts


def test_a_toddler_has_the_samples_of_the_published_showings(shared):
    folder = shared / "children"
    schedule = bv.Schedule(folder / "movie.csv", after="ball-calibration*")
    samples = bv.read(folder / "raw" / "c001.txt.gz", targets=schedule).samples
    published = pd.read_parquet(folder / "showings.parquet").query("participant == 'c001'")
    ours = samples.groupby(["showing", "target_x", "target_y"]).size()
    theirs = published.groupby(["showing", "target_x_px", "target_y_px"]).size()
    np.testing.assert_allclose(ours, theirs, atol=1)
