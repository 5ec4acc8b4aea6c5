"""A study goes on after the app was stopped and started again."""

import pytest

import bril_viz as bv
from tests.app.server import Tab, app_server

pytestmark = pytest.mark.browser


def test_a_study_gives_the_same_table_and_paragraph_after_a_restart(stage, tmp_path):
    files = {
        f"p{k}.csv": bv.simulate_gaze(targets=5, trials=1, rate=100, random_state=k)
        .samples.rename(columns={"time": "time_ms"})
        .to_csv(index=False)
        for k in (1, 2)
    }

    def downloads(tab, *labels):
        return [tab.download(label).path().read_text("utf-8") for label in labels]

    with app_server(tmp_path) as server:
        tab = Tab(stage.page(), server.url)
        tab.drop_all(files)
        tab.screen("2 files")
        tab.press("Settings")
        tab.apply({"From (ms)": "200", "Pixels per degree": "40", "Target unit": "px"})
        tab.screen("From (ms) = 200")
        tab.field("Exclude loss above").select_option(index=1)
        tab.page.wait_for_function("unsavedPages.size")
        study, table, paragraph = downloads(tab, "Study", "Table", "Paragraph")
        tab.page.close()
    assert "from 200 ms" in paragraph and "data loss above" in paragraph
    with app_server(tmp_path) as server:
        tab = Tab(stage.page(), server.url)
        tab.drop_all(files | {"cohort-study.json": study, "cohort-table.csv": table})
        tab.screen("2 files")
        assert downloads(tab, "Table", "Paragraph") == [table, paragraph]
        tab.page.close()
