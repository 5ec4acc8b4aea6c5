"""Programs that were written for an earlier release keep working."""

import json
import pickle
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import bril_viz as bv
from tests.compatibility import surface
from tests.examples import run_cells

HERE = Path(__file__).parent
RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("release_*.json"))
}


def each_released(part, apart_from=()):
    """Run a test for every entry of this part of every release's description."""
    cases = [
        pytest.param(name, released, id=f"{release}-{name}")
        for release, description in RELEASES.items()
        for name, released in description[part].items()
        if released not in apart_from
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


def imported(path):
    """Return what `from MODULE import NAME` gives for the path MODULE.NAME."""
    return resolve_name(":".join(path.rsplit(".", 1)))


def broken_calls(released, present):
    """List the ways in which a call with the released arguments fails on the present ones."""
    problems = []
    by_name = {name: (kind, default) for name, kind, default in present}
    kinds = {kind for _, kind, _ in present}
    for position, (name, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            if kind not in kinds:
                problems.append(f"further arguments ({name}) are no longer taken")
        elif name not in by_name:
            problems.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and present[position : position + 1] != [
            [name, kind, by_name[name][1]]
        ]:
            problems.append(f"{name} has moved")
        elif default is not None and by_name[name][1] != default:
            problems.append(f"{name} has another default")
    known = {name for name, _, _ in released}
    for name, kind, default in present:
        if name not in known and default is None and not kind.startswith("VAR_"):
            problems.append(f"{name} is newly required")
    return problems


@pytest.mark.parametrize(
    ("changed", "problem"),
    [
        (lambda x, n=1, *, extra=0: None, None),
        (lambda x: None, "n is gone"),
        (lambda x, extra=0, n=1: None, "n has moved"),
        (lambda x, *, n=1: None, "n has moved"),
        (lambda x, n=2: None, "n has another default"),
        (lambda x, n=1, *, extra: None, "extra is newly required"),
    ],
)
def test_the_comparison_notices_a_break(changed, problem):
    released = surface.arguments_of(lambda x, n=1: None)
    assert broken_calls(released, surface.arguments_of(changed)) == ([problem] if problem else [])


@each_released("callables")
def test_functions_and_classes_take_the_released_arguments(name, released):
    assert broken_calls(released, surface.arguments_of(imported(name))) == []


@pytest.mark.parametrize("path", RELEASES["release_0_2_0"]["paths"])
def test_the_paths_that_the_manual_listed_can_be_imported(path):
    assert imported(path).__name__ == path.rpartition(".")[2]


@pytest.fixture(scope="module")
def results():
    return surface.results()


@each_released("results")
def test_results_have_the_released_members(name, released, results):
    for member, arguments in released.items():
        present = getattr(results[name], member)
        if arguments is not None:
            assert broken_calls(arguments, surface.arguments_of(present)) == [], member


@each_released("commands")
def test_commands_take_the_released_flags(name, released):
    present = surface.flags_of(name)
    for flag, values in released.items():
        assert flag in present
        assert present[flag] is None or set(values) <= set(present[flag])


# tests/test_docs.py runs the pages whose examples have not changed.
@each_released("examples", apart_from=list(surface.manual_examples().values()))
def test_the_examples_of_the_released_manual_run(name, released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_cells(released, name, tmp_path)


@pytest.mark.parametrize("variant", ["consensus", "paper"])
def test_a_pickled_estimator_loads_and_can_be_used(variant):
    # Version 0.1.0 fitted these to 150 points around (0, 0) and 90 around (8, 8).
    fit = pickle.loads((HERE / "estimators_0_1_0.pickle").read_bytes())[variant]
    assert np.linalg.norm(fit.location_) < 0.3
    near, far = fit.predict([[0.1, -0.2], [8.0, 8.1]])
    assert near == fit.main_group_ != far
    assert bv.diagnose(fit).verdict in ("ok", "check")
    widget = bv.explore(fit)
    for step in range(len(widget.steps)):
        assert widget.figure(step).data
    points = fit.trace_.table.values
    assert np.linalg.norm(fit.fit(points).location_) < 0.3
