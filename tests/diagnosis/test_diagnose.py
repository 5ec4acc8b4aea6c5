from dataclasses import replace
from pkgutil import iter_modules

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.diagnosis import checks
from bril_viz.diagnosis.checks import depths, merged, shattered, subsamples
from bril_viz.diagnosis.diagnose import CHECKS, examine
from bril_viz.diagnosis.evidence import Evidence, Placement, ScreenMetric
from bril_viz.engine.trace import Group


def normal(n, p=2, centre=0.0, seed=0):
    return np.random.default_rng(seed).normal(centre, 1, (n, p))


def uniform(n, p=2, width=40):
    return np.random.default_rng(1).uniform(-width, width, (n, p))


def findings(points, trials=None, **settings):
    diagnosis = bv.diagnose(bv.BRIL(**settings).fit(points), trials)
    return {finding.code: finding for finding in reversed(diagnosis.findings)}


def group(points, rows):
    return Group(rows, points[rows].mean(axis=0), np.cov(points[rows].T))


@pytest.mark.parametrize("p", [1, 2, 3, 8])
@pytest.mark.parametrize("variant", ["consensus", "paper"])
def test_a_clear_mode_is_ok(p, variant):
    points = np.vstack([normal(400, p), normal(130, p, 12, seed=2), uniform(100, p)])
    assert bv.diagnose(bv.BRIL(variant).fit(points)).verdict == "ok"


@pytest.mark.parametrize("p", [1, 2, 5])
def test_near_tie_points_at_the_rival(p):
    found = findings(np.vstack([normal(300, p), normal(280, p, 15, seed=2)]))["near_tie"]
    assert found.value == pytest.approx(280 / 300, abs=0.03)
    assert found.rows.min() >= 300 and found.step == "recount"


def test_a_larger_but_wider_cluster_is_never_passed_over_in_silence():
    for seed in range(4):
        points = np.vstack([0.3 * normal(150, seed=seed), 3 * normal(250, seed=9) + [20, 0]])
        fit = bv.BRIL().fit(points)
        assert fit.location_[0] > 15 or bv.diagnose(fit).verdict != "ok"


def test_small_share():
    found = findings(np.vstack([normal(120), uniform(800)]))["small_share"]
    assert found.value == pytest.approx(0.13, abs=0.03)


@pytest.mark.parametrize("p", [1, 2, 3, 6])
def test_an_even_spread_is_never_ok(p):
    found = findings(uniform(800, p))
    assert found["no_cluster"].severity == "unreliable"


def test_merged_modes():
    points = np.vstack([normal(300, 3), normal(200, 3, [3, 3, 0], seed=2)])
    trace = bv.BRIL().fit(points).trace_
    (found,) = merged.check(Evidence(trace, group(points, np.arange(500))))
    assert np.mean(found.rows >= 300) > 0.95
    stated = float(found.message.partition(" standard deviations apart")[0].split()[-1])
    assert stated == pytest.approx(np.hypot(3, 3), abs=0.4)
    assert not list(merged.check(Evidence(trace, group(points, np.arange(300)))))


def test_a_skewed_mode_but_not_a_heavy_tailed_one():
    rng = np.random.default_rng(0)
    points = rng.lognormal(0, 0.6, (800, 2))
    assert points[findings(points)["skewed"].rows].max(axis=1).min() > 1.5
    assert "skewed" not in findings(rng.standard_t(3, (800, 2)))


@pytest.mark.parametrize(("gap", "warned"), [(3.0, True), (3.6, True), (9, False)])
def test_groups_that_touch_are_reported_whether_or_not_the_fit_parts_them(gap, warned):
    found = findings(np.vstack([normal(500), normal(300, 2, [gap, 0], seed=2)]))
    assert bool({"overlap", "merged"} & set(found)) == warned


def test_shattered_mode():
    points = normal(900)
    trace = bv.BRIL("paper").fit(points).trace_
    assert not list(shattered.check(Evidence(trace)))
    thirds = np.array_split(np.argsort(points[:, 0]), 3)
    broken = replace(trace, groups=tuple(group(points, rows) for rows in thirds), main_group=0)
    (found,) = shattered.check(Evidence(broken))
    assert "consensus" in found.advice and not np.isin(found.rows, thirds[0]).any()


def test_subsamples_and_depths_that_end_elsewhere():
    points = np.vstack([normal(500), normal(200, 2, 15, seed=2)])
    trace = bv.BRIL(subsample_size=200).fit(points).trace_
    wrong = Evidence(replace(trace, main_group=1))
    for module in (subsamples, depths):
        assert not list(module.check(Evidence(trace)))
        assert len(list(module.check(wrong))) == 1


def test_drift_needs_a_trend_and_not_just_offsets():
    trials = np.repeat(np.arange(8), 60)
    shifts = np.linspace(0, 5, 8)
    drifting = normal(480) + shifts[trials, None] * [1, 0]
    assert findings(drifting, trials)["drift"].rows.min() >= 420
    assert "drift" not in findings(drifting)
    assert "drift" not in findings(
        normal(480) + shifts[[3, 7, 0, 4, 5, 1, 6, 2]][trials, None], trials
    )


def test_one_long_stare():
    points = np.vstack([normal(200), uniform(300)])
    assert "one_trial" in findings(points, np.repeat(list("abcd"), [200, 100, 100, 100]))
    assert "one_trial" not in findings(points, np.arange(500) % 4)


def test_heavy_loss_lists_the_lost_rows():
    points = normal(500)
    points[200:, 1] = np.nan
    found = findings(points)["heavy_loss"]
    assert (found.value, found.severity) == (0.6, "check")
    assert found.rows.tolist() == list(range(200, 500))


@pytest.mark.parametrize("others", [0, 150])
def test_stuck(others):
    found = findings(np.vstack([np.full((300, 2), 9.0), normal(others)]))["stuck"]
    assert found.severity == "unreliable" and len(found.rows) == 300


def test_saturated():
    points = normal(600)
    points[:, 0] = np.minimum(points[:, 0], -0.5)
    assert "x is exactly -0.5" in findings(points)["saturated"].message


@pytest.mark.parametrize(("n", "severity"), [(1, "unreliable"), (6, "unreliable"), (22, "check")])
def test_few_samples(n, severity):
    assert findings(normal(n))["few_samples"].severity == severity


def test_fallbacks_are_never_silent():
    points = np.column_stack([normal(300), np.ones(300)])
    found = findings(points)["fallback"]
    assert (found.title, found.severity) == ("Constant column", "check")


def test_a_calibration_ignores_differences_within_its_tolerance():
    trace = bv.BRIL().fit(np.vstack([normal(300), normal(280, 2, 15, seed=2)])).trace_

    def ties(tolerance, placement=None):
        evidence = Evidence(trace, metric=ScreenMetric(np.eye(2), tolerance), placement=placement)
        return [finding.severity for finding in examine(evidence) if finding.code == "near_tie"]

    assert ties(2) == ["check"]
    assert ties(2, Placement(np.zeros(2), 0.1, 2.0)) == ["info"]
    assert ties(50) == []


def test_the_units_of_a_column_change_no_verdict():
    points = np.vstack([normal(400), normal(100, 2, 12, seed=2)])
    assert bv.diagnose(bv.BRIL().fit(points * [1e-6, 3e-6] + 5)).verdict == "ok"


def test_representations_and_table():
    diagnosis = bv.diagnose(bv.BRIL().fit(normal(6)))
    assert repr(diagnosis).startswith("Verdict: unreliable\n[unreliable] Too few samples.")
    assert "Too few samples" in diagnosis._repr_html_()
    assert diagnosis.table.code[0] == "few_samples"


def test_what_is_not_a_fit():
    for thing in (bv.BRIL(), normal(10)):
        with pytest.raises(ValueError, match="fitted estimator"):
            bv.diagnose(thing)
    with pytest.raises(ValueError, match="each of the 40 rows"):
        bv.diagnose(bv.BRIL().fit(normal(40)), trials=[1, 2])


def test_every_module_of_checks_is_run():
    assert set(CHECKS) == {module.name for module in iter_modules(checks.__path__)}
    assert set(CHECKS.values()) == {"winner", "centre", "other"}


def test_a_piece_of_a_cluster_is_not_called_an_even_spread():
    gaze = bv.datasets.example().samples.query("target == 1")[["x", "y"]]
    codes = set(bv.diagnose(bv.BRIL("paper").fit(gaze)).table.code)
    assert "no_peak" in codes and "no_cluster" not in codes


def test_a_far_larger_group_is_no_tie():
    trace = bv.BRIL().fit(np.vstack([normal(513), normal(134, 2, 15, seed=2)])).trace_
    found = {each.code: each for each in bv.diagnose(replace(trace, main_group=1)).findings}
    assert "near_tie" not in found
    assert found["larger_rival"].value == pytest.approx(513 / 134, rel=0.02)


def test_a_table_gets_no_advice_about_trackers():
    ratings = np.clip(np.round(normal(300, 4) + 4.2), 1, 5)
    trace = bv.BRIL().fit(ratings).trace_
    as_gaze = next(each for each in examine(Evidence(trace)) if each.code == "saturated")
    as_table = findings(ratings)["saturated"]
    assert as_table.advice != as_gaze.advice and as_table.title != as_gaze.title
