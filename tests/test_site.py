"""The documentation site. Building it runs every notebook, and fails on any warning."""

import inspect
import math
import os
import subprocess
import sys
import typing
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import bril_viz as bv
from bril_viz.cli import COMMANDS, main
from bril_viz.hosts.notebook import Widget
from tests.hosts.browser import ShownView
from tests.support import ROOT
from tests.test_notebooks import NOTEBOOKS

PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder of the site. If BRIL_VIZ_SITE names one that is built, it is not built again."""
    if built := os.environ.get("BRIL_VIZ_SITE"):
        return Path(built).resolve()
    folder = tmp_path_factory.mktemp("site").resolve()
    sphinx = [sys.executable, "-m", "sphinx", "--fail-on-warning", "--quiet"]
    subprocess.run([*sphinx, ROOT / "docs", folder], check=True)
    return folder


@pytest.fixture(scope="module")
def pages(site):
    """Each parsed page, by its path within the site."""
    paths = {path.relative_to(site).as_posix(): path for path in site.rglob("*.html")}
    return {
        name: BeautifulSoup(path.read_text("utf-8"), "html.parser")
        for name, path in paths.items()
        if not name.startswith("_")
    }


@pytest.fixture(scope="module")
def reference_pages(pages):
    """The article about each function or class, by its short name."""
    names = [name for name in pages if name.startswith("reference/api/")]
    return {name.split(".")[-2]: pages[name].article for name in names}


def test_every_link_and_anchor_within_the_site_leads_somewhere(site, pages):
    anchors = {site / name: {tag["id"] for tag in page(id=True)} for name, page in pages.items()}
    broken = set()
    for name, page in pages.items():
        for link in {tag[key] for key in ("href", "src") for tag in page.select(f"[{key}]")}:
            url = urlsplit(link)
            if url.scheme:
                continue
            target = ((site / name).parent / unquote(url.path or Path(name).name)).resolve()
            if not target.is_file() or (url.fragment and url.fragment not in anchors[target]):
                broken.add((name, link))
    assert len(pages) > len(bv.__all__)
    assert broken == set()


def test_no_page_names_a_file_to_load_from_another_host(pages):
    for name, page in pages.items():
        for tag in page.select("[src], link[href]"):
            assert not urlsplit(tag.get("src") or tag["href"]).netloc, name


def returned_classes(annotation):
    for part in typing.get_args(annotation):
        yield from returned_classes(part)
    if inspect.isclass(annotation) and annotation.__module__.startswith("bril_viz."):
        yield annotation.__name__


def test_the_reference_has_every_public_name_and_every_class_that_they_return(reference_pages):
    public = {name: getattr(bv, name) for name in bv.__all__ if name != "datasets"}
    public |= {name: getattr(bv.datasets, name) for name in bv.datasets.__all__}
    functions = filter(inspect.isfunction, public.values())
    returned = {name for f in functions for name in returned_classes(f.__annotations__["return"])}
    widgets = {each.__name__ for each in Widget.__subclasses__() if "bril_viz" in each.__module__}
    assert {"Calibration", "Cohort", "Contour"} <= returned and "DriftWidget" in widgets
    assert {*public, *returned, *widgets, "CorrectedRecording"} - set(reference_pages) == set()


def test_every_page_of_the_reference_has_a_see_also_of_links(reference_pages):
    for name, article in reference_pages.items():
        others = article.select(".seealso dt code")
        assert others, name
        assert all(other.parent.name == "a" for other in others), name


def test_an_attribute_keeps_its_whole_description_and_links_to_its_type(reference_pages):
    article = reference_pages["Calibration"]
    described = inspect.getdoc(bv.calibrate.__annotations__["return"]).partition("table : ")[2]
    assert described.splitlines()[1].strip().replace("`", "") in article.get_text()
    assert article.select('.classifier a[href*="CalibratedMapping"]')


@pytest.mark.parametrize("command", COMMANDS)
def test_the_page_of_commands_has_all_the_help(pages, command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = capsys.readouterr().out.partition("options:")[2]
    shown = pages["reference/api-commands.html"].find(id=command).get_text()
    assert options and "".join(options.split()) in "".join(shown.split())


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_a_page_with_widgets_and_folded_solutions_that_ran(pages, notebook):
    folder = "course" if notebook.stem.startswith("course") else "tutorials"
    article = pages[f"{folder}/{notebook.stem}.html"].article
    assert article.select(".site-widget iframe")
    assert "site_kernel" not in article.get_text()
    solutions = article.select("details:not([open]):has(.cell_output)")
    assert len(solutions) >= notebook.read_text("utf-8").count('"solution"')


def first_widget(page):
    frame = page.locator(".site-widget iframe").first
    frame.scroll_into_view_if_needed()
    return frame, ShownView(frame.content_frame.locator(".bv")).settle()


@pytest.mark.browser
def test_pages_and_the_search_work_without_another_host(site, stage):
    page = stage.page(offline=True)
    for name in ("index", "guides/drift", "reference/api/bril_viz.calibrate"):
        page.goto((site / f"{name}.html").as_uri())
    page.goto(f"{(site / 'search.html').as_uri()}?q=estimate_drift")
    expect(page.locator("ul.search li").first).to_contain_text("drift", timeout=PATIENCE_MS)


@pytest.mark.browser
def test_a_tutorials_widget_steps_fits_its_frame_and_follows_the_theme(site, stage):
    page = stage.page(offline=True)
    page.goto((site / "tutorials" / "01_quick_start.html").as_uri())
    frame, widget = first_widget(page)
    assert page.evaluate("document.activeElement.tagName") == "BODY"
    result = widget.caption
    widget.root.locator(".bv-caption").click()
    assert widget.press("ArrowLeft").caption != result
    content = frame.content_frame.locator("main").bounding_box()["height"]
    expect(frame).to_have_css("height", f"{math.ceil(content)}px", timeout=PATIENCE_MS)
    for theme in ("dark", "light"):
        page.evaluate("(theme) => { document.documentElement.dataset.theme = theme; }", theme)
        expect(widget.root).to_have_attribute("data-theme", theme, timeout=PATIENCE_MS)


@pytest.mark.browser
def test_a_lessons_menus_change_its_picture_without_python(site, stage):
    page = stage.page(offline=True)
    page.goto((site / "course" / "course_1_what_depth_is.html").as_uri())
    _, widget = first_widget(page)
    assert "of 200 points" in widget.caption
    menus = page.locator(".site-choices").first
    menus.get_by_label("Points").select_option("A dozen points")
    expect(widget.root).to_contain_text("of 12 points", timeout=PATIENCE_MS)
    menus.get_by_label("Depth").select_option("Liu")
    expect(widget.root).to_contain_text("/ 220 =", timeout=PATIENCE_MS)  # 12 choose 3 triangles.
    start = widget.caption
    assert widget.press("End").caption != start
    # The page says once what needs a notebook, so its widgets do not.
    expect(page.locator(".site-note")).to_be_visible()
    expect(widget.root.locator(".bv-saved-note")).to_be_hidden()
