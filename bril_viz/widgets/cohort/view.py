"""The cohort view: the rules of exclusion, the user's decisions, and each recording's own view."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.calibration.summary import reading_notes
from bril_viz.cohort.result import Cohort
from bril_viz.core.markup import length
from bril_viz.scenes.scene import Scene
from bril_viz.views.controls import Choice, Control, Toggle
from bril_viz.views.view import Event, StillView, View
from bril_viz.views.work import Work
from bril_viz.widgets.calibration.view import CalibrationView
from bril_viz.widgets.cohort.decisions import CohortChange, changes_in
from bril_viz.widgets.cohort.recording import recording_scene
from bril_viz.widgets.cohort.scene import cohort_scene

_LOSS_LIMITS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75)
_ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)


class CohortView(View):
    """Shows a cohort, and keeps the user's corrections and exclusions in it."""

    needs_python = "Corrections and exclusions need a notebook or the app."

    def __init__(self, cohort: Cohort) -> None:
        super().__init__(pd.Index(list(cohort.record.entries)))
        self.cohort, self._record = cohort, cohort.record
        self._error_limits = _round_numbers_around(cohort)

    @property
    def scene(self) -> Scene:
        self._follow_cohort()
        return super().scene

    def open(self, key: str) -> View:
        self._follow_cohort()
        return super().open(key)

    def build(self) -> Scene:
        return cohort_scene(self._record)

    def controls(self) -> Sequence[Control]:
        record = self.cohort.record
        rules = record.exclusions.rules
        most_targets = int(record.table["targets"].max())

        def limit(name: str, label: str, values: Iterable[Any], text: Callable[..., str]) -> Choice:
            value = getattr(rules, name)
            offered = sorted({*values, value} - {None})
            # The present value comes last, so that it wins if two values have the same label.
            labels = {text(each): each for each in (*offered, value) if each is not None}
            return Choice(name, label, value, {"no limit": None, **labels})

        unit = record.unit if rules.max_error is None else rules.unit
        return [
            limit(
                "max_error", "Exclude error above", self._error_limits, lambda v: length(v, unit)
            ),
            limit("max_loss", "Exclude loss above", _LOSS_LIMITS, lambda v: f"{100 * v:g}%"),
            limit("min_targets", "Exclude usable targets below", range(1, most_targets + 1), str),
            Toggle("exclude_unreliable", "Exclude unreliable mappings", rules.exclude_unreliable),
        ]

    def on_control(self, name: str, value: Any) -> None:
        rules = asdict(self.cohort.record.exclusions.rules) | {name: value}
        del rules["unit"]
        self.cohort.set_rules(**rules)

    def on_event(self, event: Event) -> None:
        if event.kind == "exclude":
            self.cohort.exclude(event.key, event.data["reason"])
        elif event.kind == "include":
            self.cohort.include(event.key, event.data["reason"])
        elif event.kind == "action" and event.key.startswith("repair "):
            self.cohort.repair(*event.key.split()[1:])
        elif event.kind == "overrule":
            self.cohort.overrule(event.key, event.data["advice"], event.data["reason"])
        elif event.kind == "follow rules":
            self.cohort.follow_rules(event.key)
        else:
            return
        self.refresh()

    def work(self) -> Work:
        return Work(
            set(self.cohort.record.fingerprints.items()),
            tuple(changes_in(self.cohort)),
            self.cohort,
            'cohort.save_study("study.json")',
            'Pass study="study.json" when you make the cohort again.',  # Python only.
            is_saved=self.cohort.folder is not None,
        )

    def restore(self, decisions: Sequence[CohortChange]) -> None:
        here = {None, *self.cohort.record.fingerprints.items()}
        try:
            for change in list(changes_in(self.cohort)):
                if change not in decisions:
                    change.take_back(self.cohort)
            for change in decisions:
                if change.recording in here and change not in changes_in(self.cohort):
                    change.make(self.cohort)
        finally:
            self.refresh()

    def child(self, key: str) -> View:
        kind, _, name = key.partition(" ")
        if name not in self.cohort or kind not in ("summary", "calibration"):
            return super().child(key)
        if kind == "summary":
            return StillView(recording_scene(self._record, name))
        return self._calibration_view(name)

    def saved_children(self) -> Iterable[str]:
        # A calibration's own view holds all its samples, which is too much for a whole cohort.
        return [f"summary {name}" for name in self.cohort]

    def _calibration_view(self, name: str) -> CalibrationView:
        """Return the view of one calibration, whose corrections go into the cohort at once."""
        kept, entry = self.cohort[name], self.cohort.record.entries[name]
        view = CalibrationView(kept, reading_notes(kept))

        def keep_correction(_: View, change: str) -> None:
            nonlocal kept, entry
            if change != "scene" or view.calibration is kept:
                return
            try:
                if self.cohort.record.entries[name] is not entry:
                    raise ValueError(f"{name} was corrected elsewhere. Go back and open it again.")
                self.cohort[name] = view.calibration
            except ValueError:
                view.calibration = kept  # Show no correction that was not kept.
                raise
            kept, entry = view.calibration, self.cohort.record.entries[name]
            self.refresh()

        view.listeners.append(keep_correction)
        return view

    def _follow_cohort(self) -> None:
        """Forget what was drawn if the cohort has changed, as a line of Python may do too."""
        if self._record is not self.cohort.record:
            self._record, self._scene = self.cohort.record, None
            self._opened.clear()


def _round_numbers_around(cohort: Cohort) -> list[float]:
    """Return limits for the error, from half the median error to twenty times as much."""
    table = cohort.record.table
    median = table["expected_error"][table["unit"] == cohort.record.unit].median()
    if not median > 0:
        return []
    power = int(np.floor(np.log10(median)))
    numbers = [float(f"{n}e{p}") for p in range(power - 1, power + 3) for n in _ROUND_NUMBERS]
    return [number for number in numbers if median / 2 <= number <= 20 * median]
