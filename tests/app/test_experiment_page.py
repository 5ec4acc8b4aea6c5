"""The Experiment page maps with the calibration that the user means."""

import numpy as np
import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

import bril_viz as bv
from bril_viz.app.calibration_page import CalibrationPage
from bril_viz.app.experiment_page import ExperimentPage
from bril_viz.app.inputs import InputFile
from bril_viz.calibration.storage import to_json
from tests.app.test_schedules import at_once, file
from tests.calibration.recordings import FIVE, clouds
from tests.drift.experiments import experiment, ramp
from tests.drift.test_drift_mistakes import PLACES

A, B = (file("calibration.csv", clouds(FIVE, n=40).eval(f"x = x + {dx}")) for dx in (0, 900))
FACES = file("faces.csv", clouds(FIVE, n=40, seed=3))


@pytest.fixture
def pages():
    with set_curdoc(Document()):
        first, second = at_once(CalibrationPage(print, lambda: None)), at_once(ExperimentPage())
        second.show = lambda view, name: None
        second._built = second._succeeded
        first.open([A])
        second.offer(first.offered)
        second.open([FACES])
        yield first, second


def test_another_file_of_the_same_name_does_not_map_the_experiment_on_show(pages):
    first, second = pages
    own = second.result.view.mapping
    first.open([B])
    second.offer(first.offered)
    assert second.result.view.mapping is own
    second.open([InputFile(FACES.name, FACES.content)])
    assert second.result.view.mapping is first.calibration.mapping


def test_a_correction_of_its_own_calibration_does(pages):
    first, second = pages
    first.load(first.result.source, {"mapping": "homography"})
    second.offer(first.offered)
    assert second.result.view.mapping.kind == "homography"


def test_the_button_applies_the_calibration_on_show(pages):
    first, second = pages
    other = InputFile("b.json", to_json(bv.calibrate(B.content, name="b.csv")).encode())
    first.open([other])
    second.open([other])
    first._apply_shown()
    second.offer(first.offered, insist=True)
    second.open([FACES])
    assert second.result.view.mapping is first.calibration.mapping


def test_decisions_on_drift_outlast_a_change_of_unit(pages):
    first, second = pages
    first.load(first.result.source, {"pixels_per_degree": 40, "target_units": "px"})
    second.offer(first.offered)
    second.load(second.result.source, {"drift": True})
    drift_view = second.result.view.tabs()["Drift"]()
    drift_view.drift = drift_view.drift.ignore(2)
    second.load(second.result.source, {"drift": True, "degrees": True})
    assert second.result.view.drift.overruled == ((2, False),)


@pytest.mark.filterwarnings("ignore:This drift")
def test_a_repair_of_drift_outlasts_a_change_of_unit(pages):
    first, second = pages
    table = experiment(ramp(), targets=PLACES)
    first.open([file("dots.csv", experiment(0 * ramp(), targets=PLACES))])
    first.load(first.result.source, {"pixels_per_degree": 40, "target_units": "px"})
    second.offer(first.offered)
    faces = table.assign(target_x=table.target_x - 960, target_y=table.target_y - 540)
    second.load(file("faces.csv", faces), {"drift": True})
    drift_view = second.result.view.tabs()["Drift"]()
    drift_view.drift = drift_view.drift.ignore(2).repair("other_origin").ignore(5)
    second.load(second.result.source, {"drift": True, "degrees": True})
    drift = second.result.view.drift
    assert drift.overruled == ((2, False), (5, False)) and second.result.continues
    assert np.abs(drift.table.drift_x - drift_view.drift.table.drift_x / 40).max() < 0.1
    assert drift.undo().undo().mistake.code == "other_origin"
    second.load(second.result.source, {"drift": True})
    np.testing.assert_allclose(
        second.result.view.drift.table.drift_x, drift_view.drift.table.drift_x
    )
