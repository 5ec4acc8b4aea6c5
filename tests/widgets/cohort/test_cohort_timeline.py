import numpy as np
import pytest

import bril_viz as bv
from bril_viz.cohort.excerpt import sample_excerpt
from tests.cohort.studies import run
from tests.widgets.calibration.test_timeline import PLACES, followed


def panels_of(cohort):
    scene = bv.explore(cohort).view.scene
    return {panel.key: panel for panel in scene.steps[scene.position("timeline")].panels}


@pytest.fixture(scope="module")
def tables():
    return {
        "sound": followed(),
        "began later": followed().assign(time_ms=90_000 + 10 * np.arange(500)),
        "late clock": followed(lambda xy: np.roll(xy, 60, axis=0)),
        "flipped": followed(lambda xy: xy * [1, -1] + [0, 1200]),
        "no clock": followed().drop(columns="time_ms"),
        "broken": b"no gaze here",
    }


def test_a_wrong_clock_and_a_flipped_axis_show_after_a_restart_too(tables, tmp_path):
    run(tables, folder=tmp_path)
    panels = panels_of(run(tables, folder=tmp_path))
    names = panels["deviations y"].y.categories
    assert set(names[:2]) == {"flipped", "late clock"}
    assert set(names[2:]) == {"sound", "began later"}
    (shades,) = panels["deviations y"].layers
    assert [list(tables)[row] for row in shades.rows] == names
    off = dict(zip(names, np.abs(shades.z) > 100, strict=True))
    assert not off["sound"].any() and not off["began later"].any()
    assert shades.x[off["flipped"]][[0, -1]] == pytest.approx([0.05, 4.95])
    late = shades.x[off["late clock"] & (shades.x > 3)]
    assert late[[0, -1]] == pytest.approx([3.05, 3.55])


def test_a_raw_signal_is_kept_through_its_mapping_in_under_a_kilobyte():
    excerpt = (
        run({"volts": followed(lambda xy: xy / -200 + 3)}).record.entries["volts"].row["excerpt"]
    )
    values = sample_excerpt(excerpt, np.array([-0.5, 0.55, 1.25, 4.55, 60]))
    assert values[[1, 3]] == pytest.approx(np.tile(PLACES[[0, 4]], 2), abs=20)
    assert np.isnan(values[[0, 4]]).all() and np.isnan(values[2]).tolist() == [1, 1, 0, 0]
    assert len(str(excerpt)) < 1000


def test_targets_in_different_orders_have_no_common_line(tables):
    backwards = followed()[::-1].assign(time_ms=10 * np.arange(500))
    for other, has_line in ((followed(), True), (backwards, False)):
        layers = panels_of(run({"a": tables["sound"], "b": other}))["timeline x"].layers
        assert ("Target" in [layer.name for layer in layers]) == has_line


def test_the_timeline_is_saved_as_a_figure(tables, tmp_path):
    widget = bv.explore(run({"a": tables["sound"]}))
    assert widget.save_figure(tmp_path / "timeline.png", "timeline").stat().st_size > 10_000
