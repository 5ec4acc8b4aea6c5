from dataclasses import replace

import numpy as np
import pytest

import bril_viz as bv
from benchmarks import drift as recipe
from bril_viz.drift.model import Model, smooth
from tests.drift.experiments import CHECK_ROWS, CROSS, codes, course, experiment, ramp

POSITIONS = ["x", "y", "target_x", "target_y"]
GRID = np.array([(x, y) for y in np.linspace(100, 980, 6) for x in np.linspace(100, 1820, 6)])


def test_the_smoother_agrees_with_gaussian_process_regression():
    rng, model = np.random.default_rng(0), Model(0.3, 0.2, 0.1, 0.5, 0.01, 1.0)
    times, values, jumps = np.sort(rng.uniform(0, 9, 12)), rng.normal(size=(12, 2)), np.zeros(12)
    values[[0, 5, 11]], jumps[7] = np.nan, 2.0
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    prior = 0.3**2 + 0.2**2 * early + 2.0 * (early >= times[7])
    prior += 0.1**2 * (10 * early * late + early**2 * (late / 2 - early / 6))
    seen = np.isfinite(values[:, 0])
    gain = prior[:, seen] @ np.linalg.inv(prior[seen][:, seen] + 0.3**2 * np.eye(9))
    means, sd = smooth(times, values, jumps, model)
    assert means == pytest.approx(gain @ values[seen])
    assert sd**2 == pytest.approx(np.diag(prior - gain @ prior[seen]))


def test_it_follows_slow_drift_and_a_jump_past_looks_elsewhere():
    offsets, away = ramp(), [2, 3, 9, 14, 15, 16, 25, 30, 31, 37]
    offsets[20:] += [0, 150]
    drift = bv.estimate_drift(experiment(offsets, away))
    assert np.flatnonzero(~drift.table.believed).tolist() == away
    assert np.abs(course(drift) - offsets).max() < 15
    (jump,) = drift.diagnosis.findings
    assert (jump.code, drift.verdict) == ("jump", "ok")
    assert jump.value == pytest.approx(150, abs=20)
    assert drift.table.time.to_numpy() == pytest.approx(2000 * np.arange(40) + 325, abs=10)


@pytest.mark.parametrize(("scale", "shift"), [(1 / 1920, 0), (1 / 40, -20)])
def test_the_unit_makes_no_difference(scale, shift):
    table = experiment(ramp(), [4, 5, 20])
    scaled = table.assign(**(table[POSITIONS] * scale + shift))
    expected = course(bv.estimate_drift(table)) * scale
    assert course(bv.estimate_drift(scaled)) == pytest.approx(expected, abs=0.01 * scale)


def test_targets_in_another_stated_system_are_converted():
    table = experiment(ramp())
    fractions = table.assign(x=table.x / 1920, y=table.y / 1080)
    recording = bv.read(
        fractions, units="screen fraction", origin="top left", target_units="px",
        target_origin="top left",
    )  # fmt: skip
    with pytest.raises(ValueError, match=r"in \(screen fraction.*the targets in \(px"):
        bv.estimate_drift(recording)
    drift = bv.estimate_drift(replace(recording, screen=bv.Screen(1920, 1080)))
    assert np.abs(course(drift) * [1920, 1080] - ramp()).max() < 12


@pytest.mark.parametrize("dropped", [[], ["trial"], ["time_ms"]])
def test_a_clock_may_restart_or_be_absent(dropped):
    table = experiment(ramp(), [7]).dropna()
    table["time_ms"] -= table.groupby("trial").time_ms.transform("min")
    drift = bv.estimate_drift(table.drop(columns=dropped))
    assert np.abs(course(drift) - ramp()).max() < 12


def test_wild_samples_do_not_set_the_scale():
    table = experiment(ramp())
    table.loc[::25, "x"] = np.linspace(1e5, 1e6, len(table) // 25)
    assert np.abs(course(bv.estimate_drift(table)) - ramp()).max() < 12


def test_a_glance_counts_although_a_distractor_gets_most_of_every_check():
    table = experiment(ramp())
    table.loc[table.groupby("trial").cumcount() < 0.8 * CHECK_ROWS, "x"] += 400
    drift = bv.estimate_drift(table)
    assert np.abs(course(drift) - ramp()).max() < 12
    assert drift.table.share.median() == pytest.approx(0.2)


def test_an_error_that_depends_on_the_position_is_no_drift():
    table = experiment(np.zeros((36, 2)), targets=GRID)
    table[["x", "y"]] = CROSS + 1.12 * (table[["x", "y"]] - CROSS)
    drift = bv.estimate_drift(table)
    assert drift.table.believed.all()
    assert np.abs(course(drift)).max() < 6


def test_a_long_stretch_without_a_believable_check_is_a_finding():
    table = experiment(ramp(60))
    table.loc[table.trial.between(20, 39), ["x", "y"]] = np.nan
    drift = bv.estimate_drift(table)
    (finding,) = drift.diagnosis.findings
    assert (finding.code, drift.verdict) == ("unchecked", "check")
    assert finding.rows[[0, -1]].tolist() == [19 * 120 + 40, 40 * 120 - 1]
    with pytest.warns(UserWarning, match="is in doubt"):
        assert finding.message in drift.apply().notes[-1]


@pytest.mark.parametrize("trials", [1, 2, 40])
def test_a_subject_who_never_looks_is_left_alone(trials):
    table = experiment(np.zeros((trials, 2)), range(trials))
    drift = bv.estimate_drift(table)
    assert (codes(drift), drift.verdict) == (["few_believed"], "unreliable")
    with pytest.warns(UserWarning, match="unreliable"):
        assert drift.apply().samples.x.equals(table.x)


def test_two_checks_correct_a_little_and_say_so():
    drift = bv.estimate_drift(experiment([[30, 0], [30, 0]]))
    assert (codes(drift), drift.verdict) == (["few_believed"], "check")
    assert drift.table.drift_x.between(10, 30).all()


def test_overruling_returns_a_new_drift():
    drift = bv.estimate_drift(experiment(ramp(), [39]))
    changed = drift.believe(40).ignore(3)
    assert changed.table.query("decided_by == 'user'").believed.to_dict() == {3: False, 40: True}
    assert changed.table.drift_x[40] == pytest.approx(changed.table.offset_x[40], abs=15)
    assert changed.undo().undo().table.equals(drift.table)
    assert (drift.table.decided_by == "model").all()
    for wrong in (0, 41, "3", True):
        with pytest.raises(ValueError, match="numbered from 1 to 40"):
            drift.ignore(wrong)
    with pytest.raises(ValueError, match="nothing to undo"):
        drift.undo()


def test_lost_checks_keep_their_rows_and_cannot_be_believed():
    drift = bv.estimate_drift(experiment(ramp(3)).assign(x=np.nan, y=np.nan))
    assert drift.table.offset_x.isna().tolist() == [True] * 3
    with pytest.raises(ValueError, match="Drift target 2 has no gaze"):
        drift.believe(2)


def test_bad_input_names_its_cause():
    table, grid = experiment(ramp()), experiment(np.zeros((36, 2)), targets=GRID)
    for source, options, cause in [
        (table[["x", "y"]], {}, "no target positions"),
        (table, {"units": "raw"}, "its unit is 'raw'"),
        (table.assign(x=table.x / 1920, y=table.y / 1080), {}, "never comes nearer"),
        (grid.assign(x=3 * grid.x), {}, r"its x moves (2\.9|3)"),
        (bv.read(table), {"x": "y"}, "already read"),
    ]:
        with pytest.raises(ValueError, match=cause):
            bv.estimate_drift(source, **options)


def test_the_summaries_keep_a_name_as_text():
    drift = bv.estimate_drift(experiment(ramp(), [3]), name="<i>a.csv")
    assert repr(drift).startswith("Drift of <i>a.csv [ok]\n39 of 40 drift targets believed.")
    assert "&lt;i&gt;a.csv" in drift._repr_html_()


@pytest.mark.parametrize(("drifts", "limit"), [(True, 1.1), (False, 1.03)])
def test_real_sessions(shared, drifts, limit):
    sessions = recipe.sessions(shared=shared)
    cases = [recipe.ratios(s, recipe.disturb(s, seed, drifts)) for s in sessions for seed in (0, 1)]
    assert np.mean([case["mean"] for case in cases]) < limit
