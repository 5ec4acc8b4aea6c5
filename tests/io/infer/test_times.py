"""Clocks that are coarse or come in bursts, and columns that are filled only at onsets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bril_viz as bv

ROWS = np.arange(240)


def gaze(**columns):
    return pd.DataFrame({"x": ROWS**2 % 37 + 0.5, "y": ROWS**3 % 41 + 0.5, **columns})


@pytest.mark.parametrize("first", [0, 20])
def test_whole_seconds_are_spread_over_their_samples(first):
    true = 1_567_000_000 + (first + ROWS) / 60
    recording = bv.read(gaze(timestamp=true.astype(int)))
    assert recording.time_unit == "s"
    assert_allclose(recording.seconds, true, rtol=0, atol=1e-5)
    assert recording.other_columns["timestamp"].tolist() == true.astype(int).tolist()


@pytest.mark.parametrize("burst", [2, 4, 16])
@pytest.mark.parametrize(("unit", "per_ms"), [("s", 1e-3), ("ms", 1), ("us", 1e3)])
def test_stamps_in_bursts_keep_their_unit(burst, unit, per_ms):
    milliseconds = ROWS // burst * burst * 8.0 + ROWS % burst * 0.02
    assert bv.read(gaze(time=milliseconds * per_ms)).time_unit == unit


def test_short_trials_are_no_bursts():
    assert (
        bv.read(gaze(time=ROWS // 10 * 20_000 + ROWS % 10 * 33, trial=ROWS // 10)).time_unit == "ms"
    )


def test_a_message_on_another_clock_stays_on_its_row():
    lines = [f"{1000 + 10 * row},{row % 7}.5,{row % 5}.5" for row in range(40)]
    for stamp, sample in ((1245, 25), (90_000, 20)):
        text = "\n".join(["time_ms,x,y", *lines[:20], f"{stamp},key pressed", *lines[20:], ""])
        assert bv.read(text.encode()).messages["sample"].tolist() == [sample]


def test_targets_given_only_at_their_onsets_hold():
    at_onsets = {
        "target_x": pd.Series({0: 10, 60: 90, 120: 90, 180: 10}),
        "target_y": pd.Series({0: 10, 60: 10, 120: 70, 180: 70}),
    }
    recording = bv.read(gaze().assign(**at_onsets))
    assert recording.samples.target_x.tolist() == [10] * 60 + [90] * 120 + [10] * 60
    assert recording.other_columns["target_x"].count() == 4


def test_an_event_holds_until_the_next_and_the_last_not_for_ever():
    table = gaze(time_ms=10 * ROWS).assign(Event=pd.Series({0: "a", 20: "b", 40: "c", 60: "d"}))
    positions = pd.DataFrame(
        {"target": [*"abcd"], "target_x": [1, 9, 9, 1], "target_y": [1, 1, 7, 7]}
    )
    for options in ({"target": "Event"}, {"targets": positions}):
        labels = bv.read(table, **options).samples["target"]
        assert labels.dropna().tolist() == [*np.repeat([*"abcd"], 20)]


def test_an_unnamed_column_of_0_and_1_gets_a_note():
    def notes(flags):
        return bv.read(gaze(flags=flags).to_csv(index=False, header=False).encode()).notes

    (extra,) = set(notes((ROWS % 10 > 0).astype(int))) - set(notes(ROWS % 3))
    assert "'2'" in extra
