"""Fixtures that show views in Chromium."""

import pytest

from bril_viz.hosts.unsaved import UNSAVED
from tests.hosts.browser import Stage, chromium
from tests.hosts.jupyter import jupyter_server


# Playwright keeps an event loop running, so it must not outlive the tests that use it.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(autouse=True)
def no_earlier_work():
    """Keep one test's unsaved corrections from being offered in the widgets of the next."""
    UNSAVED.clear()


@pytest.fixture
def stage(browser):
    """Shows views in Chromium: `stage.live(view)`, `stage.saved(path)` or `stage.page()`."""
    opened = Stage(browser)
    yield opened
    opened.close()
    # anywidget reports this on any busy page, and our widgets work in spite of it.
    opened.forgive("[anywidget] Failed to initialize model")
    assert opened.problems == []


@pytest.fixture(scope="module")
def jupyter(tmp_path_factory):
    with jupyter_server(tmp_path_factory.mktemp("jupyter")) as server:
        yield server
