from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.solver.corrections import Correction
from tests.solver.pursuit.paths import CENTRE, CORNERS, circle, error_of, following, legs, raw

AWAY = [(4, 6), (13, 15), (22, 24), (31, 33)]
"""These are the glides numbered 4, 10, 16 and 22."""
SQUARE = np.tile([[500.0, 200], [1300, 200], [1300, 900], [500, 900]], (4, 1))
GOOD = 12
"""Pixels. The simulated tracker wanders by 8 on each axis."""


def calibrated(screen):
    return screen * [1.03, 0.96] + [20, 30]


def mirrored(screen):
    return raw(screen) * [-1, 1]


def codes(cal):
    return {finding.code for finding in cal.findings if finding.severity != "info"}


def late(table, seconds):
    return table.assign(**{axis: np.roll(table[axis], round(60 * seconds)) for axis in "xy"})


@pytest.fixture(scope="module")
def distracted():
    return bv.calibrate(following(legs(), away=AWAY))


@pytest.mark.parametrize(
    ("signal", "rate", "lag"),
    [(raw, 30, 0.05), (mirrored, 250, 0.3), (calibrated, 60, 0.12), (lambda p: p[:, ::-1], 60, 0)],
)
def test_the_mapping_and_the_lag_are_recovered(signal, rate, lag):
    cal = bv.calibrate(following(legs(), rate, lag, signal))
    assert error_of(cal, signal) < GOOD
    assert cal.lag_ms == pytest.approx(1000 * lag, abs=20)
    assert cal.table["kind"].tolist() == ["stop", "glide"] * 12 + ["stop"]
    assert cal.table["used"].all()
    assert cal.error_range[0] < cal.expected_error < 2 * GOOD


def test_stretches_that_were_not_followed_are_left_out(distracted):
    assert distracted.table.query("not used")["target"].tolist() == [4, 10, 16, 22]
    assert set(distracted.table.query("not used")["findings"]) == {"not_followed"}
    assert (distracted.verdict, distracted.advice) == ("ok", "apply")
    assert error_of(distracted) < GOOD


def test_gaze_that_needs_no_correction_is_left():
    assert bv.calibrate(following(legs(), signal=np.asarray)).advice == "leave"


@pytest.mark.parametrize("fault", ["steps", "no clock", "lost", "absent", "restart"])
def test_a_recording_as_labs_have_it(fault):
    table = following(legs(), away=AWAY)
    holes = table.index % 50 < 15
    table = {
        "steps": table.assign(**(table[["target_x", "target_y"]] / 15).round() * 15),
        "no clock": table.drop(columns="time_ms"),
        "lost": table.assign(x=table.x.mask(holes | table.time_ms.between(6900, 9100))),
        "absent": table[table.index % 50 >= 8],
        "restart": table.assign(time_ms=table.time_ms % 18_500),
    }[fault]
    cal = bv.calibrate(table)
    assert cal.verdict == "ok"
    assert error_of(cal) < GOOD
    assert np.isnan(cal.lag_ms) == (fault == "no clock")


def test_a_circle_shows_the_lag_only_if_it_turns_back():
    both_ways = bv.calibrate(following(circle(back=True)))
    assert (both_ways.verdict, both_ways.mapping.kind) == ("ok", "affine")
    assert error_of(both_ways) < GOOD
    assert codes(bv.calibrate(following(circle()))) == {"lag_or_turn"}
    assert error_of(bv.calibrate(following(circle(), signal=calibrated)), calibrated) < GOOD


def test_glides_through_one_point_give_a_mapping():
    angles = np.repeat(np.arange(5) * 0.6, 2) + np.tile([0, np.pi], 5)
    star = legs(CENTRE + 450 * np.column_stack([np.cos(angles), np.sin(angles)]), 2, 0)
    table = following(star)
    table.loc[table.time_ms % 4000 >= 2000, ["target_x", "target_y"]] = np.nan
    cal = bv.calibrate(table)
    assert cal.verdict == "ok"
    assert error_of(cal) < GOOD


def test_a_path_along_one_line_gives_a_lag_but_no_mapping():
    line = legs(np.column_stack([CORNERS[:, 0], CORNERS[:, 0] / 2]))
    cal = bv.calibrate(following(line))
    assert (cal.mapping, codes(cal)) == (None, {"no_mapping", "path_on_a_line"})
    assert cal.lag_ms == pytest.approx(120, abs=20)
    on_screen = bv.calibrate(following(line, signal=calibrated))
    assert (on_screen.mapping.kind, codes(on_screen)) == ("identity", {"path_on_a_line"})


@pytest.mark.parametrize("seed", range(3))
def test_gaze_that_never_follows_is_unreliable(seed):
    cal = bv.calibrate(following(legs(glide=1.5, stop=2), away=[(0, 99)], seed=seed))
    assert (cal.verdict, cal.advice) == ("unreliable", "exclude")
    assert "path_not_followed" in codes(cal)
    assert "ok" not in set(cal.table["verdict"])
    assert np.isnan([cal.lag_ms, cal.expected_error]).all()


def test_a_long_stare_is_not_taken_for_following():
    table = following(legs(), noise=30)
    stare = table.time_ms < 22_000
    table.loc[stare, ["x", "y"]] = np.random.default_rng(0).normal(1, 0.02, (stare.sum(), 2))
    assert error_of(bv.calibrate(table)) < 3 * GOOD


def test_a_few_stretches_are_not_enough_to_be_sure():
    assert "little_followed" in codes(bv.calibrate(following(legs(), away=[(10, 99)])))


def test_a_tracker_that_slips_halfway_is_doubted():
    table = following(legs())
    table.loc[table.time_ms > 18_000, "x"] += 2
    assert "uncertain_mapping" in codes(bv.calibrate(table))
    table.loc[table.time_ms > 18_000, ["x", "y"]] *= -1
    assert "rival_path" in codes(bv.calibrate(table))


@pytest.mark.parametrize("seconds", [-3, 0.6, 3])
def test_a_wrong_clock_is_found_and_repaired(seconds):
    cal = bv.calibrate(late(following(legs()), seconds))
    assert "path_clock" in codes(cal)
    repaired = cal.repair("path_clock")
    assert repaired.choices[0].subject == pytest.approx(1000 * seconds, abs=60)
    assert repaired.verdict == "ok"
    assert error_of(repaired) < GOOD


def test_a_clock_that_is_off_by_a_leg_of_a_square_is_doubted():
    table = following(legs(SQUARE))
    assert bv.calibrate(table).verdict == "ok"
    cal = bv.calibrate(late(table, 3))
    assert codes(cal) == {"path_repeats"}
    assert cal.repair("path_repeats").verdict == "ok"


def test_a_flipped_axis_of_gaze_on_the_screen_is_doubted():
    flipped = following(legs(), signal=lambda screen: screen * [1, -1] + [0, 1080])
    assert codes(bv.calibrate(flipped)) == {"mirrored_axis"}


def test_a_kind_of_mapping_that_misses_the_path_is_doubted():
    assert "poor_fit" in codes(bv.calibrate(following(legs()), mapping="identity"))


def test_stretches_are_dropped_and_kept(distracted):
    dropped = distracted.drop(2)
    assert (dropped.target(2).verdict, dropped.target(2).used) == ("dropped", False)
    assert dropped.keep(2).target(2).used
    kept = distracted.keep(4)
    assert kept.target(4).used
    assert "kept_unfollowed" in codes(kept)
    assert kept.expected_error > distracted.expected_error
    pd.testing.assert_frame_equal(kept.undo(4).table, distracted.table)
    with pytest.raises(ValueError, match="Keep it, or drop it"):
        distracted.select(4, distracted.samples(4).index[:5])


def test_nothing_is_left_when_all_is_dropped(distracted):
    choices = [Correction("drop", k) for k in range(1, 26)]
    cal = distracted.with_choices(choices)
    assert (cal.mapping, cal.verdict, len(cal.table)) == (None, "unreliable", 25)


def test_corrections_are_saved_and_applied_again(distracted, tmp_path):
    cal = distracted.keep(4).drop(2)
    path = cal.save(tmp_path / "cal.json")
    again = bv.calibrate(following(legs(), away=AWAY), choices=path)
    pd.testing.assert_frame_equal(again.table, cal.table)
    assert bv.load_mapping(path).transform([1, 0]) == pytest.approx(cal.transform([1, 0]))


def test_quality_is_that_of_the_gaze_relative_to_the_target():
    table = bv.quality(following(legs(), signal=lambda screen: np.add(screen, [30, 40]), away=AWAY))
    followed = table[table.robust_share == 1]
    assert len(followed) == 21
    assert followed.accuracy.mean() == pytest.approx(50, abs=5)
    assert followed.sd.median() == pytest.approx(8 * np.sqrt(2), abs=3)
    assert (table.robust_share == 0).sum() == 4


def test_drift_is_estimated_from_the_stretches(distracted):
    table = following(legs(), signal=np.asarray, seed=1)
    table["x"] += table.time_ms / 500
    drift = bv.estimate_drift(table)
    assert len(drift.table) == 25
    assert drift.table.drift_x.to_numpy() == pytest.approx(drift.table.time / 500, abs=GOOD)
    table[["x", "y"]] = raw(table[["x", "y"]].to_numpy())
    gaze = distracted.apply(table, drift=True).samples[-30:]
    assert gaze[["x", "y"]].mean().to_numpy() == pytest.approx(CORNERS[-1], abs=2 * GOOD)


def test_a_cohort_has_moving_targets_and_grids():
    sources = {"moving": following(legs(), away=AWAY), "grid": bv.datasets.example()}
    cohort = bv.calibrate_many(sources, n_jobs=1, progress=False)
    table = cohort.table.set_index("name")
    assert table.loc["moving", ["verdict", "targets", "usable_targets"]].tolist() == ["ok", 25, 21]
    assert "21 of 25" in cohort.methods
    assert "BRIL" in cohort.methods


def test_the_stored_sample_still_applies():
    path = Path(__file__).with_name("kept_and_dropped.json")
    cal = bv.calibrate(following(legs(CORNERS[:7]), 30, away=AWAY).round(2), choices=path)
    assert cal.table.set_index("target")["choice"][[2, 4]].tolist() == ["dropped", "kept"]
    assert cal.target(4).samples.rows[[0, -1]].tolist() == [121, 179]
    assert bv.load_mapping(path).setup.verdict != "ok"


def test_a_spiral_hardly_shows_the_lag():
    def spiral(t):
        return CENTRE + (50 + 12 * t)[:, None] * np.column_stack([np.cos(t), np.sin(t)])

    assert codes(bv.calibrate(following((spiral, 30)))) == {"lag_or_turn"}
    assert error_of(bv.calibrate(following((spiral, 30), signal=calibrated)), calibrated) < GOOD
