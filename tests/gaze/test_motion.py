import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.gaze.motion import find_motion
from bril_viz.gaze.recording import motion_of
from tests.solver.pursuit.paths import CORNERS, circle, following, legs

POSITION = ["target_x", "target_y"]


def stretches(table):
    motion = motion_of(bv.read(table))
    return motion and (motion.is_glide.sum(), (~motion.is_glide).sum())


@pytest.mark.parametrize("rate", [30, 1000])
@pytest.mark.parametrize("logged", ["exactly", "in steps", "per frame", "jittering", "untimed"])
def test_glides_and_stops_are_found_however_the_target_is_logged(rate, logged):
    table = following(legs(), rate)
    if logged == "in steps":
        table[POSITION] = (table[POSITION] / 15).round() * 15
    elif logged == "per frame":
        table.loc[table.index % max(rate // 60, 2) > 0, POSITION] = np.nan
    elif logged == "jittering":
        table[POSITION] += np.random.default_rng(0).normal(0, 1, (len(table), 2))
    elif logged == "untimed":
        table = table.drop(columns="time_ms")
    assert stretches(table) == (12, 13)


def test_a_path_without_stops_is_cut_at_its_corners_or_into_equal_parts():
    assert stretches(following(legs(stop=0))) == (12, 0)
    assert stretches(following(circle(period=5, turns=6))) == (10, 0)


@pytest.mark.parametrize(("side", "rows"), [(3, 1), (5, 6), (5, 18), (15, 30)])
def test_a_grid_does_not_move_however_dense_or_quick(side, rows):
    places = np.array([(x, y) for y in range(side) for x in range(side)], float)
    positions = np.repeat(np.tile(places, (3, 1)), rows, axis=0)
    assert find_motion(positions, np.arange(len(positions)) / 60) is None


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("glide", [0.2, 0.5, 1.0])
def test_short_glides_are_read_as_if_they_had_no_positions(glide, labelled):
    table = following(legs(glide=glide, stop=2))
    rests = (table[POSITION].to_numpy()[:, None] == CORNERS).all(axis=2).any(axis=1)
    if labelled:
        table["target"] = (table.time_ms // (1000 * (2 + glide))).astype(int)
    without = table.assign(**table[POSITION].where(pd.Series(rests), axis=0))
    pd.testing.assert_frame_equal(bv.read(table).samples, bv.read(without).samples)
    assert stretches(table) is None


def test_the_target_is_looked_up_across_a_restart_of_the_clock():
    table = following(legs())
    table["time_ms"] %= 18_500
    motion = motion_of(bv.read(table))
    assert (np.diff(motion.elapsed) > 0).all()
    assert motion.at(motion.elapsed) == pytest.approx(table[POSITION].to_numpy())
    assert np.isnan(motion.at(np.array([-5.0, 100.0]))).all()
