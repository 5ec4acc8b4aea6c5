"""A cohort's prior, its advice, and the errors on gaze that was not fitted."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.calibration.prior import as_prior
from bril_viz.cli import main
from bril_viz.cohort.store import read_results
from tests.calibration.recordings import FIVE, calibrate, clouds

STORED = Path(__file__).parent / "prior_1"
SCREEN = {"width_px": 1920, "height_px": 1080, "width_mm": 530, "distance_mm": 650}
TARGETS = FIVE + np.array([960, 540])
PX_PER_DEGREE = np.radians(650) * 1920 / 530


def showing(offset=(0, 0), gain=1.0, scatter=6.0, seed=0, targets=TARGETS):
    """Gaze in pixels with this error, and with looks that scatter about it."""
    rng, positions = np.random.default_rng(seed), np.repeat(targets, 30, axis=0)
    looks = (targets - [960, 540]) * gain + [960, 540] + offset + rng.normal(0, scatter, (5, 2))
    gaze = np.repeat(looks, 30, axis=0) + rng.normal(0, 5, positions.shape)
    columns = ["x_px", "y_px", "target_x_px", "target_y_px"]
    return pd.DataFrame(np.c_[gaze, positions], columns=columns).round(1)


def lab(n=8):
    """A set-up whose errors are all along the diagonal."""
    steps = np.linspace(-80, 80, n)
    return {f"p{k}": showing((step, step), seed=k) for k, step in enumerate(steps)}


def many(sources, **options):
    return bv.calibrate_many(sources, n_jobs=1, progress=False, screen=SCREEN, **options)


def codes(cal):
    return [finding.code for finding in cal.findings]


@pytest.fixture(scope="module")
def cohort():
    return many(lab(), prior="cohort")


def test_the_prior_learns_how_errors_go_together_and_nonsense_does_not_move_it(cohort):
    covariance = cohort.prior.errors.covariance
    assert covariance[0, 3] > 0.3 * np.sqrt(covariance[0, 0] * covariance[3, 3])
    nonsense = {
        "mirrored": showing(gain=np.array([1, -1])),
        "random": showing(scatter=400, seed=3),
        "raw": clouds(FIVE, n=40),
        "unreadable": b"no recording",
    }
    mixed = many(lab() | nonsense, prior="cohort")
    assert mixed.prior.text == cohort.prior.text
    assert "other_prior" in codes(mixed["raw"])
    assert "8 recordings of the same set-up" in cohort.methods


def test_a_saved_prior_gives_the_same_calibration(cohort, tmp_path):
    path = cohort.prior.save(tmp_path / "lab.json")
    alone, again = (calibrate(lab()["p1"], screen=SCREEN, prior=each) for each in (None, path))
    np.testing.assert_array_equal(again.transform(TARGETS), cohort["p1"].transform(TARGETS))
    assert not np.allclose(alone.transform(TARGETS), again.transform(TARGETS), rtol=0, atol=0.01)
    saved = json.loads(again.save(tmp_path / "p1.json").read_text())
    assert (saved["settings"]["prior"], saved["advice"]) == (cohort.prior.checksum, "apply")


@pytest.mark.parametrize(
    ("table", "screen"),
    [
        (showing((40, 0)), SCREEN | {"width_px": 2560, "height_px": 1440}),
        (showing((40, 0)) - [960, 540, 960, 540], SCREEN),
        ((showing((40, 0)) / 3.6).rename(columns=lambda name: name.replace("px", "mm")), SCREEN),
        (showing((40, 0)) * 0.7, None),
    ],
)
def test_a_prior_of_another_set_up_is_flagged_and_not_used(cohort, table, screen):
    alone, flagged = (calibrate(table, screen=screen, prior=each) for each in (None, cohort.prior))
    assert codes(flagged) == ["other_prior"] and flagged.verdict == "check"
    np.testing.assert_array_equal(flagged.mapping.coefficients, alone.mapping.coefficients)


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"format": "bril-viz calibration"},
        {"change": -1},
        {"apparatus": {}},
        {"errors": {"centre": [0, 0], "radius": [1, 1], "mean": [0] * 6, "noise": [1, 1]}},
    ],
)
def test_a_damaged_prior_is_refused(change, tmp_path):
    path = tmp_path / "lab.json"
    path.write_text(json.dumps(json.loads((STORED / "lab.json").read_text()) | change))
    with pytest.raises(ValueError, match=r"lab\.json"):
        calibrate(showing(), prior=path)


def test_a_prior_needs_a_cohort_and_the_automatic_mapping(cohort):
    for options in ({"prior": "cohort"}, {"prior": cohort.prior, "mapping": "affine"}):
        with pytest.raises(ValueError, match="prior="):
            calibrate(showing(), **options)
    with pytest.warns(UserWarning, match="No prior"):
        assert many(lab(2), prior="cohort").prior is None


def test_a_folder_never_mixes_priors(tmp_path):
    sources, done = lab(5), []
    first = many(dict(list(sources.items())[:4]), prior="cohort", folder=tmp_path)
    first["p0"] = first["p0"].drop(3)
    grown = many(sources, prior="cohort", folder=tmp_path)
    used = {entry.row["settings"]["prior"] for entry in read_results(tmp_path)[0].values()}
    assert used == {grown.prior.checksum} != {first.prior.checksum}
    assert len(grown["p0"].choices) == 1
    options = {"screen": SCREEN, "prior": "cohort", "progress": lambda n, _: done.append(n)}
    assert bv.calibrate_many(sources, folder=tmp_path, **options).prior.text == grown.prior.text
    assert done == [5, 5]  # Nothing was calibrated again.
    many({"p0": sources["p0"]}, folder=tmp_path)
    with pytest.raises(ValueError, match="different priors"):
        read_results(tmp_path)


def twice(move, seed=0):
    return pd.concat([showing((60, 0), 1, 1, seed), showing((60, move), 1, 1, seed + 50)])


def test_a_showing_that_is_left_out_shows_how_far_the_child_moved():
    cal = calibrate(twice(41), screen=SCREEN)
    assert cal.showings.groupby("showing").size().to_dict() == {1: 5, 2: 5}
    before, after = cal.showing_errors
    assert after == pytest.approx(41 / PX_PER_DEGREE, rel=0.1)
    assert 58 < before * PX_PER_DEGREE < np.hypot(60, 41)
    assert calibrate(showing(), screen=SCREEN).showings.empty
    assert "showings_disagree" not in codes(cal)
    assert "showings_disagree" in codes(calibrate(twice(110), screen=SCREEN))


def test_the_prior_learns_the_change_between_showings():
    still, moving = (
        many({k: twice(move, k) for k in range(4)}, prior="cohort") for move in (0, 45)
    )
    assert moving.prior.repeated == 4 and moving.prior.change > 1.5 * still.prior.change
    assert moving.table.showing_after.min() > 5 * still.table.showing_after.max()
    assert "left out of the fit" in moving.methods


def test_a_validation_has_the_errors_of_its_medians():
    cal, later = calibrate(showing((60, 0))), showing((60, 30), seed=1)
    later.loc[:29, ["x_px", "y_px"]] = np.nan
    medians = later.groupby(["target_x_px", "target_y_px"]).median()
    positions, table = np.array(medians.index.tolist()), cal.validate(later)
    table = table.sort_values(["target_x", "target_y"])
    for name, gaze in {"before": medians, "after": cal.transform(medians.to_numpy())}.items():
        np.testing.assert_allclose(table[name], np.linalg.norm(gaze - positions, axis=1))
    assert calibrate(clouds(FIVE, n=40)).validate(clouds(n=40, seed=1)).before.isna().all()
    with pytest.warns(UserWarning, match="no validation"):
        cal.validate(showing((60, 0)))
    with pytest.raises(ValueError, match="no targets"):
        cal.validate(later[["x_px", "y_px"]])
    with pytest.raises(ValueError, match="unit"):
        cal.validate(
            later.rename(columns={"target_x_px": "target_x_mm", "target_y_px": "target_y_mm"})
        )


def advised():
    return {"off": showing((80, 0)), "good": showing(scatter=12), "away": showing(scatter=400)}


def test_the_advice_is_followed_and_can_be_overruled(tmp_path):
    sources, folder = advised(), tmp_path / "results"
    cohort = many(sources, folder=folder)
    assert list(cohort.table.advice) == ["apply", "leave", "exclude"]
    with pytest.warns(UserWarning, match="1 of 3"):
        files = cohort.apply(sources, tmp_path / "out", follow_advice=True).set_index("name").file
    assert pd.isna(files["away"])
    for name, shift in {"off": -80, "good": 0}.items():
        steps = pd.read_csv(files[name]).x - sources[name].x_px
        assert steps.mean() == pytest.approx(shift, abs=0.1 * abs(shift) + 1e-9)

    cohort.overrule("off", "leave", "The offset is the stimulus's")
    resumed = many(sources, folder=folder)
    assert resumed.table.advice[0] == "leave" and "the stimulus's" in resumed.methods
    sources["off"].to_csv(tmp_path / "off.csv", index=False)
    out = tmp_path / "left.csv"
    main(["apply", str(folder), str(tmp_path / "off.csv"), "--out", str(out), "--follow-advice"])
    np.testing.assert_allclose(pd.read_csv(out).x, sources["off"].x_px)
    resumed.follow_rules("off")
    assert resumed.table.advice[0] == "apply"
    with pytest.raises(ValueError, match="needs a mapping"):
        many({"raw": clouds(FIVE, n=40)}).overrule("raw", "leave", "Why not")


def test_a_cohorts_validations_are_kept_and_follow_its_corrections(tmp_path):
    sources = {"p1": showing((80, 0)), "p2": showing((0, 60))}
    cohort, later = many(sources, folder=tmp_path), showing((80, 20), seed=1)
    with pytest.warns(UserWarning, match="1 of 2"):
        table = cohort.validate({"p1_later": later, "stranger": later})
    assert cohort.table.validation_before[0] == pytest.approx(table.before.median())
    assert np.isnan(cohort.table.validation_after[1]) and "separate validation," in cohort.methods
    cohort["p1"] = cohort["p1"].drop(1)
    after = many(sources, folder=tmp_path).table.validation_after[0]
    assert after == pytest.approx(cohort["p1"].validate(later).after.median())
    assert after != pytest.approx(table.after.median())


def test_the_command_learns_saves_and_takes_a_prior(tmp_path):
    files = [tmp_path / f"{name}.csv" for name in lab(3)]
    for file, table in zip(files, lab(3).values(), strict=True):
        table.to_csv(file, index=False)
    prior, saved = tmp_path / "lab.json", tmp_path / "p0.json"
    assert not main(
        ["calibrate", *map(str, files), "--prior", "cohort", "--save-prior", str(prior)]
    )
    assert not main(["calibrate", str(files[0]), "--prior", str(prior), "--json", str(saved)])
    assert json.loads(saved.read_text())["settings"]["prior"] == as_prior(prior).checksum


def test_the_stored_files_of_version_1_open(tmp_path):
    prior = as_prior(STORED / "lab.json")
    assert json.loads(prior.text) == json.loads((STORED / "lab.json").read_text())
    assert codes(calibrate(showing((50, 50)), screen=SCREEN, prior=prior)) == []
    folder = shutil.copytree(STORED / "results", tmp_path / "results")
    assert read_results(folder)[0]["p0"].row["recommended"] == "apply"
    table = many(lab(3), folder=folder, prior="cohort").table
    assert table.advice[0] == "leave" and table.validation_after[0] < table.validation_before[0]
