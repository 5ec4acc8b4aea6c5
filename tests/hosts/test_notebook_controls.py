from bril_viz.hosts.notebook_controls import ControlBar
from bril_viz.views.controls import Choice


def test_a_menu_shows_and_reports_the_option_none():
    changes = []
    bar = ControlBar(lambda name, value: changes.append(value))
    for value, label in [(None, "no limit"), (2, "two"), (None, "no limit")]:
        bar.controls.show([Choice("limit", "Limit", value, {"no limit": None, "two": 2})])
        assert bar.children[0].label == label
    for index in (1, 0):
        bar.children[0].index = index
    assert changes == [2, None] and bar.children[0].label == "no limit"
