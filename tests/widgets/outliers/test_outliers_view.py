import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import subspace_angles

import bril_viz as bv
from bril_viz.scenes.scene import flatten
from bril_viz.widgets.outliers.view import OutliersView


@pytest.fixture(scope="module")
def found():
    values = np.random.default_rng(0).normal(size=(220, 5))
    values[:3] += [[12, 0, 0, 0, 0], [0, 10, 0, 0, 0], [0, 0, 0, 0, 8]]
    values[3, 1] = np.nan
    return bv.outliers(pd.DataFrame(values, [f"r{i}" for i in range(220)], list("abcde")))


def panels(view):
    return {panel.key: panel for panel in flatten(view.scene.steps[0].panels)}


def crosses(plot):
    return next(
        layer for layer in plot.layers if layer.kind == "points" and layer.symbol == "cross"
    )


def test_every_plot_marks_the_rows_of_the_table(found, tmp_path):
    widget = bv.explore(found)
    for level in ("97.5%", "99.9%"):
        widget.view.on_control("level", level)
        widget.view.refresh()
        shown, table = panels(widget.view), widget.found.table
        assert (table.outlier == (found.table.p_value < 1 - float(level[:-1]) / 100)).all()
        for key in ("distances", "index", "quantiles", "tour"):
            assert crosses(shown[key]).rows.tolist() == np.flatnonzero(table.outlier).tolist()
    assert_allclose(crosses(shown["distances"]).xy, table[["classical_distance", "distance"]])
    assert crosses(shown["quantiles"]).xy[0, 0] ** 2 == pytest.approx(stats.chi2.isf(0.5 / 219, 5))
    assert shown["cells"].cells[0].argmax() == 0 and np.isnan(shown["cells"].cells[3, 1])
    widget.save_html(tmp_path / "outliers.html")
    widget.close()


@pytest.mark.browser
def test_a_lasso_turns_the_tour_and_fills_the_map(stage, found):
    view = OutliersView(found)
    screen = stage.live(view)
    screen.root.get_by_label("Speed").select_option("4")
    place = found.table.loc["r2", ["classical_distance", "distance"]].to_numpy(float)
    screen.lasso("distances", *(place + 0.4 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])))
    assert view.selection == ["r2"]
    screen.root.get_by_label("Play").wait_for()
    screen.settle()
    law = found._scorer.reference
    direction = np.linalg.solve(law.covariance, found._given.values[2] - law.mean)
    towards = direction * np.sqrt(np.diag(law.covariance))
    assert subspace_angles(view.shared["basis"], towards[:, None]).max() < 1e-3

    view.selection = ["r100"]
    assert "r100" in screen.settle().panel("cells").inner_text()
