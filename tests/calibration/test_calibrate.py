import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.calibration.summary import condensed, short_table
from bril_viz.cohort.methods import methods_paragraph
from bril_viz.gaze.recording import Recording
from bril_viz.solver.piles import find_piles
from tests.calibration.recordings import FIVE, NINE, calibrate, clouds, codes, to_raw, verdicts


def test_the_grid_overrules_a_decoy_and_says_so(decoyed):
    assert verdicts(decoyed) == {k: "check" if k == 6 else "ok" for k in range(1, 10)}
    assert decoyed.table.chosen_by.tolist() == [*["size"] * 5, "grid", *["size"] * 3]
    row = decoyed.table.set_index("target").loc[6]
    assert [row.x, row.y] == pytest.approx(to_raw(NINE[5]), abs=20)
    assert (row.share, row.runner_up) == pytest.approx((0.35, 0.65), abs=0.03)
    assert row.used and decoyed.proposals == {6: 1}
    assert (decoyed.verdict, decoyed.diagnosis.verdict, decoyed.repeat) == ("ok", "check", [6])
    assert repr(decoyed).startswith("Verdict: ok.") and "Largest group overruled" in repr(decoyed)
    assert "on 1 of them this chose a cluster other than" in methods_paragraph(decoyed)


def test_independently_a_decoy_is_reported_and_left_out_but_never_replaced():
    cal = calibrate(clouds(decoys=[6]), method="independent")
    assert verdicts(cal) == {k: "unreliable" if k == 6 else "ok" for k in range(1, 10)}
    assert set(cal.table.chosen_by) == {"size"} and cal.proposals == {6: 1}
    for row in cal.table.itertuples():
        assert [row.x, row.y] == cal.fits[row.target].location_.tolist()
    assert not cal.target(6).used and "jointly" not in methods_paragraph(cal)
    assert cal.transform(to_raw(NINE)) == pytest.approx(NINE, abs=1.5)
    assert cal.accept(6).target(6).location == pytest.approx(to_raw(NINE[5]), abs=20)


def test_quality_in_degrees(decoyed):
    centre = decoyed.table.set_index("target").loc[5]
    assert centre.unit == "deg"
    assert centre.sd == pytest.approx(4 * np.sqrt(2) / 40, rel=0.12)
    assert centre.rms_s2s == pytest.approx(8 / 40, rel=0.12)
    assert centre.bcea == pytest.approx(2.279 * np.pi * 0.1**2, rel=0.25)
    assert centre.accuracy < 0.05 and 0 < centre.confidence < 0.06


def test_a_screen_gives_the_same_degrees():
    screen = {"width_px": 1000, "width_mm": 250, "distance_mm": 573}
    assert calibrate(clouds(FIVE, n=40), screen=screen).options.pixels_per_degree == pytest.approx(
        40, 1e-3
    )


def test_neither_units_nor_threads_change_the_result(decoyed):
    table = clouds(decoys=[6])
    table[["x", "y"]] /= 1024
    other = calibrate(table, pixels_per_degree=40, n_jobs=1)
    assert verdicts(other) == verdicts(decoyed)
    assert other.table.accuracy.to_numpy() == pytest.approx(decoyed.table.accuracy, abs=1e-6)


def test_a_window_cuts_off_the_start_of_each_presentation():
    cal = calibrate(clouds(FIVE, decoys=[2]), window=(260, None))
    assert set(verdicts(cal).values()) == {"ok"}
    assert cal.table.samples.tolist() == [56] * 5
    assert "from 260 ms onwards" in methods_paragraph(cal)
    assert "vote" not in methods_paragraph(cal)  # So few samples are not subsampled.


def test_each_eye_by_itself():
    table = clouds(FIVE, n=40).rename(columns={"x": "left_x", "y": "left_y"})
    table = table.assign(right_x=table.left_x + 500, right_y=table.left_y)
    left, right = (calibrate(table, eye=eye).table.x for eye in ("left", "right"))
    assert (right - left).to_numpy() == pytest.approx(500, abs=10)


@pytest.mark.parametrize("wrap", [Recording, pd.DataFrame])
@pytest.mark.parametrize(
    "pile", [(0, 0), (32767, 32767), (2500.0, 700.0), (9000, None)], ids=str
)  # fmt: skip
def test_a_pile_never_wins(pile, wrap):
    table = clouds(FIVE)
    piled = (table.target == 2) & (table.index % 40 < 28)
    table.loc[piled, ["x", "y"] if pile[1] is not None else "x"] = (
        pile if pile[1] is not None else pile[0]
    )
    cal = calibrate(wrap(table))
    assert cal.target(2).location == pytest.approx(to_raw(FIVE[1]), abs=30)
    assert cal.table.loss[1] == pytest.approx(0.7)
    assert "heavy_loss" in codes(cal, 2)


def test_piles_can_be_kept_and_then_are_unreliable():
    table = clouds(FIVE)
    table.loc[(table.target == 2) & (table.index % 40 < 28), ["x", "y"]] = 2500.0, 700.0
    cal = calibrate(table, keep_piles=True, method="independent")
    assert cal.target(2).location == pytest.approx([2500, 700])
    assert "stuck" in codes(cal, 2) and verdicts(cal)[2] == "unreliable"


def test_rounding_and_copies_make_no_pile():
    rng = np.random.default_rng(0)
    assert find_piles(np.round(rng.normal(0, 0.8, (3000, 2)))) == {}
    assert find_piles(np.repeat(rng.normal(size=(40, 2)), 16, axis=0)) == {}


def test_a_target_without_samples_spoils_nothing_else():
    table = clouds(n=60)
    table.loc[table.target == 3, ["x", "y"]] = np.nan
    cal = calibrate(table)
    assert codes(cal, 3) == {"no_samples"} and 3 not in cal.fits
    assert cal.transform(to_raw(NINE[2])) == pytest.approx(NINE[2], abs=2)


def test_without_targets_there_is_one_cloud_with_groups():
    table = clouds(FIVE, decoys=[2]).query("target == 2")[["x", "y"]]
    cal = calibrate(table)
    assert "one cloud with 2 groups" in repr(cal)
    assert "No targets were found" in repr(cal)
    assert cal.mapping is None
    with pytest.raises(ValueError, match="no target positions"):
        cal.transform([0, 0])


def test_samples_in_screen_units_get_the_trackers_own_offset():
    table = clouds(FIVE, n=60)
    noise = np.random.default_rng(0).normal(0, 2, (len(table), 2))
    table[["x", "y"]] = table[["target_x", "target_y"]].to_numpy() + noise + [12, -5]
    assert calibrate(table).table.offset.to_numpy() == pytest.approx(13, abs=1)
    stated = re.search(r"the mean offset is ([\d.]+)", repr(calibrate(table)))
    assert float(stated[1]) == pytest.approx(13, abs=1)
    assert f"offset from the targets was {stated[1]}" in methods_paragraph(calibrate(table))
    two = calibrate(table[table.target <= 2])
    assert two.mapping.kind == "identity"
    assert two.table.accuracy.to_numpy() == pytest.approx(13, abs=1)


def test_the_options_of_read_are_handed_on():
    table = clouds(FIVE, n=60)
    odd = table.rename(columns={"x": "a", "y": "b"}).assign(x=0.5, y=table.x)
    assert calibrate(odd, x="a", y="b").table.equals(calibrate(table).table)
    with pytest.raises(ValueError, match="already read"):
        calibrate(bv.read(table), x="a")


def test_the_cause_of_a_wrong_group_follows_the_evidence(decoyed):
    def said(cal, target):
        (finding,) = (f for f in cal.target(target).diagnosis.findings if f.code == "off_grid")
        return f"{finding.message} {finding.advice}"

    assert "time window" in said(decoyed, 6)
    table = clouds(decoys=[6])
    table[["x", "y"]] = table.groupby("trial")[["x", "y"]].transform(lambda v: v.to_numpy()[::-1])
    assert "looked elsewhere" in said(calibrate(table), 6)
    assert "Undo your choice" in said(decoyed.choose(6, 0), 6)


def test_the_findings_of_one_target_stay_together(decoyed):
    finding = decoyed.diagnosis.findings[0]
    given = [replace(finding, target=k, title=title) for k in (1, 2) for title in "ab"]
    assert condensed(given) == given


def test_labels_stay_text_in_html():
    table = clouds(FIVE, n=60, moved=[3])
    table["target"] = table.target.map("</td><b>{}".format)
    html = calibrate(table)._repr_html_()
    assert "<b>3" not in html and "Target &lt;/td&gt;&lt;b&gt;3" in html


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"window": (500, 100)}, "later stop"),
        ({"window": (5000, 6000)}, "no valid sample within"),
        ({"mapping": "polynomial"}, "at least 6 targets"),
        ({"method": "together"}, "'joint'"),
        ({"mapping": "cubic"}, "'affine'"),
        ({"screen": {"width_px": 1920}}, "distance_mm"),
        ({"pixels_per_degree": 0}, "positive"),
        ({"x": "gaze"}, "gaze"),
        ({"dept": "tukey"}, "no argument 'dept'"),
        ({"depth": "deep"}, "depth must be"),
        ({"eye": "left"}, "eye must be"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        calibrate(clouds(FIVE, n=20), **options)


def test_tables_that_cannot_be_calibrated():
    table = clouds(FIVE, n=20)
    with pytest.raises(ValueError, match="needs the time"):
        calibrate(table.drop(columns="time_ms"), window=(0, 100))
    with pytest.raises(ValueError, match="2 screen positions"):
        calibrate(Recording(table.assign(target=table.target.clip(upper=4))))
    with pytest.raises(ValueError, match="limit is 500"):
        calibrate(Recording(pd.DataFrame({"x": 1.0, "y": 2.0, "target": range(501)})))


def test_the_left_out_error_has_its_own_name_and_only_that_is_shown(decoyed):
    table = decoyed.table
    assert table.left_out_error.equals(table.accuracy) and table.columns.get_loc("accuracy") == 10
    assert "accuracy" not in short_table(decoyed) and "left-out error" in short_table(decoyed)
