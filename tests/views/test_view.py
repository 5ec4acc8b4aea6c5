import pandas as pd
import pytest

from bril_viz.views.view import View
from tests.hosts.gallery import Gallery


def test_selections_are_the_users_own_labels():
    view = View(pd.Index([30, 10, 20]))
    for given, positions in (
        ([20, 30], [0, 2]),
        (10, [1]),
        ([True, False, True], [0, 2]),
        (pd.Series([True, False, False], [10, 20, 30]), [1]),
        ([], []),
        (None, []),
    ):
        view.selection = given
        assert view.selected.tolist() == positions
        assert view.selection == view.index[positions].tolist()


@pytest.mark.parametrize("given", [[0], [True]])
def test_a_bad_selection_is_refused_and_changes_nothing(given):
    view = View(pd.Index([30, 10, 20]))
    view.selection = [10]
    with pytest.raises(ValueError, match=r"label|mask"):
        view.selection = given
    assert view.selection == [10]


def test_steps_are_set_by_position_or_key():
    view = Gallery()
    view.step = "charts"
    assert view.step == 1
    view.step = -1
    assert view.step == 3
    for bad in (4, "nowhere", 1.5):
        with pytest.raises(ValueError, match="from 0 to 3"):
            view.step = bad


def test_tabs_share_state_and_children_do_not():
    view = Gallery()
    view.selection = ["Gallery 4"]
    assert view.open("Other tab").selected.tolist() == [4]
    assert view.open("saved").selected.tolist() == []
