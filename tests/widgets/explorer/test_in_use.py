import pytest

from bril_viz.views.view import Event
from tests.widgets.explorer.stand_in import StandIn


def press(view, label):
    (link,) = (card.links[label] for card in view.scene.footer[0].cards if label in card.links)
    view.on_event(Event("action", key=link.action))


@pytest.mark.parametrize(("chosen_by", "words"), [("user", "by you"), ("grid", "by the grid")])
def test_a_rejected_main_group_is_never_green(chosen_by, words):
    scene = StandIn().explorer(1, chosen_by).scene
    assert (scene.badge.text, scene.badge.tone) == ("main group not in use", "soft")
    assert f"group 1, chosen {words}" in scene.subtitle
    assert "70 samples" in scene.steps[-1].caption
    assert "group 0, is 3.01° away and not used" in scene.steps[-1].caption
    close_up = scene.steps[-1].panels[1].panels[0]
    assert 20 < close_up.closeup[0][0] < 30 < close_up.closeup[0][1] < 40


def test_a_dropped_target_has_no_verdict():
    scene = StandIn().explorer(None, "user").scene
    assert (scene.badge.text, scene.badge.tone) == ("dropped", "soft")
    assert "not in use" in scene.steps[-1].caption


def test_distances_are_in_pixels_where_degrees_are_unknown():
    assert "is 60.3 px away" in StandIn(None).explorer(1).scene.steps[-1].caption


def test_a_refit_is_a_trial_until_it_is_kept():
    calibration = StandIn()
    view = calibration.explorer()
    view.on_control("variant", "paper")
    view.refresh()
    trace = view.fit.trace_
    assert view.scene.badge.text == "trial fit, not in use" and view.scene.badge.tone != "good"
    assert not any("Accept group 1" in card.links for card in view.scene.footer[0].cards)
    assert calibration.corrections == []
    press(view, "Keep its main group for this target")
    assert calibration.corrections == [sorted(trace.groups[trace.main_group].rows)]
    assert view.fit is calibration.fit and "chosen by you" in view.scene.subtitle


def test_the_selection_can_be_used_but_not_an_empty_one():
    calibration = StandIn()
    view = calibration.explorer()
    with pytest.raises(ValueError, match="Select some samples"):
        press(view, "Use the selected samples")
    view.selection = list(range(130, 150))
    press(view, "Use the selected samples")
    assert calibration.corrections == [list(range(130, 150))]
    assert view.scene.subtitle.startswith("In use: 20 samples, chosen by you")
    assert view.diagnosis.verdict == "ok"
