"""The study view, and the explorer on one of its runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.scenes.scene import Scene
from bril_viz.simulate.study.case import Case
from bril_viz.simulate.study.factors import sweeps
from bril_viz.simulate.study.scenario import Scenario
from bril_viz.simulate.study.study import Study
from bril_viz.views.controls import Choice, Control
from bril_viz.views.view import View
from bril_viz.widgets.explorer.view import ExplorerView
from bril_viz.widgets.study.scene import MAX_CURVES, Results, study_scene
from bril_viz.widgets.study.words import level_text, parameter_title, scenario_text

_MAX_SAVED_RUNS = 6
"""How many missed runs a saved file includes. Each one adds a whole explorer to the file."""
_ONLY = "only:"
"""The prefix in the name of a control that holds a parameter at one level."""


class StudyView(View):
    """Hit rate and error against each parameter of a study, and its missed runs."""

    needs_python = "Other settings, and the data of other runs, need a notebook."

    def __init__(self, study: Study) -> None:
        super().__init__()
        runs = study.runs
        if runs.empty:
            raise ValueError("This study has no results yet. Call study.run() first.")
        self.study, self._headline = study, study._headline()
        self._runs = runs.assign(_cell=runs.index // len(study.estimators) % len(study.scenarios))
        self._labels = tuple(estimator.label for estimator in study.estimators)
        self._shown = self._labels[:MAX_CURVES]
        self.measure = "hit_error"
        # A parameter that some curve averages over can be held at one level instead.
        found = sweeps(study.scenarios)
        self._only: dict[str, list[int]] = {name: [] for sweep in found for name in sweep.pooled}

    @property
    def estimators(self) -> list[str]:
        """The labels of the estimators that are drawn. Set it to choose up to nine."""
        return list(self._shown)

    @estimators.setter
    def estimators(self, labels: str | Iterable[str]) -> None:
        chosen = tuple(dict.fromkeys([labels] if isinstance(labels, str) else labels))
        if not 0 < len(chosen) <= MAX_CURVES or not set(chosen) <= set(self._labels):
            raise ValueError(f"Choose 1 to {MAX_CURVES} of {', '.join(self._labels)}.")
        self._shown = chosen
        self.refresh()

    def build(self) -> Scene:
        return study_scene(self._results(self._only), self._headline.removeprefix("Study of "))

    def controls(self) -> Sequence[Control]:
        measures = {"hits only": "hit_error", "all runs": "error"}
        controls = [Choice("measure", "Error of", self.measure, measures)]
        if len(groups := self._groups()) > 1:
            controls.append(Choice("estimators", "Estimators", self._shown, groups))
        for name, cells in self._only.items():
            levels = {"all": (), **self._levels(name)}
            controls.append(Choice(_ONLY + name, parameter_title(name), tuple(cells), levels))
        return controls

    def on_control(self, name: str, value: Any) -> None:
        if not name.startswith(_ONLY):
            return super().on_control(name, value)
        only = self._only | {name.removeprefix(_ONLY): list(value)}
        if self._results(only).runs.empty:
            raise ValueError("No run has these settings together. Set another one back to all.")
        self._only = only

    def child(self, key: str) -> View:
        return case_view(self.study.case(int(key.removeprefix("run-"))), self.study.scenarios)

    def saved_scene(self) -> Scene:
        scene, kept = super().saved_scene(), len(self.saved_children())
        hint = f"This page holds the data of {kept}, which a click opens." if kept else ""
        steps = [replace(s, hint=hint) if s.key == "misses" else s for s in scene.steps]
        return replace(scene, steps=steps)

    def saved_children(self) -> list[str]:
        missed = self._results(self._only).misses()
        # Only simulated runs are saved. The real recordings are not ours to redistribute, and the
        # function of a user's own scenario may not be available.
        simulated = [
            cell.function is not None and cell.name != "capuchin" for cell in self.study.scenarios
        ]
        kept = missed.index[np.array(simulated)[missed["_cell"].to_numpy(int)]]
        return [f"run-{run}" for run in kept[:_MAX_SAVED_RUNS]]

    def _results(self, only: dict[str, list[int]]) -> Results:
        runs = self._runs
        for cells in filter(None, only.values()):
            runs = runs[runs["_cell"].isin(cells)]
        return Results(self.study.scenarios, runs, self._shown, self.measure)

    def _levels(self, name: str) -> dict[str, tuple[int, ...]]:
        """Return the positions of the scenarios at each level of a parameter."""
        values = [cell.parameters.get(name) for cell in self.study.scenarios]
        return {
            level_text(name, level): tuple(i for i, value in enumerate(values) if value == level)
            for level in sorted(set(values) - {None}, key=lambda v: (isinstance(v, str), v))
        }

    def _groups(self) -> dict[str, tuple[str, ...]]:
        """Split the estimators into sets that are small enough for each to have its own colour."""
        starts = range(0, len(self._labels), MAX_CURVES)
        pages = [self._labels[start : start + MAX_CURVES] for start in starts]
        groups = {f"{page[0]} … {page[-1]}": page for page in pages}
        return groups if self._shown in pages else {**groups, "your choice": self._shown}


def case_view(case: Case, among: Sequence[Scenario] = ()) -> View:
    """Return the explorer for one run, with the true mode and the recorded estimate marked."""
    marks = {"True mode": case.mode}
    if not case.is_bril and case.estimate is not None:
        marks[case.estimator.label] = case.estimate
    where = f"{scenario_text(case.task.scenario, among)}, repetition {case.task.repetition}"
    title = f"{case.estimator.label} on {where}: {case.outcome}"
    title += "" if case.is_bril else ". Below is BRIL's fit"
    return ExplorerView(case.fit(), title=title, marks=marks)
