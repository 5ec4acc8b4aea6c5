"""Pictures of tables whose columns have units of their own, and whose rows have names."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.scenes.layers import Ellipse, Markers, Points
from bril_viz.scenes.palette import hex_of
from bril_viz.scenes.picture_marks import swatch
from bril_viz.scenes.scene import Plot, flatten
from bril_viz.widgets.depth_plots.view import BagplotView
from bril_viz.widgets.explore import view_of

CLOUD = np.random.default_rng(0).normal(size=(120, 2))


def plots(view, step=-1):
    panels = flatten(view.scene.steps[view.scene.position(step)].panels)
    return [panel for panel in panels if isinstance(panel, Plot)]


@pytest.mark.parametrize(
    ("names", "stretch", "equal"),
    [
        (["x", "y"], 2, True),
        (["GazeX", "GazeY"], 2, True),
        (["length (cm)", "width (cm)"], 2, True),
        (["x", "y"], 15, False),
        (["weight", "height"], 2, False),
        (["x (kg)", "y (cm)"], 2, False),
    ],
)
def test_axes_share_a_scale_only_if_they_share_a_unit(names, stretch, equal):
    table = pd.DataFrame(CLOUD * [1, stretch], columns=names)
    for view in (view_of(table), BagplotView(table, 3.0)):
        assert {plot.equal for plot in plots(view)} == {equal}


def test_a_close_up_suits_each_unit():
    close_up = plots(view_of(CLOUD * [1, 1000]))[1].closeup
    width, height = np.ptp(close_up, axis=1)
    assert width < 12 and height / width == pytest.approx(1000, rel=0.2)


def test_a_bagplot_names_its_outliers_the_farthest_first():
    table = pd.DataFrame(CLOUD / 2).clip(-1, 1).rename(index=str)
    table.loc["near"], table.loc["<far>"] = [6, 0], [0, -9]
    plot, listing = BagplotView(table, 3.0).scene.steps[0].panels
    labels = [layer.labels for layer in plot.layers if isinstance(layer, Markers) and layer.labels]
    assert labels == [["<far>", "near"]] == [[row[0] for row in listing.rows]]


def test_the_legend_of_a_figure_has_the_colours_of_the_groups():
    symbols = swatch(Points(CLOUD[:3], groups=np.array([4, 2, 4])))
    assert [each.get_markerfacecolor() for each in symbols] == [hex_of(2), hex_of(4)]


def test_the_explorer_draws_the_confidence_region():
    for points, dash in ((CLOUD, "solid"), (np.vstack([CLOUD, CLOUD[::-1] + 12]), "dash")):
        fit = bv.BRIL().fit(points)
        for plot in (plots(view_of(fit))[1], plots(view_of(fit), "confidence")[0]):
            (drawn,) = (each for each in plot.layers if isinstance(each, Ellipse) and each.fill)
            assert drawn.c2 * drawn.covariance == pytest.approx(fit.confidence_region().shape)
            assert drawn.dash == dash
