"""The app as a person uses it: a real server, and Chromium."""

import json
import signal
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import bril_viz as bv
from tests.app.server import Tab, app_server
from tests.support import ROOT

pytestmark = pytest.mark.browser

HOSTILE = "</script><b>x"

# The real command, patched so that the fit of slow.csv keeps computing until a given file exists,
# the fit of crash.csv fails, and compiling is not announced.
HELD = """
import pathlib, sys
from bril_viz.cli import main
from bril_viz.app import calibration_page as page
from bril_viz.core.jit import NOTICE

def held(recording, real=page.calibrate, release=pathlib.Path(sys.argv.pop(1)), **options):
    while recording.source == "slow.csv" and not release.exists():
        sum(range(10_000))
    if recording.source == "crash.csv":
        raise OSError(f"Something about {release}")
    return real(recording, **options)

page.calibrate = held
NOTICE.given = True
main()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    with app_server(folder, program=("-c", HELD, str(folder / "release"))) as running:
        yield running


@pytest.fixture
def open_tab(stage, server):
    logged = len(server.log.read_text())
    yield lambda: Tab(stage.page(), server.url)
    log = server.log.read_text()[logged:]
    assert log == "" or "Something about" in log


@pytest.fixture(scope="module")
def gaze():
    return bv.simulate_gaze(targets=5, trials=2, rate=100, attention=0.9).samples.round(1)


def csv(table):
    return table.rename(columns={"time": "time_ms"}).to_csv(index=False)


def table_of(tab):
    return pd.read_csv(tab.download("Table").path())


def test_a_dropped_file_is_calibrated_corrected_and_downloaded(open_tab, stage, tmp_path):
    file, tab = tmp_path / "monday.csv", open_tab()
    session = bv.simulate_gaze({3: "decoy"}, targets=5, trials=4, rate=50, attention=0.8)
    file.write_text(csv(session.samples.round(1)))
    tab.drop("monday.csv", file.read_text())
    screen = tab.screen("monday.csv")
    tab.sees("Largest group overruled")
    assert screen.caption.startswith("Verdict on the mapping")
    tab.press("Drop target")
    tab.sees("Open a target first")
    assert screen.go("target 1").notice == ""
    screen.go("overview")
    screen.click_on("Accept group 1")
    tab.sees("5 ok")
    tab.press("Undo")
    tab.sees("4 ok")
    screen.click_on("Accept group 1")

    # The screen's geometry changes the units, and the correction survives it.
    tab.press("Settings")
    tab.apply({"Width (px)": "1920", "Width (mm)": "528"})
    tab.sees("also need the screen's “Distance (mm)”")
    tab.apply({"Distance (mm)": "630,0"})
    assert "°" in tab.screen("Distance (mm) = 630").caption

    geometry = {"width_px": 1920, "width_mm": 528, "distance_mm": 630}
    expected = bv.calibrate(file, screen=geometry, progress=False).accept(3)
    files = [tab.download(label) for label in ("Table", "Mapping", "Report")]
    names = [each.suggested_filename for each in files]
    assert names == ["monday-table.csv", "monday-mapping.json", "monday-report.html"]
    numbers = expected.table.select_dtypes("number")
    np.testing.assert_allclose(pd.read_csv(files[0].path())[numbers.columns], numbers.astype(float))
    mapping = bv.load_mapping(files[1].path())
    np.testing.assert_allclose(mapping.transform([900, -40]), expected.transform([900, -40]))
    assert [c["subject"] for c in json.loads(files[1].path().read_text())["choices"]] == [3]
    files[2].save_as(tmp_path / "report.html")
    assert "5 ok" in stage.saved(tmp_path / "report.html").root.inner_text()

    screen.app("app.follow({ child: 'fit 3' })")
    first = screen.settle().caption
    assert screen.app("app.view.path") == ["fit 3"]
    assert first not in (screen.press("Home").caption, screen.press("ArrowRight").caption)


def test_corrections_are_guarded_taken_back_and_applied_to_an_experiment(open_tab, gaze):
    tab = open_tab()
    tab.drop("monday.csv", csv(gaze))
    tab.screen("monday.csv").go("target 2")
    tab.page.get_by_role("button", name="Drop target").dblclick()  # This makes one correction.
    tab.page.wait_for_function("unsavedPages.size")
    tab.press("Open another…")
    tab.drop("tuesday.csv", csv(gaze.assign(x=gaze.x + 1)))
    tab.sees("Your corrections of monday.csv are not saved")
    saved = tab.download("Save them and go on").path().read_text()
    assert "dropped" not in tab.screen("tuesday.csv").root.inner_text()
    assert tab.page.evaluate("unsavedPages.size") == 0

    tab.press("Open another…")
    tab.drop("mapping.json", saved)
    tab.sees("mapping.json is the calibration of monday.csv")
    tab.drop("monday.csv", csv(gaze))
    tab.screen("1 correction are from mapping.json")

    tab.press("Apply to an experiment")
    tab.sees("The calibration of monday.csv will be applied")
    tab.drop("faces.csv", csv(gaze[["time", "x", "y"]].assign(face="sad")))
    tab.screen("faces.csv")
    found = pd.read_csv(tab.download("CSV").path())
    np.testing.assert_allclose(found[["x", "y"]], bv.calibrate(gaze).drop(2).transform(gaze))
    assert set(found.face) == {"sad"}


def test_the_page_and_its_downloads_name_the_fields(open_tab):
    tab, advice = open_tab(), "set “Keep piles” to yes"
    stuck = bv.simulate_gaze({2: "stuck"}, targets=5, trials=2, rate=100).samples.round(1)
    tab.drop("stuck.csv", stuck.to_csv(index=False))
    tab.screen("If wrong, set “Time unit”.")
    tab.sees(advice)
    report = tab.download("Report").path().read_text("utf-8")
    assert advice in report and "keep_piles=" not in report


def test_several_files_make_a_cohort(open_tab, gaze):
    tab = open_tab()
    tab.drop_all({"p1.csv": csv(gaze), "p2.csv": csv(gaze.assign(x=-gaze.x)), "p3.csv": ""})
    tab.screen("3 files")
    table = table_of(tab)
    assert table.name.tolist() == ["p1", "p2", "p3"]
    assert (table.verdict == "failed").tolist() == [False, False, True]


def test_doubtful_columns_are_confirmed_and_names_stay_text(open_tab, gaze):
    table = gaze.rename(columns={"x": HOSTILE, "y": "None"}).assign(target=gaze.target.astype(str))
    table.insert(0, "volts", np.random.default_rng(0).normal(size=len(table)))
    table.loc[table.target == "3", "target"] = "<img src=y>"
    tab = open_tab()
    tab.drop(f"{HOSTILE}.csv", csv(table))
    tab.sees("Check the marked columns")
    tab.sees(f"Settings for {HOSTILE}.csv")
    tab.field("Gaze x").select_option(label=HOSTILE)
    tab.field("Gaze y").select_option(label="None")
    expect(tab.find("th.chosen")).to_have_text([f"Gaze x{HOSTILE}", "Gaze yNone"], timeout=60_000)
    tab.press("Apply")
    assert "<img src=y>" in tab.screen(f"Gaze x = {HOSTILE}").root.inner_text()
    assert tab.page.locator("main b, main img").count() == 0
    download = tab.download("Table")
    assert download.suggested_filename == "script-b-x-table.csv"
    found = pd.read_csv(download.path())[["x", "y"]].sort_values("x")
    np.testing.assert_allclose(found, bv.calibrate(gaze).table[["x", "y"]].sort_values("x"))


def test_bad_files_show_their_message_and_lose_nothing(open_tab, server, gaze):
    tab = open_tab()
    tab.drop("empty.csv", "")
    tab.sees("Cannot read empty.csv. The file is empty.")
    tab.drop("good.csv", csv(gaze))
    tab.screen("good.csv")
    tab.press("Open another…")
    tab.choose_file({"name": "a.xml", "mimeType": "", "buffer": b"<?xml version='1.0'?>"})
    tab.sees("Export the table itself")
    # Text that is a path on the server is only ever the content of a file.
    tab.drop("path.csv", str(ROOT / "data" / "example_recording.csv"))
    tab.sees("Cannot read path.csv.")
    tab.drop("crash.csv", csv(gaze))
    tab.sees("That failed unexpectedly (OSError)")
    assert server.log.parent.name not in tab.find(".notice").inner_text()
    assert "Something about" in server.log.read_text()
    expect(tab.page.get_by_role("button", name="Table").locator("visible=true")).to_have_count(0)
    tab.press("Back to good.csv")
    assert len(table_of(tab)) == 5


def test_eye_window_and_message_pattern(open_tab, tmp_path):
    rng, lines, time = np.random.default_rng(0), ["START\t0 \tLEFT\tRIGHT\tSAMPLES\tEVENTS"], 0
    lines.append("SAMPLES\tGAZE\tLEFT\tRIGHT\tRATE\t 250.00\tTRACKING\tCR\tFILTER\t2")
    places = np.array([(100, 100), (900, 100), (100, 700), (900, 700)])
    for x, y in places:
        lines.append(f"MSG\t{time} show [{x}|{y}] now")
        for i in range(200):  # The eye arrives after 500 ms, and the right one is 30 px off.
            a, b = rng.normal((x, y), 2) + (i < 125) * 200
            lines.append(f"{time}\t{a:.1f}\t{b:.1f}\t900.0\t{a + 30:.1f}\t{b:.1f}\t900.0\t.....")
            time += 4
    onsets = tmp_path / "onsets.csv"
    onsets.write_text("onset,target\n0,secret\n")
    tab = open_tab()
    tab.drop("dots.asc", "\n".join([*lines, f"END\t{time} \tSAMPLES\tEVENTS\n"]))
    tab.screen("No targets were found")
    tab.press("Settings")
    tab.sees("show [100|100] now", ".messages")
    tab.apply({"Message pattern": onsets.as_posix()})
    tab.sees("No message matches")
    tab.apply({"Message pattern": "show [{x}|{y}]", "Eye": "right", "From (ms)": "soon"})
    tab.sees("“From (ms)” must be a plain number")
    tab.apply({"From (ms)": "500"})
    tab.screen("right eye")
    found = table_of(tab)
    offsets = found[["x", "y"]].to_numpy() - found[["target_x", "target_y"]].to_numpy()
    np.testing.assert_allclose(offsets, [(30, 0)] * len(places), atol=1.5)


def test_two_tabs_share_nothing_and_a_long_fit_holds_up_only_its_own(open_tab, server, gaze):
    slow, quick = open_tab(), open_tab()
    quick.drop("quick.csv", csv(gaze))
    screen = quick.screen("quick.csv")
    slow.drop("slow.csv", csv(gaze))
    slow.press("Stop")
    slow.sees("Stopped. Nothing has changed.")
    slow.drop("slow.csv", csv(gaze))
    slow.sees("Working on slow.csv")
    try:
        screen.go(2)
        quick.press("Drop target")
        expect(quick.page.get_by_role("button", name="Undo", exact=True)).to_be_enabled(
            timeout=60_000
        )
        dropped = table_of(quick)
        assert slow.find(".busy").count() == 1 and slow.find(".bv").count() == 0
    finally:
        (server.log.parent / "release").touch()
    assert slow.screen("slow.csv").app("app.step") == 0
    assert (table_of(slow).verdict != dropped.verdict).tolist() == [0, 1, 0, 0, 0]
    assert "no-store" in slow.page.request.get(server.url).headers["cache-control"]


def test_further_pages_work_and_keep_their_state(open_tab):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 4)), columns=[*"abc", HOSTILE])
    tab = open_tab()
    tab.press("Tour")
    tab.sees("Tour a table")
    tab.drop("cases.csv", table.assign(site=["north", "south"] * 20).to_csv(index=False))
    tab.screen("cases.csv")
    tab.press("Settings")
    tab.apply({"Colour by": "site", "Leave out": "b"})
    assert "3 variables" in tab.screen("Colour by = site").root.inner_text()
    tab.sees("south", ".bv")

    tab.press("Depth laboratory")
    tab.sees("Tukey depth of 200 points")
    tab.field("Depth").select_option(label="Mahalanobis")
    tab.sees("Mahalanobis depth of 200 points")

    tab.press("Simulator")
    tab.sees("3 components")
    assert tab.field("Largest overlap").input_value() == "free"
    tab.field("Average overlap").select_option(label="free")
    tab.sees("Set the average or the largest overlap")
    expect(tab.field("Average overlap")).to_have_value("0.01", timeout=60_000)
    tab.find(".bk-input-group:has-text('Components') .noUi-handle").press("ArrowRight")
    tab.sees("4 components")

    tab.press("Tour")
    tab.sees("3 variables")


def test_the_command_opens_a_file_without_telling_its_path(stage, tmp_path, gaze):
    file = tmp_path / "private-folder" / "given.csv"
    file.parent.mkdir()
    file.write_text(csv(gaze))
    page, traffic = stage.page(), []
    page.on("websocket", lambda ws: ws.on("framereceived", lambda frame: traffic.append(frame)))
    with app_server(tmp_path, file) as server:
        assert server.url.startswith("http://127.0.0.1:")
        tab = Tab(page, server.url)
        tab.screen("given.csv")
        traffic += [page.content(), tab.download("Mapping").path().read_bytes()]
        file.unlink()
        tab.press("Settings")
        tab.apply({"Trial": "(none)"})
        tab.sees("Cannot read given.csv. There is no such file in its folder.")
        sent = b"".join(part.encode() if isinstance(part, str) else part for part in traffic)
        assert b"given.csv" in sent
        assert b"private-folder" not in sent and str(ROOT).encode() not in sent
        for path in ("assets/%2e%2e%2fserver.py", "static/%2e%2e%2f__init__.py", "pyproject.toml"):
            assert page.request.get(server.url + path).status in (403, 404)

        if sys.platform != "win32":
            server.process.send_signal(signal.SIGINT)
            assert server.process.wait(60) == 0
            tab.sees("This page has lost the app")
        expected = ("40", "bril_viz is compiling")
        assert all(line.startswith(expected) for line in server.log.read_text().splitlines())
