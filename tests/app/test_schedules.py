"""A schedule as a second file in the app."""

import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

import bril_viz as bv
from bril_viz.app.calibration_page import CalibrationPage
from bril_viz.app.cohort_page import CohortPage
from bril_viz.app.inputs import InputFile
from bril_viz.calibration.storage import to_json
from tests.gaze.movies import MOVIE, OFFSET, PLACES, session


def file(name, table):
    return InputFile(name, table.to_csv(index=False).encode())


def at_once(page):
    """Let the page work on this thread, and raise the errors that it would show."""
    page.run_in_background = lambda text, job, done, failed=None: done(job())
    page._built = lambda result: setattr(page, "result", result)
    return page


@pytest.fixture
def page():
    with set_curdoc(Document()):
        yield at_once(CalibrationPage(print, print))


GAZE, SCHEDULE = file("p1.csv", session()), file("movie.csv", MOVIE.assign(after="dots*"))


@pytest.mark.parametrize("drops", [[[GAZE, SCHEDULE]], [[GAZE], [SCHEDULE]], [[SCHEDULE], [GAZE]]])
def test_it_may_come_with_the_recording_or_before_or_after_it(page, drops):
    for files in drops:
        page.open(files)
    assert page.calibration.transform(PLACES + OFFSET) == pytest.approx(PLACES, abs=2)


def test_the_form_says_what_onsets_count_from_and_a_saved_mapping_remembers(page):
    source = InputFile(GAZE.name, GAZE.content, schedules=[file("movie.csv", MOVIE)])
    with pytest.raises(bv.ScheduleError):
        page.build(source, {})
    cal = page.build(source, {"after": "dots*"}).view.calibration.drop(2)
    page.open([GAZE, InputFile("p1-mapping.json", to_json(cal).encode())])
    assert page.calibration.table.verdict.tolist() == cal.table.verdict.tolist()


def test_a_cohort_takes_a_schedule_for_each_recording():
    with set_curdoc(Document()):
        page = at_once(CohortPage())
    page.post_progress = lambda text: None
    backwards = MOVIE.assign(target_x=PLACES[::-1, 0], target_y=PLACES[::-1, 1], after="dots*")
    second = [file("p2.csv", session(places=PLACES[::-1])), file("p2_targets.csv", backwards)]
    page.open([GAZE, InputFile("p1_targets.csv", SCHEDULE.content), *second])
    assert page.result.view.cohort.table.verdict.tolist() == ["ok", "ok"]
