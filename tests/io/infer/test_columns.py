"""Which column is which, and the targets."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.core.advice import options_in
from bril_viz.gaze.recording import AmbiguousColumnsError, Screen

A, B, C, D = np.random.default_rng(0).normal(500, 50, (4, 30))
TIME = 10 * np.arange(30)
TX, TY = np.repeat([0.0, 100, 100], 10), np.repeat([0.0, 0, 50], 10)
NUMBERS = [1] * 10 + [2] * 10 + [3] * 10


def read(columns, **options):
    return bv.read(pd.DataFrame(columns), **options)


@pytest.mark.parametrize(
    "names",
    [
        "X|Y", "gaze_x|gaze_y", "GazeX|GazeY", "GAZEX|GAZEY", "xpos|ypos", "x_pix|y_pix", "gx|gy",
        "Eye X (deg)|Eye Y (deg)", "eye_h|eye_v", "horizontal|vertical", "raw.x|raw.y", "xp|yp",
        "RIGHT_GAZE_X|RIGHT_GAZE_Y", "LX|LY", "Blick X|Blick Y", "H|V",
        "EOG_H [V]|EOG_V [V]", "x_coordinate|y_coordinate", "HEOG|VEOG",
    ],
)  # fmt: skip
def test_usual_gaze_names(names):
    x, y = names.split("|")
    samples = read({"mouse_x": C, "mouse_y": D, y: B, "pupil": C, x: A, "t": TIME}).samples
    np.testing.assert_array_equal(samples, np.column_stack([A, B, TIME]))


@pytest.mark.parametrize(
    "name",
    [
        "target_{}",
        "Target{}",
        "tar{}",
        "stim_pos_{}",
        "Dot {} [px]",
        "{}_target",
        "screen_{}",
        "{}",
    ],
)
def test_usual_target_position_names(name):
    samples = read({name.format("x"): TX, name.format("y"): TY, "gaze_x": A, "gaze_y": B}).samples
    np.testing.assert_array_equal(samples, np.column_stack([A, B, NUMBERS, TX, TY]))


@pytest.mark.parametrize(
    "name", ["target", "Target ID", "targetNo", "point", "cal_point", "stimulus"]
)
def test_usual_label_names(name):
    assert (
        read({"x": A, "y": B, name: NUMBERS, "target_size": 3}).samples.target.tolist() == NUMBERS
    )


def test_ambiguity_lists_candidates_and_the_argument():
    table = {"x": A, "y": B, "raw_x": C, "raw_y": D}
    with pytest.raises(AmbiguousColumnsError) as caught:
        read(table)
    error = pickle.loads(pickle.dumps(caught.value))
    assert options_in(error) == {"x", "y"}
    assert error.candidates == {"x": ("x", "raw_x"), "y": ("y", "raw_y")}
    assert (error.roles, error.columns, error.preview.x[0]) == (("x", "y"), tuple(table), A[0])
    for options in ({"x": "raw_x", "y": "raw_y"}, {"x": "Raw X"}, {"x": 2, "y": 3}):
        np.testing.assert_array_equal(read(table, **options).samples, np.column_stack([C, D]))


@pytest.mark.parametrize(
    ("columns", "options", "roles"),
    [
        ({"a": A, "b": B, "c": C}, {}, ("x", "y")),
        ({"mouse_x": A, "mouse_y": B}, {}, ("x", "y")),
        ({"target_x": TX, "target_y": TY, "a": A, "b": B, "c": C}, {}, ("x", "y")),
        ({"x_px": A, "y_px": B, "x_deg": C, "y_deg": D}, {}, ("x", "y")),
        ({"x": A, "y": B}, {"target": "absent"}, ("target",)),
        ({"x": A, "y": B, "dot": NUMBERS, "stim": TIME % 20}, {}, ("target",)),
        (
            {"x": A, "y": B, "dot_x": TX, "dot_y": TY, "cue_x": TY, "cue_y": TX},
            {},
            ("target_x", "target_y"),
        ),
    ],
)
def test_roles_in_doubt(columns, options, roles):
    with pytest.raises(AmbiguousColumnsError) as caught:
        read(columns, **options)
    assert caught.value.roles == roles


def test_repeated_names():
    with pytest.raises(AmbiguousColumnsError):
        bv.read(b"x,y,x,y\n1,2,3,4\n")
    assert bv.read(b"Left,,Right,\nx,y,x,y\n1,2,3,4\n", eye="right").samples.x[0] == 3


def test_eyes_pupils_and_screen():
    table = {"lx": A, "ly": B, "rx": C, "ry": D, "pupil_l": 3.0, "pupil_r": 4.0}
    rec = read(table | {"screen_width_px": 800, "screen_height_px": 600, "distance_cm": 57})
    np.testing.assert_allclose(rec.samples.x, (A + C) / 2)
    assert [rec.eyes[eye].pupil[0] for eye in ("left", "right", "combined")] == [3, 4, 3.5]
    assert rec.screen == Screen(800, 600, distance_mm=570)
    with pytest.raises(ValueError, match="no right eye, only: left"):
        read({"lx": A, "ly": B}, eye="right")


def test_a_row_per_eye():
    rec = read({"x": A, "y": B, "eye": ["L", "R"] * 15}, eye="right")
    np.testing.assert_array_equal(rec.samples.x.dropna(), A[1::2])


@pytest.mark.parametrize(
    "time",
    [
        TIME / 1000,
        TIME,
        TIME * 1000,
        pd.Timestamp("2024-02-01 23:59:59.9") + pd.to_timedelta(TIME, "ms"),
        (pd.Timestamp("2024-02-01 23:59:59.9") + pd.to_timedelta(TIME, "ms")).strftime(
            "%d/%m/%Y %H:%M:%S.%f"
        ),
        [f"10:00:00.{t:03d}" for t in TIME],
        45352.5 + TIME / 86_400_000,
    ],
)
def test_time_in_any_unit(time):
    np.testing.assert_allclose(read({"x": A, "y": B, "time": time}).seconds, TIME / 1000)


def test_between_targets():
    table = {"x": A, "y": B, "target": [-1] * 10 + NUMBERS[10:], "tar_x": TX, "tar_y": TY}
    assert read(table).samples.count().tolist() == [30, 30, 20, 20, 20]
    placed = read(table | {"tar_x": TX - 100})  # -1 for "left"
    assert placed.samples.target.tolist() == table["target"]


def test_position_on_the_first_row_of_each_target():
    first = np.where(TIME % 100 == 0, 1, np.nan)
    samples = read(
        {"x": A, "y": B, "target": NUMBERS, "tar_x": TX * first, "tar_y": TY * first}
    ).samples
    np.testing.assert_array_equal(samples.target_x, TX)


@pytest.mark.parametrize(
    ("onsets", "expected"),
    [
        ({"onset": [50, 200], "target": ["a", "b"]}, "-" * 5 + "a" * 15 + "b" * 10),
        (
            {"onset_s": [0.2, 0], "duration_s": 0.05, "target": ["b", "a"]},
            "aaaaa" + "-" * 15 + "bbbbb-----",
        ),
        (
            {"start": [0, 200], "end": [100, 300], "label": ["a", "b"]},
            "a" * 10 + "-" * 10 + "b" * 10,
        ),
        ({"trial": [3, 1], "target": ["b", "a"]}, "a" * 10 + "-" * 10 + "b" * 10),
    ],
)
def test_table_of_onsets(onsets, expected, tmp_path):
    pd.DataFrame(onsets).to_csv(path := tmp_path / "onsets.csv", index=False)
    for targets in (pd.DataFrame(onsets), path, str(path)):
        rec = read({"x": A, "y": B, "time_ms": TIME, "trial": NUMBERS}, targets=targets)
        assert "".join(rec.samples.target.fillna("-")) == expected


def test_onsets_within_trials():
    table = {"x": A, "y": B, "time_ms": TIME % 100, "trial": NUMBERS}
    onsets = pd.DataFrame({"trial": [1, 2, 3], "onset": 50, "x": [5, 6, 5], "y": 7})
    assert read(table, targets=onsets).samples.target.fillna(0).tolist() == list(
        np.repeat([0, 1, 0, 2, 0, 1], 5)
    )
    with pytest.raises(ValueError, match="restarts"):
        read(table, targets=onsets.drop(columns="trial"))


@pytest.mark.parametrize("onset", [[0, 0.1, 0.2], [5000, 5100, 5200]])
def test_onsets_on_another_clock_are_refused(onset):
    with pytest.raises(ValueError, match="from 0 to 290 ms"):
        read(
            {"x": A, "y": B, "time_ms": TIME},
            targets=pd.DataFrame({"onset": onset, "target": [1, 2, 3]}),
        )


def test_several_participants_are_noted():
    assert "pooled" in read({"x": A, "y": B, "subject": NUMBERS}).notes[-1]


def test_an_unusual_target_column_is_pointed_out():
    rec = read({"x": A, "y": B, "Ziel": NUMBERS, "point": range(30)})
    assert "target" not in rec.samples
    assert "If 'Ziel' is one" in rec.notes[0]


def test_the_clock_that_runs_on_is_preferred():
    table = {"x": A, "y": B, "t": TIME % 200, "TETTime": TIME, "target_onset": TIME + 1}
    np.testing.assert_array_equal(read(table).samples.time, TIME)


def test_millivolts_are_a_unit():
    assert bv.read(b"x_mV,y_mV\n1.5,2\n1.2,3\n").units == "mV"
