import numpy as np
import pytest

from bril_viz.cohort.methods import methods_paragraph
from bril_viz.simulate.gaze import simulate_gaze
from tests.calibration.recordings import (
    FIVE,
    NINE,
    SHIFT,
    calibrate,
    clouds,
    codes,
    rests,
    to_raw,
    two_grids,
    verdicts,
)


def anywhere(rng):
    return rng.uniform([-450, -350], [450, 350])


def wandering(grid, own=0.1, **options):
    """A brief look at each target, between three longer rests elsewhere."""

    def places_of(k, rng):
        elsewhere = [(anywhere(rng), (1 - own) / 3) for _ in range(3)]
        return [elsewhere[0], (grid[k] + rng.normal(0, 3, 2), own), *elsewhere[1:]]

    return rests(grid, places_of, **options)


def error(cal, grid=NINE):
    return np.linalg.norm(cal.transform(to_raw(grid)) - grid, axis=1).mean()


@pytest.mark.parametrize("seed", range(4))
def test_glances_of_five_samples_give_the_mapping(seed):
    cal = calibrate(wandering(NINE, own=0.05, seed=seed))
    assert error(cal) < 8 and cal.verdict == "ok"
    overruled = cal.table.query("chosen_by == 'grid'").target.tolist()
    assert list(cal.proposals) == overruled and len(overruled) >= 8
    for target, number in cal.proposals.items():
        group = cal.samples(target).query(f"group == {number}")[["x", "y"]]
        assert cal.transform(group.mean().to_numpy()) == pytest.approx(NINE[target - 1], abs=25)
    accepted = cal.accept_all()
    assert accepted.proposals == {} and accepted.table.x.tolist() == cal.table.x.tolist()


@pytest.mark.parametrize(
    "matrix",
    [[[-1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1e-4], [2e-4, 0]], [[1, 0], [0, 500]]],
    ids=["mirrored", "swapped", "tiny", "unlike units"],
)
def test_the_trackers_axes_do_not_matter(matrix):
    table = wandering(NINE, own=0.15)
    table[["x", "y"]] = table[["x", "y"]].to_numpy() @ matrix
    assert calibrate(table).transform(to_raw(NINE) @ matrix) == pytest.approx(NINE, abs=12)


def test_from_four_targets_to_hundreds():
    corners = NINE[[0, 2, 6, 8]]
    assert error(calibrate(clouds(corners, decoys=[2])), corners) < 3
    many = np.random.default_rng(1).uniform([-400, -300], [400, 300], (200, 2))
    cal = calibrate(wandering(many, own=0.2, n=30))
    assert error(cal) < 3 and cal.verdict == "ok"


@pytest.mark.parametrize("grid", [FIVE, NINE], ids=["five", "nine"])
@pytest.mark.parametrize("seed", range(3))
def test_a_subject_who_never_looks_gets_no_usable_mapping(grid, seed):
    for table in (
        wandering(grid, own=0, seed=seed),
        rests(grid, lambda _, rng: [(rng.normal([120, 90], 2), 1)], seed=seed),
    ):
        cal = calibrate(table)
        assert cal.verdict == "unreliable" and len(cal.repeat) == len(grid)
        assert cal.accept_all().verdict != "ok"


def test_gaze_that_is_one_target_behind_is_not_taken_for_a_shifted_grid():
    rows = np.array([(x, y) for y in (-300, 0, 300) for x in range(-600, 601, 300)], float)
    cal = calibrate(rests(rows, lambda k, _: [(rows[k - 1], 1)]))
    assert cal.verdict == "unreliable" and cal.findings[0].code == "lag"
    late = calibrate(rests(rows, lambda k, _: [(rows[k - 1], 0.9), (rows[k], 0.1)]))
    assert error(late) < 3 and late.verdict == "ok"


def test_two_grids_are_both_shown_and_the_user_decides():
    cal = calibrate(two_grids())
    assert error(cal) < 3 and cal.verdict == "check" and "Another grid" in repr(cal)
    assert cal.expected_error > 20  # The rival is 186 px away, and may be the right one.
    other = cal.take_rival()
    assert other.transform(to_raw(NINE + SHIFT)) == pytest.approx(NINE, abs=3)
    assert other.verdict == "ok" and set(other.table.chosen_by) == {"user"}
    # One choice is enough to bring the other targets along.
    assert error(cal.choose(5, 1)) == pytest.approx(np.hypot(*SHIFT), abs=3)


def test_a_choice_does_not_change_what_the_data_say():
    cal = calibrate(two_grids())
    odds = cal.grid.solution.odds_of_rivals
    confirmed, other = cal.choose(5, 0), cal.take_rival()
    assert confirmed.grid.odds_from_data == pytest.approx(odds, rel=0.05)
    assert other.grid.odds_from_data == pytest.approx(1 / odds, rel=0.05)
    assert [(f.code, f.severity) for f in other.findings] == [("chosen_grid", "info")]
    assert "data alone" in methods_paragraph(other) and "data alone" not in methods_paragraph(cal)


def test_a_chosen_grid_that_the_data_speak_against_is_not_ok():
    cal = calibrate(rests(NINE, lambda k, _: [(NINE[k], 0.85), (NINE[k] + SHIFT, 0.15)]))
    other = cal.with_choices([cal.choose(name, 1).choices[0] for name in range(1, 10)])
    assert cal.verdict == "ok" and error(other) == pytest.approx(np.hypot(*SHIFT), abs=3)
    assert [(f.code, f.severity) for f in other.findings] == [("chosen_grid", "check")]


def test_a_rival_that_bends_only_one_side_is_not_ok():
    options = {"rate": 50, "trials": 3, "attention": 0.6, "random_state": 17}
    cal = calibrate(simulate_gaze({2: "decoy", 4: "elsewhere"}, targets=9, **options).samples)
    other, looks = cal.take_rival(), cal.table[["x", "y"]].to_numpy()
    assert np.abs(other.transform(looks) - cal.transform(looks)).max() > 100
    assert (cal.verdict, other.verdict) == ("ok", "check")


def test_in_screen_units_the_identity_decides_between_two_grids():
    table = rests(NINE, lambda k, _: [(NINE[k], 0.3), (NINE[k] + 2 * SHIFT, 0.7)])
    table[["x", "y"]] = np.linalg.solve(
        (to_raw(np.eye(2)) - to_raw([0, 0])).T, (table[["x", "y"]] - to_raw([0, 0])).T
    ).T
    cal = calibrate(table.rename(columns={"x": "x_px", "y": "y_px"}))
    assert cal.transform(NINE) == pytest.approx(NINE, abs=3)
    assert set(cal.table.chosen_by) == {"grid"} and cal.on_screen


def test_pieces_within_a_tolerance_are_one_place():
    def places_of(k, _):
        return [(NINE[k] + [0, 4], 0.33), (NINE[k] - [0, 4], 0.32), (NINE[k] + [k * 40, 300], 0.35)]

    cal = calibrate(rests(NINE, places_of, n=400, noise=0.5))
    assert set(cal.table.chosen_by) == {"size"} and cal.diagnosis.verdict == "ok"
    assert cal.table.share.to_numpy() == pytest.approx(0.65, abs=0.01)


def test_targets_that_were_never_looked_at_are_left_out_and_worth_repeating():
    cal = calibrate(clouds(moved=[1, 5]))
    assert error(cal) < 2 and cal.verdict == "ok" and cal.proposals == {}
    assert cal.repeat == [1, 5]  # The others predict the centre better than the corner.
    assert verdicts(cal)[1] == "unreliable" and cal.table.used.sum() == 7
    assert cal.target(1).placement.expected == pytest.approx(to_raw(NINE[0]), abs=60)


def test_opposite_corners_of_five_cannot_be_told_apart():
    seen = FIVE + np.r_[[[-120, 90]], np.zeros((4, 2))]
    cal = calibrate(rests(FIVE, lambda k, _: [(seen[k], 1)]))
    assert set(cal.repeat) == {1, 5} and cal.verdict != "ok"


@pytest.mark.parametrize("slip", [(-160, 0), (-80, 60), (0, 120)])
def test_one_wrong_corner_of_five_does_not_pass_for_a_bend(slip):
    seen = FIVE + np.r_[[slip], np.zeros((4, 2))]
    assert calibrate(rests(FIVE, lambda k, _: [(seen[k], 1)])).verdict != "ok"


def test_a_curved_tracker_is_not_off_the_grid():
    x, y = (NINE / [400, 300]).T
    seen = NINE + 40 * np.column_stack([x * y, x * x])
    cal = calibrate(rests(NINE, lambda k, _: [(seen[k], 1)]))
    assert cal.mapping.kind == "polynomial" and cal.diagnosis.verdict == "ok"
    assert cal.transform(to_raw(seen)) == pytest.approx(NINE, abs=8)


def test_three_targets_give_a_mapping_that_nothing_can_check():
    cal = calibrate(clouds(NINE[[0, 2, 7]], n=60))
    assert error(cal) < 3 and cal.verdict == "check" and "too few targets" in repr(cal)
    assert calibrate(clouds(NINE[:3], n=60)).verdict == "unreliable"


def test_few_samples_that_agree_are_no_fault_and_the_tolerance_follows_the_noise():
    assert calibrate(clouds(n=8)).diagnosis.verdict == "ok"
    noisy = calibrate(rests(NINE, lambda k, _: [(NINE[k], 1)], n=60, noise=70))
    assert noisy.tolerance == pytest.approx(1.5 * 70, rel=0.2) and noisy.verdict == "ok"


def test_an_error_far_beyond_the_others_is_not_ok():
    rng = np.random.default_rng(0)
    seen = NINE + rng.normal(0, 4, NINE.shape) + 35 * (np.arange(9) == 4)[:, None]
    cal = calibrate(rests(NINE, lambda k, _: [(seen[k], 1)]))
    assert [k for k, verdict in verdicts(cal).items() if verdict != "ok"] == [5]
    assert codes(cal, 5) & {"large_error", "off_grid"}


@pytest.mark.parametrize("scatter", [5, 20])
def test_the_expected_error_allows_for_more_than_the_scatter_of_later_looks(scatter):
    expected, actual = [], []
    for seed in range(6):
        cal = calibrate(
            rests(NINE, lambda k, rng: [(rng.normal(NINE[k], scatter), 1)], n=30, seed=seed)
        )
        later = np.random.default_rng(seed + 100).normal(np.tile(NINE, (20, 1)), scatter)
        actual.append(np.linalg.norm(cal.transform(to_raw(later)) - np.tile(NINE, (20, 1)), axis=1))
        expected.append(cal.solution.look_error)
        low, high = cal.error_range
        assert low < cal.solution.look_error < cal.expected_error < high
    assert np.mean(expected) == pytest.approx(np.mean(actual), rel=0.25)


def test_a_mapping_that_does_not_follow_the_grid_is_unreliable():
    table = wandering(NINE, own=0.15)
    assert calibrate(table, method="independent").verdict == "unreliable"
    assert calibrate(clouds(n=40), mapping="identity").verdict == "unreliable"


def test_looks_along_one_diagonal_give_a_mapping_to_check():
    seen = FIVE.copy()
    seen[[1, 3]] = [[-60, -130], [330, 480]]
    cal = calibrate(rests(FIVE, lambda k, _: [(seen[k], 1)]))
    assert cal.table.used.tolist() == [True, False, True, False, True]
    assert cal.verdict != "ok" and "lie in a row" in cal.assessment.reason
    assert error(cal, FIVE) < 60  # The tracker's axes are turned by about 5°.


def test_a_rival_that_fits_loosely_does_not_take_the_support_of_the_best(shared):
    folder = shared / "labs" / "real"
    cal = calibrate(folder / "chimp_a.tsv.gz", targets=folder / "chimp_positions.csv")
    assert cal.take_rival().grid.odds_from_data >= 0.95 / cal.grid.odds_from_data > 1
