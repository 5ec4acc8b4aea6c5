import numpy as np
import pytest

import bril_viz as bv
from bril_viz.hosts.html import save_html
from bril_viz.widgets.drift.view import DriftView
from tests.drift.experiments import experiment, ramp


@pytest.mark.parametrize(
    "table",
    [
        experiment(ramp(), range(5, 25)),
        experiment(ramp(1)),
        experiment(ramp(3), range(3)),
        experiment(ramp(3)).assign(x=np.nan, y=np.nan),
    ],
    ids=["long gap", "one check", "none believed", "all lost"],
)
def test_every_page_can_be_drawn(table, tmp_path):
    widget = bv.explore(bv.estimate_drift(table))
    assert widget.steps == ["offset", "gaze", "checks"]
    assert "Offset in y" in widget.figure("offset").to_json()
    assert widget.save_html(tmp_path / "drift.html").stat().st_size > 10_000
    widget.close()


def test_a_click_overrules_a_check(stage):
    view = DriftView(bv.estimate_drift(experiment(ramp(), [8])))
    screen = stage.live(view)
    screen.click("offset x", view.drift.table.loc[20, ["elapsed", "offset_x"]].tolist())
    assert view.drift.overruled == ((20, False),)
    screen.click_on("Drift targets").click_on("ignored by you")
    assert view.drift.overruled == ((20, False), (20, True))
    screen.control("undo", None)
    assert "ignored by you" in screen.root.inner_text()


def test_the_believed_gaze_gathers_on_the_target_in_a_saved_page(stage, tmp_path):
    view = DriftView(bv.estimate_drift(experiment(ramp(), [8]), name="<b>x.csv"))
    screen = stage.saved(save_html(view, tmp_path / "drift.html")).click_on("Before and after")
    assert "Drift of <b>x.csv" in screen.root.inner_text()
    assert np.median(screen.painted("before", "blue"), axis=0) == pytest.approx([60, -30], abs=20)
    assert np.median(screen.painted("after", "blue"), axis=0) == pytest.approx([0, 0], abs=8)
