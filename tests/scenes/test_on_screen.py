"""A figure shows what the screen does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles

import bril_viz as bv
from bril_viz.hosts.notebook import Widget
from bril_viz.scenes.palette import hex_of
from tests.hosts.gallery import Gallery
from tests.hosts.widgets import WIDGETS, cloud
from tests.widgets.tour.test_in_browser import placed, scrub


def limits(figure):
    return np.array([figure.layout.xaxis.range, figure.layout.yaxis.range])


def marks(figure, name):
    """The vertices of the traces of one name."""
    return np.vstack([np.c_[trace.x, trace.y] for trace in figure.data if trace.name == name])


def assert_same_view(shown, saved):
    """The plots differ in shape, so each may have widened one range about its middle."""
    assert_allclose(saved.mean(axis=1), shown.mean(axis=1), atol=0.01 * np.ptp(shown[0]))
    assert np.ptp(saved, axis=1) / np.ptp(shown, axis=1) == pytest.approx(1, abs=0.4)


def test_a_selection_from_python_is_drawn_over_pale_points():
    widget = Widget(Gallery())
    widget.selection = widget.view.index[[3, 5]]
    traces = [trace for trace in widget.figure(panel="cloud").data if trace.mode == "markers"]
    strong = [t for t in traces if t.marker.color in (hex_of(0), hex_of(1))]
    assert sorted(np.concatenate([t.x for t in strong])) == sorted(widget.view.xy[[3, 5], 0])
    assert sum(len(t.x) for t in traces) == len(widget.view.xy) + 2


def test_the_map_of_cells_takes_in_a_selected_row():
    widget = bv.tour(cloud(3))
    nearest = int(widget.reference.squared_distances(cloud(3)).argmin())
    widget.selection = [nearest]
    figure = widget.figure("maps", panel="shapley")
    assert figure.layout.yaxis.ticktext[0] == str(nearest)
    assert set(figure.data[-1].y[:4]) == {-0.5, 0.5}, "the first row is outlined"


def test_the_strip_follows_the_direction():
    widget = bv.tour(cloud(3), play=False)
    widget.direction, y = [0, 1, 0], cloud(3)[1].to_numpy()
    xs, rows = marks(widget.figure("line"), "Inside").T
    mads = (y - np.median(y)) / (1.482602 * np.median(np.abs(y - np.median(y))))
    assert_allclose(xs, mads[rows.astype(int)], atol=1e-4)
    assert list(widget.figure("line", panel="weights").data[0].width) == [0, 1, 0]


@pytest.mark.browser
def test_zoom_and_hidden_layers_reach_the_figure_and_the_saved_page(stage, tmp_path):
    widget = bv.explore(cloud(2))
    screen = stage.live(widget.view)
    screen.click_on("Close-up")
    assert_same_view(screen.box("data"), limits(widget.figure(panel="data")))
    screen.drag("data", (-1, -0.7), (0.5, 0.3)).root.get_by_role(
        "button", name="Main group"
    ).click()
    screen.settle()
    figure = widget.figure(panel="data")
    assert_same_view(screen.box("data"), limits(figure))
    assert "Main group" not in {trace.name for trace in figure.data}
    saved = stage.saved(widget.save_html(tmp_path / "page.html"))
    assert_allclose(saved.box("data"), screen.box("data"), atol=0.05)
    assert saved.root.get_by_role("button", name="Main group", pressed=False).count() == 1


@pytest.mark.browser
def test_the_cut_follows_a_drag_in_its_own_step_only(stage):
    widget, step = bv.explore(cloud(2)), "iteration-1-unimodality"
    screen = stage.live(widget.view).go(step)
    usual = len(marks(widget.figure(), "Kept"))
    screen.drag("dip-curve", (90, 0.01), (40, 0.01))
    figure = widget.figure(panel="data")
    (centre,), kept = marks(figure, "Estimate"), next(t for t in figure.data if t.name == "Kept")
    radius = np.hypot(kept.x - centre[0], kept.y - centre[1]).max()
    assert len(kept.x) == pytest.approx(40, abs=1) and usual == 120
    assert_allclose(np.linalg.norm(marks(figure, "Cut") - centre, axis=1), radius)
    drawn = np.linalg.norm(screen.painted("data", "ink") - centre, axis=1)
    assert drawn.max() == pytest.approx(radius, rel=0.1)
    screen.go("result").go(step)
    assert len(next(t for t in widget.figure().data if t.name == "Kept").x) > 60


@pytest.mark.browser
def test_the_timelines_zoom_and_selection_reach_each_of_its_plots(stage):
    widget = WIDGETS["calibration"]()
    screen = stage.live(widget.view).go("timeline")
    (x0, x1), (y0, y1) = screen.box("timeline x")
    screen.drag("timeline x", *[(x0 + share * (x1 - x0), (y0 + y1) / 2) for share in (0.1, 0.2)])
    assert_allclose(limits(widget.figure(panel="timeline y")), screen.box("timeline y"))
    widget.selection = widget.view.index[-50:-40]
    screen.settle().settle()
    figure = widget.figure(panel="timeline y")
    assert_allclose(limits(figure), screen.box("timeline y"))
    assert limits(figure)[0, 0] > (x0 + x1) / 2 and len(figure.data[-1].x) == 10


@pytest.mark.browser
def test_a_tour_is_saved_round_zoomed_and_along_its_route(stage):
    widget = bv.tour(cloud(4), play=False)
    screen = stage.live(widget.view)
    screen.root.get_by_label("Route").select_option(label="Grand tour")
    scrub(screen, 0.03).click_on("Round")
    assert (
        min(np.abs(widget.view.shared["basis"] - b).max() for b in widget.view.animation(0)) < 0.03
    )
    ring = marks(widget.figure(panel="tour"), widget.reference.label)[:-1]
    radii = np.linalg.norm(ring - ring.mean(axis=0), axis=1)
    assert radii.min() == pytest.approx(radii.max())

    screen.panel("tour").get_by_label("Drag a box to zoom").click()
    screen.drag("tour", placed(screen, 0) - 0.1, placed(screen, 0) + 0.1)
    figure = widget.figure(panel="tour")
    middle, height = limits(figure).mean(axis=1), np.ptp(limits(figure)[1])
    assert np.abs(marks(figure, "Inside")[0] - middle).max() < 0.03 * height

    screen.app("app.select([5])")
    scrub(screen.click_on("Guide to these"), 1)
    assert subspace_angles(widget.view.animation(0)[-1], widget.view.shared["basis"]).max() < 1e-6


@pytest.mark.browser
def test_no_label_covers_the_tip_of_an_axis(stage):
    widget = bv.tour(cloud(8).add_prefix("variable "), path="grand", play=False)
    screen = stage.live(widget.view, width=900)
    covered = """({ panel: { frame, spec } }) => {
      const tips = frame.pixels(spec.layers.at(-1).xy);
      const under = ({ box }) => tips.some((x, i) =>
        i % 2 === 0 && x > box[0] && x < box[2] && tips[i + 1] > box[1] && tips[i + 1] < box[3]);
      return [frame.labels.length, frame.labels.filter(under).length];
    }"""
    for share in (0, 0.2, 0.4):
        assert scrub(screen, share).panel("axes").evaluate(covered) == [8, 0]
