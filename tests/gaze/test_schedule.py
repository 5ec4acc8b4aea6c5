import numpy as np
import pandas as pd

import bril_viz as bv


def schedule(**columns):
    table = pd.DataFrame(columns).assign(x=1.0, y=2.0)
    return bv.Recording(table, time_unit="ms").schedule


def test_a_presentation_ends_with_its_target_its_trial_or_its_clock():
    found = schedule(
        target=["a", "a", None, "a", "a", "b", "b", "b", "b", "b", "b", "b"],
        trial=[1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2],
        time=[0, 10, 20, 30, 40, 50, 60, 70, 65, 90, 0, 10],
    )
    assert found.table.target.tolist() == ["a", "a", "b", "b", "b"]
    assert found.number_rows(12).tolist() == [0, 0, -1, 1, 1, 2, 2, 3, 3, 3, 4, 4]
    np.testing.assert_allclose(found.table.onset, [0, 0.03, 0.05, 0.07, 0])


def test_a_recording_without_targets_has_no_schedule():
    assert schedule(time=[0, 10]) is None
    assert schedule(target=[None, None]) is None
