"""Decisions and corrections stay with their data."""

import shutil
from pathlib import Path

import pytest

from bril_viz.cohort.store import read_results
from tests.calibration.recordings import FIVE, clouds
from tests.cohort.studies import run, write_study


def users(cohort):
    table = cohort.table.query("decided_by == 'user'")
    return dict(zip(table.name, table.exclusion_reason, strict=True))


def write(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    clouds(FIVE, n=40, seed=seed).to_csv(path, index=False)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "data").mkdir()
    data, folder = write_study(tmp_path / "data" / "visit1"), tmp_path / "results"
    cohort = run(data, folder=folder)
    cohort["p1"] = cohort["p1"].drop(3)
    cohort.exclude("p1", "asleep")
    cohort.include("p2", "checked by eye")
    cohort.overrule("p3", "apply", "fine")
    return data, folder


def test_they_survive_a_renaming(study):
    data, folder = study
    write(data.parent / "visit2" / "p1.csv", 9)
    (data / "p3.csv").rename(data / "p30.csv")
    for _ in range(2):
        cohort = run(data.parent, folder=folder)
        assert users(cohort) == {"visit1/p1": "asleep", "p2": "checked by eye", "p30": "fine"}
        assert cohort.table.query("corrections > 0").name.tolist() == ["visit1/p1"]
        assert not cohort.record.notes
    assert set(read_results(folder)[0]) == set(cohort)


def test_they_follow_files_that_swap_their_names(study):
    data, folder = study
    write(data / "p1.csv", 2)
    write(data / "p2.csv", 1)
    cohort = run(data, folder=folder)
    assert users(cohort) == {"p2": "asleep", "p1": "checked by eye", "p3": "fine"}
    assert cohort.table.corrections.tolist() == [0, 1, 0]


def test_they_follow_a_swap_of_new_exports_in_a_run_that_is_stopped(study):
    data, folder = study
    first = run(data, folder=folder)
    first["p2"] = first["p2"].drop(1).drop(2)
    for name, seed in (("p1", 2), ("p2", 1)):
        clouds(FIVE, n=40, seed=seed).to_csv(data / f"{name}.csv", sep=";", index=False)

    def stop_once_they_have_moved(done, total):
        if total == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(data, folder=folder, progress=stop_once_they_have_moved)
    assert work(run(data, folder=folder)) == [work(first)[n] for n in (1, 0, 2)]


def test_they_lapse_loudly_with_other_data_and_return_with_their_own(study, tmp_path):
    data, folder = study
    write(tmp_path / "other" / "p2.csv", 8)
    with pytest.warns(UserWarning, match="checked by eye"):
        other = run([tmp_path / "other", data / "p3.csv"], folder=folder)
    assert "p2" not in users(other) and "checked by eye" in repr(other)
    other.exclude("p2", "of the other study")
    assert "checked by eye" not in repr(other)
    assert users(run(data, folder=folder))["p2"] == "checked by eye"


def test_only_an_exclusion_holds_for_another_reading(study):
    data, folder = study
    run(data, folder=folder).reset("p1")
    assert len(run(data, folder=folder, x="mistyped").record.exclusions.decisions) == 3
    with pytest.warns(UserWarning, match="lapsed"):
        assert users(run(data, folder=folder, x="y", y="x")) == {"p1": "asleep"}
    assert len(users(run(data, folder=folder))) == 3


def test_those_of_release_0_2_0_are_tied_to_their_data_too(tmp_path):
    copy = shutil.copytree(Path(__file__).parents[1] / "compatibility" / "0_2_0", tmp_path / "s")
    for old, new in (("p1", "ann"), ("p2", "bo")):
        (copy / "data" / f"{old}.csv").rename(copy / "data" / f"{new}.csv")
    write(copy / "data" / "p2.csv", 5)
    cohort = run(copy / "data", folder=copy / "cohort")
    assert users(cohort) == {"bo": "Fell asleep"}
    assert cohort.table.corrections.tolist() == [1, 0, 0]


def work(cohort):
    """Return all that the user's work does to the table."""
    columns = ["corrections", "decided_by", "exclusion_reason", "validation_after"]
    return cohort.table[columns].fillna(0).to_numpy().tolist()


def test_two_studies_in_one_folder_share_nothing_and_lose_nothing(study, tmp_path):
    data, folder = study
    write(data / "p4.csv", 4)
    first = run(data, folder=folder)
    first.set_rules(min_targets=6)
    first.validate({"p1": clouds(FIVE, n=40, seed=20)})
    for k in (7, 2, 1):  # The second study grows into the names of the first.
        write(tmp_path / "other" / f"p{k}.csv", 10 + k)
        with pytest.warns(UserWarning, match="other recordings"):
            second = run(tmp_path / "other", folder=folder)
    second.follow_rules("p2")
    assert work(second) == [[0, "", "", 0]] * 3
    entries, exclusions, _ = read_results(folder)
    assert exclusions.status("p4", entries["p4"].row)["excluded"]
    second["p1"] = second["p1"].drop(1).drop(2)
    second.set_rules(min_targets=4)
    second.validate({"p2": clouds(FIVE, n=40, seed=21)})
    for _ in range(2):
        assert work(run(data, folder=folder)) == work(first)
        assert work(run(tmp_path / "other", folder=folder)) == work(second)


def test_a_study_that_shrinks_grows_or_is_exported_again_keeps_its_work(study):
    data, folder = study
    first = run(data, folder=folder)
    first.set_rules(min_targets=6)
    first.validate({"p1": clouds(FIVE, n=40, seed=20)})
    assert work(run(data / "p1.csv", folder=folder)) == work(first)[:1]
    run(data, folder=folder, x="mistyped")
    for path in list(data.iterdir()):
        path.with_stem(f"{path.stem}_new").write_text(path.read_text().replace(",", ";"))
        path.unlink()
    assert work(run(data, folder=folder)) == work(first)
    write(data / "p4.csv", 4)
    with pytest.warns(UserWarning, match="other recordings"):
        run(data / "p4.csv", folder=folder).include("p4", "late")
    assert work(run(data, folder=folder)) == [*work(first), [0, "user", "late", 0]]


def test_work_comes_back_after_new_exports_could_not_be_read_at_first(study):
    data, folder = study
    first = run(data, folder=folder)
    first.set_rules(min_targets=6)
    first.validate({"p1": clouds(FIVE, n=40, seed=20)})
    for path in data.iterdir():
        path.write_text(path.read_text().replace(",", ";"))
    with pytest.warns(UserWarning, match="other recordings"):
        run(data, folder=folder, x="mistyped")
    assert work(run(data, folder=folder)) == work(first)


def test_a_validation_follows_a_renamed_recording(study, tmp_path):
    data, folder = study
    first = run(data, folder=folder)
    first.validate({"p2": clouds(FIVE, n=40, seed=20)})
    error, file = first.table.validation_after[1], first.save_study(tmp_path / "study.json")
    write(data / "p2.csv", 3)
    write(data / "p3.csv", 2)
    with pytest.warns(UserWarning, match="p1"):
        file = run(data / "p2.csv", study=file).save_study(file)  # Its recording is absent.
    for cohort in (run(data, folder=folder), run(data, study=file)):
        assert cohort.table.validation_after.fillna(0).tolist() == [0, 0, error]


def test_rules_that_were_set_aside_in_version_1_come_back(study):
    data, folder = study
    samples = run(data, folder=folder).record.fingerprints["p3"]
    stored = """[{"rules": {"max_error": null, "max_loss": null, "min_targets": 6,
        "exclude_unreliable": false, "unit": "deg"}, "checksums": ["SAMPLES"]}]"""
    (folder / "other_studies.json").write_text(stored.replace("SAMPLES", samples))
    assert run(data, folder=folder).record.exclusions.rules.min_targets == 6
    (folder / "other_studies.json").write_text(stored[:50])
    with pytest.raises(ValueError, match="other_studies"):
        run(data, folder=folder)
