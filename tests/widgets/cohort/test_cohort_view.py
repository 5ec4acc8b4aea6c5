import pytest

import bril_viz as bv
from bril_viz.hosts.html import save_html
from bril_viz.widgets.cohort.view import CohortView
from tests.cohort.studies import mixed_study, run


@pytest.fixture
def cohort(tmp_path):
    return mixed_study(folder=tmp_path / "results")


def test_the_controls_set_the_rules_and_the_view_follows_python(cohort):
    widget = bv.explore(cohort)
    roster = widget.view.scene.steps[0].panels[0]
    assert [row[0] for row in roster.rows[:2]] == ["broken", "p6"]
    widget.controls["max_loss"].value = 0.25
    assert "1 excluded" in repr(widget) and cohort.table.excluded[4]
    cohort.exclude("p1", "wore glasses")
    assert "2 excluded" in repr(widget)
    assert widget.figure("targets").data
    widget.close()


def test_a_correction_that_cannot_be_kept_is_not_shown(cohort):
    child = CohortView(cohort).open("calibration p1")
    cohort["p1"] = cohort["p1"].drop(1)
    child.step = "target 2"
    with pytest.raises(ValueError, match="corrected elsewhere"):
        child.on_control("drop", None)
    assert child.calibration.choices == () and cohort["p1"].choices[0].subject == 1


def test_a_cohort_of_failures_has_a_report(tmp_path):
    assert save_html(CohortView(run([b"no gaze"])), tmp_path / "report.html").exists()


@pytest.mark.browser
def test_correcting_and_overruling_by_clicks(stage, cohort, tmp_path):
    screen = stage.live(CohortView(cohort), width=900)
    screen.control("max_loss", 0.25)
    row = screen.root.locator("tr", has_text="p5")
    assert "loss 50.0% above 25%" in row.inner_text()
    row.get_by_text("Keep…").click()
    screen.page.keyboard.press("Enter")
    screen.settle()
    assert cohort.table.excluded[4]  # A reason is required.
    screen.page.keyboard.type("<b>blinks</b> only")
    screen.page.keyboard.press("Enter")
    screen.settle()
    assert "<b>blinks</b> only" in row.inner_text() and not cohort.table.excluded[4]
    screen.root.locator("tr", has_text="p2").locator(".bv-square").nth(2).click()
    screen.settle().control("drop", None)
    assert list(map(repr, mixed_study(folder=cohort.folder)["p2"].choices)) == ["Target 3: dropped"]
    screen.click_on("Cohort")
    assert "×" in screen.root.locator("tr", has_text="p2").inner_text()
    row.get_by_text("Undo").click()
    screen.settle()
    assert cohort.table.excluded[4]
    screen.root.locator("tr", has_text="p1").locator(".bv-advice button").click()
    screen.page.keyboard.type("seen asleep")
    screen.root.locator(".bv-reason").get_by_role("button", name="Exclude").click()
    screen.settle()
    assert cohort.table.loc[0, ["advice", "advice_reason"]].tolist() == ["exclude", "seen asleep"]

    report = stage.saved(save_html(CohortView(cohort), tmp_path / "report.html"))
    assert not report.root.get_by_text("Keep…").count()
    report.click_on("p2")
    assert "Target 3: dropped" in report.root.inner_text()
