"""Alignment in the views, the command and the app."""

import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc
from PIL import Image

import bril_viz as bv
from bril_viz.app.cohort_page import CohortPage
from bril_viz.app.inputs import InputFile
from bril_viz.cli import main
from bril_viz.core.guard import kind_of
from bril_viz.hosts.notebook import Widget
from bril_viz.scenes.layers import Field, Photo, Points
from bril_viz.widgets.explore import view_of

GAZE = ["x_px", "y_px"]


@pytest.fixture(scope="module")
def study():
    return bv.datasets.free_viewing(participants=6)


@pytest.fixture
def cohort(study, tmp_path):
    Image.new("RGB", (1600, 1000), "red").save(tmp_path / "filler 1.png")
    return bv.align(study, by="participant", images=tmp_path, n_jobs=1, progress=False)


def layers(view, kind):
    return [
        each for plot in view.scene.steps[0].panels for each in plot.layers if type(each) is kind
    ]


def test_a_participant_is_drawn_before_and_after_over_the_picture(cohort):
    view = view_of(cohort["p02"])
    view.on_control("stimulus", "filler 1")
    view.refresh()
    before, after = layers(view, Points)
    assert after.xy == pytest.approx(cohort["p02"].transform(before.xy))
    photo = layers(view, Photo)[0]
    assert (photo.x, photo.y, photo.rgb[0, 0].tolist()) == ((0, 1600), (0, 1000), [255, 0, 0])
    assert Widget(view).figure().data[0].type == "image"

    view.on_control("stimulus", "cartoon")
    view.on_control("seconds", 2.0)
    view.refresh()
    others, own = layers(view, Field)[1], layers(view, Points)[1].xy
    row, column = np.unravel_index(others.z.argmax(), others.z.shape)
    assert 9 <= len(own) <= 11
    assert np.median(own, axis=0) == pytest.approx([others.x[column], others.y[row]], abs=60)


def test_the_pooled_gaze_sharpens_and_a_button_leaves_a_stimulus_out(cohort):
    view = view_of(cohort)
    view.on_control("stimulus", "test 1")
    plots = view.scene.steps[view.scene.position("rounds")].panels
    assert plots[-1].layers[0].z.max() > 1.1 * plots[0].layers[0].z.max()
    view.on_control("leave_out", None)
    assert list(cohort.left_out) == ["test 1"]
    assert all(step.panels for step in view.scene.steps)
    view.on_control("put_back", None)
    assert not cohort.left_out


def test_the_command_aligns_reports_and_hands_over_to_apply(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study.to_csv("study.csv", index=False)
    outputs = "--folder kept --table table.csv --methods methods.txt --report report.html"
    assert main(f"align study.csv --by participant --jobs 1 --skip test* {outputs}".split()) == 0
    table = pd.read_csv("table.csv").set_index("name")
    assert table["stimuli"].tolist() == [7] * 6
    assert "test 2" in (tmp_path / "methods.txt").read_text("utf-8")
    assert kind_of(tmp_path / "methods.txt") == "methods paragraph"
    name = table["shift"].idxmax()
    own = study[study["participant"] == name]
    own.to_csv(f"{name}.csv", index=False)
    assert main(f"apply kept {name}.csv --out gaze.csv".split()) == 0
    true = own[["true_across", "true_down"]].to_numpy()
    before, after = (
        own[GAZE].to_numpy() - true,
        pd.read_csv("gaze.csv")[["x", "y"]].to_numpy() - true,
    )
    assert np.abs(after).mean() < 0.7 * np.abs(before).mean()

    cohort = bv.align("study.csv", by="participant", skip="test*", folder="kept", n_jobs=1)
    cohort.overrule(name, "leave", "The video shows a sound calibration")
    assert main(f"apply kept {name}.csv --out left.csv".split()) == 0
    np.testing.assert_allclose(pd.read_csv("left.csv")[["x", "y"]], own[GAZE])


def test_the_app_aligns_and_keeps_decisions_when_a_setting_changes(study):
    with set_curdoc(Document()):
        page = CohortPage()
    page.post_progress = lambda text: None
    file = InputFile("study.csv", study.to_csv(index=False).encode())
    source = InputFile(file.name, file.content, members=[file])
    values = {"by": "participant", "align": True, "skip": "test 1; test 2"}
    page.result = page.build(source, values)
    page.result.view.cohort.leave_out("cartoon", "no sound")
    page.result.view.cohort.exclude("p01", "asleep")
    cohort = page.build(source, values | {"pixels_per_degree": 40}).view.cohort
    assert cohort.stimuli["stimulus"].tolist() == [f"filler {n}" for n in range(1, 7)]
    assert cohort.table["excluded"].tolist() == [True] + [False] * 5
