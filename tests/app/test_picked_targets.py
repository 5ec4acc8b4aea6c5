"""Targets that were set by hand outlast a change of settings, and count as unsaved work."""

import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

from bril_viz.app.calibration_page import CalibrationPage
from bril_viz.app.inputs import InputFile
from bril_viz.views.view import Event
from tests.widgets.calibration.test_picker import NAMES, click, named
from tests.widgets.calibration.test_timeline import PLACES


@pytest.mark.parametrize("setting", [{"method": "independent"}, {"missing": "-99"}])
def test_they_are_kept_whether_or_not_the_file_is_read_again(setting):
    with set_curdoc(Document()):
        page = CalibrationPage(print, print)
    source = InputFile("named", named())
    page.result = page.build(source, {})
    view = page.result.view
    view.on_event(Event("resize screen", data={"width": 1600, "height": 1200}))
    view.on_event(Event("tick", data={"names": [f"*_{name}" for name in NAMES]}))
    click(view, *PLACES)
    view.on_event(Event("calibrate"))

    result = page.build(source, setting)
    assert result.view.calibration.transform(PLACES) == pytest.approx(PLACES, abs=3)
    assert result.continues and len(page.corrections(result.view)) == 5
    result.view.on_event(Event("saved"))
    assert page.corrections(result.view) == ()
