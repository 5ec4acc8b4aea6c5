import gzip
import json
import threading

import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cohort.names import file_stems
from tests.calibration.recordings import FIVE, NINE, calibrate, clouds, to_raw
from tests.cohort.studies import calibrated_anew, failures, run, write_study
from tests.support import unavailable


def test_a_folder_a_pattern_and_a_list_give_the_same(tmp_path):
    write_study(tmp_path)
    (tmp_path / "README.txt").write_text("About this study")
    (tmp_path / "~$p1.xlsx").write_text("Excel's lock")
    cohort = run(tmp_path)
    assert list(cohort) == ["p1", "p2", "p3"] and set(cohort.table.verdict) == {"ok"}
    for sources in (
        str(tmp_path / "p*.csv"),
        [*sorted(tmp_path.glob("*.csv")), tmp_path / "p1.csv"],
    ):
        pd.testing.assert_frame_equal(run(sources).table, cohort.table)
    alone = calibrate(tmp_path / "p2.csv")
    pd.testing.assert_frame_equal(cohort["p2"].table, alone.table)
    assert cohort.table.accuracy[1] == pytest.approx(bv.quality(alone).accuracy.mean())
    assert len(cohort.targets) == 15
    with pytest.raises(KeyError, match="nearest names"):
        cohort["p22"]


def test_a_failure_is_a_row_and_comes_first_in_the_summary(tmp_path):
    write_study(tmp_path, 1)
    (tmp_path / "q.csv").write_text("")
    clouds(FIVE, n=40)[["x", "y"]].to_csv(tmp_path / "r.csv", index=False)
    cohort = run([tmp_path, tmp_path / "missing.csv"])
    assert cohort.table.verdict.tolist() == ["ok", "failed", "failed", "failed"]
    assert list(failures(cohort)) == ["q", "r", "missing"]
    assert failures(cohort)["r"] == "NoTargetsError"
    assert cohort.summary().index("missing") < cohort.summary().index("p1")
    assert "we analysed 1; 3 could not be read" in cohort.methods
    with pytest.raises(ValueError, match="no such file"):
        cohort["missing"]
    assert "1 failed" in repr(run([tmp_path / "q.csv"]))


def test_files_with_one_stem_keep_apart(tmp_path):
    write_study(tmp_path / "a", 2), write_study(tmp_path / "b", 1)
    clouds(FIVE, n=40).to_parquet(tmp_path / "a" / "p2.parquet")
    for expected_anew in (4, 0):  # The folder of results lies among the data, and is not read.
        cohort, anew = calibrated_anew(tmp_path, folder=tmp_path / "results")
        assert (list(cohort), anew) == (["a/p1", "p2.csv", "p2.parquet", "b/p1"], expected_anew)


def test_any_name_gives_a_plain_file_name_of_its_own():
    names = ["p1", "P1", "../p1", "a/b", "a_b", "con", "", "=1+1", "x" * 300, "Zoë"]
    stems = file_stems(names)
    assert len({stem.casefold() for stem in stems.values()}) == len(names)
    assert all(stem.replace("_", "").isalnum() and len(stem) < 100 for stem in stems.values())
    assert (stems["a_b"], stems["Zoë"]) == ("a_b", "Zoë") and stems["con"] != "con"


@pytest.mark.parametrize("separator", [",", ";"])
def test_one_table_is_split_and_names_keep_their_zeros(tmp_path, separator):
    parts = [clouds(FIVE, n=40, seed=k).assign(subject=n) for k, n in enumerate(["007", "10", ""])]
    path = tmp_path / "all.csv"
    pd.concat(parts).to_csv(path, index=False, sep=separator, decimal=",."[separator == ","])
    cohort = run(path, by="Subject")
    assert list(cohort) == ["007", "10", "all (unnamed rows)"] and len(cohort.failures) == 1
    assert cohort[10].table.x.to_numpy() == pytest.approx(calibrate(parts[1]).table.x.to_numpy())
    with pytest.raises(ValueError, match="no column 'who'"):
        run(path, by="who")
    pd.concat(parts).replace({"subject": {"10": "7"}}).to_csv(path, index=False)
    with pytest.raises(ValueError, match="same number"):
        run(path, by="subject")


def test_a_bids_data_set_and_a_change_of_its_events(tmp_path):
    root, columns = tmp_path / "bids", ["timestamp", "x_coordinate", "y_coordinate"]
    table = clouds(FIVE, n=40).assign(onset=lambda table: table.time_ms / 1000)
    events = table.groupby("trial")[["onset", "target_x", "target_y"]].first().assign(duration=0.1)
    for subject in ("sub-01", "sub-02"):
        (root / subject / "beh").mkdir(parents=True)
        stem = root / subject / "beh" / f"{subject}_task-cal"
        samples = table[["onset", "x", "y"]].to_csv(sep="\t", header=False, index=False)
        with gzip.open(f"{stem}_recording-eye1_physio.tsv.gz", "wt") as stream:
            stream.write(samples)
        events.to_csv(f"{stem}_events.tsv", sep="\t", index=False)
    sidecar = {"Columns": columns, "SamplingFrequency": 100, "StartTime": 0}
    (root / "task-cal_physio.json").write_text(json.dumps(sidecar))
    (root / "dataset_description.json").write_text("{}")
    (root / "participants.tsv").write_text("participant_id\nsub-01\nsub-02\n")
    cohort = run(root, folder=tmp_path / "results")
    assert cohort.table.verdict.tolist() == ["ok", "ok"], cohort.failures.reason.tolist()
    events[:-1].to_csv(f"{stem}_events.tsv", sep="\t", index=False)
    assert calibrated_anew(root, folder=tmp_path / "results")[1] == 1


def test_calibrate_points_to_calibrate_many(tmp_path):
    write_study(tmp_path, 2)
    pooled = pd.concat([clouds(FIVE, n=40, seed=k).assign(Participant=k) for k in (1, 2)])
    for several in (tmp_path, sorted(tmp_path.iterdir()), f"{tmp_path}/*.csv", [pooled]):
        with pytest.raises(ValueError, match="calibrate_many"):
            bv.calibrate(several)


def test_options_that_suit_no_recording_are_refused_at_once(tmp_path):
    for options in ({"windw": (0, 1)}, {"window": 3}, {"n_jobs": 0}, {"choices": "a.json"}):
        with pytest.raises(ValueError, match=next(iter(options))):
            run([clouds(FIVE, n=40)], **options)
    with pytest.raises(ValueError, match="no recording"):
        run(tmp_path)


def test_a_cancelled_run_keeps_what_was_done(tmp_path):
    data, cancel = write_study(tmp_path / "data"), threading.Event()
    options = {"folder": tmp_path / "results"}
    cohort = run(data, progress=lambda done, _: done and cancel.set(), cancel=cancel, **options)
    assert failures(cohort) == {"p2": "cancelled", "p3": "cancelled"}
    assert "2 went unanalysed because the run was cancelled" in cohort.methods
    assert calibrated_anew(data, **options)[1] == 2


def test_processes_and_dask_give_the_same(tmp_path):
    try:
        from distributed import Client
    except ImportError:
        unavailable("distributed is not installed")
    write_study(tmp_path)
    here = run(tmp_path).table
    pd.testing.assert_frame_equal(run(tmp_path, n_jobs=2).table, here)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, **loopback) as client:
        pd.testing.assert_frame_equal(run(tmp_path, client=client).table, here)


def test_each_experiment_is_mapped_with_its_own_calibration(tmp_path):
    shifts = {"p1": 0, "p10": 900, "p2": 0}
    cohort = run({n: clouds(n=40).eval(f"x = x + {shift}") for n, shift in shifts.items()})
    cohort.exclude("p2", "fell asleep")
    for name, shift in (shifts | {"p3": 0}).items():
        gaze = pd.DataFrame(to_raw(NINE), columns=["x", "y"]).eval(f"x = x + {shift}")
        gaze.to_csv(tmp_path / f"{name}_faces.csv", index=False)
    with pytest.warns(UserWarning, match="2 of 4"):
        written = cohort.apply(tmp_path, tmp_path / "out").set_index("name")
    for name in ("p1_faces", "p10_faces"):
        assert pd.read_csv(written.file[name])[["x", "y"]].to_numpy() == pytest.approx(NINE, abs=3)
    assert "fell asleep" in written.reason["p2_faces"]
    assert written.loc["p3_faces", ["calibration", "file"]].isna().all()
    with pytest.raises(ValueError, match="would be replaced"):
        cohort.apply(tmp_path / "p1_faces.csv", tmp_path)


def test_lists_in_json_and_whole_folders_are_recordings(tmp_path):
    clouds(FIVE, n=20).to_json(tmp_path / "online.json", orient="records")
    (tmp_path / "settings.json").write_text("{}")
    (tmp_path / "glasses").mkdir()
    for name in ("gazedata.gz", "imudata.gz"):
        (tmp_path / "glasses" / name).write_bytes(gzip.compress(b"{}"))
    assert run(tmp_path).table.name.tolist() == ["glasses", "online"]
    assert run(tmp_path / "*.json").table.verdict.tolist() == ["ok"]
