import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.gaze.time_axis import time_axis
from bril_viz.hosts.html import save_html
from bril_viz.scenes.figure import to_figure
from bril_viz.scenes.layers import TimeSpans
from bril_viz.scenes.picture import to_png
from bril_viz.scenes.timeline import MarkedRows, TargetTrace
from bril_viz.widgets.calibration.plot_data import PlotData
from bril_viz.widgets.calibration.timeline import timeline_step
from bril_viz.widgets.calibration.view import CalibrationView

PLACES = np.array([[400, 300], [1200, 300], [800, 600], [400, 900], [1200, 900]])


def followed(signal=lambda xy: xy):
    """Five targets of a second each at 100 Hz, with rows 120 to 129 lost."""
    targets = np.repeat(PLACES, 100, axis=0)
    gaze = signal(targets + np.random.default_rng(0).normal(0, 4, targets.shape))
    gaze[120:130] = np.nan
    table = pd.DataFrame(np.hstack([gaze, targets]), columns=["x", "y", "target_x", "target_y"])
    return table.assign(time_ms=7000 + 10 * np.arange(500))


def layers_of(step, key):
    return {
        layer.name: layer for panel in step.panels if panel.key == key for layer in panel.layers
    }


def target_line(cal, axis):
    layers = layers_of(timeline_step(PlotData(cal)), f"timeline {axis}")
    (line,) = (layer for name, layer in layers.items() if name.startswith("Target"))
    return np.interp(np.arange(5) + 0.5, line.time, line.values)


@pytest.fixture(scope="module")
def cal():
    return bv.calibrate(followed())


@pytest.mark.parametrize("units", [{}, {"units": "px", "target_units": "px"}])
def test_a_flipped_axis_is_not_mapped_away(units):
    flipped = bv.calibrate(followed(lambda xy: xy * [1, -1] + [0, 1200]), **units)
    assert target_line(flipped, "y") == pytest.approx(PLACES[:, 1])


def test_the_target_of_a_raw_signal_is_drawn_in_its_units():
    def volts(xy):
        return xy @ [[0.004, 0.001], [0.0, -0.005]] + [-3, 2]

    raw = bv.calibrate(followed(volts))
    drawn = np.column_stack([target_line(raw, "x"), target_line(raw, "y")])
    assert drawn == pytest.approx(volts(PLACES), abs=0.02)


def test_losses_looks_further_traces_and_marks_are_where_their_rows_are(cal):
    suspected = TargetTrace("Suspected", np.repeat(PLACES, 100, axis=0).astype(float), delay=0.4)
    step = timeline_step(PlotData(cal), [suspected], [MarkedRows("Followed", np.r_[50:70, 90:95])])
    lost, layers = layers_of(step, "timeline lanes")["Lost"], layers_of(step, "timeline x")
    assert np.r_[lost.starts, lost.stops] == pytest.approx([1.2, 1.3], abs=0.002)
    assert layers["Suspected"].time[0] == 0.4
    assert isinstance(layers["Followed"], TimeSpans)
    assert layers["Followed"].stops == pytest.approx([0.7, 0.95], abs=0.002)
    looks = layers["Chosen looks"]
    assert (
        len(looks.rows) > 400
        and (looks.groups == np.array([0, 1, 2, 3, 4])[looks.rows // 100]).all()
    )


@pytest.mark.parametrize(
    ("time_ms", "seconds", "joins"),
    [
        (np.r_[500:700:10, 0:200:10], np.arange(40) / 100, [20]),
        (np.r_[0, 1e12 + np.arange(39) * 10], np.arange(40) / 100, [1]),
        (np.r_[0:200:10, 1000:1200:10], np.r_[0:20, 100:120] / 100, []),
        (np.r_[np.nan, 0:390:10], np.r_[0, 0:39] / 100, []),
        (np.zeros(40), np.arange(40), []),
        (None, np.arange(40), []),
    ],
)
def test_any_clock_gives_an_ascending_axis(time_ms, seconds, joins):
    samples = pd.DataFrame({"x": np.arange(40.0), "y": 1.0})
    samples = samples if time_ms is None else samples.assign(time=time_ms)
    axis = time_axis(bv.Recording(samples, time_unit="ms"))
    assert axis.times == pytest.approx(seconds, abs=0.001)
    assert axis.joins.tolist() == joins


def test_a_recording_without_targets_has_a_timeline_and_still_its_cloud():
    widget = bv.explore(bv.read(followed()[["time_ms", "x", "y"]]))
    assert widget.view.scene.steps[widget.step].key == "target all"
    assert len(widget.calibration.targets) == 1
    widget.step = "timeline"
    assert "Gaze" in [trace.name for trace in widget.figure().data]


def test_a_selection_in_time_corrects_its_own_target_and_no_other(cal):
    view = CalibrationView(cal)
    view.step, view.selection = "timeline", list(range(190, 210))
    with pytest.raises(ValueError, match="one target"):
        view.on_control("use", None)
    view.selection = list(range(210, 240))
    view.on_control("use", None)
    assert [(choice.action, choice.subject) for choice in view.calibration.choices] == [
        ("select", 3)
    ]


def test_figures_hold_the_gaze_and_the_target(cal):
    scene = CalibrationView(cal).scene
    step = scene.position("timeline")
    traces = {trace.name: trace for trace in to_figure(scene, step, panel="timeline y").data}
    assert set(traces["Target"].y) == {300, 600, 900}
    assert np.array_equal(traces["Gaze"].y, cal.recording.samples.y, equal_nan=True)
    assert to_png(scene.steps[step].panels, 600).startswith(b"\x89PNG")


@pytest.mark.browser
def test_zoom_and_selection_are_shared_in_a_saved_report(stage, cal, tmp_path):
    screen = stage.saved(save_html(CalibrationView(cal), tmp_path / "report.html"))
    screen.click_on("Timeline").drag("timeline x", [0.5, 800], [1.8, 800])
    for key in ("timeline lanes", "timeline y"):
        assert screen.box(key)[0] == pytest.approx([0.5, 1.8], abs=0.02)

    # What is lassoed in space is the last target, which comes into view in time.
    screen.drag("timeline scatter", [1150, 850], [1250, 850], [1250, 950], [1150, 950])
    assert screen.app("[...app.store.get('selection')]") == list(range(400, 500))
    low, high = screen.box("timeline x")[0]
    assert 2 < low < 4 and high > 5

    screen.panel("timeline lanes").get_by_label("Lasso rows").click()
    screen.drag("timeline x", [3.495, 350], [3.995, 350], [3.995, 450], [3.495, 450])
    assert screen.app("[...app.store.get('selection')]") == pytest.approx(range(350, 400), abs=1)

    screen.click("timeline lanes", [4.5, 0])
    assert screen.app("[...app.store.get('selection')]") == list(range(400, 500))
