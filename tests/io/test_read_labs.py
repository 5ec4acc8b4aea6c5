"""Files as labs have them, against the values that were published with them."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv


@pytest.fixture
def made(shared):
    return shared / "labs" / "made"


@pytest.mark.parametrize(
    "name",
    [
        "sparse_events.csv",
        "opensesame_vars.asc",
        "dataviewer_message.txt",
        "pygaze_late.tsv",
        "pygaze_torn.tsv",
        "whole_seconds.csv",
    ],
)
def test_each_layout_has_the_same_gaze_and_targets(made, name):
    targets = made / "dot_positions.csv" if name == "sparse_events.csv" else None
    samples = bv.read(made / name, targets=targets).samples
    assert (len(samples), samples.x.isna().sum()) == (540, 45)
    assert samples[["x", "y"]].mean().tolist() == pytest.approx([979.89, 527.74], abs=0.005)
    assert pd.factorize(samples.target)[0].tolist() == np.repeat(range(9), 60).tolist()


def test_late_messages_cost_no_accuracy(made):
    table = bv.quality(made / "pygaze_late.tsv", screen=bv.Screen(1920, 1080, 530, 300, 650))
    assert table.accuracy.mean() == pytest.approx(0.53, abs=0.005)


def test_whole_seconds_are_at_60_hz(made):
    assert np.diff(bv.read(made / "whole_seconds.csv").seconds) == pytest.approx(1 / 60, abs=1e-5)


def test_viewpoint_has_samples_and_messages(made):
    rec = bv.read(made / "viewpoint.txt")
    assert (len(rec), len(rec.messages), rec.units) == (495, 9, "screen fraction")
    assert rec.samples[["x", "y"]].mean().tolist() == pytest.approx([0.5104, 0.4886], abs=5e-5)


def test_varjo_has_angles(made):
    rec = bv.read(made / "varjo_unity.csv")
    assert (len(rec), sum(rec.lost.values()), rec.units) == (540, 45, "deg")


@pytest.mark.parametrize(
    ("name", "code"), [("swapped_axes", "swapped_axes"), ("three_in_a_row", "targets_in_a_row")]
)
def test_a_wrong_set_up_is_named(made, name, code):
    assert [finding.code for finding in bv.calibrate(made / f"{name}.csv").findings] == [code]


@pytest.mark.parametrize(("name", "samples", "lost"), [("a", 7231, 2026), ("c", 7347, 3052)])
def test_the_chimpanzees_samples(shared, name, samples, lost):
    rec = bv.read(shared / "labs" / "real" / f"chimp_{name}.tsv.gz")
    assert (len(rec), sum(rec.lost.values())) == (samples, lost)
