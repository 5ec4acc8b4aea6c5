import json
import os

import pytest

from tests.support import ROOT, unavailable

# Tests run side by side, and threaded BLAS would only fight over the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


SLOW_FILES = {
    *("test_package.py", "test_site.py", "test_docs.py", "test_typing.py", "test_fuzz.py"),
    *("test_notebooks.py", "test_own_recording_notebook.py", "test_save_figure.py"),
    *("test_release.py", "test_study.py", "test_store.py", "test_jit.py", "test_round_trips.py"),
    *("test_align_hosts.py", "test_awkward_tables.py", "test_simulation_views.py"),
}
"""With `--quick` these are left out, and so are the tests that need a browser or ../shared."""


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the browser and slow files")


def pytest_collection_modifyitems(config, items):
    """Start the slow browser files first, so that both workers finish at about the same time."""
    if config.getoption("quick"):
        items[:] = [
            item
            for item in items
            if not item.get_closest_marker("browser")
            and item.path.name not in SLOW_FILES
            and "shared" not in item.fixturenames
        ]
    slow = {item.path for item in items if item.get_closest_marker("browser")}
    items.sort(key=lambda item: item.path not in slow)


@pytest.fixture(scope="session", autouse=True)
def no_compile_notice():
    """Keep the notice out of the output of whichever test happens to compile first."""
    from bril_viz.core.jit import NOTICE

    NOTICE.given = True


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        # The data belong to others and are not in the repository, so a public CI has none.
        if os.environ.get("BRIL_VIZ_WITHOUT_SHARED"):
            pytest.skip("this run is declared to be without the reference data in ../shared")
        unavailable("the reference data in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    """Load a JSON file of reference values by its name."""
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text("utf-8"))


# The browser fixtures import the package, which must come after the thread limits above.
pytest_plugins = ["tests.hosts.fixtures"]
