import numpy as np
import pandas as pd
import pytest

from bril_viz.calibration.mapping import best_kind, determines, fit_mapping, left_out
from tests.calibration.recordings import FIVE, NINE, to_raw

RAW = to_raw(NINE)


def affine(raw):
    return raw @ [[0.08, 0.01], [0.0, -0.1]] + [5, 7]


def homography(raw):
    return affine(raw) / (1 + raw @ [3e-5, -2e-5])[:, None]


def polynomial(raw):
    return affine(raw) + (raw**2 * [2e-6, 3e-6])[:, ::-1]


@pytest.mark.parametrize("truth", [affine, homography, polynomial])
def test_each_kind_is_chosen_and_recovered_from_its_own_data(truth):
    assert best_kind(RAW, truth(RAW)) == truth.__name__
    elsewhere = np.random.default_rng(0).uniform(-2000, 5000, (20, 2))
    mapping = fit_mapping(RAW, truth(RAW), truth.__name__)
    assert mapping.transform(elsewhere) == pytest.approx(truth(elsewhere), abs=1e-6)


def test_noise_alone_seldom_earns_a_richer_kind():
    rng = np.random.default_rng(0)
    kinds = [best_kind(RAW + rng.normal(0, 50, RAW.shape), NINE) for _ in range(30)]
    assert kinds.count("affine") >= 27


def test_a_left_out_target_has_no_say_in_where_it_lands():
    screen = NINE.copy()
    screen[4] += 100
    assert left_out(RAW, screen, "affine")[4] == pytest.approx(NINE[4], abs=1e-8)


def test_layouts_that_determine_nothing():
    assert not determines(NINE[:3], "affine")
    assert not determines(FIVE[1:], "homography")
    assert not determines(NINE[:6], "polynomial")
    assert determines(FIVE, "homography")
    assert np.isnan(left_out(to_raw(FIVE[:4]), FIVE[:4], "affine")).any()


def test_transform_keeps_the_form_of_its_input():
    mapping = fit_mapping(RAW, NINE, "affine")
    assert mapping.transform(RAW[2]) == pytest.approx(NINE[2])
    assert mapping.transform(np.empty((0, 2))).shape == (0, 2)
    frame = pd.DataFrame({"note": "a", "y": [RAW[0, 1], 1], "x": [RAW[0, 0], np.nan]}, [7, 9])
    mapped = mapping.transform(frame)
    assert mapped.loc[7, ["x", "y"]].tolist() == pytest.approx(NINE[0])
    assert mapped.loc[9].isna().all()
    with pytest.raises(ValueError, match="two columns"):
        mapping.transform(np.zeros((4, 3)))
