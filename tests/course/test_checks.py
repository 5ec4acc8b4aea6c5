"""Each check accepts the lesson's own solution, and names a typical mistake that is made in it."""

import ast
import re
from functools import cache
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.course import check
from bril_viz.course.exercises import EXERCISES
from tests.support import ROOT

# For each exercise: a piece of the solution, what a student writes instead, and the check's code.
MISTAKES = [
    ("1.1", "= bv.depth_values", "= 5 * bv.depth_values", "counts"),
    ("1.2", "if not beyond", "if beyond", "opposite"),
    ("1.3", "np.median(data, axis=0)", "np.median(data)", "one_median"),
    ("1.4", 'prediction = "wide"', 'prediction = "narrow"', "dense"),
    ("2.1", "> 2 * table[100]", "> 0", "all"),
    ("2.2", '["cw-median"]', '["mean"]', "mean"),
    ("2.3", ', method="projection"', "", "tukey"),
    ("2.4", "axis=1) < 0.35", "axis=1) ** 2 < 0.35", "squared"),
    ("3.1", "argsort(-bv", "argsort(bv", "shallow"),
    ("3.2", "(error < 3).mean()", "(error < 3).sum()", "counts"),
    ("3.3", "np.sum(main & fit.support_)", "np.sum(fit.support_)", "all_kept"),
    ("3.4", "region.contains(row)", "region.contains(row) / wine_fit.support_.sum()", "share"),
    ("4.1", "< 120", ">= 120", "rivals"),
    ("4.2", '"bril-projection"', '"bril"', "consensus"),
    ("4.3", "> 6) > 0.5", "> 6) > 0.6", "never"),
    ("5.1", "np.linalg.inv(covariance)", "(1 / covariance)", "elementwise"),
    ("5.2", "distances > cut_off", "distances**0.5 > cut_off", "root"),
    ("5.3", "0.95**p < 0.5", "0.05 * p > 0.5", "added_past_half"),
    (
        "5.4",
        "bv.outliers(versicolor).score(virginica)",
        "bv.outliers(virginica).table",
        "among_themselves",
    ),
    (
        "6.1",
        "np.linalg.inv(basis.T @ covariance @ basis)",
        "basis.T @ np.linalg.inv(covariance) @ basis",
        "slice",
    ),
    ("6.2", "[-1], eigenvalues[-3:]", "[0], eigenvalues[:3]", "smallest"),
    (
        "6.3",
        "bv.anomaly_index(outside, reference, axes[list(pair)].to_numpy())",
        "sum(bv.anomaly_index(outside, reference, axes[[v]].to_numpy()) for v in pair)",
        "singly",
    ),
]


def last_value(code, names):
    *statements, last = ast.parse(code).body
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)


@cache
def lesson(number):
    """Run a lesson without its pictures. Return its variables, empty cells and solutions."""
    (path,) = (ROOT / "notebooks").glob(f"course_{number}_*.ipynb")
    names, empty, solutions = {"display": id}, [], []
    with mock.patch.multiple(bv, explore=mock.DEFAULT, depth_lab=mock.DEFAULT, tour=mock.DEFAULT):
        for cell in nbformat.read(path, as_version=4).cells:
            tags = cell.metadata.get("tags", ())
            if "solution" in tags:
                solutions.append(re.search(r"```python\n(.*?)\n```", cell.source, re.S)[1])
            elif "answer" in tags:
                empty.append(cell.source)
            elif cell.cell_type == "code":
                exec(cell.source, names)
    return names, empty, solutions


def test_every_exercise_has_a_check_a_solution_and_a_tested_mistake():
    for part in (1, 2):
        cells = [cell for number in "123456" for cell in lesson(number)[part]]
        assert [re.search(r'check\("(.*?)"', cell)[1] for cell in cells] == list(EXERCISES)
    assert [case[0] for case in MISTAKES] == list(EXERCISES)


@pytest.mark.parametrize(("exercise", "right", "wrong", "code"), MISTAKES, ids=list(EXERCISES))
def test_a_check_accepts_the_solution_and_names_a_mistake(exercise, right, wrong, code):
    number, position = exercise.split(".")
    names, empty, solutions = lesson(number)
    empty, solution = empty[int(position) - 1], solutions[int(position) - 1]
    assert last_value(empty, dict(names)).code == "unanswered"
    assert last_value(solution, dict(names)).correct
    assert right in solution
    feedback = last_value(solution.replace(right, wrong), dict(names))
    assert (feedback.code, feedback.correct) == (code, False) and feedback.hint


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, lambda v: dict(enumerate(v))])
def test_numbers_come_in_any_form(form):
    assert check("1.1", form([1 / 5, 3 / 5])).correct
    assert check("1.1", form([3 / 5, 1 / 5])).code == "order"


@pytest.mark.parametrize("exercise", ["1.1", "1.3", "1.4", "2.1", "3.1", "5.3"])
@pytest.mark.parametrize("answer", ["what?", [[1], [2, 3]], np.nan, np.ones((4, 4)), object()])
def test_an_answer_of_another_kind_gets_a_hint_and_no_error(exercise, answer):
    assert check(exercise, answer).code == "form"


def test_a_function_that_fails_is_reported_as_text():
    def broken(points):
        raise KeyError("<b>")

    feedback = check("3.1", broken)
    assert feedback.code == "error" and "&lt;b&gt;" in feedback._repr_html_()


def test_a_call_that_the_student_has_broken_is_refused():
    for arguments in (("9.9", 1), ("1.2", [23])):
        with pytest.raises(ValueError):
            check(*arguments)
