"""A saved page gives no order that needs Python, unless it says where the order can be obeyed."""

import ast
import base64
import gzip
import json
import re

import pytest

import bril_viz as bv
from bril_viz.app.form import FieldSpelling
from bril_viz.cohort.entry import Entry
from bril_viz.core.advice import (
    COMMAND,
    PYTHON,
    WHERE,
    WIDGET,
    Advice,
    Option,
    SavedSpelling,
    from_json,
)
from bril_viz.hosts.html import to_html
from tests.calibration.recordings import calibrate
from tests.cohort.test_mistakes import cohort_of
from tests.drift.experiments import experiment, ramp
from tests.hosts.widgets import WIDGETS, cloud
from tests.solver.labs import flipped, session
from tests.solver.pursuit.paths import following, legs
from tests.support import ROOT
from tests.widgets.calibration.test_picker import recording as unplaced

ORDER = re.compile(
    r"\b(accept|believe|click|drag|drop|edit|keep it|lasso|overrule|press|spray|tick|undo"
    r"|(choose|select) (that|the|them)|keep the mapping"
    r"|use the \w+ eye|(flip|move|scale) the(m| targets))\b",
    re.IGNORECASE,
)

OBEYED = re.compile(
    "|".join(
        [
            "Click a (dot or a )?row to (open it|follow one recording)",
            "Click a group's ring to select it",
            "Click a stretch in its lane or in the table to select it",
            "Click to step through",
            "[Cc]lick one to (see|inspect|select) it",
            "Drag along the curve to try another cut",
            "Drag sideways to zoom; double-click to go back",
            "Lasso rows in any plot",
            "Press Play, or drag along the bar",
            "drag one to steer",
            "which a click opens",
        ]
    )
)
"""The orders that the renderer obeys by itself. Try a new one in a saved page before adding it."""

VIEWS = WIDGETS | {
    "moving target": lambda: bv.explore(calibrate(following(legs(), rate=30, away=[(4, 6)]))),
    "set targets": lambda: bv.explore(unplaced()),
    "mistaken cohort": lambda: bv.explore(cohort_of([flipped(session(seed=k)) for k in (0, 1)])),
    "mistaken drift": lambda: bv.explore(bv.estimate_drift(experiment(ramp() + 960))),
    "alignment": lambda: bv.explore(
        bv.align(bv.datasets.free_viewing(6), by="participant", n_jobs=1, progress=False)
    ),
    "outliers": lambda: bv.explore(bv.outliers(cloud(3))),
    "empty lab": lambda: emptied(bv.depth_lab()),
}
del VIEWS["gallery"]


def emptied(lab):
    lab.view.on_control("clear", None)
    return lab


def packed(page):
    """Return what a page holds, apart from its arrays."""
    packet = gzip.decompress(base64.b64decode(re.search('id="views">(.*?)<', page)[1]))
    return json.loads(packet[8 : 8 + int.from_bytes(packet[4:8], "little")])["body"]


def texts(value):
    """Yield every text, except for the links to actions, which a saved page does not show."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for each in value:
            yield from texts(each)
    elif isinstance(value, dict) and not value.get("action"):
        for key, each in value.items():
            is_button = isinstance(each, dict) and each.get("step")
            yield from texts([key, each] if is_button else each)


def orders(content):
    placed = WHERE.parts[0].saved
    sentences = {text for text in texts(content) if " " in text and placed not in text}
    return {text for text in sentences if ORDER.search(OBEYED.sub("", text))}


@pytest.mark.parametrize("name", VIEWS)
def test_no_tab_child_or_step_gives_an_order_that_needs_python(name):
    widget = VIEWS[name]()
    content = packed(to_html(widget.view, FieldSpelling({})))
    assert orders(content) == set()
    assert bool(content["note"]) == bool(widget.view.controls())
    widget.close()


@pytest.mark.parametrize("folder", ["diagnosis/checks", "solver/checks"])
def test_every_finding_that_advises_a_correction_says_where(folder):
    """Most findings arise in none of the views above, so this reads their source."""
    for path in (ROOT / "bril_viz" / folder).glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        words = [n for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        places = [n for n in nodes if isinstance(n, ast.Name) and n.id == "WHERE"]
        lines = {node.lineno for node in words if ORDER.search(str(node.value))}
        assert len(lines) <= len(places), path.name


@pytest.mark.parametrize("spelling", [PYTHON, COMMAND])
def test_the_words_for_a_saved_page_outlast_a_cohorts_folder_and_its_host(spelling):
    entry = Entry("p1", {"advice": Advice("Drop it", WHERE, ", or ", Option("eye", "left"))})
    advice = Entry.from_json(json.loads(json.dumps(entry.to_json()))).spelt(spelling).row["advice"]
    option = spelling.option(Option("eye", "left"))
    assert advice == f"Drop it, or {option}"
    assert SavedSpelling(spelling)(advice) == f"Drop it in a notebook or the app, or {option}"


def test_stored_words_for_a_saved_page_and_a_widget_are_read():
    stored = '["Go", {"python": ["!"], "command": [], "app": [], "saved": ["?"], "widget": ["."]}]'
    advice = from_json(json.loads(stored))
    assert [spell(advice) for spell in (PYTHON, SavedSpelling(PYTHON), WIDGET)] == [
        f"Go{mark}" for mark in "!?."
    ]
