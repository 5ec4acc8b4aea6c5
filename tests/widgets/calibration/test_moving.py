import numpy as np
import pytest

import bril_viz as bv
from bril_viz.scenes.scene import Cards, Listing
from bril_viz.widgets.calibration.view import CalibrationView
from tests.solver.pursuit.paths import CORNERS, following, legs


@pytest.fixture
def view():
    return CalibrationView(bv.calibrate(following(legs(), rate=30, away=[(4, 6)])))


def test_selected_stretches_are_dropped_and_kept(view):
    with pytest.raises(ValueError, match="Select a stretch"):
        view.on_control("drop_stretches", None)
    [table] = [panel for panel in view.scene.steps[0].panels if isinstance(panel, Listing)]
    view.share("selection", np.r_[table.links[0].rows, table.links[1].rows])
    view.on_control("drop_stretches", None)
    view.share("selection", table.links[3].rows)
    view.on_control("keep_stretches", None)
    choices = [(each.action, each.subject) for each in view.calibration.choices]
    assert choices == [("drop", 1), ("drop", 2), ("keep", 4)]
    view.on_control("undo", None)
    view.on_control("undo", None)
    assert not view.calibration.choices


def test_a_card_keeps_its_stretch_in_the_browser(view, stage):
    screen = stage.live(view)
    screen.root.get_by_role("button", name="Keep 4").click()
    screen.root.get_by_text("Your choices").wait_for()
    assert view.calibration.target(4).used


@pytest.mark.parametrize("fault", ["line", "away", "no clock", "wrong clock"])
def test_every_page_is_built_for_a_poor_recording(fault):
    table = following(legs(CORNERS * [1, fault != "line"]), 30, away=[(0, 99 * (fault == "away"))])
    if "clock" in fault:
        table[["x", "y"]] = np.roll(table[["x", "y"]], 90, axis=0)
    if fault == "no clock":
        table = table.drop(columns="time_ms")
    view = CalibrationView(bv.calibrate(table))
    timeline, path = view.scene.steps
    assert any(isinstance(panel, Cards) for panel in timeline.panels)
    assert isinstance(path.panels[-1], Listing)
    assert view.report()
