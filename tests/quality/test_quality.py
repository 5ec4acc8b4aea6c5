import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cohort.methods import methods_paragraph
from tests.calibration.recordings import FIVE, calibrate, clouds
from tests.support import unavailable

SCREEN = {
    "width_px": 1920,
    "height_px": 1080,
    "width_mm": 528,
    "height_mm": 297,
    "distance_mm": 650,
}
THEIRS = {"accuracy": "accuracy", "rms_s2s": "rms_s2s", "sd": "std", "bcea": "bcea"}


def assert_agrees_with_etdqualitizer(ours, table):
    try:
        import ETDQualitizer as etdq
    except ImportError:
        unavailable("ETDQualitizer is not installed")
    screen = etdq.ScreenConfiguration(528, 297, 1920, 1080, 650)
    theirs = etdq.compute_data_quality_from_validation(table, "pixels", screen, False, True)
    assert len(ours) == len(theirs)
    for name, their_name in (THEIRS | {"effective_hz": "effective_frequency"}).items():
        assert ours[name].to_numpy() == pytest.approx(theirs[their_name].to_numpy(), rel=0.01), name
    assert 100 * ours.invalid.to_numpy() == pytest.approx(theirs.data_loss.to_numpy(), rel=0.01)


@pytest.mark.parametrize("name", ["EyeLink_1000plus_left_1000Hz", "Tobii_Spectrum_120Hz"])
def test_validation_files_agree_with_etdqualitizer(shared, name):
    path = shared / "recordings" / "validation_tsv" / f"{name}.tsv"
    ours = bv.quality(path, screen=SCREEN)
    assert set(ours.gaze) == {"as recorded"} and set(ours.unit) == {"deg"}
    assert_agrees_with_etdqualitizer(ours, pd.read_csv(path, sep="\t"))


def test_three_trackers_agree_with_etdqualitizer(shared):
    names = {"x": "left_x", "y": "left_y", "time_ms": "timestamp", "target": "target_id"}
    names |= {"target_x": "tar_x", "target_y": "tar_y"}
    for _, rows in pd.read_csv(shared / "calibrations" / "etdq.csv.gz").groupby("participant"):
        rows = rows.assign(target=rows.trial)
        ours = bv.quality(rows, SCREEN)
        assert_agrees_with_etdqualitizer(ours, rows.rename(columns=names))
        # The SMI drops rows, which ETDQualitizer counts as loss only when it is given the rate.
        expected = 1 - ours.effective_hz * rows.time_ms.diff().median() / 1000
        assert ours.loss.to_numpy() == pytest.approx(expected.to_numpy(), abs=0.002)


def validation():
    """Gaze that is 13 px off, and that alternates between two points 2 px apart."""
    table = clouds(FIVE, n=80)
    jitter = np.where(np.arange(len(table)) % 2, 1, -1)
    return table.assign(x=table.target_x + 12 + jitter, y=table.target_y - 5)


def test_steps_and_time_between_presentations_do_not_count():
    table = validation()
    table["y"] += 3 * (table.trial > 10) - 1.5  # The later two of each target's four trials
    table["time_ms"] += 5000 * table.trial
    found = bv.quality(table, keep_piles=True)
    assert found.accuracy.to_numpy() == pytest.approx(13)
    assert found.rms_s2s.to_numpy() == pytest.approx(2)
    assert found.sd.to_numpy() == pytest.approx(np.hypot(1, 1.5))
    assert found.effective_hz.to_numpy() == pytest.approx(100)


def test_absent_rows_are_as_lost_as_empty_ones():
    table = validation()
    table["y"] += np.random.default_rng(0).normal(size=len(table))
    gone = np.isin(np.arange(len(table)) % 20, [4, 5, 6, 7, 8])
    empty = bv.quality(table.assign(x=table.x.mask(gone), y=table.y.mask(gone)))
    assert empty.loss.to_numpy() == pytest.approx(0.25)
    assert empty.effective_hz.to_numpy() == pytest.approx(75)
    absent = bv.quality(table[~gone])
    same = ["loss", "effective_hz", "accuracy", "sd"]
    pd.testing.assert_frame_equal(absent[same], empty[same])
    assert set(absent.invalid) == {0}


def test_one_target_has_an_accuracy():
    table = validation().query("target == 1")
    found = bv.quality(table, SCREEN, keep_piles=True)
    assert found.accuracy[0] == pytest.approx(13 / 41.25, rel=0.06)


def test_raw_gaze_is_mapped_eye_by_eye_and_says_so():
    table = clouds(decoys=[6]).rename(columns={"x": "left_x", "y": "left_y"})
    table = table.assign(right_x=2 * table.left_x + 500, right_y=table.left_y)
    with pytest.warns(UserWarning, match="mapped first"):
        found = bv.quality(table).set_index(["target", "eye"]).loc[6]
    assert list(found.index) == ["left", "right"] and set(found.gaze) == {"mapped"}
    assert found.accuracy.to_numpy() == pytest.approx(0.65 * np.hypot(150, 110), rel=0.03)
    assert (found.robust_accuracy < 2).all()
    assert found.robust_sd.to_numpy() == pytest.approx(4 * np.sqrt(2), rel=0.15)
    assert "not on a separate validation" in methods_paragraph(calibrate(table))


def test_the_paragraph_gives_the_standard_figures_of_each_eye(shared):
    path = shared / "recordings" / "validation_tsv" / "Tobii_Spectrum_120Hz.tsv"
    means = bv.quality(path, SCREEN).mean(numeric_only=True)
    text = methods_paragraph(calibrate(path, screen=SCREEN))
    assert f"from the target) was {means.accuracy:.2f}°" in text
    assert f"the standard deviation was {means.sd:.2f}°" in text
    assert "each measured separately" in text


def test_the_trackers_own_validation(shared):
    path = shared / "recordings" / "eyelink_asc" / "eyelink_binocular_example.asc"
    points = bv.tracker_validation(path).set_index(["eye", "point"])
    assert len(points) == 18 and set(points.validation) == {1}
    assert points.loc["right", 4].tolist()[-8:] == ["good", 0.31, 0.84, 1805, 540, 0.84, 18.9, 33.2]
    found = bv.quality(path).set_index("eye")
    assert found.tracker_error.to_dict() == {"left": 0.41, "right": 0.31}
    assert bv.tracker_validation(validation()).empty
