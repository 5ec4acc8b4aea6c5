"""The widgets in a real JupyterLab and Notebook 7."""

import ast
import shutil

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.hosts.runtime import loader
from tests.hosts.jupyter import jupyter_server
from tests.support import ROOT

pytestmark = pytest.mark.browser

GALLERY = "from bril_viz.hosts.notebook import Widget\nfrom tests.hosts.gallery import *"


def test_the_quick_start_steps_drags_lassoes_and_refits(stage, jupyter):
    samples = bv.datasets.example().samples
    points = samples.loc[samples.target == 1, ["x", "y"]]
    shutil.copy(ROOT / "notebooks" / "01_quick_start.ipynb", jupyter.folder)
    notebook = jupyter.open(stage.page(1400, 1100), "01_quick_start.ipynb")
    notebook.run_all()
    notebook.screen(1)
    screen = notebook.screen(0)

    location = np.array(ast.literal_eval(notebook.python("print(explorer.location.tolist())")))
    width = np.ptp(screen.box("main-group")[0])
    drawn = np.median(screen.painted("main-group", 0), axis=0)
    assert np.abs(drawn - location).max() < width / 20

    screen.press("Home").press("ArrowRight")
    assert screen.caption.startswith("Bootstrap, round 1")
    assert notebook.python("print(explorer.step)") == "1"

    screen.click_on("Unimodality")
    kept = len(screen.painted("data", 0))
    screen.drag("dip-curve", (600, 0.01), (1400, 0.01))
    assert len(screen.painted("data", 0)) > kept > 0

    screen.press("End")
    low, high = location - width / 8, location + width / 8
    screen.lasso("main-group", low, (high[0], low[1]), high, (low[0], high[1]))
    selection = set(ast.literal_eval(notebook.python("print(explorer.selection)")))
    away = (points - location).abs().max(axis=1, skipna=False) / (width / 8)
    assert set(points.index[away < 0.9]) <= selection <= set(points.index[away < 1.1])
    assert len(selection) > 50
    notebook.python("explorer.selection = points.index[:7]")
    screen.root.get_by_text("7 selected").wait_for()

    screen.drag("data", location - width, location + width)
    zoom = screen.box("data")
    assert np.ptp(zoom[1]) == pytest.approx(2 * width, rel=0.1)
    screen.page.locator(".bv-controls").first.get_by_label("Depth").select_option("Spatial")
    screen.root.get_by_text("Spatial depth").wait_for()
    assert notebook.python("print(explorer.fit.depth)") == "spatial"
    assert screen.settle().box("data") == pytest.approx(zoom, abs=width / 10)
    notebook.command("apputils:change-theme", theme="JupyterLab Dark")
    screen.page.locator('.bv[data-theme="dark"]').first.wait_for()
    assert len(screen.settle().painted("data", "ink", "dark")) > 20


def test_ten_widgets_survive_a_rerun_a_reload_and_a_restart(stage, jupyter):
    shown = "widgets = [Widget(Gallery(n=10_000)) for _ in range(10)]\ndisplay(*widgets)"
    jupyter.write("ten.ipynb", GALLERY, shown)
    page = stage.page()
    notebook = jupyter.open(page, "ten.ipynb")

    def works(nth):
        page.locator(".bv").nth(9).wait_for(state="attached", timeout=120_000)
        screen = notebook.screen(nth).go("projected")
        assert len(screen.painted("projected", 1, screen.app("app.theme.name"))) > 100
        assert notebook.python(f"print(widgets[{nth}].step)") == "2"

    notebook.run_all()
    works(9)
    notebook.run_all()
    works(0)

    notebook.command("docmanager:save")
    saved = jupyter.folder / "ten.ipynb"
    assert "image/png" in saved.read_text("utf-8")
    # The state of both runs holds the renderer and a still picture, and the outputs hold two more
    # pictures. The data, 240,000 bytes for each widget, are not saved.
    assert saved.stat().st_size < 10 * (2 * len(loader("")) + 4 * 35_000)

    page.reload()
    notebook.wait()
    works(5)
    assert notebook.screen(0).app("app.step") == 2, "the step is as it was before the reload"

    notebook.restart()
    notebook.run_all()
    works(3)

    playing = notebook.screen(0).root.evaluate_handle("({ app }) => (app.bar.toggle(), app)")
    notebook.python("widgets[0].close()")
    page.wait_for_function("(app) => !app.bar.timer && !app.view", arg=playing)
    assert page.locator(".bv").count() == 9


def test_a_widget_appears_although_the_page_stalls_while_it_loads(stage, jupyter):
    jupyter.write("stall.ipynb", GALLERY, "Widget(Gallery())")
    notebook = jupyter.open(stage.page(), "stall.ipynb")
    # Keep the page busy for longer than anywidget waits, just as it loads the widget's module.
    notebook.page.evaluate("""() => {
      const address = URL.createObjectURL;
      URL.createObjectURL = (blob) => {
        if (blob.type === "text/javascript") {
          URL.createObjectURL = address;
          window.stalled = true;
          for (const end = performance.now() + 2300; performance.now() < end; );
        }
        return address(blob);
      };
    }""")
    notebook.run_all()
    screen = notebook.screen().go("projected")
    assert notebook.page.evaluate("window.stalled")
    assert len(screen.painted("projected", 1, screen.app("app.theme.name"))) > 100


def test_a_notebook_without_its_kernel_shows_the_still_picture(stage, tmp_path):
    with jupyter_server(tmp_path, save_state=False) as jupyter:
        closed = "other = Widget(Gallery())\ndisplay(other)"
        jupyter.write("still.ipynb", GALLERY, "Widget(Gallery())", closed)
        notebook = jupyter.open(stage.page(), "still.ipynb")
        pictures = notebook.page.locator('img[alt="The plots"]:visible')
        notebook.run_all()
        notebook.screen(0), notebook.screen(1)
        notebook.python("other.close()")
        notebook.page.locator(".bv").nth(1).wait_for(state="detached")
        assert pictures.count() == 0

        notebook.command("docmanager:save")
        notebook.restart()
        notebook.page.reload()
        message = notebook.page.get_by_text("model not found").first
        message.wait_for(state="attached")
        assert not message.is_visible()
        assert pictures.first.evaluate("(image) => image.naturalWidth") > 400
        notebook.page.close()
    stage.forgive("widget model not found")


def test_notebook_7_runs_a_widget_and_shows_its_errors(stage, jupyter):
    jupyter.write("seven.ipynb", GALLERY, "widget = Widget(Gallery(HOSTILE))\nwidget")
    notebook = jupyter.open(stage.page(), "seven.ipynb", classic=True)
    notebook.run_all()
    screen = notebook.screen()
    screen.drag("cloud", (0, 4), (2, 0))
    handle = ast.literal_eval(notebook.python("print(widget.handle.tolist())"))
    assert handle == pytest.approx([2, 0], abs=0.1)
    screen.page.get_by_role("button", name="Fail").click()
    screen.root.get_by_text("It failed: </script><b>x</b>").wait_for()
    assert screen.page.locator(".bv-widget :is(b, img)").count() == 0
    # Notebook 7 logs errors of its own while it starts, with or without a widget.
    stage.forgive("Failed to restore the file browser", "(reading 'schema')")
