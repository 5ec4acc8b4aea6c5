"""Targets from the messages of well-known programs."""

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.core.advice import options_in
from bril_viz.gaze.coordinates import Coordinates

PLACES = [(100, 200), (900, 200), (900, 700), (100, 700)]


def asc(messages, rows=300):
    """A file with a sample every 10 ms, and with messages that are given as (row, text)."""
    lines = [(10 * row, 1, f"{10 * row}\t{row}.5\t{row % 7}.0\t900.0\t...") for row in range(rows)]
    lines += [(10 * row, 0, f"MSG\t{10 * row} {text}") for row, text in messages]
    ordered = [line for *_, line in sorted(lines, key=lambda line: line[:2])]
    return "\n".join(["START\t0\tLEFT\tSAMPLES", *ordered, f"END\t{10 * rows}", ""]).encode()


def series(first, *steps, places=PLACES):
    """The messages of targets that follow each other every 20 rows."""
    return [
        (first + 20 * i + delay, text.format(i=i + 1, x=x, y=y))
        for i, (x, y) in enumerate(places)
        for delay, text in steps
    ]


def shown(recording):
    schedule = recording.schedule
    return np.column_stack([schedule.starts, schedule.stops, schedule.positions]).tolist()


def expected(first, start=0, stop=20):
    return [[first + 20 * i + start, first + 20 * i + stop, *p] for i, p in enumerate(PLACES)]


def matlab(first, routine):
    points = (0, "POINT ON {i} ({x} {y})"), (3, "POINT READY {i} ({x} {y})"), (18, "POINT OFF {i}")
    name = f"{routine} ROUTINE (both eyes), calibration no. 1"
    return [(first, f"START {name}"), *series(first, *points), (first + 80, f"STOP {name}")]


TITTA = [
    (10, "Calibration_start"),
    *series(10, (0, "calibration point {i} at position {x} {y}")),
    (90, "Calibration_stop"),
    (110, "Validation_start"),
    *series(110, (0, "validation point {i} at position {x} {y}")),
    (190, "Validation_end"),
]
CENTRED, CORNER = Coordinates("px", "centre", False), Coordinates("px", "top left")
LAYOUTS = {
    "Titta for Python": (TITTA, expected(110), CENTRED),
    "Titta for MATLAB": (
        matlab(10, "CALIBRATION") + matlab(110, "VALIDATION"),
        expected(110, 3, 18),
        CORNER,
    ),
    "ETDQualitizer": (
        series(10, (0, "onset target {i} ({x},{y})"), (15, "offset target {i} ({x},{y})")),
        expected(10, 0, 15),
        CENTRED,
    ),
    "PsychoPy": (
        [
            (5, "BEGIN_SEQUENCE 4"),
            *series(
                10,
                (0, "START_DRAW {i} 1.0,1.0 {x},{y}"),
                (2, "POS_UPDATE 5.0,{i}"),
                (4, "TARGET_POS {x},{y}"),
            ),
            (90, "DONE_SEQUENCE 4"),
            (95, "display_units: pix"),
        ],
        expected(10, 4),
        CENTRED,
    ),
    "Data Viewer": (
        [*series(10, (2, "20 !V TARGET_POS T1 ({x}, {y}) 1 0")), (90, "TRIAL_RESULT 0")],
        expected(10),
        CORNER,
    ),
    "pictures": (
        series(10, (0, "!V IMGLOAD CENTER my toys/2.png {x} {y}"), (15, "blank_screen")),
        expected(10, 0, 15),
        CORNER,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_its_targets_without_an_argument(layout):
    messages, targets, coordinates = LAYOUTS[layout]
    recording = bv.read(asc(messages))
    assert shown(recording) == targets
    assert recording.target_coordinates == coordinates


def test_the_user_chooses_between_calibration_and_validation():
    assert any("target_points" in options_in(note) for note in bv.read(asc(TITTA)).notes)
    assert shown(bv.read(asc(TITTA), target_points="calibration")) == expected(10)
    assert shown(bv.read(asc(TITTA), target_points="both")) == expected(10) + expected(110)
    own = bv.read(asc(TITTA), targets=r"position (\S+) (\S+)")
    assert shown(own) == expected(10) + expected(110)


def test_points_without_samples_are_not_chosen():
    # Titta records no gaze while it calibrates, so those messages all precede the first sample.
    content = asc([(0 if row < 100 else row, text) for row, text in TITTA])
    assert shown(bv.read(content)) == expected(110)
    with pytest.raises(ValueError) as refusal:
        bv.read(content, target_points="calibration")
    assert "target_points" in options_in(refusal.value)


def test_a_target_that_nothing_ends_does_not_swallow_the_experiment():
    dots = (0, "dot at {x},{y}")
    assert shown(bv.read(asc(series(10, dots)))) == expected(10)
    two_blocks = asc(series(10, dots) + series(1000, dots), rows=1080)
    assert shown(bv.read(two_blocks)) == expected(10) + expected(1000)


@pytest.mark.parametrize("row", [0, 19])
def test_the_variables_of_opensesame_describe_their_trial(row):
    steps = (0, "start_trial"), (row, "var target_x {x}"), (row, "var target_y {y}")
    recording = bv.read(asc(series(0, *steps, (19, "stop_trial")), rows=80))
    assert shown(recording) == expected(0)


def test_a_trial_variable_or_a_picture_names_the_stimulus():
    by_variable = series(0, (0, "TRIALID {i}"), (20, "!V TRIAL_VAR image toy{i}"))
    by_picture = series(0, (0, "TRIALID {i}"), (0, "!V IMGLOAD FILL toy{i}.png"))
    for messages, ending in ((by_variable, ""), (by_picture, ".png")):
        stimuli = bv.read(asc(messages, rows=80)).stimuli
        assert stimuli["name"].tolist() == [f"toy{i}{ending}" for i in (1, 2, 3, 4)]
        assert stimuli.start_row.tolist() == [0, 20, 40, 60]


def test_pictures_that_share_a_screen_are_no_targets():
    pairs = series(10, (0, "!V IMGLOAD CENTER a.png {x} {y}"), (0, "!V IMGLOAD CENTER b.png 5 5"))
    assert bv.read(asc(pairs)).schedule is None


def test_an_end_that_is_logged_after_the_next_onset_does_not_end_that():
    messages = [*series(10, (0, "dot at {x},{y}"), (0, "dot_off")), (90, "dot_off")]
    assert shown(bv.read(asc(messages))) == expected(10)
