"""A calibration's file keeps its schedule, and those of earlier releases still apply."""

import json
from pathlib import Path

import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.calibration.saved import StaleCorrectionsError
from tests.gaze.movies import MOVIE, OFFSET, PLACES, session, validation

HERE = Path(__file__).parent
# `Calibration.save` wrote this for `session` with the movie, after `drop(2)`.
SAMPLE = HERE / "version_1_with_schedule.json"


def test_the_stored_sample_gives_its_schedule_and_its_corrections():
    schedule = bv.Schedule(SAMPLE)
    assert schedule.after == "dots*"
    pd.testing.assert_frame_equal(schedule.table, bv.Schedule(MOVIE).table)
    cal = bv.calibrate(session(), choices=SAMPLE, progress=False)
    assert [(choice.action, choice.subject) for choice in cal.choices] == [("drop", 2)]
    assert bv.load_mapping(SAMPLE).transform(PLACES + OFFSET) == pytest.approx(PLACES, abs=2)


def test_it_is_saved_again_and_does_not_fit_another_schedule(tmp_path):
    cal = bv.calibrate(session(), targets=SAMPLE, progress=False)
    saved, sample = (json.loads(p.read_text()) for p in (cal.save(tmp_path / "cal.json"), SAMPLE))
    assert saved["schedule"]["columns"] == sample["schedule"]["columns"]
    later = bv.Schedule(MOVIE.assign(onset_s=MOVIE.onset_s + 0.1), after="dots*")
    with pytest.raises(StaleCorrectionsError):
        bv.calibrate(session(), targets=later, choices=SAMPLE, progress=False)


@pytest.mark.parametrize("release", ["0_1_0", "0_2_0"])
def test_corrections_apply_although_the_last_target_now_ends_earlier(release):
    # That release saved this after `choose` of the look at the last dot, and `drop(2)`.
    content, onsets = validation()
    saved = HERE / f"longer_target_{release}.json"
    for source, options in (
        (content, {"targets": onsets}),
        (bv.read(content).with_targets(onsets), {}),
    ):
        cal = bv.calibrate(source, choices=saved, progress=False, **options)
        assert cal.recording.schedule.stops[-1] == 380
        assert [(choice.action, choice.subject) for choice in cal.choices] == [
            ("choose", 5),
            ("drop", 2),
        ]
        assert cal.target(5).location == pytest.approx(PLACES[4] + OFFSET, abs=2)
