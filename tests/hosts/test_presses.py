"""What a real mouse and keyboard do: double clicks, a held key, and the focus."""

import pytest

import bril_viz as bv
from bril_viz.widgets.explore import view_of
from tests.cohort.studies import mixed_study
from tests.drift.experiments import experiment, ramp
from tests.hosts.widgets import calibration

pytestmark = pytest.mark.browser

FOCUSED = "app.root.getRootNode().activeElement"


def test_a_double_click_on_a_mark_decides_once(stage):
    view = view_of(bv.estimate_drift(experiment(ramp(), [8])))
    screen, row = stage.live(view), view.drift.table.loc[5]
    plot = screen.root.locator(".bv-plot").first.get_attribute("data-key")
    screen.page.mouse.dblclick(*screen.pixel(plot, (row.elapsed, row.offset_x)), delay=200)
    screen.settle()
    assert view.drift.overruled == ((5, False),)


def test_a_double_click_leaves_the_focus_in_the_field_that_it_opens(stage):
    view = view_of(mixed_study())
    screen = stage.live(view)
    screen.root.get_by_role("button", name="Exclude…").first.dblclick()
    assert screen.app(f"{FOCUSED}.tagName") == "INPUT"


def test_the_keyboard_keeps_the_focus_and_a_held_key_acts_once(stage):
    view = view_of(calibration().drop(1).drop(2))
    screen = stage.live(view)
    screen.root.get_by_role("tab", name="Best grid").press("Enter")
    assert screen.settle().app(f"{FOCUSED}.textContent") == "Best grid"
    for _ in range(2):
        screen.root.get_by_role("button", name="Undo the last").focus()
        screen.page.keyboard.down("Enter")
        screen.settle()
    screen.page.keyboard.up("Enter")
    assert len(view.calibration.choices) == 1
    screen.go("target 5").root.get_by_role("button", name="Step through the fit").press("Enter")
    assert screen.settle().app(f"app.view.path.length === 1 && {FOCUSED} === app.root")


def test_an_error_names_the_button_and_no_call(stage):
    cal = calibration()
    rows = cal.samples(4)
    chosen = rows.index[(rows.trial == rows.trial.min()) & (rows.group >= 0)]
    view = view_of(cal.select(4, chosen))
    view.selection = chosen
    notice = stage.live(view).control("drop_trials", None).notice
    assert "“Undo”" in notice and "cal." not in notice
