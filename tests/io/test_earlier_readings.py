"""Corrections that earlier versions saved fit the same file, even where it is read otherwise."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.gaze.fingerprint import fingerprint, saved_rows
from tests.io.reread_files import FILES, LATER_FILES

# What `Calibration.save` of version 0.1.0 wrote for each file, after `drop` and `select`.
SAVED = json.loads(Path(__file__).with_name("corrections_0_1_0.json").read_text("utf-8"))


@pytest.mark.parametrize("name", FILES)
def test_the_saved_fingerprint_is_recognised(name):
    content, options = FILES[name]
    rec, saved = bv.read(content, **options), SAVED[name]["recording"]["sha256"]
    assert fingerprint(rec.samples) != saved
    rows = saved_rows(rec, saved)
    (selection,) = [choice for choice in SAVED[name]["choices"] if choice["rows"]]
    selected = np.isin(rows, np.concatenate([np.arange(*run) for run in selection["rows"]]))
    # The selection was of ten samples of the fourth target.
    assert np.flatnonzero(selected).tolist() == list(range(130, 140))
    assert set(rec.samples.target[selected]) == {selection["subject"]}
    assert saved_rows(replace(rec, samples=rec.samples.assign(x=1.0)), saved) is None


@pytest.mark.parametrize("name", FILES)
def test_the_saved_corrections_apply(name, tmp_path):
    content, options = FILES[name]
    saved = {"format": "bril-viz calibration", "version": 1} | SAVED[name]
    (tmp_path / "saved.json").write_text(json.dumps(saved), "utf-8")
    cal = bv.calibrate(content, choices=tmp_path / "saved.json", progress=False, **options)
    assert [choice.rows for choice in cal.choices if choice.rows] == [tuple(range(130, 140))]


@pytest.mark.parametrize("name", LATER_FILES)
def test_the_corrections_of_version_0_2_0_apply(name, tmp_path):
    # That version saved them after `drop` of the second target, and `select` by the samples' times.
    stored = json.loads(Path(__file__).with_name("corrections_0_2_0.json").read_text("utf-8"))[name]
    saved = {"format": "bril-viz calibration", "version": 1} | stored
    (tmp_path / "saved.json").write_text(json.dumps(saved), "utf-8")
    cal = bv.calibrate(LATER_FILES[name], choices=tmp_path / "saved.json", progress=False)
    assert fingerprint(cal.recording.samples) != stored["recording"]["sha256"]
    assert [(choice.action, choice.rows) for choice in cal.choices] == [
        ("drop", ()),
        ("select", tuple(range(130, 140))),
    ]
