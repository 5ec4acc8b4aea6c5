import numpy as np
import pandas as pd
import pytest

import bril_viz as bv
from bril_viz.engine.bootstrap import RANKINGS
from bril_viz.hosts.packet import pack
from bril_viz.scenes.layers import Cursor, Field, Points
from bril_viz.scenes.picture import to_png
from bril_viz.scenes.scene import flatten
from bril_viz.widgets.explorer.view import ExplorerView

RNG = np.random.default_rng(0)
TWO = np.vstack([RNG.normal(size=(90, 2)), RNG.normal(12, 1, size=(50, 2))])

AWKWARD = {
    "one row": TWO[:1],
    "three rows": TWO[:3],
    "identical": np.ones((30, 2)),
    "zeros": np.zeros((30, 3)),
    "half identical": np.vstack([np.ones((80, 2)), TWO[:60]]),
    "collinear": TWO[:, [0, 0]] * [1, 2],
    "constant column": np.c_[TWO[:, 0], np.full(len(TWO), 7)],
    "integers": TWO.round(),
    "offset": TWO + 1e9,
    "tiny": TWO * 1e-9,
    "wild row": np.vstack([TWO, [1e12, -1e12]]),
    "lost rows": np.vstack([TWO, [[np.nan, 1], [np.inf, 1]]]),
    "one column": TWO[:, 0],
    "five columns": np.c_[TWO, RNG.normal(size=(len(TWO), 3))],
}


def layers(view, step, kind):
    panels = flatten(view.scene.steps[view.scene.position(step)].panels)
    found = [layer for panel in panels for layer in getattr(panel, "layers", ())]
    return [layer for layer in found if isinstance(layer, kind)]


@pytest.mark.parametrize("name", AWKWARD)
def test_every_step_of_awkward_data_can_be_shown(name):
    view = ExplorerView(bv.BRIL().fit(AWKWARD[name]))
    for step in view.scene.steps:
        assert "nan" not in step.caption.split() and "inf" not in step.caption.split()
        assert pack({"panels": step.panels})[1]
        for plot in flatten(step.panels):
            for low, high in getattr(plot, "closeup", None) or ():
                assert -np.inf < low < high < np.inf
    assert to_png(view.scene.steps[view.step].panels, 500)


def test_the_steps_show_what_the_trace_holds():
    fit = bv.BRIL("paper").fit(TWO)
    view, first = ExplorerView(fit), fit.trace_.run.iterations[0]
    round_ = first.bootstrap.rounds[1]
    drawn = {layer.name: layer.rows for layer in layers(view, "iteration-1-round-2", Points)[:3]}
    assert sorted(drawn["Kept"]) == sorted(round_.kept)
    assert sorted([*drawn["Kept"], *drawn["Dropped"]]) == sorted(round_.rows)

    cut = first.unimodality
    caption = view.scene.steps[view.scene.position("iteration-1-unimodality")].caption
    assert f"the {len(TWO) - cut.n_kept} farthest" in caption
    assert f"remaining {cut.n_kept} " in caption
    histogram, curve = layers(view, "iteration-1-unimodality", Cursor)
    assert curve.cuts[curve.index] == cut.n_kept
    assert curve.readout["p"][curve.index] == pytest.approx(cut.p_value, rel=1e-4)
    assert histogram.positions[histogram.index] == pytest.approx(cut.distances[cut.n_kept - 1])


@pytest.mark.parametrize("depth", [*RANKINGS, lambda data, at: -np.hypot(*(at - data.mean(0)).T)])
def test_each_depths_map_peaks_among_the_kept_rows(depth):
    fit = bv.BRIL("paper", depth, max_iterations=1).fit(TWO[:90])
    (field,) = layers(ExplorerView(fit), "iteration-1-round-1", Field)
    i, j = np.unravel_index(field.z.argmax(), field.z.shape)
    assert np.hypot(field.x[j], field.y[i]) < 0.8


def test_a_control_refits_a_copy_and_keeps_the_step_and_selection():
    fit = bv.BRIL().fit(pd.DataFrame(TWO, [f"r{i}" for i in range(len(TWO))], ["u", "v"]))
    widget = bv.explore(fit)
    widget.step, widget.selection = "winner", ["r3"]
    widget.controls["keep"].value = 0.75
    assert (widget.fit.keep, fit.keep) == (0.75, 0.5)
    np.testing.assert_array_equal(widget.location, bv.BRIL(keep=0.75).fit(TWO).location_)
    assert (widget.steps[widget.step], widget.selection) == ("winner", ["r3"])
    widget.step = "polish"
    widget.controls["variant"].value = "paper"
    assert widget.steps[widget.step] == "result"
    widget.close()


def test_a_failed_refit_leaves_the_fit_and_the_control_as_they_were():
    calls = []

    def fickle(data, queries):
        if calls:
            raise RuntimeError("not twice")
        return -np.hypot(*(queries - np.median(data, axis=0)).T)

    widget = bv.explore(TWO, depth=fickle)
    before = widget.fit
    calls.append(1)
    widget.controls["keep"].value = 0.75
    assert widget.fit is before
    assert widget.controls["keep"].value == 0.5
    widget.close()


def test_findings_lead_to_their_step_and_rows():
    view = ExplorerView(bv.BRIL().fit(TWO[40:]))
    (finding,) = (each for each in view.diagnosis.findings if each.code == "near_tie")
    (card,) = (card for card in view.scene.footer[0].cards if card.title == finding.title)
    (link,) = card.links.values()
    assert view.scene.badge.text == view.diagnosis.verdict != "ok"
    assert view.scene.steps[view.scene.position(link.step)].key == finding.step
    np.testing.assert_array_equal(link.rows, finding.rows)
