"""What is never taken for gaze, what errors suggest, and what the file itself disowns."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.core.advice import Option, advice_of
from bril_viz.gaze.recording import AmbiguousColumnsError

A, B, C, D = np.random.default_rng(0).normal(500, 50, (4, 40)).round(2)
TIME = 10 * np.arange(40)
TARGETS = {"target_x": np.repeat([100, 900], 20), "target_y": 500}
NOT_GAZE = [
    "head_{}", "HeadPos{}", "LEyePos3d{}", "LEyePos3dRel{}", "eye_center0_{}", "pupil_{}", "vel_{}",
    "left_gaze_origin_in_track_box_coordinates_{}", "PupilCentre{}", "gaze_velocity_{}",
    "eyeball center left {} [mm]", "gaze_normal0_{}",
]  # fmt: skip


def read(columns, **options):
    return bv.read(pd.DataFrame(columns), **options)


def refusal(columns, **options):
    with pytest.raises(AmbiguousColumnsError) as caught:
        read(columns, **options)
    return caught.value


def suggested(error):
    return {part.name: part.value for part in advice_of(error).parts if isinstance(part, Option)}


@pytest.mark.parametrize("name", NOT_GAZE)
def test_other_positions_are_neither_taken_nor_suggested(name):
    other = {"time": TIME, name.format("x"): C, name.format("y"): D}
    error = refusal(other)
    assert "There is no gaze" in str(error) and not error.candidates and not suggested(error)
    assert read(other | {"Blick X": A, "Blick Y": B}).samples.x.tolist() == A.tolist()


def test_a_pupil_centre_beside_targets_is_a_raw_signal():
    rec = read({"pupil_x": A, "pupil_y": B} | TARGETS)
    assert rec.units == "raw" and "raw signal" in rec.notes[0]


def test_an_eye_position_gives_way_to_gaze():
    rec = read({"eye_pos_x": C, "eye_pos_y": D, "gaze_x": A, "gaze_y": B})
    assert rec.samples.x.tolist() == A.tolist()


def test_values_rule_out_clocks_codes_and_lost_columns():
    error = refusal({"a": TIME, "b": TIME % 200, "c": TIME // 200, "d": A, "e": B})
    assert suggested(error) == {"x": "d", "y": "e"}
    assert read({"raw_x": -32768, "raw_y": -32768, "x": A, "y": B}).samples.x[0] == A[0]
    assert not suggested(refusal({"a": TIME, "b": A}))


def test_a_missing_axis_is_named():
    assert "an x but no y" in str(refusal({"time": TIME, "gaze_x": A, "size": B}))
    assert "a y but no x" in str(refusal({"time": TIME, "y": A, "score": B}))


def test_a_suggestion_settles_every_doubt():
    table = {"x": A, "y": B, "raw_x": C, "raw_y": D, "dot_x": TIME // 200, "dot_y": 0}
    table |= {"cue_x": TIME // 100, "cue_y": 1}
    assert read(table, **suggested(refusal(table))).samples.count().tolist() == [40] * 5


def test_a_choice_that_fails_is_not_suggested():
    garbled = [*map(str, A[:-1]), "5..3"]
    assert suggested(refusal({"x": garbled, "y": B, "raw_x": C, "raw_y": D}))["x"] == "raw_x"
    misspelt = refusal({"gaze_x": A, "gaze_y": B}, x="gace_x", y="gaze_y")
    assert suggested(misspelt) == {"x": "gaze_x"}


def test_an_eye_that_is_always_lost_is_absent():
    rec = read({"lx": -1, "ly": -1, "rx": A, "ry": B})
    assert (list(rec.eyes), rec.lost) == (["right"], {})


@pytest.mark.parametrize(
    ("combine", "note", "is_replaced"),
    [
        (lambda left, right: (left + right) / 2, None, False),
        (lambda left, right: left, None, False),
        (lambda left, right: left + right, "sum of the two eyes", True),
        (lambda left, right: left * np.nan, None, True),
        (lambda left, right: left / 1920, "disagrees", False),
    ],
)
def test_the_combined_column_is_checked(combine, note, is_replaced):
    x, y = combine(A, A + 9), combine(B, B - 7)
    rec = read({"lx": A, "ly": B, "rx": A + 9, "ry": B - 7, "x": x, "y": y})
    assert rec.samples.x.to_numpy() == pytest.approx(A + 4.5 if is_replaced else x)
    assert note in rec.notes[0] if note else "disagrees" not in str(rec.notes)


@pytest.mark.parametrize("flag", [{"confidence": (1, 0)}, {"blink_id": (np.nan, 7)}])
def test_disowned_samples_are_lost_in_any_table(flag):
    columns = {name: np.repeat(values, [30, 10]) for name, values in flag.items()}
    assert read({"x": A, "y": B} | columns).samples.x.count() == 30


def test_the_combination_of_two_invalid_eyes_is_lost():
    eyes = {"lx": A, "ly": B, "rx": A, "ry": B, "x": A, "y": B}
    rec = read(eyes | {"left_valid": TIME < 200, "right_valid": TIME < 300})
    assert rec.lost == {"flagged invalid": 10}


def test_hidden_and_unused_targets_get_a_note():
    rec = read({"x": A, "y": B, "target_visible": TIME < 300} | TARGETS)
    assert rec.samples.target.count() == 30 and "hidden" in rec.notes[0]
    assert "'target_x' gave no" in read({"x": A, "y": B, "target_x": TIME // 200}).notes[0]
    assert "targets gave no" in bv.read({"x": A, "y": B, "targets": np.eye(2)}).notes[0]


def test_a_clock_that_jumps_back_gets_a_note():
    table = {"x": A, "y": B, "time_ms": TIME % 200}
    assert "from 190 to 0 at sample 21" in read(table).notes[0]
    assert read(table | {"trial": TIME // 200}).notes == ()


def text_with(line, header="time_ms,x,y,event"):
    rows = [f"{t},{x},{y}," for t, x, y in zip(TIME, A, B, strict=True)]
    return "\n".join([header, *rows[:20], line, *rows[20:], ""]).encode()


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("MSG,195,trial 3", "trial 3"),
        ("195,trial 3", "trial 3"),
        ("200,start_trial,,", "start_trial"),
        ("195,MSG,go", "go"),
        ("193,,,go", "go"),
    ],
)
def test_message_rows_are_messages(line, text):
    rec = bv.read(text_with(line))
    assert rec.samples.x.tolist() == A.tolist()
    assert rec.messages.text[0].endswith(text) and rec.messages["sample"][0] == 20


@pytest.mark.parametrize("cells", ["blink,blink,", "no data,no data,", ",,go", "blink,,"])
def test_lost_samples_with_words_stay_samples(cells):
    rec = bv.read(text_with("").replace(f"200,{A[20]},{B[20]},".encode(), f"200,{cells}".encode()))
    assert (len(rec), rec.lost) == (40, {"no value": 1})


@pytest.mark.parametrize("comment", ["# recorded by hand", "% x and y of subject one", "# Pilot"])
def test_a_comment_is_no_header(comment):
    rows = [f"{t} {x} {y}" for t, x, y in zip(TIME, A, B, strict=True)]
    samples = bv.read("\n".join([comment, *rows, ""]).encode()).samples
    np.testing.assert_array_equal(samples, np.column_stack([A, B, TIME]))
