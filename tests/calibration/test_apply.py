import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.core.advice import options_in
from tests.calibration.recordings import NINE, calibrate, clouds, to_raw
from tests.support import asks_for

OLD_FILE = Path(__file__).with_name("version_1.json")
FILE_WITH_SETUP = Path(__file__).with_name("version_1_with_setup.json")
SCREEN = {"width_px": 1000, "height_px": 800, "width_mm": 500, "height_mm": 400, "distance_mm": 600}
SEEN = np.random.default_rng(1).uniform(-300, 300, (200, 2))


def experiment(names=("x", "y"), seen=SEEN):
    table = pd.DataFrame(to_raw(seen), columns=list(names))
    return table.assign(time_ms=10 * np.arange(len(seen)), condition="faces", pupil=3.5)


def both_eyes(table):
    """The right eye has another gain and offset than the left."""
    eyes = {"left_x": table.x, "left_y": table.y, "right_x": 900 - table.x, "right_y": 2 * table.y}
    return table.drop(columns=["x", "y"]).assign(**eyes)


def xy(gaze):
    return gaze.samples[["x", "y"]].to_numpy()


@pytest.fixture(scope="module")
def cal():
    return calibrate(clouds(n=60), screen=SCREEN)


@pytest.fixture(scope="module")
def left_and_right():
    return [calibrate(both_eyes(clouds(n=60)), eye=eye) for eye in ("left", "right")]


def test_every_row_and_column_is_kept_and_lost_samples_stay_lost(cal, tmp_path):
    table = experiment()
    table.loc[5, ["x", "y"]] = 32767
    table.to_csv(tmp_path / "run.csv", index=False)
    gaze = cal.apply(tmp_path / "run.csv")
    assert isinstance(gaze, bv.Recording) and gaze.units == "px"
    assert list(gaze.samples) == ["x", "y", "raw_x", "raw_y", "time", "condition", "pupil"]
    assert np.isnan(xy(gaze)[5]).all() and gaze.lost == {"saturated at 32767": 1}
    assert np.delete(xy(gaze), 5, 0) == pytest.approx(np.delete(SEEN, 5, 0), abs=2)
    assert gaze.samples.raw_x[6] == pytest.approx(table.x[6])
    np.testing.assert_allclose(cal.transform(table), xy(gaze))
    with pytest.raises(ValueError, match="corrected already"):
        cal.apply(gaze)


def test_transform_points_to_apply(cal):
    for source in ("run.csv", Path("run.csv"), cal.recording):
        with pytest.raises(ValueError, match="use apply"):
            cal.transform(source)


def test_degrees_of_gaze_and_targets(cal):
    table = experiment(seen=np.array([[300.0, 0], [0, -200]])).assign(target_x=400, target_y=0)
    gaze = cal.apply(table, unit="deg")
    expected = np.degrees(np.arctan(np.array([[150, 0], [0, -100]]) / 600))
    assert xy(gaze) == pytest.approx(expected, abs=0.1)
    assert gaze.samples.target_x[0] == pytest.approx(np.degrees(np.arctan(200 / 600)))
    assert gaze.units == gaze.target_coordinates.unit == "deg"
    with pytest.raises(ValueError, match="knows no degrees"):
        bv.load_mapping(OLD_FILE).apply(table, unit="deg")


def test_reading_options_are_the_default_and_targets_are_optional(tmp_path):
    names = {"x": "a", "y": "b", "target_x": "c", "target_y": "d", "trial": "e"}
    table = clouds(n=60).rename(columns=names).drop(columns="target")
    made = calibrate(table, missing=np.array([-7, np.nan]), **names)
    run = experiment(("a", "b")).assign(a=lambda t: t.a.mask(t.index == 3, -7))
    for mapping in (made, bv.load_mapping(made.save(tmp_path / "cal.json"))):
        gaze = mapping.apply(io.StringIO(run.to_csv(index=False)))
        assert gaze.lost == {"code -7": 1}
        assert xy(gaze)[4:] == pytest.approx(SEEN[4:], abs=2)
        assert any({"target_x", "trial"} <= options_in(note) for note in gaze.notes)
        assert mapping.apply(table).samples.target.nunique() == 9
        with pytest.raises(ValueError, match="no column 'a'"):
            mapping.apply(experiment())


def test_a_pattern_for_targets_is_reused_and_a_table_of_onsets_is_not(tmp_path):
    table = clouds(n=60).sort_values("target", kind="stable").assign(time_ms=10 * np.arange(540))
    gaze, shown = table[["x", "y", "time_ms"]], table.drop_duplicates("target")
    onsets = shown[["target_x", "target_y"]].assign(onset_ms=shown.time_ms)
    assert "target" not in calibrate(gaze, targets=onsets).apply(experiment()).samples
    messages = "DOT " + shown.target_x.astype(str) + " " + shown.target_y.astype(str)
    pattern = re.compile(r"dot (?P<x>\S+) (?P<y>\S+)", re.IGNORECASE)
    rows = shown[["time_ms"]].assign(message=messages)
    announced = pd.concat([rows, gaze]).sort_values("time_ms", kind="stable")
    made = calibrate(announced, targets=pattern)
    mapping = bv.load_mapping(made.save(tmp_path / "cal.json"))
    again = mapping.apply(announced)
    assert again.samples.target.nunique() == len(again.messages) == 9
    assert "target" not in mapping.apply(experiment()).samples


@pytest.mark.parametrize(
    ("made_on", "same", "other"),
    [("Pupil Neon", "Pupil Cloud", "Pupil Core"), ("Titta", "Tobii SDK", "EyeLink ASC")],
)
def test_a_saved_calibration_keeps_to_its_tracker(made_on, same, other, tmp_path):
    recording = bv.Recording(bv.read(clouds(n=60)).samples, format=made_on)
    mapping = bv.load_mapping(calibrate(recording).save(tmp_path / "cal.json"))
    samples = bv.read(experiment()).samples
    assert xy(mapping.apply(bv.Recording(samples, format=same))) == pytest.approx(SEEN, abs=3)
    with pytest.raises(ValueError, match=f"{made_on}.*{other}"):
        mapping.apply(bv.Recording(samples, format=other))


def test_another_unit_or_tracker_is_refused(tmp_path):
    made = calibrate(clouds(n=60).rename(columns={"x": "x_mv", "y": "y_mv"}))
    for unit, stated in (("deg", "deg"), ("volt", "V")):
        with asks_for("units", match=f"'mV'.*'{stated}'"):
            made.apply(experiment((f"x_{unit}", f"y_{unit}")))
    assert "states its unit" in " ".join(made.apply(experiment()).notes)
    tobii = bv.Recording(bv.read(clouds(n=60)).samples, format="Tobii Pro Lab")
    mapping = bv.load_mapping(calibrate(tobii).save(tmp_path / "cal.json"))
    samples = bv.read(experiment()).samples
    assert len(mapping.apply(bv.Recording(samples, format="Tobii Studio"))) == len(SEEN)
    with pytest.raises(ValueError, match=r"Tobii Pro Lab.*EyeLink ASC"):
        mapping.apply(bv.Recording(samples, format="EyeLink ASC"))


def test_a_mapping_takes_its_own_eye(cal, left_and_right):
    left, right = left_and_right
    table = both_eyes(experiment())
    gaze = right.apply(table)
    assert list(gaze.eyes) == ["right"] and xy(gaze) == pytest.approx(SEEN, abs=2)
    assert gaze.samples.left_x.equals(table.left_x)
    for source in (table.drop(columns=["left_x", "left_y"]), bv.read(table, eye="right")):
        with pytest.raises(ValueError, match=r"for the left eye.*the right eye"):
            left.apply(source)
    with pytest.raises(ValueError, match="does not name its eye"):
        cal.apply(table)
    assert xy(cal.apply(table, eye="left")) == pytest.approx(SEEN, abs=2)


def test_each_eye_has_its_own_mapping(left_and_right):
    left, right = left_and_right
    table = both_eyes(experiment())
    table.loc[7, "left_x"] = np.nan
    gaze = left.apply(table, other_eye=right)
    assert xy(gaze) == pytest.approx(SEEN, abs=2)
    assert gaze.samples.x[7] == gaze.samples.right_x[7] and np.isnan(gaze.samples.left_x[7])
    assert gaze.samples.original_right_x.equals(table.right_x)
    assert gaze.for_eye("right").samples.raw_x.tolist() == table.right_x.tolist()
    with pytest.raises(ValueError, match="'left' and 'left'"):
        left.apply(table, other_eye=left.mapping)
    with pytest.raises(ValueError, match="needs both eyes"):
        left.apply(experiment(), other_eye=right)


@pytest.mark.parametrize("kind", ["polynomial", "homography"])
@pytest.mark.parametrize("bend", [2e-4, 5e-4])
def test_a_curved_mapping_keeps_its_formula_inside_and_never_folds(kind, bend, tmp_path):
    table = clouds(n=60)
    screen = (table[["x", "y"]] - [2000, 500]) @ np.linalg.inv(to_raw(np.eye(2)) - [2000, 500])
    table[["x", "y"]] = screen.to_numpy() / (1 + bend * screen.to_numpy() @ [[1], [0.5]])
    made = calibrate(table, mapping=kind)
    stored = json.loads(made.save(tmp_path / "cal.json").read_text())["mapping"]
    inside = made.table[["x", "y"]].to_numpy()
    u, v = ((inside - stored["centre"]) / stored["scale"]).T
    terms = np.column_stack([u**0, u, v, u * u, u * v, v * v])
    formula = terms[:, : len(stored["coefficients"])] @ stored["coefficients"]
    formula = formula[:, :2] / formula[:, 2:] if kind == "homography" else formula
    mapping = pickle.loads(pickle.dumps(bv.load_mapping(tmp_path / "cal.json")))
    assert mapping.transform(inside) == pytest.approx(formula)

    steps = np.linspace(-9000, 9000, 121)
    raw = np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1).reshape(-1, 2)
    with pytest.warns(UserWarning, match="far outside"):
        gaze = mapping.apply(pd.DataFrame(raw, columns=["x", "y"]), missing=False)
    assert xy(gaze) == pytest.approx(made.transform(raw))
    grid = xy(gaze).reshape(121, 121, 2)
    assert (np.diff(grid[..., 0], axis=0) > 0).all() and (np.diff(grid[..., 1], axis=1) > 0).all()


@pytest.mark.parametrize("options", [{"unit": "px"}, {"drift": "yes"}, {"screen": SCREEN}])
def test_bad_arguments_are_named(cal, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        cal.apply(experiment(), **options)


def test_far_gaze_is_counted(cal):
    seen = np.vstack([SEEN, [[1500, 0], [0, -1500], [480, 0]]])
    assert "2 of the valid samples" in cal.apply(experiment(seen=seen)).notes[-1]


def test_an_unreliable_calibration_warns(cal, tmp_path):
    content = json.loads(cal.save(tmp_path / "cal.json").read_text())
    (tmp_path / "cal.json").write_text(json.dumps(content | {"verdict": "unreliable"}))
    with pytest.warns(UserWarning, match="is unreliable"):
        bv.load_mapping(tmp_path / "cal.json").apply(experiment())


def test_drift_is_subtracted_from_calibrated_gaze(cal):
    rng = np.random.default_rng(0)
    targets = np.repeat(NINE[rng.integers(9, size=30)], 40, axis=0)
    seen = targets + np.linspace(0, 40, len(targets))[:, None] + rng.normal(0, 2, targets.shape)
    table = experiment(seen=seen).assign(target_x=targets[:, 0], target_y=targets[:, 1])
    table["trial"] = np.arange(len(table)) // 40
    gaze = cal.apply(table, drift=True)
    assert np.abs(xy(gaze) - targets).mean() < 3
    assert gaze.samples.raw_x.equals(table.x) and list(gaze.calibrations) == ["unspecified"]
    drift = bv.estimate_drift(cal.apply(table))
    for same in (drift.apply(), cal.apply(table, drift=drift)):
        assert type(same) is type(gaze)
        pd.testing.assert_frame_equal(same.samples, gaze.samples)
    degrees = cal.apply(table, "deg", drift=True).samples
    assert (degrees.x - degrees.target_x).abs().mean() < 0.15


def test_stored_files_apply():
    old = bv.load_mapping(OLD_FILE).apply(experiment())
    assert xy(old) == pytest.approx(SEEN, abs=3) and "could not be checked" in " ".join(old.notes)
    mapping = bv.load_mapping(FILE_WITH_SETUP)
    run = experiment(("left_x_mv", "left_y_mv"), seen=np.array([[300.0, 0]]))
    gaze = mapping.apply(run, unit="deg")
    assert xy(gaze)[0] == pytest.approx([np.degrees(np.arctan(150 / 600)), 0], abs=0.1)
    assert (gaze.eye, gaze.screen) == ("left", bv.Screen(**SCREEN))
    assert mapping.setup.read_options["missing"] == [-7]


@pytest.mark.parametrize(
    "change",
    [{"read_options": {"path": "x"}}, {"screen": {"width_px": "wide"}}, {"degrees": {"ahead": 1}}],
)
def test_a_damaged_setup_is_refused(change, tmp_path):
    content = json.loads(FILE_WITH_SETUP.read_text())
    content["setup"] |= change
    (tmp_path / "cal.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match="damaged"):
        bv.load_mapping(tmp_path / "cal.json")
