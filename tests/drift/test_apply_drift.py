import numpy as np
import pytest

import bril_viz as bv
from tests.drift.experiments import TRIAL_ROWS, experiment, ramp

TRUTH = ramp().repeat(TRIAL_ROWS, axis=0)


@pytest.fixture(scope="module")
def table():
    table = experiment(ramp(), [5, 6])
    table.loc[100:110, ["x", "y"]] = -32768
    return table.assign(condition="faces")


@pytest.fixture(scope="module")
def drift(table):
    return bv.estimate_drift(table)


def test_every_row_is_kept_and_lost_samples_stay_lost(table, drift, tmp_path):
    table.to_csv(tmp_path / "session.csv", index=False)
    gaze, lost = drift.apply(tmp_path / "session.csv"), table.x == -32768
    samples = gaze.samples
    assert samples.x.isna().equals(lost)
    assert gaze.lost == {"saturated at -32768": 11}
    assert samples.raw_x[~lost].to_numpy() == pytest.approx(table.x[~lost])
    subtracted = samples[["raw_x", "raw_y"]].to_numpy() - samples[["x", "y"]].to_numpy()
    assert np.nanmax(np.abs(subtracted - TRUTH)) < 12
    assert gaze.other_columns.condition.eq("faces").all()
    assert gaze.notes[-1].startswith("Drift was subtracted: 38 of 40 drift targets believed.")


def test_each_eye_loses_its_own_drift():
    left, right = experiment(ramp()), experiment(-ramp())
    both = left.drop(columns=["x", "y"]).assign(
        left_x=left.x, left_y=left.y, right_x=right.x, right_y=right.y
    )
    drift, still = bv.estimate_drift(both, eye="left"), experiment(0 * ramp())
    gaze = drift.apply(both)
    assert (gaze.eye, set(gaze.eyes)) == ("left", {"left", "right", "combined"})
    for eye in gaze.eyes.values():
        assert np.abs(eye.x - still.x).max() < 12
    assert gaze.for_eye("right").samples.raw_x.equals(right.x.rename("raw_x"))
    only_left = bv.estimate_drift(both.drop(columns=["right_x", "right_y"]))
    with pytest.raises(ValueError, match="has the eye 'right'"):
        only_left.apply(both)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_part_of_the_session_or_more_of_it_is_corrected_alike(table, restarts):
    if restarts:
        table = table.assign(time_ms=table.groupby("trial").cumcount() * 1000 / 60)
    drift, late = bv.estimate_drift(table), (table.trial >= 30).to_numpy()
    whole = drift.apply().samples.x.to_numpy()
    part = table[late].assign(time_s=table.time_ms / 1000)[["time_s", "trial", "x", "y"]]
    assert drift.apply(part).samples.x.to_numpy() == pytest.approx(whole[late])
    with pytest.warns(UserWarning, match="is in doubt"):  # The checks alone span little.
        from_checks = bv.estimate_drift(table.dropna()).apply(table).samples.x.to_numpy()
    assert from_checks == pytest.approx(whole, abs=10, nan_ok=True)


def test_another_clock_or_unit_is_refused(table, drift):
    gaze = bv.read(table).samples[["x", "y"]]
    for source, cause in [
        (table.assign(time_ms=table.time_ms + 1e6), "clock of .* does not match"),
        (table.drop(columns="time_ms"), "without a time"),
        (table.assign(**(gaze / 1920)), "not in the screen units"),
        (table.assign(**(gaze - [960, 540])), "not in the screen units"),
        (drift.apply(), "corrected already"),
    ]:
        with pytest.raises(ValueError, match=cause):
            drift.apply(source)


def test_other_gaze_on_the_same_clock_warns(table, drift):
    with pytest.warns(UserWarning, match="may be another session"):
        drift.apply(table.assign(x=bv.read(table).samples.x + 80))
