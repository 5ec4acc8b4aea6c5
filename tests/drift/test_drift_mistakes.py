"""Wrong targets are named, and do not spoil the gaze."""

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.views.view import Event
from bril_viz.widgets.drift.view import DriftView
from tests.drift.experiments import CROSS, codes, course, experiment, ramp

PLACES = CROSS + np.random.default_rng(0).choice([-300, 0, 300], (40, 2))


def test_a_subject_who_stays_central_keeps_their_gaze():
    table = experiment(np.zeros((40, 2)))
    drift = bv.estimate_drift(table.assign(target_x=table.target_x + 400 * (table.trial % 2) - 200))
    assert (codes(drift), drift.verdict) == (["not_followed"], "unreliable")
    with pytest.warns(UserWarning, match="unreliable"):
        np.testing.assert_array_equal(drift.apply().samples.x, table.x)


def test_a_subject_who_often_stays_central_still_gives_checks():
    stays = np.random.default_rng(1).random(40) < 0.55
    table = experiment(ramp(), targets=np.where(stays[:, None], CROSS + 150, PLACES))
    stated = experiment(ramp(), targets=PLACES)[["target_x", "target_y"]]
    drift = bv.estimate_drift(table.assign(**stated))
    assert drift.mistake is None and np.abs(course(drift) - ramp()).mean() < 15


@pytest.mark.parametrize(
    ("code", "wrong"),
    [
        ("mirrored_axis", lambda t: {"target_y": 1080 - t.target_y}),
        ("swapped_axes", lambda t: {"target_x": t.target_y, "target_y": t.target_x}),
        ("other_origin", lambda t: {"target_x": t.target_x - 960, "target_y": t.target_y - 540}),
    ],
)
def test_wrong_positions_are_named_and_repaired_by_a_click(code, wrong):
    table = experiment(ramp(), [3, 17], targets=PLACES)
    view = DriftView(bv.estimate_drift(table.assign(**wrong(table))))
    assert (codes(view.drift), view.drift.verdict) == ([code], "unreliable")
    (link,) = view.scene.steps[0].panels[0].cards[0].links.values()
    view.on_event(Event("action", key=link.action))
    assert view.drift.verdict == "ok" and np.abs(course(view.drift) - ramp()).max() < 15
    assert codes(view.drift.ignore(1).undo().undo()) == [code]


def test_one_cross_in_another_origin_warns():
    table = experiment(ramp())
    drift = bv.estimate_drift(
        table.assign(target_x=0 * table.target_x, target_y=0 * table.target_y)
    )
    with pytest.warns(UserWarning, match="origin"):
        drift.apply()
    assert np.abs(course(drift.repair("other_origin")) - ramp()).max() < 15


def test_an_error_that_follows_the_position_is_no_drift(shared):
    folder = shared / "labs" / "real"
    drift = bv.estimate_drift(folder / "chimp_c.tsv.gz", targets=folder / "chimp_positions.csv")
    assert (codes(drift), drift.verdict) == (["follows_position"], "check")
    with pytest.warns(UserWarning, match="position"):
        drift.apply()
