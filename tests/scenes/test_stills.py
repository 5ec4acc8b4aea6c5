"""Scenes as plotly figures, and as the still picture that a notebook keeps."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

from bril_viz.hosts.notebook_outputs import still_html
from bril_viz.scenes.figure import to_figure
from bril_viz.scenes.layout import place
from bril_viz.scenes.palette import hex_of
from bril_viz.scenes.picture import to_png
from tests.hosts.gallery import HOSTILE, Gallery


def test_a_figure_holds_the_points_in_their_groups_colours():
    view = Gallery(offset=1e9)
    figure = to_figure(view.scene, 0)
    for group in (0, 1):
        trace = figure.data[group]
        assert trace.marker.color == hex_of(group)
        np.testing.assert_array_equal(np.c_[trace.x, trace.y], view.xy[view.groups == group])
    assert figure.layout.yaxis.scaleanchor == "x"


def test_a_figure_is_seen_through_the_basis():
    view = Gallery()
    trace = to_figure(view.scene, 2, shared={"basis": np.eye(3)[:, [2, 0]]}).data[0]
    assert trace.x == pytest.approx((view.plain[::2, 2] - 2) / 4)


@pytest.mark.parametrize("step", range(4))
def test_no_markup_reaches_plotly(step):
    text = str(to_figure(Gallery(HOSTILE).scene, step, "dark").to_dict())
    assert not any(part in text for part in ("<b>x", "<img", "$a$"))


def test_a_figure_of_one_panel_has_only_that_plot():
    figure = to_figure(Gallery().scene, 1, panel="heat")
    assert [trace.type for trace in figure.data] == ["heatmap"]
    assert not figure.layout.title.text


def test_the_picture_has_the_points_in_their_place():
    view = Gallery(scale=1e-9)
    panels = view.scene.steps[0].panels
    image = np.array(Image.open(io.BytesIO(to_png(panels, 760))).convert("RGB"), int)
    at = place(panels, 760)[0][0]
    orange = np.abs(image - list(bytes.fromhex(hex_of(1)[1:]))).max(axis=-1) < 55
    row, column = np.median(np.argwhere(orange), axis=0)
    x = np.interp(column, [at.left, at.left + at.width], at.x)
    y = np.interp(row, [at.top, at.top + at.height], at.y[::-1])
    assert (x * 1e9, y * 1e9) == pytest.approx((4, 4), abs=0.2)


def test_still_pictures_fit_a_narrow_notebook_without_shrinking():
    view, counts = Gallery(), []
    for view.step in (0, 3):
        pngs = re.findall('base64,([^"]+)', still_html(view))
        assert all(Image.open(io.BytesIO(base64.b64decode(png))).width <= 448 for png in pngs)
        counts.append(len(pngs))
    assert counts == [2, 0]
