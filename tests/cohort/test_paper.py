import openpyxl
import pandas as pd
import pytest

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
        "We corrected 1 calibration: a target was left out in 1",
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
