import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cohort.apply import Calibrations
from bril_viz.cohort.entry import Entry
from bril_viz.cohort.pairs import UnmatchedExperimentError
from bril_viz.cohort.sources import Member
from bril_viz.cohort.store import read_results
from bril_viz.core.advice import COMMAND, Advice, Option
from tests.calibration.recordings import FIVE, calibrate, clouds, to_raw
from tests.cohort.studies import calibrated_anew, failures, run, write_study

STORED = Path(__file__).with_name("version_1")


@pytest.fixture
def data(tmp_path):
    return write_study(tmp_path / "data")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "results"


def test_only_what_changed_is_done_again(data, folder):
    first = run(data, folder=folder)
    again, anew = calibrated_anew(data, folder=folder)
    assert anew == 0 and again.methods == first.methods
    pd.testing.assert_frame_equal(again.targets, first.targets)
    mapping = bv.load_mapping(folder / "calibrations" / "p1.json")
    assert mapping.transform(to_raw(FIVE)) == pytest.approx(FIVE, abs=3)
    clouds(FIVE, n=40, seed=9).to_csv(data / "p1.csv", index=False)
    (folder / "calibrations" / "p2.json").write_text('{"cut sho')
    with pytest.raises(ValueError, match="have changed"):
        first["p1"]
    assert calibrated_anew(data, folder=folder)[1] == 2
    assert calibrated_anew(data, folder=folder, mapping="affine")[1] == 3
    assert {file.suffix for file in folder.rglob("*.*")} == {".json"}


def test_corrections_and_exclusions_are_taken_up_again(data, folder):
    cohort = run(data, folder=folder)
    cohort["p1"] = cohort["p1"].drop(3)
    cohort.set_rules(min_targets=5)
    cohort.exclude("p2", "wore mascara")
    again, anew = calibrated_anew(data, folder=folder)
    assert anew == 0 and again["p1"].choices == cohort["p1"].choices != ()
    pd.testing.assert_frame_equal(again.table, cohort.table)
    assert again.table.decided_by.tolist() == ["rule", "user", ""]
    assert run(data, folder=folder, mapping="affine").table.corrections.tolist() == [1, 0, 0]
    assert "belong to none of these recordings: p1.json" in repr(
        run(data / "p3.csv", folder=folder)
    )


def test_corrections_outlive_a_change_of_the_data_until_they_are_reset(data, folder):
    cohort = run(data, folder=folder)
    cohort["p1"] = cohort["p1"].drop(3)
    corrections = (folder / "corrections" / "p1.json").read_bytes()
    clouds(FIVE, n=40, seed=9).to_csv(data / "p1.csv", index=False)
    again = run(data, folder=folder)
    assert failures(again) == {"p1": "StaleCorrectionsError"}
    reason = again.record.entries["p1"].row["reason"]
    assert again.record.spelt(COMMAND).table.reason[0] == COMMAND(reason) != reason
    assert (folder / "corrections" / "p1.json").read_bytes() == corrections
    again.reset("p1")
    assert again.failures.empty and again["p1"].choices == ()


def test_no_correction_or_exclusion_is_replaced_silently(data, folder):
    one, other = run(data, folder=folder), run(data, folder=folder)
    uncorrected = one["p1"]
    one["p1"] = uncorrected.drop(3)
    one.exclude("p2", "wore mascara")
    with pytest.raises(ValueError, match="changed elsewhere"):
        other["p1"] = other["p1"].drop(1)
    with pytest.raises(ValueError, match="changed elsewhere"):
        other.set_rules(max_loss=0.5)
    with pytest.warns(UserWarning, match="Target 3: dropped"):
        one["p1"] = uncorrected.drop(1)
    with pytest.raises(ValueError, match="Set a correction"):
        one["p1"] = calibrate(data / "p2.csv")
    (folder / "exclusions.json").write_text("{")
    with pytest.raises(ValueError, match="damaged"):
        run(data, folder=folder)


def test_a_row_keeps_the_parts_of_its_prose():
    note = Advice("If wrong, ", Option("time_unit", "ms", "pass"))
    entry = Entry("p1", {"reason": note, "notes": note, "mapping_findings": [{"advice": note}]})
    stored = Entry.from_json(json.loads(json.dumps(entry.to_json())))
    row = pickle.loads(pickle.dumps(stored)).spelt(COMMAND).row
    texts = {row["reason"], row["notes"], row["mapping_findings"][0]["advice"]}
    assert texts == {"If wrong, pass --time-unit ms"}


def test_stored_rows_and_failures_still_open():
    calibrations = Calibrations(*read_results(STORED.with_name("rows_2")))
    assert calibrations.mapping_for("p1").transform(to_raw(FIVE)) == pytest.approx(FIVE, abs=5)
    with pytest.raises(UnmatchedExperimentError) as raised:
        calibrations.pairing([]).owner(Member("p1_b_faces", b"", "bytes"))
    assert sorted(raised.value.candidates) == ["p1", "p1_b"]


def test_a_later_format_is_refused(data, folder):
    folder.mkdir()
    (folder / "cohort.json").write_text(json.dumps({"format": "bril-viz cohort", "version": 2}))
    with pytest.raises(ValueError, match="Upgrade"):
        run(data, folder=folder)


def test_a_folder_of_version_1_still_opens(folder):
    shutil.copytree(STORED / "results", folder)
    mapping = bv.load_mapping(folder / "calibrations" / "p1.json")
    assert mapping.transform(to_raw(FIVE)) == pytest.approx(FIVE, abs=3)
    cohort = run(STORED / "data", folder=folder)
    assert list(map(repr, cohort["p1"].choices)) == ["Target 3: dropped"]
    reasons = ["4 usable targets, fewer than 5", "wore mascara"]
    assert cohort.table.exclusion_reason.tolist() == reasons
