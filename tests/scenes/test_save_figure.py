"""Figures for papers, and the tour as a GIF."""

import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

import bril_viz as bv
from bril_viz.hosts.notebook import Widget
from bril_viz.scenes.layers import Markers, Points
from bril_viz.scenes.layout import place
from bril_viz.scenes.picture import _draw, _style
from bril_viz.scenes.scene import Axis, Plot, Scene, Step
from bril_viz.views.view import StillView
from tests.hosts.gallery import HOSTILE, Gallery
from tests.hosts.widgets import WIDGETS, cloud


def texts(path):
    nodes = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(node.itertext()) for node in nodes]


@pytest.mark.parametrize("name", WIDGETS)
def test_every_widget_gives_figures_without_words_for_the_mouse(name, tmp_path):
    widget = WIDGETS[name]()
    for tab in [widget.tab, *widget.view.tabs()]:
        widget.tab = tab
        steps = widget._shown.scene.steps
        for step in {re.sub(r"\d+", "", step.key): i for i, step in enumerate(steps)}.values():
            if place(steps[step].panels, 850)[0]:
                words = " ".join(texts(widget.save_figure(tmp_path / "figure.svg", step)))
                assert words
                assert not re.search("drag|click", words, re.IGNORECASE)
    widget.close()


@pytest.mark.parametrize(
    ("options", "mm"),
    [({}, 180), ({"panel": 0}, 85), ({"width": "single"}, 85), ({"width": 120}, 120)],
)
def test_a_pdf_has_the_width_asked_for_and_embeds_truetype_fonts(options, mm, tmp_path):
    pdf = Widget(Gallery()).save_figure(tmp_path / "figure.PDF", **options).read_bytes()
    points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
    assert points / 72 * 25.4 == pytest.approx(mm, abs=0.01)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_a_png_has_600_dots_per_inch(tmp_path):
    with Image.open(Widget(Gallery()).save_figure(tmp_path / "a.png", panel="cloud")) as image:
        assert image.width == pytest.approx(85 / 25.4 * 600, abs=1)
        assert image.info["dpi"] == pytest.approx((600, 600), abs=0.1)


@pytest.mark.parametrize("text", [HOSTILE, r"_cost in $ and $\broken{", "null\0byte"])
def test_text_stays_text(text, tmp_path):
    layers = [Points(np.eye(2), name=text), Markers([0.1, 0.5], labels=[text])]
    plot = Plot(layers, Axis(text), Axis(text), title=text)
    path = Widget(StillView(Scene([Step("", [plot])]))).save_figure(tmp_path / "a.svg")
    assert texts(path).count(text.replace("\0", " ")) == 5


def test_a_narrow_figure_keeps_its_legend(tmp_path):
    scene = Scene([Step("", [Plot([Points(np.eye(2), name="Kept")])])])
    assert "Kept" in texts(Widget(StillView(scene)).save_figure(tmp_path / "a.svg", panel=0))


def test_the_users_settings_neither_matter_nor_change(tmp_path):
    widget = Widget(Gallery())
    plain = widget.save_figure(tmp_path / "a.pdf").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = matplotlib.rcParams.copy()
        assert widget.save_figure(tmp_path / "b.pdf").read_bytes() == plain
        assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_pyplot_is_never_loaded():
    code = "import sys; from tests.hosts.widgets import WIDGETS as w"
    code += "; w['gallery']()._repr_mimebundle_(); assert 'matplotlib.pyplot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_crowded_labels_do_not_overlap():
    markers = Markers(np.zeros((8, 2)), labels=[f"Label {i}" for i in range(8)])
    with _style():
        (axes,) = _draw([Plot([markers])], 400, None, 120).axes
        boxes = [text.get_window_extent().padded(-0.5) for text in axes.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 8


def test_a_large_cloud_makes_a_small_pdf(tmp_path):
    assert Widget(Gallery(n=100_000)).save_figure(tmp_path / "a.pdf").stat().st_size < 500_000


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.jpg", {}, "'.pdf', '.svg', '.png'"),
        ("a.pdf", {"panel": "nowhere"}, r"0 \('cloud'\), 1 \('field'\)"),
        ("a.pdf", {"step": "nowhere"}, "no step"),
        ("a.pdf", {"step": "words"}, "only tables and text"),
        ("a.pdf", {"width": 3.5}, "millimetres"),
        ("a.gif", {}, "Only a tour"),
        ("missing/a.pdf", {}, "Cannot write"),
    ],
)
def test_a_wrong_request_is_explained_and_writes_nothing(name, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        Widget(Gallery()).save_figure(tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_gif_turns_to_the_guided_tours_goal(tmp_path):
    widget = bv.tour(cloud(3))
    bases = widget.view.animation(0)
    np.testing.assert_allclose(widget.view._data.to_data(bases[-1]), widget.basis, atol=1e-9)
    with Image.open(widget.save_figure(tmp_path / "tour.gif", panel="tour")) as gif:
        assert gif.n_frames == len(bases)
    with pytest.raises(ValueError, match="three or more variables"):
        widget.save_figure(tmp_path / "tour.gif", "line")


@pytest.mark.parametrize("path", ["grand", "local", "radial"])
def test_every_route_can_be_animated(path):
    bases = np.array(bv.tour(cloud(4), path=path, variable="x2").view.animation(0))
    assert 0 < np.linalg.norm(np.diff(bases, axis=0), axis=(1, 2)).max() < 0.1
