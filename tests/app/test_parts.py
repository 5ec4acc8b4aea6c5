"""The app's parts, without a server or a browser."""

import threading
from concurrent.futures import CancelledError

import pandas as pd
import pytest

from bril_viz.app.calibration_page import CalibrationPage
from bril_viz.app.form import Form
from bril_viz.app.gaze_settings import message_pattern
from bril_viz.app.tour_page import TourPage
from bril_viz.app.view_pane import ViewPane
from bril_viz.app.worker import CancellableJob
from bril_viz.scenes.scene import Scene, Step
from bril_viz.views.controls import Button, Slider
from bril_viz.views.view import View


@pytest.fixture
def form():
    return Form(CalibrationPage.sections, print, print)


@pytest.mark.parametrize(
    ("pattern", "message", "found"),
    [
        ("DOT {x} {y}", "DOT\t512  -38.5", {"x": "512", "y": "-38.5"}),
        ("trial * show {target}", "trial 7 show upper_left", {"target": "upper_left"}),
        ("{target} at ({x}, {y})", "point 3 at (5, 8)", {"target": "3", "x": "5", "y": "8"}),
        (r"T(?P<target>\d{2})", "T071", {"target": "07"}),
    ],
)
def test_message_patterns(pattern, message, found):
    assert message_pattern(pattern).search(message).groupdict() == found


@pytest.mark.parametrize("pattern", ["{x} {x}", "DOT ("])
def test_a_broken_pattern_is_explained(pattern):
    with pytest.raises(ValueError, match="Copy one of the file's messages"):
        message_pattern(pattern)


def test_a_form_gives_back_what_it_was_opened_with(form):
    values = {"x": "None", "trial": False, "eye": "left", "start": 0.0, "width_mm": 527.5}
    values |= {"y_down": False, "units": "mm"}
    form.open("a.csv", pd.DataFrame({"a": [1], "None": [2]}), values, None)
    assert form.values() == values
    assert form.persistent_values(values) == {"start": 0.0, "width_mm": 527.5}


@pytest.mark.parametrize("text", ["1,920", "-3", "nan", "53 cm"])
def test_a_doubtful_number_is_refused(form, text):
    form.open("a.csv", None, {"width_px": text}, None)
    with pytest.raises(ValueError, match=r"Width \(px\)"):
        form.values()


def test_a_cancelled_job_ends_at_once_and_stops_computing():
    ended = threading.Event()

    def endless():
        try:
            threading.Thread(target=job.cancel).start()
            while True:
                sum(range(100))
        finally:
            ended.set()

    job = CancellableJob(endless)
    with pytest.raises(CancelledError):
        job()
    assert ended.wait(60)


@pytest.mark.parametrize("name", TourPage.examples)
def test_the_tour_examples_have_their_five_strays(name):
    source, values = TourPage.examples[name]()
    assert source.content[values["groups"]].value_counts().iloc[1:].sum() == 5


class Counter(View):
    def __init__(self):
        super().__init__()
        self.received = []

    def build(self):
        return Scene([Step("", [])])

    def controls(self):
        return [Slider("n", "N", 0, 0, 9, 1, continuous=True), Button("go", "Go")]

    def on_control(self, name, value):
        self.received.append(value)


class Backlog(list):
    """A worker that runs its jobs only when `run` is called."""

    submit = post = list.append

    def run(self):
        while self:
            self.pop(0)()


def test_a_busy_view_receives_every_press_but_only_a_sliders_last_value():
    view, worker = Counter(), Backlog()
    pane = ViewPane(view, worker)
    worker.run()
    slider, button = pane.layout[1]
    for value in (1, 2, 3):
        slider.value = value
    button.clicks += 1
    button.clicks += 1
    worker.run()
    assert view.received == [3, None, None]
    assert slider.value == 0  # The view did not take the value, and the slider says so.
