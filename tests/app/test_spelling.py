"""Advice in the app and the commands names their own fields and flags."""

import base64
import gzip
import re

import pytest

import bril_viz as bv
from bril_viz.app.form import FieldSpelling
from bril_viz.app.gaze_settings import OTHER_NAMES
from bril_viz.core.advice import COMMAND, Advice, Option, if_wrong, in_python
from bril_viz.hosts.html import to_html
from bril_viz.hosts.session import Session
from bril_viz.scenes.scene import Card, Cards, Grid, Scene, Step
from bril_viz.views.view import StillView
from tests.calibration.recordings import FIVE, clouds

FIELDS = FieldSpelling(OTHER_NAMES, columns=["target"])
SCREEN = {"width_px": 1920, "width_mm": 530, "distance_mm": 650}


@pytest.mark.parametrize(
    ("part", "in_app", "in_command"),
    [
        (
            Option("min_confidence", 0.6, "Pass"),
            "Set “Least confidence” to 0.6",
            "Pass --min-confidence 0.6",
        ),
        (Option("time_unit", verb="pass"), "set “Time unit”", "pass --time-unit"),
        (Option("target", False), "“Target” = (none)", "--no-target"),
        (Option("y_down", False), "“Gaze y down” = no", "--no-y-down"),
        (Option("x", "Eye2 x"), "“Gaze x” = “Eye2 x”", "--x 'Eye2 x'"),
        (in_python("Call bv.read."), "", ""),
        ("Cannot read eye=left.csv.", "Cannot read eye=left.csv.", "Cannot read eye=left.csv."),
    ],
)
def test_options_become_fields_and_flags(part, in_app, in_command):
    assert (FIELDS(Advice(part)), COMMAND(Advice(part))) == (in_app, in_command)


def test_a_view_is_spelt_alike_on_show_and_in_a_file():
    view = StillView(Scene([Step("", [Grid([Cards([Card("Time", "", if_wrong("time_unit"))])])])]))
    view.spelling = FIELDS
    packets = []
    Session(view, packets.append, lambda controls: None).receive({"type": "hello"})
    page = to_html(view)
    saved = gzip.decompress(base64.b64decode(re.search('id="views">(.*?)<', page)[1]))
    for text in (packets[0].decode("latin-1"), saved.decode("latin-1"), page):
        assert "Time unit" in text and "time_unit" not in text
    assert "--time-unit" in to_html(view, COMMAND)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda table: bv.calibrate(table[["x", "y"]], window=(1, 9)),
        lambda table: bv.calibrate(table, screen={"width_px": 1920}),
        lambda table: bv.calibrate(table, screen=SCREEN, pixels_per_degree=30),
        lambda table: bv.calibrate(table, target_units="screen fraction", screen=SCREEN),
        lambda table: bv.calibrate(table, target_units="mm", pixels_per_degree=30),
        lambda table: bv.calibrate(table, mapping="polynomial"),
        lambda table: bv.calibrate(table).apply(table, "deg"),
        lambda table: bv.estimate_drift(table[["x", "y"]]),
    ],
)
def test_real_errors_keep_no_python(mistake):
    with pytest.raises(ValueError) as raised:
        mistake(clouds(FIVE, n=20))
    for spelling in (FIELDS, COMMAND):
        text = spelling(raised.value)
        assert text and not re.search(r"\w=|bv\.|[a-z]_[a-z]", text), text
