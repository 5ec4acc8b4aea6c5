"""Decisions that no file holds are marked, and the next widget of the same data offers them."""

import pytest

import bril_viz as bv
from bril_viz.hosts.unsaved import DISCARD, RESTORE
from bril_viz.views.view import Event
from tests.cohort.studies import mixed_study
from tests.drift.experiments import experiment, ramp
from tests.hosts.widgets import calibration
from tests.widgets.calibration.test_picker import NAMES, PLACES, click, recording


def shown(widget):
    """Return which of "mark" and "offer" the widget shows."""
    return {name for name, cards in widget._session._unsaved.describe().items() if cards}


def press(widget, key):
    event = {"kind": "action", "key": key}
    widget._session.receive({"type": "event", "path": [], "event": event})


def drop_a_target(widget):
    widget.step = next(step for step in widget.steps if step.startswith("target "))
    widget.controls["drop"].click()


def set_targets(widget):
    widget.view.on_event(Event("resize screen", data={"width": 1600, "height": 1200}))
    widget.view.on_event(Event("tick", data={"names": [f"*_{name}" for name in NAMES]}))
    click(widget.view, *PLACES)
    widget.view.on_event(Event("calibrate"))
    drop_a_target(widget)


def decide(widget):
    widget.cohort["p2"] = widget.cohort["p2"].drop(3)
    widget.controls["max_loss"].value = 0.25
    widget.view.on_event(Event("exclude", key="p1", data={"reason": "asleep"}))


def align():
    study = bv.datasets.free_viewing(participants=6)
    return bv.align(study, by="participant", n_jobs=1, progress=False)


CASES = {
    "calibration": (calibration, drop_a_target, lambda w: w.calibration.table.used.tolist()),
    "targets": (
        recording,
        set_targets,
        lambda w: (len(w.calibration.table), w.calibration.choices),
    ),
    "cohort": (mixed_study, decide, lambda w: w.cohort.methods),
    "alignment": (align, lambda w: w.controls["leave_out"].click(), lambda w: w.cohort.left_out),
    "drift": (
        lambda: bv.estimate_drift(experiment(ramp(), [8])),
        lambda widget: press(widget, "3"),
        lambda widget: widget.drift.overruled,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_unsaved_decisions_are_offered_again_and_not_applied(name, tmp_path):
    make, change, state = CASES[name]
    first = bv.explore(make())
    before = state(first)
    assert shown(first) == set()
    change(first)
    after = state(first)
    first.close()
    second = bv.explore(make())
    assert shown(second) == {"offer"} and state(second) == before != after
    press(second, RESTORE)
    assert shown(second) == {"mark"} and state(second) == after
    if name in ("calibration", "targets"):
        second.calibration.save(tmp_path / "saved.json")
    elif name != "drift":
        second.cohort.save_study(tmp_path / "saved.json")
    assert shown(second) == ({"mark"} if name == "drift" else set())


def test_the_offer_waits_through_reruns_and_adds_to_newer_work():
    cal = calibration()
    drop_a_target(bv.explore(cal))
    assert shown(bv.explore(cal)) == {"offer"}
    assert shown(bv.explore(cal.drop(1))) == set(), "the cell now makes the correction itself"
    third = bv.explore(cal.drop(2))
    press(third, RESTORE)
    assert [choice.subject for choice in third.calibration.choices] == [2, 1]
    assert shown(bv.explore(third.calibration)) == {"mark"}, "showing it again saves nothing"
    press(bv.explore(cal), DISCARD)
    assert shown(bv.explore(cal)) == set()


def test_a_cohort_with_a_folder_takes_earlier_work_and_needs_no_mark(tmp_path):
    decide(bv.explore(mixed_study()))
    widget = bv.explore(mixed_study(folder=tmp_path))
    press(widget, RESTORE)
    assert shown(widget) == set()
    assert mixed_study(folder=tmp_path).table.set_index("name").excluded["p1"]
