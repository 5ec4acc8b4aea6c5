"""The app in one browser tab: the header, and the pages, each built when it is first opened."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.models import CustomJS

from bril_viz.app.calibration_page import CalibrationPage
from bril_viz.app.cohort_page import CohortPage
from bril_viz.app.experiment_page import ExperimentPage
from bril_viz.app.inputs import InputFile
from bril_viz.app.page import AppPage, ViewPage
from bril_viz.app.parts import column, html, row, tag
from bril_viz.app.tour_page import TourPage
from bril_viz.scenes.palette import THEMES
from bril_viz.widgets.depth_lab.view import Laboratory
from bril_viz.widgets.mixsim.view import MixSimView

PAGES: dict[str, Callable[[], AppPage]] = {
    "Experiment": ExperimentPage,
    "Cohort": CohortPage,
    "Tour": TourPage,
    "Depth laboratory": lambda: ViewPage(
        Laboratory,
        "depth-laboratory",
        "Add and drag points, and watch how depths, estimators and tests respond.",
    ),
    "Simulator": lambda: ViewPage(
        MixSimView,
        "simulation",
        "Make clusters overlap, add outliers, and see whether BRIL still finds the main one.",
    ),
}
"""The pages that follow the calibration page in the menu, by title."""

# The app has a template of its own, because Panel's have a fixed theme, and some fetch fonts from
# other hosts.
_TEMPLATE = """
{% extends base %}
{% block preamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="assets/icon.svg">
<style>
:root { {{ light }} }
@media (prefers-color-scheme: dark) { :root { {{ dark }} } }
</style>
{% endblock %}
{% block contents %}
<p id="stopped" class="notice" role="alert" hidden>
This page has lost the app. Start it again with “bril-viz app” if it was stopped, or else reload.
</p>
<main>{{ embed(roots.app) }}</main>
<script src="assets/page.js"></script>
{% endblock %}
"""


def shell(file: Path | None = None) -> pn.Template:
    """Return the app for one tab, which owns all its state. It opens `file`, if one is given."""

    def go_to(title: str) -> Any:
        menu.value = title
        return opened[title]

    first: CalibrationPage = CalibrationPage(
        lambda files: go_to("Cohort").open(files),
        lambda: go_to("Experiment").offer(first.offered, insist=True),
    )
    opened: dict[str, AppPage] = {"Calibration": first}
    # Every page gets its container now, because adding one later would redraw the others.
    slots = {title: column() for title in (*opened, *PAGES)}
    slots["Calibration"].append(first.layout)

    def show_page(title: str) -> None:
        if title not in opened:
            opened[title] = PAGES[title]()
            slots[title].append(opened[title].layout)
        if isinstance(page := opened[title], ExperimentPage):
            page.offer(first.offered)
        for name, slot in slots.items():
            slot.visible = name == title

    menu = pn.widgets.RadioButtonGroup(options=list(slots), margin=0, css_classes=["menu"])
    menu.param.watch(lambda event: show_page(event.new), "value")
    show_page(menu.value)
    header = row(html(tag("span.brand", "bril_viz"), wide=False), menu, kind="header")
    template = pn.Template(_TEMPLATE, items={"app": column(header, *slots.values())})
    for name, theme in THEMES.items():
        colours = "".join(f"--bv-{key}: {code};" for key, code in theme["colours"].items())
        template.add_variable(name, colours)
    assert pn.state.curdoc is not None
    show_warning = CustomJS(code='document.getElementById("stopped").hidden = false;')
    pn.state.curdoc.js_on_event("connection_lost", show_warning)
    if file is not None:
        pn.state.onload(lambda: first.open([InputFile(file.name, file)]))
    return template
