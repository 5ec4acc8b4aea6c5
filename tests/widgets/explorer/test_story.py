import numpy as np
import pytest

import bril_viz as bv
from bril_viz.scenes.scene import flatten
from bril_viz.widgets.explorer.view import ExplorerView


def captions(view):
    return {step.key: step.caption for step in view.scene.steps}


def clusters(sizes, p=2):
    rng = np.random.default_rng(0)
    return np.vstack([rng.normal(15 * i, 1, (n, p)) for i, n in enumerate(sizes)])


@pytest.mark.parametrize("variant", ["consensus", "paper"])
@pytest.mark.parametrize("p", [1, 2, 5])
def test_the_story_is_short_and_accounts_for_each_size(variant, p):
    fit = bv.BRIL(variant).fit(clusters([1500, 700, 500], p))
    widget = bv.explore(fit)
    story, trace, said = widget.story, fit.trace_, captions(widget.view)
    assert len(story) == (12 if variant == "consensus" else 8)
    assert story == [key for key in widget.steps if key in story]
    assert (story[0], story[-1]) == ("data", "result")

    first = trace.run.iterations[0]
    sizes = {
        "iteration-1-bootstrap": [len(trace.run.rows)],
        "iteration-1-unimodality": [first.unimodality.n_kept],
        "iteration-1-normality": [first.unimodality.n_kept],
        "iteration-1-group": [first.group.size, len(trace.run.rows) - first.group.size],
        "winner": [trace.run.group.size],
        "recount": [trace.run.group.size, fit.support_.sum()],
        "result": [fit.support_.sum()],
    }
    for key in sizes.keys() & set(story):
        for size in sizes[key]:
            assert f" {size:,}" in said[key], key
    widget.close()


@pytest.mark.parametrize("variant", ["consensus", "paper"])
def test_a_cut_states_the_test_that_was_used(variant):
    fit = bv.BRIL(variant).fit(clusters([800, 700]))
    first, said = fit.trace_.run.iterations[0], captions(ExplorerView(fit))
    for name, cut in (("unimodality", first.unimodality), ("normality", first.normality)):
        caption = said[f"iteration-1-{name}"]
        assert f"p-value {cut.p_value:.2g}" in caption
        assert (f"counting them as {cut.effective_size}" in caption) == (variant == "consensus")


def test_a_search_that_did_not_run_is_not_told():
    view = ExplorerView(bv.BRIL().fit(np.vstack([np.ones((80, 2)), clusters([60])])))
    assert view.story == ["data", "result"]
    assert "takes their median" in captions(view)["data"]


def test_words_about_the_mouse_stay_out_of_captions_and_titles():
    view = ExplorerView(bv.BRIL().fit(clusters([90, 50])))
    for step in view.scene.steps:
        words = " ".join([step.caption, *(panel.title for panel in flatten(step.panels))]).lower()
        assert "drag" not in words and "click" not in words


def test_distances_have_the_unit_of_the_data():
    points = clusters([90, 50])
    fit = bv.BRIL().fit(points)
    away = np.linalg.norm(points.mean(axis=0) - fit.location_)
    assert f"lies {away:.2f}° from it" in captions(ExplorerView(fit, units="deg"))["result"]
    assert f"lies {away:.3g} px from it" in captions(ExplorerView(fit, units="px"))["result"]
