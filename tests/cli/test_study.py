import pandas as pd
import pytest

from bril_viz.cli import main


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line):
        status = main(["study", *line.split(), "--jobs", "1"])
        return status, *capsys.readouterr()

    return command


def cells(printed, label):
    line = next(line for line in printed.splitlines() if line.startswith(f"| {label} "))
    return [cell.strip() for cell in line.strip("|").split("|")]


def test_runs_a_grid_and_then_extends_its_folder(study):
    grid = "paper --set noise_share=0,.25 n=100 --estimators mean cw-mode"
    status, out, err = study(f"{grid} --repetitions 2 --by noise_share")
    assert status == 0 and "4 of 4 data sets" in out and "4/4" in err
    assert cells(out, "0.25")[:2] == ["0.25", "mean"]
    assert "4 of 6 data sets" in study("study-paper --repetitions 3 --no-run")[1]
    assert study("study-paper --repetitions 3 --csv runs.csv --html view.html --quiet")[2] == ""
    assert pd.read_csv("runs.csv").groupby("noise_share").size().to_dict() == {0: 6, 0.25: 6}
    status, _, err = study(f"{grid} --seed 4")
    assert status == 1 and "seed: 0 there, 4 now" in err


@pytest.mark.parametrize(("table", "first"), [("table2", "0.0565"), ("table3", "3.32")])
def test_a_table_stands_beside_the_published_one(study, table, first):
    row = cells(study(f"{table} --estimators mean --repetitions 2")[1], "mean")
    assert "–" in row[1] and row[2] == first


def test_table_4_reads_the_users_folder(study, shared, tmp_path):
    out = study(f"table4 --data {shared / 'capuchin'} --estimators mean --repetitions 3")[1]
    row = cells(out, "mean")
    for ours, paper in zip(row[1::2], row[2::2], strict=True):
        assert float(ours.split()[0]) == pytest.approx(float(paper), rel=0.1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table5", "none of the presets"),
        ("hard --set n=3", "goes with a scenario"),
        ("paper --set n", "NAME=VALUE"),
        ("paper --set n=many", "whole number"),
        ("paper --by noise", "no column 'noise'"),
        ("paper --no-run", "No run has finished"),
        ("table3 --data .", "Only table4"),
        ("table4 --data .", "neither juj011a00.csv nor"),
        (".", "holds no study"),
    ],
)
def test_mistakes_take_one_line_and_leave_no_folder(study, tmp_path, line, message):
    status, out, err = study(line)
    assert (status, out, err.count("\n")) == (1, "", 1) and message in err
    assert not list(tmp_path.iterdir())
