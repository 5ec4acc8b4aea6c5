import numpy as np
import pytest

import bril_viz as bv
from bril_viz.views.view import Event
from bril_viz.widgets.calibration.draft import draft_for
from bril_viz.widgets.explore import view_of
from tests.widgets.calibration.test_timeline import PLACES, followed

NAMES = ["top_left", "top_right", "<b>centre", "low_left", "low_right"]


def named(session=1, order=(0, 1, 2, 3, 4)):
    """Five targets that are known only by their stimuli, each of which is shown in two parts."""
    table = followed().iloc[np.concatenate([np.arange(100) + 100 * k for k in order])]
    names = [f"s{session}_{part}s_{NAMES[k]}" for k in order for part in (1, 2)]
    table = table[["x", "y"]].assign(time_ms=10 * np.arange(500), image=np.repeat(names, 50))
    return table.reset_index(drop=True)


def recording(**options):
    return bv.read(named(**options), units="px", origin="top left")


@pytest.fixture
def view():
    view = view_of(recording())
    view.on_event(Event("resize screen", data={"width": 1600, "height": 1200}))
    view.on_event(Event("tick", data={"names": [f"*_{name}" for name in NAMES]}))
    return view


def click(view, *places):
    for x, y in places:
        view.on_event(Event("click", panel="plan", x=x + 9, y=y - 7))


def test_common_endings_are_offered_first_and_known_positions_need_no_draft():
    offers = draft_for(recording()).offers
    assert offers.name[:5].tolist() == [f"*_{name}" for name in NAMES]
    assert offers["count"].tolist() == [2] * 5 + [1] * 10
    assert draft_for(bv.read(followed())) is None
    assert draft_for(bv.read(followed()[["x", "y"]])) is None


def test_every_step_done_twice_gives_one_calibration_that_can_be_undone(view):
    view.on_event(Event("tick", data={"names": ["*_top_left"]}))
    click(view, *np.repeat(PLACES, 2, axis=0))
    for _ in range(2):
        view.on_event(Event("calibrate"))
    assert view.schedule.table[["target_x", "target_y"]].to_numpy() == pytest.approx(PLACES)
    assert view.calibration.verdict == "ok" and view.scene.steps[view.step].key == "overview"
    view.on_control("undo", None)
    assert view.schedule is None and len(view.draft.targets) == 5


def test_corrections_come_back_if_new_positions_are_undone(view):
    click(view, *PLACES)
    view.on_event(Event("calibrate"))
    view.step = "target *_top_left"
    view.on_control("drop", None)
    view.on_event(Event("edit row", data={"id": 0, "pattern": "*_top_left", "x": 410, "y": 300}))
    view.on_event(Event("calibrate"))
    assert view.calibration.choices == ()
    view.on_control("undo", None)
    assert [choice.action for choice in view.calibration.choices] == ["drop"]


@pytest.mark.parametrize(
    "row",
    [
        {"pattern": "*_top_left", "x": 400, "y": None},
        {"pattern": "*_top_lfet", "x": 400, "y": 300},
        {"pattern": "", "x": 400, "y": 300},
        {"pattern": "*_top_right", "x": 400, "y": 300},
        {"pattern": "*left", "x": 400, "y": 300},
    ],
)
def test_an_incomplete_or_ambiguous_row_is_refused_and_kept(view, row):
    click(view, *PLACES)
    view.on_event(Event("edit row", data={"id": 0, **row}))
    with pytest.raises(ValueError):
        view.on_event(Event("calibrate"))
    assert view.schedule is None and len(view.draft.rows) == 5
    assert len(view.scene.steps[-1].panels[-1].rows) == 5


def test_labels_without_positions_can_be_placed():
    table = followed()[["x", "y"]].assign(target=np.repeat([1, 2, 3, 4, 5], 100))
    view = view_of(bv.read(table))
    view.on_event(Event("resize screen", data={"width": 1600, "height": 1200}))
    view.on_event(Event("tick", data={"names": view.draft.offers.name.tolist()}))
    click(view, *PLACES)
    view.on_event(Event("calibrate"))
    assert view.calibration.transform(PLACES) == pytest.approx(PLACES, abs=3)


@pytest.mark.browser
def test_ticking_clicking_and_typing_give_a_schedule_for_the_next_file(stage, tmp_path):
    view = view_of(recording())
    screen = stage.live(view).click_on("Set the targets")
    page = screen.page
    for label, size in (("Screen width", "1600"), ("Screen height", "1200")):
        page.get_by_label(label).fill(size)
    page.get_by_text("*_top_left", exact=True).dblclick()
    page.get_by_label("Find a name").fill("*")
    assert screen.settle().root.get_by_role("checkbox", checked=True).count() == 1
    screen.click_on("Tick these")
    for place in PLACES[:4]:
        page.mouse.dblclick(*screen.pixel("plan", place))
        screen.settle()
    page.get_by_label("x", exact=True).last.fill("1200")
    page.get_by_label("y", exact=True).last.fill("900")
    with page.expect_download() as download:
        page.get_by_text("Save as a schedule").click()
    download.value.save_as(tmp_path / "targets.csv")
    page.get_by_text("Calibrate", exact=True).dblclick()
    assert screen.settle().notice == "" and view.calibration.verdict == "ok"
    assert screen.root.locator("b").count() == 0

    cal = bv.calibrate(named(session=2, order=(4, 2, 0, 1, 3)), targets=tmp_path / "targets.csv")
    assert cal.transform(PLACES) == pytest.approx(PLACES, abs=3)
