"""Each finding about a mapping is raised by the fault that it names, and shown everywhere."""

import warnings

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.diagnosis.findings import VERDICTS
from bril_viz.engine.parameters import DEFAULTS
from bril_viz.widgets.explore import view_of
from tests.calibration.recordings import FIVE, NINE, calibrate, clouds, rests, two_grids


def anywhere(k, rng):
    return [(rng.uniform(-400, 400, 2), 1)]


def bent(k, rng):
    x, y = NINE[k]
    return [((x + y**2 / 1500, y + x**2 / 2000), 1)]


def looking_only_at(looked):
    return rests(NINE, lambda k, rng: [(NINE[k], 1)] if k in looked else anywhere(k, rng))


def two_participants():
    return pd.concat([clouds(FIVE, n=40, seed=k).assign(Subject_ID=k) for k in (1, 2)])


CASES = {
    "no_mapping": lambda: calibrate(clouds(FIVE[:2])),
    "too_few_targets": lambda: calibrate(clouds(FIVE[:3])),
    "fits_no_grid": lambda: calibrate(rests(NINE, anywhere)),
    "rival_grid": lambda: calibrate(two_grids()),
    "few_looks": lambda: calibrate(looking_only_at({0, 2, 4, 6, 8})),
    "poor_fit": lambda: calibrate(rests(NINE, bent), mapping="affine"),
}


@pytest.mark.parametrize("code", CASES)
def test_a_fault_raises_its_finding_wherever_findings_appear(code):
    cal = CASES[code]()
    finding = next(finding for finding in cal.findings if finding.code == code)
    assert cal.verdict == cal.findings[0].severity != "ok"
    diagnosis = bv.diagnose(cal)
    assert code in set(diagnosis.table.code)
    assert VERDICTS.index(diagnosis.verdict) >= VERDICTS.index(cal.verdict)
    assert f"({code})" in repr(cal)
    panel = next(p for p in view_of(cal).scene.steps[0].panels if p.key == "findings")
    assert finding.title in [card.title for card in panel.cards]


def test_a_sound_mapping_has_no_finding():
    cal = calibrate(clouds())
    assert (cal.verdict, cal.findings) == ("ok", ())


def test_several_participants_are_pooled_with_a_warning_and_a_finding():
    table = two_participants()
    with pytest.warns(UserWarning, match="Subject_ID"):
        cal = calibrate(table)
    assert cal.table.samples.sum() == len(table)
    assert [(finding.code, finding.value) for finding in cal.findings] == [("pooled", 2)]
    assert cal.verdict == cal.drop_trial(1).verdict == "check"
    with warnings.catch_warnings(action="error"):
        meant = calibrate(table, pooled=True)
    assert (meant.verdict, meant.findings) == ("ok", ())
    np.testing.assert_array_equal(meant.mapping.coefficients, cal.mapping.coefficients)


def test_the_solver_uses_the_defaults_of_the_estimator():
    assert bv.BRIL().get_params() == DEFAULTS
