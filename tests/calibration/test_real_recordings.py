import json

import numpy as np
import pytest

from benchmarks.common import capuchin_targets
from bril_viz.cohort.methods import methods_paragraph
from bril_viz.hosts.html import to_html
from bril_viz.widgets.calibration.view import CalibrationView
from tests.calibration.recordings import calibrate


def test_every_export_is_calibrated_or_refused_with_its_reason(shared):
    facts = json.loads((shared / "recordings" / "expected.json").read_text("utf-8"))
    del facts["_definitions"]
    for name, fact in facts.items():
        path = shared / "recordings" / name
        if not any(eye["valid"] for eye in fact["per_eye"].values()):
            with pytest.raises(ValueError, match="no valid sample"):
                calibrate(path)
            continue
        cal = calibrate(path)
        assert len(cal.table) == (fact["targets"] or {"count": 1})["count"], name
        assert "nan" not in (repr(cal) + methods_paragraph(cal)).split(), name
        assert all(step.panels for step in CalibrationView(cal).scene.steps), name
        if name.startswith("validation"):
            assert cal.diagnosis.verdict == "ok" and cal.table.accuracy.max() < 40, name
        if "gp3" in name:
            assert set(cal.table.verdict) == {"unreliable"} and cal.mapping, name


def test_the_most_contaminated_capuchin_recording(shared):
    cal = calibrate(shared / "capuchin" / "ded005a01.csv.gz")
    references = [each for each in capuchin_targets(shared) if each.session == "ded005a01"]
    assert cal.table.samples.tolist() == [15607, 21318, 26602, 46419, 18536]
    assert np.mean([each.error(cal.target(each.number).location) for each in references]) < 1.5
    assert cal.diagnosis.verdict != "unreliable"
    assert len(to_html(CalibrationView(cal)).encode()) < 8_000_000
