import numpy as np
import pytest

import bril_viz as bv
from bril_viz.scenes.scene import Cards, Listing, Plot, flatten
from bril_viz.views.view import Event
from bril_viz.widgets.calibration.view import CalibrationView
from bril_viz.widgets.explorer.cards import ACCEPT, USE_FIT
from tests.calibration.recordings import FIVE, SHIFT, calibrate, clouds, to_raw

TRUE_TWO = to_raw(FIVE[1])


@pytest.fixture(scope="module")
def cal():
    return calibrate(clouds(FIVE, decoys=[2]))


@pytest.fixture
def view(cal):
    view = CalibrationView(cal)
    view.step = "target 2"
    return view


def test_accepting_and_undoing_stay_on_the_page(view, cal):
    view.on_event(Event("action", key="accept 2"))
    assert view.calibration.target(2).location == pytest.approx(TRUE_TWO, abs=20)
    assert view.scene.steps[view.step].caption.startswith("Target 2 (ok)")
    view.on_control("undo", None)
    assert view.calibration.choices == () == cal.choices


def test_a_whole_group_is_chosen_and_anything_else_is_selected(view, cal):
    samples = cal.samples(2)
    rows = samples.index[samples.group == 1]
    for selection in (rows, rows[:-5]):
        view.selection = selection
        view.on_control("use", None)
        assert view.selection == []
    assert [choice.action for choice in view.calibration.choices] == ["choose", "select"]


def test_dropping_trials_and_targets(view, cal):
    view.selection = cal.samples(2).index[[0, 1, 45]]
    view.on_control("drop_trials", None)
    view.on_control("drop", None)
    assert list(map(repr, view.calibration.choices)) == [
        "Trial 2: dropped",
        "Trial 7: dropped",
        "Target 2: dropped",
    ]
    assert all(step.panels for step in view.scene.steps)
    assert "Trial 7: dropped" in view.report()[2].text


def test_a_validation_shows_its_offset_and_nothing_twice():
    table = clouds(FIVE, n=60)
    noise = np.random.default_rng(0).normal(0, 0.1, (len(table), 2))
    table[["x", "y"]] = table[["target_x", "target_y"]].to_numpy() + noise + [12, -5]
    assert (
        "(13 screen units as recorded)" in CalibrationView(calibrate(table)).scene.steps[1].caption
    )
    panels = CalibrationView(calibrate(table, mapping="identity")).scene.steps[0].panels
    (plot,) = (panel for panel in panels if isinstance(panel, Plot))
    (listing,) = (panel for panel in panels if isinstance(panel, Listing))
    assert "Target" in [layer.name for layer in plot.layers]
    assert "offset" in listing.columns and "left-out error" not in listing.columns


def test_controls_say_what_they_need(view):
    for control in ("use", "drop_trials"):
        with pytest.raises(ValueError, match="Select"):
            view.on_control(control, None)
    view.step = "overview"
    with pytest.raises(ValueError, match="Open a target"):
        view.on_control("drop", None)


def test_every_link_of_a_troubled_recording_leads_somewhere():
    table = clouds(FIVE, moved=[3])
    table.loc[table.target == 5, ["x", "y"]] = np.nan
    table.loc[(table.target == 1) & (table.index % 2 == 0), "x"] += 2000
    view = CalibrationView(calibrate(table))
    panels = [panel for step in view.scene.steps for panel in flatten(step.panels)]
    cards = [card for panel in panels if isinstance(panel, Cards) for card in panel.cards]
    links = [link for card in cards for link in card.links.values()]
    assert any(link.child and link.step for link in links)
    for link in links:
        owner = view.open(link.child) if link.child else view
        if link.step:
            owner.scene.position(link.step)
        assert link.rows is None or (link.rows < len(owner.index)).all()


def test_a_targets_explorer_shows_the_calibrations_own_fit_and_rows(view, cal):
    explorer = view.open("fit 2")
    assert explorer.fit is cal.fits[2]
    assert explorer.diagnosis.findings[0].code == "off_grid"
    assert explorer.index.equals(cal.samples(2).index)


def test_the_mean_is_farther_off_than_the_calibration(cal):
    scene = CalibrationView(cal.accept(2)).open("estimators 2").scene
    distances = {name.text: float(gap) for name, gap in scene.steps[0].panels[1].rows}
    assert distances["Mean"] == pytest.approx(0.65 * np.hypot(150, 110), abs=5)
    assert distances["This calibration"] < 5


def test_a_targets_explorer_shows_the_estimate_in_use_and_can_correct_it(view):
    explorer = view.open("fit 2")
    assert "group 1, chosen by the grid" in explorer.scene.subtitle
    explorer.on_event(Event("action", key=ACCEPT))
    assert [choice.action for choice in view.calibration.choices] == ["accept"]
    assert "group 1, chosen by you" in explorer.scene.subtitle
    explorer.on_control("variant", "paper")
    explorer.on_event(Event("action", key=USE_FIT))
    assert view.calibration.target(2).location == pytest.approx(to_raw(FIVE[1] + SHIFT), abs=30)
    assert explorer.scene.badge.text != "ok"


def test_the_marked_row_of_groups_has_the_share_that_the_table_gives():
    cal = bv.calibrate(bv.datasets.example())
    steps = CalibrationView(cal).scene.steps[1:]
    for step, share in zip(steps, cal.table.share, strict=False):
        (listing,) = (panel for panel in flatten(step.panels) if panel.key == "groups")
        assert listing.rows[listing.current][-1] == f"{share:.0%}"
