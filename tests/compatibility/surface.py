"""Describe the public surface of the installed package as plain data.

Each `release_X_Y_Z.json` holds this description for a version. To record a new release, run
`python -m tests.compatibility.surface > tests/compatibility/release_X_Y_Z.json`.
"""

import argparse
import inspect
import json
import re
from importlib import import_module

import numpy as np

import bril_viz as bv
from bril_viz.cli import COMMANDS
from tests.support import ROOT

# The manual's "Add a view" imports from these modules.
VIEW_MODULES = [
    "bril_viz.hosts.notebook",
    "bril_viz.scenes.layers",
    "bril_viz.scenes.scene",
    "bril_viz.views.controls",
    "bril_viz.views.view",
]


def arguments_of(function):
    """Return the name, the kind and the default of each argument, in order."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _plain(each.default)]
        for each in parameters
    ]


def _plain(default):
    """Return a default as text, without the memory address of a function."""
    return re.sub(r" at 0x\w+", "", repr(default))


def callables():
    """Return every public function and class, by the name under which a program reaches it."""
    found = {f"bril_viz.{name}": getattr(bv, name) for name in bv.__all__ if name != "datasets"}
    found |= {
        f"bril_viz.datasets.{name}": getattr(bv.datasets, name) for name in bv.datasets.__all__
    }
    for module in map(import_module, VIEW_MODULES):
        for name, value in vars(module).items():
            if not name.startswith("_") and getattr(value, "__module__", "") == module.__name__:
                found[f"{module.__name__}.{name}"] = value
    return found


def listed_paths():
    """Return the full paths under which the manual lists functions and classes."""
    return re.findall(r"~(bril_viz\S+)", (ROOT / "docs/reference/api.md").read_text("utf-8"))


def results():
    """Return one example of each kind of result that the public functions give."""
    sample = bv.paper_mixture(300, random_state=0)
    table = np.random.default_rng(0).normal(size=(60, 3))
    fit = bv.BRIL().fit(sample.points)
    calibration = bv.calibrate(bv.datasets.example(), progress=False)
    corrected = calibration.accept(6)
    mixture = bv.mixsim(3, 2, bar=0.01, random_state=0)
    reference = bv.Reference.from_data(table)
    scenarios = bv.scenarios("paper", n=100)
    study = bv.Study(scenarios, ["mean"], repetitions=1)
    study.run(n_jobs=1, progress=False)
    recording = calibration.recording
    gaze = calibration.apply(recording)
    drift = bv.estimate_drift(gaze)
    cohort = bv.calibrate_many({"p1": recording, "p2": b"no recording"}, progress=False)
    return {
        "fit": fit,
        "trace": fit.trace_,
        "group": fit.trace_.groups[0],
        "diagnosis": calibration.diagnosis,
        "finding": calibration.diagnosis.findings[0],
        "mvch": bv.mvch(sample.points[:50]),
        "contour": bv.depth_contours(sample.points)[0],
        "recording": calibration.recording,
        "eye": next(iter(calibration.recording.eyes.values())),
        "screen": calibration.recording.screen,
        "calibration": calibration,
        "calibration table": calibration.table,
        "correction": corrected.choices[0],
        "region": calibration.regions[1],
        "mapping": calibration.mapping,
        "setup": calibration.mapping.setup,
        "target": calibration.target(1),
        "assessment": calibration.assessment,
        "coordinates": recording.coordinates,
        "samples": recording.samples,
        "diagnosis table": calibration.diagnosis.table,
        "calibrated gaze": gaze,
        "calibrated samples": gaze.samples,
        "drift": drift,
        "drift table": drift.table,
        "quality table": bv.quality(calibration),
        "validation table": bv.tracker_validation(recording),
        "cohort": cohort,
        "cohort table": cohort.table,
        "cohort targets": cohort.targets,
        "cohort failures": cohort.failures,
        "cohort widget": bv.explore(cohort),
        "drift widget": bv.explore(drift),
        "reference": reference,
        "filtered cells": bv.filter_cells(table),
        "paper mixture": sample,
        "simulated gaze": bv.simulate_gaze(),
        "mixture": mixture,
        "mixture sample": mixture.sample(50),
        "overlap": bv.overlap(mixture.weights, mixture.means, mixture.covariances),
        "study": study,
        "scenario": scenarios[0],
        "explorer widget": bv.explore(fit),
        "calibration widget": bv.explore(calibration),
        "study widget": bv.explore(study),
        "tour widget": bv.tour(table, reference),
        "depth lab widget": bv.depth_lab(),
        "bagplot widget": bv.bagplot(sample.points),
        "DD-plot widget": bv.dd_plot(table[:30], table[30:]),
        "MixSim widget": bv.mixsim_lab(),
    }


def members_of(result):
    """Return each column, or each of our members without an underscore with its arguments."""
    if hasattr(result, "to_csv"):
        return dict.fromkeys(result.columns)
    foreign = [kind for kind in type(result).__mro__ if not kind.__module__.startswith("bril_viz")]
    inherited = {name for kind in foreign for name in dir(kind)}
    names = sorted(name for name in set(dir(result)) - inherited if not name.startswith("_"))
    values = {name: getattr(result, name, None) for name in names}
    return {name: arguments_of(v) if inspect.ismethod(v) else None for name, v in values.items()}


def flags_of(command):
    """Return each flag of a command with the values that it takes, if they are limited."""
    parser = argparse.ArgumentParser()
    import_module(f"bril_viz.cli.{command}").add_arguments(parser)
    return {
        flag: action.choices and sorted(map(str, action.choices))
        for action in parser._actions
        for flag in action.option_strings
    }


def manual_examples():
    """Return the Python examples of each page of the manual."""
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    examples = {
        page.relative_to(ROOT).as_posix(): re.findall(
            r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
        )
        for page in pages
    }
    return {name: cells for name, cells in examples.items() if cells}


def describe():
    return {
        "callables": {name: arguments_of(value) for name, value in callables().items()},
        "paths": listed_paths(),
        "results": {name: members_of(value) for name, value in results().items()},
        "commands": {command: flags_of(command) for command in COMMANDS},
        "examples": manual_examples(),
    }


if __name__ == "__main__":
    text = json.dumps(describe(), indent=1, ensure_ascii=False)
    # Put each argument on one line, so that the file can be read.
    print(re.sub(r'\[\s+("\w+"),\s+("[A-Z_]+"),\s+(.+)\s+\]', r"[\1, \2, \3]", text))
