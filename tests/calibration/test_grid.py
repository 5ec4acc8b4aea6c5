import numpy as np
import pytest

from bril_viz.calibration.grid import Contender, _predict, check_grid
from tests.calibration.recordings import FIVE, NINE, to_raw


def check(grid, seen, others=None):
    """`seen` is where each estimate lies on the screen, and `others` a second group of some."""
    targets = []
    for k, (position, place) in enumerate(zip(grid, seen, strict=True)):
        places = [place, *([others[k]] if k in (others or {}) else [])]
        targets.append(Contender(k, position, to_raw(places), [7][: len(places) - 1]))
    return check_grid(targets, tolerance=20)


def off(result):
    return {name for name, placement in result.placements.items() if placement.off}


def jittered(grid, seed=0):
    return grid + np.random.default_rng(seed).normal(0, 3, grid.shape)


@pytest.mark.parametrize("grid", [FIVE, NINE], ids=["five", "nine"])
def test_any_target_with_a_decoy_gets_its_true_group_proposed(grid):
    for k in range(len(grid)):
        seen = jittered(grid, k)
        seen[k] += [-170, 120]
        result = check(grid, seen, {k: grid[k]})
        assert off(result) == {k}
        assert (result.placements[k].proposal, result.placements[k].rivals) == (7, ())


def test_three_wrong_targets_of_nine_do_not_hide_each_other():
    seen = jittered(NINE)
    seen[[0, 1, 5]] += [[200, 0], [180, 40], [0, -90]]
    result = check(NINE, seen)
    assert off(result) == {0, 1, 5}
    assert result.placements[0].proposal is None
    assert result.placements[0].expected == pytest.approx(to_raw(NINE[0]), abs=250)


def test_a_curved_tracker_is_not_off_the_grid():
    x, y = (NINE / [400, 300]).T
    assert off(check(NINE, jittered(NINE) + 25 * np.column_stack([x * y, x * x]))) == set()


def test_opposite_corners_of_five_cannot_be_told_apart():
    seen = jittered(FIVE)
    seen[0] += [-120, 90]
    placements = check(FIVE, seen).placements
    assert (placements[0].rivals, placements[4].rivals) == ((4,), (0,))
    assert placements[1].rivals == ()


def test_shuffled_labels_are_no_grid():
    assert not check(NINE, np.random.default_rng(1).uniform(-400, 400, (9, 2))).coherent


def test_targets_in_a_row_judge_nothing():
    result = check(NINE[:3], NINE[:3])
    assert (result.matrix, result.placements) == (None, {})


def test_the_shortcut_for_leaving_one_out_equals_leaving_it_out():
    seen, everyone = jittered(NINE) / 20, np.ones(9, bool)
    together = _predict(NINE / 20, seen, everyone)
    for k in range(9):
        alone = _predict(NINE / 20, seen, np.arange(9) != k)
        assert together[0][k] == pytest.approx(alone[0][k])
        assert together[1][k] == pytest.approx(alone[1][k])
