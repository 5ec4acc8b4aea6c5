"""EDF files: the real ones that come with eyelinkio, against that library's own reader."""

import sys
from pathlib import Path

import numpy as np
import pytest

import bril_viz as bv
from tests.io.lab_files import library


def example(name):
    return Path(library("eyelinkio").__file__).parent / "tests" / "data" / name


@pytest.mark.parametrize("name", ["test_2_raw.edf", "test_raw_binocular.edf"])
def test_samples_and_messages(name):
    rec, theirs = bv.read(example(name)), library("eyelinkio").read_edf(example(name))
    values = dict(zip(theirs["info"]["sample_fields"], theirs["samples"], strict=True))
    for eye in rec.eyes.keys() - {"combined"}:
        suffix = f"_{eye}" if len(rec.eyes) > 1 else ""
        x, y = values[f"xpos{suffix}"], values[f"ypos{suffix}"]
        np.testing.assert_array_equal(rec.eyes[eye].x + 1j * rec.eyes[eye].y, x + 1j * y)
    assert rec.rate == theirs["info"]["sfreq"] == pytest.approx(1 / rec.interval)
    assert len(rec.messages) == len(theirs["discrete"]["messages"])
    assert [rec.screen.width_px, rec.screen.height_px] == list(theirs["info"]["screen_coords"])


def test_pauses_stay_in_the_time():
    assert np.diff(bv.read(example("test_raw_binocular.edf")).seconds).max() > 0.1


def test_targets_and_offsets_in_messages():
    # Messages are plain text in the file, so ones of the same length can take their place.
    content = example("test_2_raw.edf").read_bytes()
    plain = bv.read(content).messages.set_index("text")
    content = content.replace(b"TRIALID 11", b"dot 100 20").replace(b"TRIALID 12", b"-5 dot 7 8")
    samples = bv.read(content).samples
    first = samples.dropna(subset="target").groupby("target").first()
    assert first[["target_x", "target_y"]].to_numpy().tolist() == [[100, 20], [7, 8]]
    assert first.time.tolist() == [plain.time["TRIALID 11"], plain.time["TRIALID 12"] + 5]


def test_damage_in_the_middle_gets_a_note():
    content = example("test_raw.edf").read_bytes()
    rec = bv.read(content[:500_000] + bytes(5000) + content[505_000:])
    assert len(rec) < 30_000 and "damaged" in rec.notes[0]


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "eyelinkio", None)
    with pytest.raises(ValueError, match=r"pip install.*edf2asc"):
        bv.read(b"SR_RESEARCH_1000FILE")


def test_the_raw_pupil_is_offered():
    pupil = bv.read(example("test_raw_binocular.edf"), x="right raw x")
    assert pupil.samples.x[5000] == -1465
    assert pupil.coordinates.unit == "raw" and pupil.origin is None
    assert pupil.eye == "right"
