"""Each mistake of a schedule or a set-up is named, and its repair gives the true mapping."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bril_viz.calibration.saved import StaleCorrectionsError
from bril_viz.cohort.methods import methods_paragraph
from bril_viz.solver.corrections import Correction
from bril_viz.solver.repairs import REPAIRS
from bril_viz.views.view import Event
from bril_viz.widgets.explore import view_of
from tests.calibration.recordings import to_raw
from tests.solver.labs import (
    DEGREE,
    GRID,
    OFFSET,
    POSITION,
    ROWS,
    calibrate,
    codes,
    error,
    flipped,
    schedule_later,
    session,
    slipping,
    two_eyes,
)

STORED = Path(__file__).with_name("repairs_1.json")


def with_targets(table, change):
    return table.assign(**dict(zip(POSITION, change(table[POSITION].to_numpy()).T, strict=True)))


def in_raw_units(table):
    return table.assign(**dict(zip("xy", to_raw(table[["x", "y"]]).T, strict=True)))


def missing_a_message():
    table = session()
    return pd.concat([table[: 5 * ROWS], schedule_later(table, ROWS)[5 * ROWS :]])


MISTAKES = {
    "labels late": ("lead", lambda: schedule_later(session(), ROWS)),
    "labels early": ("lag", lambda: schedule_later(session(), -ROWS)),
    "clock late": ("lead", lambda: schedule_later(session(), 40)),
    "clock early": ("lag", lambda: schedule_later(session(), -70)),
    "no clock": ("lead", lambda: schedule_later(session(), 40).drop(columns="time_ms")),
    "message missed": ("schedule_slips", missing_a_message),
    "y flipped": ("mirrored_axis", lambda: flipped(session())),
    "y up": (
        "mirrored_axis",
        lambda: with_targets(session(), lambda p: (p - [960, 540]) * [1, -1]),
    ),
    "origin": ("other_origin", lambda: with_targets(session(), lambda p: p - [960, 540])),
    "display scaled": ("other_unit", lambda: with_targets(session(), lambda p: p / 1.5)),
    "eyes": ("eyes_disagree", lambda: two_eyes(session())),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_named_and_repaired(name, tmp_path):
    code, make = MISTAKES[name]
    cal = calibrate(make(), target_units="px")
    assert codes(cal) == [code] and cal.verdict != "ok"
    mended = cal.repair(code)
    assert not codes(mended) and error(mended) < 5
    assert codes(mended.undo()) == [code]
    again = calibrate(make(), target_units="px", choices=mended.save(tmp_path / "saved.json"))
    assert again.choices == mended.choices
    np.testing.assert_array_equal(again.mapping.coefficients, mended.mapping.coefficients)


def test_the_shift_is_that_of_the_clock_even_for_a_raw_signal():
    cal = calibrate(in_raw_units(schedule_later(session(), 40)), units=None)
    assert cal.findings[0].repairs["clock"].subject == pytest.approx(-800, abs=60)


def test_labels_are_moved_where_the_presentations_differ_in_length():
    lengths = np.repeat([50, 20, 50, 25, 50, 22, 45, 20, 50], ROWS)
    table = schedule_later(session(), ROWS)[np.arange(9 * ROWS) % ROWS < lengths]
    mended = calibrate(table.assign(time_ms=20.0 * np.arange(len(table)))).repair("lead")
    assert mended.choices == (Correction("relabel", -1),) and error(mended) < 5


@pytest.mark.parametrize(("passes", "row", "how"), [(2, 9 * ROWS, "later"), (1, 7 * ROWS, "align")])
def test_a_slip_is_repaired_for_the_gaze_after_it(passes, row, how):
    cal = calibrate(slipping(session(np.tile(GRID, (passes, 1))), row))
    finding = cal.findings[0]
    assert (finding.code, finding.rows[0], next(iter(finding.repairs))) == ("changed", row, how)
    assert finding.value == pytest.approx(3, abs=0.3)
    assert error(cal.repair("changed"), OFFSET + np.array([3 * DEGREE, 0])) < 10
    assert error(cal.repair("changed", "earlier")) < 5


def test_a_trial_that_was_dropped_stays_dropped_through_a_repair():
    cal = calibrate(slipping(session(np.tile(GRID, (2, 1))), 9 * ROWS)).drop_trial(3)
    assert cal.repair("changed").table.samples.tolist() == [ROWS] * 9


def test_exchanged_gaze_keeps_its_mapping_though_nothing_states_the_unit():
    table = session()
    cal = calibrate(table.assign(x=table.y, y=table.x), units=None, screen=None)
    assert codes(cal) == ["swapped_axes"]
    kept = cal.repair("swapped_axes")
    assert kept.verdict == "ok"
    assert kept.transform(GRID[0, ::-1] + OFFSET[::-1]) == pytest.approx(GRID[0], abs=5)


def test_only_gaze_on_the_screen_needs_a_modest_correction():
    table = session()
    shrunk = table.assign(x=960 + (table.x - 960) / 1.25, y=540 + (table.y - 540) / 1.25)
    for units in ("px", None):
        cal = calibrate(shrunk, units=units)
        assert (codes(cal), cal.verdict) == (["large_correction"], "check")
    assert calibrate(table).findings == calibrate(in_raw_units(table), units=None).findings == ()
    assert calibrate(flipped(table), units="raw").findings == ()


def test_a_slow_eye_is_no_doubt():
    cal = calibrate(schedule_later(session(), -25))
    assert (codes(cal), cal.verdict) == (["lag"], "ok")


def test_one_repair_uncovers_the_next_and_the_buttons_make_both():
    view = view_of(calibrate(flipped(schedule_later(session(), 40))))
    for code in ("lead", "mirrored_axis"):
        assert codes(view.calibration) == [code]
        cards = next(p for p in view.scene.steps[0].panels if p.key == "findings").cards
        show, first, *_ = next(c for c in cards if "Show the timeline" in c.links).links.values()
        timeline = next(step for step in view.scene.steps if step.key == show.step)
        names = {layer.name for plot in timeline.panels[:3] for layer in plot.layers}
        assert names & {"Suspected schedule", "Target, as suspected"}
        view.on_event(Event("action", key=first.action))
    assert view.calibration.verdict == "ok" and error(view.calibration) < 5
    assert "ms earlier; we replaced the targets' y by 1080 − y" in methods_paragraph(
        view.calibration
    )


def test_what_cannot_be_repaired_is_refused():
    cal = calibrate(flipped(session()))
    with pytest.raises(ValueError, match="mirrored_axis"):
        cal.repair("lag")
    with pytest.raises(ValueError, match="keep"):
        cal.repair("mirrored_axis", "later")


def test_targets_on_a_line_are_named():
    cal = calibrate(session(GRID[3:6]))
    assert [finding.code for finding in cal.findings] == ["targets_in_a_row"]


def stored_session():
    """Whole numbers from no random generator, so that the checksum holds everywhere."""
    table = two_eyes(session())
    rows = np.arange(len(table))
    x, y = (GRID[rows // ROWS] + OFFSET + np.column_stack([rows * 5 % 7, rows * 3 % 11]) - 4).T
    return table.assign(left_x=x, left_y=y, right_x=x + 2, right_y=y)


def test_stored_repairs_of_every_kind_keep_opening(tmp_path):
    cal = calibrate(stored_session(), choices=STORED)
    assert {choice.action for choice in cal.choices} == set(REPAIRS)
    assert cal.recording.eye == "left"
    assert cal.transform(GRID[4] + OFFSET) == pytest.approx([960, 580], abs=5)
    content = json.loads(STORED.read_text())
    content["choices"][0]["subject"] = "soon"
    (tmp_path / "damaged.json").write_text(json.dumps(content))
    with pytest.raises(StaleCorrectionsError) as raised:
        calibrate(stored_session(), choices=tmp_path / "damaged.json")
    assert raised.value.cause == "damaged"
