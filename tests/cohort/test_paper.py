import openpyxl
import pandas as pd
import pytest

from bril_viz.cohort.methods import methods_paragraph
from bril_viz.scenes.scene import Cards
from bril_viz.widgets.cohort.recording import recording_scene
from tests.calibration.recordings import FIVE, clouds
from tests.cohort.studies import mixed_study, run


def excluded(cohort):
    return cohort.table.query("excluded").name.tolist()


def test_rules_decisions_and_what_the_paragraph_says_of_them():
    cohort = mixed_study()
    assert excluded(cohort) == ["broken"]
    assert "No calibration was edited" in cohort.methods and "grounds" not in cohort.methods
    cohort.set_rules(max_error=1, max_loss=0.25)
    assert excluded(cohort) == ["p5", "p6", "broken"]
    assert cohort.table.exclusion_reason[4] == "loss 50.0% above 25%"
    cohort.include("p5", "blinks only")
    cohort.exclude("p1", "wore glasses")
    cohort["p2"] = cohort["p2"].drop(1)
    assert excluded(cohort) == ["p1", "p6", "broken"]
    text, kept = cohort.methods, cohort.table.query("not excluded")
    for words in (
        "Of 7 calibration recordings, we analysed 6",
        "sampled at 100 Hz",
        "We corrected 1 calibration: we discarded the data for 1 target in 1 recording",
        "data loss above 25% (n = 1), which applied to 2 recordings",
        "We kept 1 recording despite this (blinks only)",
        "We excluded 1 recording by our own decision (wore glasses)",
        "we excluded 2 and kept 4 recordings",
        "data loss was 12.5% on average (SD 25.0%, range 0.0% to 50.0%)",
        f"the standard deviation was {kept.sd.mean():.2f}°",
        "after mapping them to the screen",
    ):
        assert words in text
    assert not any(word in text for word in ("inspect", "visual", "manual", "by hand", "nan"))
    cohort.follow_rules("p5")
    assert "p5" in excluded(cohort)
    with pytest.raises(ValueError, match="Give a reason"):
        cohort.exclude("p3", " ")
    with pytest.raises(ValueError, match="share"):
        cohort.set_rules(max_loss=25)


def test_one_calibration_has_the_paragraph_of_a_cohort_of_one():
    cohort = run([clouds(FIVE, n=40)])
    (name,) = cohort
    cohort[name] = cal = cohort[name].drop(2)
    assert methods_paragraph(cal) == cohort.methods and "recording" not in cohort.methods
    assert "200 gaze samples" in cohort.methods and "fitted to 4 targets" in cohort.methods


def test_the_findings_about_a_mapping_are_in_the_table_and_the_report():
    cohort = run({"few": clouds(FIVE[:2], n=20), "sound": clouds(n=20), "broken": b""})
    findings = cohort["few"].findings
    assert findings and cohort.table.findings.tolist() == [
        " ".join(f.code for f in findings),
        "",
        "",
    ]
    panels = recording_scene(cohort.record, "few").steps[0].panels
    (cards,) = (panel.cards for panel in panels if isinstance(panel, Cards))
    assert [card.title for card in cards] == [f.title for f in findings]


def test_a_corner_that_is_always_off_is_reported():
    def study(**faults):
        return run([clouds(n=40, seed=k, **faults) for k in range(5)]).summary()

    assert "Target 9 at (400, 300)" in study(moved=[9])
    assert "Target " not in study()


def test_names_stay_text_in_spreadsheets(tmp_path):
    names = ["=1+1", "007", "Zoë"]
    cohort = run({name: clouds(FIVE, n=40) for name in names})
    book = openpyxl.load_workbook(cohort.save_table(tmp_path / "table.xlsx"))
    cells = book["Recordings"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert book["Methods"]["A2"].value == cohort.methods and book["Targets"].max_row == 16
    table = pd.read_csv(cohort.save_table(tmp_path / "table.csv"))
    assert table.name.tolist() == ["'=1+1", "007", "Zoë"]
    assert table.accuracy.to_numpy() == pytest.approx(cohort.table.accuracy.to_numpy())
