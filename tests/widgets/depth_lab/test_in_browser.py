import numpy as np
import pytest

import bril_viz as bv
from bril_viz.hosts.html import save_html
from bril_viz.widgets.depth_lab.view import Laboratory

pytestmark = pytest.mark.browser

POINTS = np.vstack([np.random.default_rng(0).normal(size=(40, 2)), [[8, 4], [8, -4]]])


def test_adding_dragging_deleting_and_spraying_move_the_mean_on_screen(stage):
    lab = Laboratory(POINTS)
    screen = stage.live(lab)
    screen.click("sheet", [6, 0])
    assert lab.points[-1] == pytest.approx([6, 0], abs=0.1) and "43 points" in screen.caption
    screen.drag("sheet", [8, 4], [5, 3])
    assert lab.points[40] == pytest.approx([5, 3], abs=0.1)
    screen.click("sheet", [8, -4])
    assert len(lab.points) == 42 and lab.points[:, 0].max() < 7
    screen.drag("sheet", [7, -3], [7.5, -2.5], steps=6)
    assert len(lab.points) > 42 and np.abs(lab.points[42:] - [7.25, -2.75]).max() < 1.6
    assert screen.painted("sheet", "red").mean(axis=0) == pytest.approx(
        lab.points.mean(0), abs=0.15
    )


def test_the_half_plane_follows_the_probe(stage):
    lab = Laboratory(POINTS)
    screen = stage.live(lab).click_on("Definition")
    screen.drag("sheet", lab.probe, [3, 0])
    assert lab.probe == pytest.approx([3, 0], abs=0.1)
    assert f"holds {round(42 * bv.depth_values(POINTS, lab.probe)[0])} of 42" in screen.caption
    edge = screen.painted("sheet", "orange")
    assert np.linalg.norm(edge - lab.probe, axis=1).min() < 0.5
    np.testing.assert_array_equal(lab.points, POINTS)


def test_a_slow_answer_skips_to_the_latest_drag(stage):
    lab = Laboratory(POINTS)
    screen = stage.live(lab)
    (x0, y0), (x1, y1) = screen.pixel("sheet", [8, 4]), screen.pixel("sheet", [4, 4])
    screen.page.mouse.move(x0, y0)
    screen.page.mouse.down()
    # All within one task of the page, so that no answer can arrive in between.
    screen.panel("sheet").evaluate(
        """({ panel }, [x0, x1, clientY]) => {
          const spread = { bubbles: true, composed: true };
          for (let i = 1; i <= 50; i++) {
            const at = { clientX: x0 + ((x1 - x0) * i) / 50, clientY, buttons: 1, pointerId: 1 };
            panel.body.dispatchEvent(new PointerEvent("pointermove", { ...at, ...spread }));
          }
        }""",
        [x0, x1, y1],
    )
    screen.settle()
    assert len([message for message in screen.messages if message["type"] == "event"]) == 2
    assert lab.points[40] == pytest.approx([4, 4], abs=0.1)


def test_a_saved_laboratory_holds_every_tab(stage, tmp_path):
    screen = stage.saved(save_html(Laboratory(POINTS), tmp_path / "lab.html"))
    for tab, plot, colour in [
        ("Shear", "changes", "red"),
        ("Ellipses", "sheet", "green"),
        ("Breakdown", "errors", "green"),
        ("Dip", "distribution", "orange"),
        ("Mardia", "tails", "blue"),
    ]:
        assert len(screen.click_on(tab).painted(plot, colour)) > 30
    assert screen.click_on("Side by side").root.locator("canvas").count() == 12


def test_a_saved_laboratory_opens_as_it_was_and_scrubs_and_plays_on(stage, tmp_path):
    lab = bv.depth_lab(POINTS, page="Dip")
    lab.controls["keep"].value = 50
    screen = stage.saved(lab.save_html(tmp_path / "lab.html"))
    lab.close()
    assert "these 21 distances" in screen.caption
    assert screen.root.locator(".bv-saved-note").count() == 1

    ticks = screen.root.locator(".bv-tick")
    ticks.first.hover()
    screen.page.mouse.down()
    ticks.last.hover(force=True)
    assert "these 5 distances" in screen.settle().caption
    screen.page.mouse.up()
    ticks.nth(1).hover()
    assert "these 5 distances" in screen.settle().caption

    screen.click_on("Depth map").root.get_by_label("Play").click()
    screen.root.get_by_text("10% moved").wait_for()
    start = screen.press("Home").painted("sheet", "red").mean(axis=0)
    assert start == pytest.approx(POINTS.mean(axis=0), abs=0.15)
    assert np.linalg.norm(screen.press("End").painted("sheet", "red").mean(axis=0) - start) > 2


def test_the_bagplot_marks_and_names_its_outliers(stage):
    screen = stage.live(bv.bagplot(POINTS, factor=5).view)
    assert np.abs(np.abs(screen.painted("bagplot", "red")) - [8, 4]).max() < 0.2
    assert screen.hover("bagplot", [8, 4])[0] == "Row 40"
