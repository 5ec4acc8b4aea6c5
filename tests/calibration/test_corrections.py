import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.calibration.saved import load_mapping
from bril_viz.cohort.methods import methods_paragraph
from tests.calibration.recordings import NINE, calibrate, clouds, to_raw, verdicts

FIXTURE = Path(__file__).with_name("version_1.json")
TRUE_SIX = to_raw(NINE[5])


def test_accepting_the_proposal(decoyed):
    accepted = decoyed.accept(6)
    assert accepted.target(6).location == pytest.approx(TRUE_SIX, abs=20)
    assert accepted.diagnosis.verdict == "ok" and accepted.table.used.all()
    assert accepted.table.choice[5].startswith("accepted the proposed group")
    assert accepted.table.chosen_by[5] == "user" and accepted.proposals == {}
    assert accepted.target(6).location.tolist() == decoyed.target(6).location.tolist()
    assert "inspect" not in methods_paragraph(accepted)
    assert accepted.fits[6] is decoyed.fits[6]
    assert decoyed.choices == () and verdicts(decoyed)[6] == "check"
    pd.testing.assert_frame_equal(accepted.undo().table, decoyed.table)


def test_insisting_on_a_group_uses_it_but_keeps_the_warning(decoyed):
    for cal in (decoyed.choose(6, 0), decoyed.take_largest(6)):
        row = cal.table.iloc[5]
        assert [row.x, row.y] == pytest.approx(to_raw(NINE[5] + [150, -110]), abs=20)
        assert row.used and row.chosen_by == "user" and "off_grid" in row.findings
        assert cal.verdict == "check" and cal.proposals == {6: 1}


def test_selecting_by_labels_or_by_a_mask(decoyed):
    samples = decoyed.samples(6)
    near = np.hypot(samples.x - TRUE_SIX[0], samples.y - TRUE_SIX[1]) < 300
    for rows in (near, samples.index[near]):
        location = decoyed.select(6, rows).target(6).location
        assert location == pytest.approx(samples[near][["x", "y"]].mean().to_numpy())


def test_dropping_a_trial_fits_only_its_target_again(decoyed):
    dropped = decoyed.drop_trial(11)
    assert dropped.table.samples.tolist() == [160, 120, *[160] * 7]
    assert [k for k in range(1, 10) if dropped.fits[k] is not decoyed.fits[k]] == [2]
    assert 11 not in set(dropped.samples(2).trial)


def test_a_choice_outlasts_a_new_fit_or_says_why_not(decoyed):
    assert decoyed.accept(6).drop_trial(6).target(6).location == pytest.approx(TRUE_SIX, abs=25)
    selected = decoyed.select(6, decoyed.samples(6).trial == 6)
    with pytest.raises(ValueError, match=r"cal\.undo\(6\)"):
        selected.drop_trial(6)
    assert selected.drop(1).undo(6).choices == decoyed.drop(1).choices


def test_every_target_may_be_dropped(decoyed):
    cal = decoyed
    for target in range(1, 10):
        cal = cal.drop(target)
    assert cal.mapping is None and "9 dropped" in repr(cal)


@pytest.mark.parametrize(
    ("correct", "words"),
    [
        (lambda cal: cal.accept(1), "Targets with one: 6"),
        (lambda cal: cal.drop("six"), "There are: 1, 2"),
        (lambda cal: cal.choose(6, 9), "no group 9"),
        (lambda cal: cal.select(6, [0]), "no valid sample"),
        (lambda cal: cal.select(6, [True]), "160 rows"),
        (lambda cal: cal.drop_trial(99), "no trial 99"),
        (lambda cal: cal.undo(), "no choice"),
    ],
)
def test_corrections_that_make_no_sense(decoyed, correct, words):
    with pytest.raises(ValueError, match=words):
        correct(decoyed)


def test_choices_and_mapping_come_back_from_a_file(decoyed, tmp_path):
    edited = decoyed.accept(6).drop(1).drop_trial(11).select(3, decoyed.samples(3).index[::3])
    path = edited.save(tmp_path / "cal.json")
    again = calibrate(decoyed.recording, pixels_per_degree=40, choices=path)
    assert again.choices == edited.choices
    pd.testing.assert_frame_equal(again.table, edited.table)
    assert (load_mapping(path).transform(TRUE_SIX) == edited.transform(TRUE_SIX)).all()
    with pytest.raises(ValueError, match="other samples"):
        calibrate(clouds(n=20), choices=path)
    with pytest.raises(ValueError, match="not here"):
        calibrate(clouds(decoys=[6]).eval("target = target + 10"), choices=path)
    paragraph = methods_paragraph(edited)
    for words in ("others for target 6", "data for target 1", "1 trial (11)", bv.__version__):
        assert words in paragraph


def test_a_file_of_version_1_still_opens():
    assert load_mapping(FIXTURE).transform(to_raw(NINE)) == pytest.approx(NINE, abs=2)
    table = pd.read_csv(FIXTURE.with_suffix(".csv"))
    cal = calibrate(table, choices=FIXTURE)
    assert [choice.action for choice in cal.choices] == ["accept", "select", "drop_trial", "drop"]
    assert cal.transform(to_raw(NINE)) == pytest.approx(NINE, abs=4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "Upgrade"),
        ({"format": "other"}, "not a whole calibration"),
        ({"mapping": None}, "no mapping"),
        ({"mapping": {"kind": "affine"}}, "damaged"),
        (
            {"mapping": {"kind": "affine", "centre": [0], "scale": [1], "coefficients": []}},
            "shapes",
        ),
    ],
)
def test_files_that_are_refused(tmp_path, change, words):
    path = tmp_path / "cal.json"
    path.write_text(json.dumps(json.loads(FIXTURE.read_text("utf-8")) | change))
    with pytest.raises(ValueError, match=words):
        load_mapping(path)


def test_a_cut_or_absent_file(tmp_path):
    path = tmp_path / "cal.json"
    with pytest.raises(ValueError, match="Cannot read"):
        load_mapping(path)
    path.write_bytes(FIXTURE.read_bytes()[:200])
    with pytest.raises(ValueError, match="not a whole"):
        load_mapping(path)


def test_saved_corrections_are_never_replaced_silently(decoyed, tmp_path):
    path = decoyed.accept(6).save(tmp_path / "cal.json")
    decoyed.accept(6).drop(1).save(path)
    assert [file.name for file in tmp_path.iterdir()] == ["cal.json"]
    with pytest.warns(UserWarning, match="2 corrections.*cal-earlier-1.json"):
        decoyed.save(path)
    again = calibrate(decoyed.recording, choices=tmp_path / "cal-earlier-1.json")
    assert [choice.action for choice in again.choices] == ["accept", "drop"]
    decoyed.drop(2).save(path)
    decoyed.save(path, overwrite=True)
    assert len(list(tmp_path.iterdir())) == 2


def test_in_a_file_of_one_trial_a_presentation_can_be_dropped():
    table = clouds().assign(trial=7)
    is_second = table.target.diff().ne(0).cumsum() == 2
    left = table[~is_second].groupby("target").size()
    assert calibrate(table).drop_trial(2).table.samples.tolist() == left.tolist()
