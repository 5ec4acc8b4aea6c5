import shutil
import threading

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.cohort.aligning import errors
from bril_viz.cohort.aligning.reading import ViewingTask
from bril_viz.cohort.result import Cohort
from bril_viz.cohort.store import read_results
from tests.support import ROOT

GAZE, TRUE = ["x_px", "y_px"], ["true_across", "true_down"]
DEGREE = 40


def align(sources, **options):
    return bv.align(
        sources, **{"n_jobs": 1, "progress": False, "pixels_per_degree": DEGREE} | options
    )


@pytest.fixture(scope="module")
def study():
    table = bv.datasets.free_viewing(participants=10)
    return {name: rows.drop(columns="participant") for name, rows in table.groupby("participant")}


@pytest.fixture(scope="module")
def cohort(study):
    return align(study, skip="test*")


def misses(cohort, study):
    """Return each participant's mean offset from the truth after mapping, in pixels."""
    mapped = {
        n: cohort[n].transform(t[GAZE].to_numpy()) - t[TRUE].to_numpy() for n, t in study.items()
    }
    return np.array([np.nanmean(each, axis=0) for each in mapped.values()])


def rows(cohort):
    return {row["name"]: row for row in cohort.record.rows}


def test_the_trackers_errors_go_but_for_the_one_that_all_share(cohort, study):
    before = np.array([(t[GAZE].to_numpy() - t[TRUE].to_numpy()).mean(0) for t in study.values()])
    after = misses(cohort, study)
    assert isinstance(cohort, Cohort)
    assert before.std(axis=0).min() > 30
    assert after.std(axis=0).max() < 6
    assert np.abs(after.mean(axis=0) - np.median(before, axis=0)).max() < 10
    assert set(cohort.table["verdict"]) == {"ok"}
    assert (cohort.table["advice"] == "apply").sum() >= 8
    low, high = cohort["p01"].error_range
    assert low < cohort["p01"].expected_error < high
    assert cohort["p01"].mapping.kind == "affine"


def test_the_gaze_tells_videos_from_pictures_unless_the_user_does(cohort, study):
    kinds = cohort.stimuli.set_index("stimulus")["kind"]
    assert kinds.to_dict() == {"cartoon": "video"} | {f"filler {n}": "picture" for n in range(1, 7)}
    told = align(study, use=["cartoon", "filler 1"], videos="filler*", pictures="cartoon")
    assert told.stimuli["kind"].tolist() == ["picture", "video"]


def test_skipped_stimuli_and_the_order_of_the_recordings_change_nothing(cohort, study):
    moved = {
        name: table.assign(x_px=table["x_px"] + 300 * table["stimulus"].str.startswith("test"))
        for name, table in reversed(study.items())
    }
    assert align(moved, skip="test*")["p03"].transform([0, 0]) == pytest.approx(
        cohort["p03"].transform([0, 0])
    )


def test_nobody_is_compared_with_their_own_gaze(study):
    own = study["p01"].replace({"stimulus": {f"filler {n}": f"own {n}" for n in range(1, 7)}})
    stimuli = align(study | {"p01": own}).stimuli.set_index("stimulus")
    assert stimuli.loc["own 1", "information"] < 0 < stimuli.loc["filler 1", "information"]
    assert stimuli.loc["own 1", "weight"] == 0


def test_a_blob_is_left_alone(study):
    rng = np.random.default_rng(0)

    def blob(table):
        places = rng.normal([800, 500], rng.uniform(100, 200), (len(table) // 10, 2))
        return table.assign(**dict(zip(GAZE, np.repeat(places, 10, axis=0).T, strict=True)))

    cohort = align({name: blob(table) for name, table in study.items()})
    assert set(cohort.table["advice"]) == {"leave"}
    assert set(cohort.table["findings"]) == {"thin_evidence"}
    assert cohort["p01"].transform([10, 20]).tolist() == [10, 20]


def test_a_mistake_in_one_recording_is_not_ok(study):
    names = sorted(set(study["p02"]["stimulus"]))
    wrong = {
        "p01": study["p01"].assign(y_px=1000 - study["p01"]["y_px"]),
        "p02": study["p02"].replace({"stimulus": dict(zip(names, np.roll(names, 3), strict=True))}),
        "p03": study["p03"].assign(**{axis: 1.5 * study["p03"][axis] for axis in GAZE}),
    }
    table = align(study | wrong).table.set_index("name")
    assert set(table["verdict"][list(wrong)]) == {"check"}
    assert "mirrored_gaze" in table["findings"]["p01"]
    assert "apply" not in set(table["advice"][["p01", "p02"]])


def test_a_one_sided_looker_stays_on_that_side(study):
    own = study["p01"]
    own = own.assign(x_px=own["x_px"].where(own["true_across"] < 700))
    mapped = align(study | {"p01": own})["p01"].transform(own[GAZE].dropna().to_numpy())
    assert (mapped[:, 0] < 800).all()


def test_groups_keep_a_difference_that_alignment_would_remove(study):
    twice = study | {f"{n} low": t.assign(y_px=t["y_px"] + DEGREE) for n, t in study.items()}
    twice = {name: table.assign(arm=name.endswith("low")) for name, table in twice.items()}

    def difference(cohort):
        first, second = np.split(misses(cohort, twice)[:, 1], 2)
        return second.mean() - first.mean()

    assert abs(difference(align(twice, use="filler*"))) < 4
    assert difference(align(twice, use="filler*", groups="arm")) == pytest.approx(DEGREE, abs=1)


def test_targets_show_the_error_that_all_share(study):
    positions = np.array([(x, y) for x in (200, 800, 1400) for y in (150, 500, 850)], float)
    schedule = pd.DataFrame(positions, columns=["target_x", "target_y"])
    schedule = schedule.assign(onset=np.arange(9.0), duration=1.0)
    rng, shifted = np.random.default_rng(0), {}
    for number, (name, table) in enumerate(study.items()):
        table = table.assign(x_px=table["x_px"] + 80)
        if number < 5:
            tracker = np.linalg.lstsq(table[TRUE].assign(one=1), table[GAZE])[0]
            gaze = np.repeat(positions @ tracker[:2] + tracker[2], 30, axis=0)
            movie = pd.DataFrame(gaze + rng.normal(0, 6, gaze.shape), columns=GAZE)
            times = table["time_ms"].max() + np.arange(1, 271) * 1000 / 30
            table = pd.concat([table, movie.assign(stimulus="dots", time_ms=times)])
        shifted[name] = table
    cohort = align(shifted, skip="dots", targets=bv.Schedule(schedule, after="dots"))
    assert cohort.table["targets"].tolist() == [9] * 5 + [0] * 5
    assert np.abs(misses(cohort, {n: t.dropna() for n, t in shifted.items()})).max() < 15


def test_a_recording_that_cannot_be_aligned_is_a_row_with_its_cause(study):
    one = study["p01"]
    odd = {
        "NotOnScreenError": bv.read(one, units="raw"),
        "OtherScreenError": bv.read(one.assign(**one[GAZE] / DEGREE - 15), units="deg"),
        "NoStimuliError": one.drop(columns="stimulus"),
        "NoSharedStimulusError": one.assign(stimulus=one["stimulus"] + "!"),
        "NoGroupError": one,
        "TooFewParticipantsError": one,
    }
    groups = dict.fromkeys([*study, *odd], "a") | {
        "NoGroupError": None,
        "TooFewParticipantsError": 1,
    }
    found = rows(align(study | odd, groups=groups, pixels_per_degree=None))
    assert [found[name]["failure"] for name in odd] == list(odd)
    assert found["p01"]["advice"] == "apply"


def test_a_cohort_that_cannot_be_aligned_is_refused(study):
    with pytest.raises(errors.TooFewParticipantsError):
        align(dict(list(study.items())[:4]))
    with pytest.raises(errors.NotOnScreenError):
        align(study, units="raw")
    with pytest.raises(errors.NoSharedStimulusError):
        align({name: table.assign(stimulus=name) for name, table in study.items()})
    for options in ({"skip": "tset*"}, {"mapping": "polynomial"}, {"use": []}, {"targets": True}):
        with pytest.raises(ValueError, match=next(iter(options))):
            align(dict(list(study.items())[:5]), **options)


def test_decisions_are_kept_resumed_applied_and_reported(study, tmp_path, monkeypatch):
    cohort = align(study, folder=tmp_path / "kept")
    before = cohort["p01"].transform([0, 0])
    cohort.leave_out("test*", "they hold the effect")
    cohort.exclude("p02", "fell asleep")
    cohort.overrule("p03", "leave", "was validated")
    assert cohort["p01"].transform([0, 0]).tolist() != before.tolist()
    for words in ("Alnajar", "filler 6", "they hold the effect", "fell asleep", "was validated"):
        assert words in cohort.methods

    with monkeypatch.context() as patch:
        patch.setattr(ViewingTask, "__call__", None)
        resumed = align(study, folder=tmp_path / "kept")
    pd.testing.assert_frame_equal(resumed.table, cohort.table)
    assert resumed.methods == cohort.methods
    with pytest.warns(UserWarning, match="p02"):
        files = resumed.apply(study, tmp_path / "out").set_index("name")["file"]
    written = {name: pd.read_csv(files[name])[["x", "y"]].to_numpy() for name in ("p01", "p03")}
    assert written["p03"] == pytest.approx(study["p03"][GAZE].to_numpy())
    expected = cohort["p01"].transform(study["p01"][GAZE].to_numpy())
    assert written["p01"] == pytest.approx(expected, abs=0.01)
    resumed.put_back("test*")
    assert resumed["p01"].transform([0, 0]) == pytest.approx(before)


def test_a_folder_never_mixes_two_alignments_or_takes_over_calibrations(study, tmp_path):
    align(study, folder=tmp_path / "a")
    align(dict(list(study.items())[:6]), folder=tmp_path / "a")
    with pytest.raises(ValueError, match="different"):
        read_results(tmp_path / "a")
    bv.calibrate_many([bv.simulate_gaze(trials=1).samples], folder=tmp_path / "b", progress=False)
    with pytest.raises(ValueError, match="new folder"):
        align(study, folder=tmp_path / "b")


def test_stored_decisions_of_version_1_open(study, tmp_path):
    shutil.copytree(ROOT / "tests" / "cohort" / "alignment_1", tmp_path / "kept")
    cohort = align(study, folder=tmp_path / "kept")
    assert cohort.left_out == {"cartoon": "the sound failed"}
    assert "cartoon" not in set(cohort.stimuli["stimulus"])


def test_a_cancelled_run_aligns_nobody(study):
    cancel = threading.Event()
    cohort = align(study, cancel=cancel, progress=lambda done, _: done == 6 and cancel.set())
    assert {row["failure"] for row in cohort.record.rows} == {"cancelled"}


def test_zeros_for_lost_gaze_are_no_object(study):
    def lost_as(value):
        gone = {name: np.arange(len(table)) % 90 == 30 for name, table in study.items()}
        return {
            n: t.assign(**{a: t[a].mask(gone[n], value) for a in GAZE}) for n, t in study.items()
        }

    zeros, empty = (align(lost_as(v), skip="test*")["p01"].transform([0, 0]) for v in (0, np.nan))
    assert zeros == pytest.approx(empty)
