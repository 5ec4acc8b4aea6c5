import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from bril_viz.gaze.channels import EYES, channels
from bril_viz.gaze.recording import Eye, Recording


def test_velocity_stays_within_a_trial_and_both_eyes_come_along():
    x = np.arange(8.0) ** 2
    samples = pd.DataFrame({"x": x, "y": -x, "time": np.arange(8) * 2, "trial": [1] * 4 + [2] * 4})
    eyes = {"left": Eye(x, x, pupil=x + 1), "right": Eye(x + 2, x)}
    found = channels(Recording(samples, eyes=eyes, eye="left", time_unit="ms"))
    assert list(found) == [*EYES, "velocity x", "velocity y", "pupil"]
    assert_allclose(found["velocity x"] / 1000, [np.nan, 1, 2, np.nan, np.nan, 5, 6, np.nan])
    assert_allclose(channels(Recording(samples[["x", "y"]]))["velocity y"][1:4], [-2, -4, -6])
