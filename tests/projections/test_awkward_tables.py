"""On any table, a public function gives a sound result, or a ValueError of its own that is true."""

import traceback
from pathlib import Path

import numpy as np
import pytest

import bril_viz as bv
from bril_viz.widgets.explore import view_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SHAPES = [
    (1, 1),
    (1, 4),
    (2, 2),
    (3, 1),
    (4, 3),
    (5, 2),
    (6, 8),
    (9, 4),
    (13, 6),
    (40, 1),
    (210, 3),
]


def tied(values, rng):
    values[rng.random(len(values)) < 0.7, 0] = 4
    return values


def cells_set_to(value, share):
    return lambda values, rng: np.where(rng.random(values.shape) < share, value, values)


QUIRKS = {
    "plain": lambda values, rng: values,
    "units": lambda values, rng: values * 10.0 ** rng.integers(-60, 60, values.shape[1]),
    "offset": lambda values, rng: values + 1e9,
    "skewed": lambda values, rng: np.exp(2 * values),
    "huge": lambda values, rng: values * 1e200,
    "tiny": lambda values, rng: values * 1e-200,
    "rounded": lambda values, rng: values.round(),
    "constant": lambda values, rng: values * 0 + 3,
    "copied": lambda values, rng: np.column_stack([values, 2 * values[:, 0]]),
    "repeated": lambda values, rng: values[rng.integers(min(3, len(values)), size=len(values))],
    "tied": tied,
    "gaps": cells_set_to(np.nan, 0.2),
    "empty": cells_set_to(np.nan, 1),
    "infinite": cells_set_to(np.inf, 0.05),
    "coded": cells_set_to(-1e300, 0.05),
}
SOUND = ("plain", "units", "offset", "skewed")
"""These tables have full rank, so only a want of rows or columns is a true reason to refuse."""


def outliers(values, transform=False):
    found = bv.outliers(values, transform=transform)
    table, judged = found.table, found.table.dropna()
    assert len(table) == len(values) and judged.p_value.between(0, 1).all()
    assert (table.outlier == (table.p_value < 0.025)).all()
    assert (table.outlier == (table.blame != "")).all()
    assert np.isfinite(found.cells.residual).all() and found.score(values).equals(table)
    return found


def outliers_view(values):
    view = view_of(outliers(values, transform=True))
    assert all(step.panels for step in view.scene.steps)


def reference(method):
    def check(values):
        found = bv.Reference.from_data(values, method)
        assert np.isfinite(found.covariance).all() and found.c2 <= found.c2_new < np.inf
        assert (found.squared_distances(values)[np.isfinite(values).any(axis=1)] >= 0).all()

    return check


def filter_cells(values):
    found = bv.filter_cells(values)
    assert np.isfinite(found.covariance).all() and not found.flags[np.isnan(values)].any()


def projections(values):
    p = values.shape[1]
    law = bv.Reference(np.zeros(p), np.eye(p))
    for index in ("holes", "least_visible", "stahel_donoho", "anomaly")[-2 if p > 3 else 0 :]:
        basis = bv.best_projection(values, law, index=index)
        assert np.allclose(basis.T @ basis, np.eye(basis.shape[1]))
        assert 0 <= bv.anomaly_index(values, law, basis) < np.inf
    frame = bv.tour_path("guided", np.eye(p)[:, :2], target=basis).at(0.5)
    assert np.allclose(frame.T @ frame, np.eye(frame.shape[1]))


def tour(values):
    widget = bv.tour(values)
    assert all(step.panels for step in widget.view.scene.steps)
    widget.close()


def mvch(values):
    assert np.isfinite(bv.mvch(values[:40, :2]).location).all()


CALLS = {
    each.__name__: each for each in (outliers, outliers_view, filter_cells, projections, tour, mvch)
} | {name: reference(name) for name in ("mcd", "ogk", "cells", "bril", "classical", "diagonal")}


def try_on(name, quirk, shape, rng):
    values = QUIRKS[quirk](rng.normal(size=shape), rng)
    try:
        CALLS[name](values)
    except ValueError as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = Path(bv.__file__).parent in Path(last.filename).parents
        assert is_ours and last.line.startswith("raise"), (quirk, shape, error)
        assert (
            quirk not in SOUND
            or shape[0] <= 2 * shape[1] + 3
            or shape[1] == 1
            or (name == "bril" and shape[0] < 40)
        ), (quirk, shape, error)


@pytest.mark.parametrize("name", CALLS)
def test_every_quirk_ends_in_a_result_or_a_true_refusal(name):
    rng = np.random.default_rng(list(name.encode()))
    for quirk in QUIRKS:
        try_on(name, quirk, SHAPES[rng.integers(len(SHAPES))], rng)
