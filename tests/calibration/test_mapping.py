import numpy as np
import pandas as pd
import pytest

from bril_viz.solver.mapping.kinds import determines, fit_mapping, left_out
from bril_viz.solver.mapping.shrinkage import shrunk_mapping
from tests.calibration.recordings import FIVE, NINE, calibrate, to_raw

RAW = to_raw(NINE)


def affine(raw):
    return raw @ [[0.08, 0.01], [0.0, -0.1]] + [5, 7]


def homography(raw):
    return affine(raw) / (1 + raw @ [3e-5, -2e-5])[:, None]


def polynomial(raw):
    return affine(raw) + (raw**2 * [2e-6, 3e-6])[:, ::-1]


@pytest.mark.parametrize("truth", [affine, homography, polynomial])
def test_each_kind_is_chosen_and_recovered_from_its_own_data(truth):
    table = pd.DataFrame(np.c_[RAW, truth(RAW)], columns=["x", "y", "target_x", "target_y"])
    table = table.loc[table.index.repeat(9)].reset_index(drop=True)
    table[["x", "y"]] += np.tile(NINE / 100, (9, 1))
    automatic = calibrate(table).mapping
    assert automatic.kind == truth.__name__
    assert automatic.transform(RAW * 0.7) == pytest.approx(truth(RAW * 0.7), abs=0.1)
    elsewhere = np.random.default_rng(0).uniform(-2000, 5000, (20, 2))
    mapping = fit_mapping(RAW, truth(RAW), truth.__name__)
    assert mapping.transform(elsewhere) == pytest.approx(truth(elsewhere), abs=1e-6)


@pytest.mark.parametrize("bend", [0, 8, 40])
def test_shrinkage_is_nearly_as_good_as_knowing_the_right_kind(bend):
    rng, elsewhere = np.random.default_rng(0), NINE * 0.8 + [30, -20]

    def tracker(screen):
        u, v = (screen / [400, 300]).T
        return to_raw(screen + bend * np.column_stack([u * v, u * u]))

    errors = []
    for _ in range(60):
        raw = tracker(NINE + rng.normal(0, 6, NINE.shape))
        mappings = [fit_mapping(raw, NINE, kind) for kind in ("affine", "polynomial")]
        mappings.append(shrunk_mapping(raw, NINE, np.ones(9)))
        errors.append(
            [np.linalg.norm(m.transform(tracker(elsewhere)) - elsewhere) for m in mappings]
        )
    flat, curved, shrunk = np.mean(errors, axis=0)
    assert shrunk < 1.1 * min(flat, curved)


def affine_left_out(raw, screen):
    return left_out(raw, lambda rows: fit_mapping(raw[rows], screen[rows], "affine"))


def test_a_left_out_target_has_no_say_in_where_it_lands():
    screen = NINE.copy()
    screen[4] += 100
    assert affine_left_out(RAW, screen)[4] == pytest.approx(NINE[4], abs=1e-8)


def test_layouts_that_determine_nothing():
    assert not determines(NINE[:3], "affine")
    assert not determines(FIVE[1:], "homography")
    assert not determines(NINE[:6], "polynomial")
    assert determines(FIVE, "homography")
    assert np.isnan(affine_left_out(to_raw(FIVE[:4]), FIVE[:4])).any()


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
