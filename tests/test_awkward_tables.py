"""On awkward shapes and scales, a function gives a result or a ValueError that is true."""

import traceback
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_wine

import bril_viz as bv
from bril_viz.depth.table import DEPTHS
from bril_viz.diagnosis.fit_region import NoRegionError
from bril_viz.widgets.depth_plots.view import BagplotView, DDView
from bril_viz.widgets.explore import view_of
from tests.awkward import KINDS, SHAPES, awkward_table

pytestmark = pytest.mark.filterwarnings("ignore:.*is approximate")
SIMPLEX_DEPTHS = ("liu", "oja", "oja_affine")
"""These take seconds in many dimensions, so they get the narrow tables only."""


@contextmanager
def refused_only_if(justified):
    """Let through a ValueError that the package raised itself, if the table gives it cause."""
    try:
        yield
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        if not (justified and "bril_viz" in origin.filename and origin.line.startswith("raise")):
            raise


def cases(kind, shapes):
    """Yield a table of each shape, its complete rows, and a depth to try on it."""
    rng = np.random.default_rng(list(KINDS).index(kind))
    for shape in shapes:
        table = awkward_table(kind, shape)
        depths = [name for name in DEPTHS if shape[1] <= 3 or name not in SIMPLEX_DEPTHS]
        yield table, table[np.isfinite(table).all(axis=1)], str(rng.choice(depths))


def every_other_shape(kind):
    return SHAPES[list(KINDS).index(kind) % 2 :: 2]


def is_within(location, rows):
    slack = 1e-6 * np.ptp(rows, axis=0) + 1e-12 * np.abs(rows).max(axis=0)
    return ((rows.min(axis=0) - slack <= location) & (location <= rows.max(axis=0) + slack)).all()


def most_on_one_line(rows):
    """Return the largest number of rows that one line passes through."""
    most = min(len(rows), 1)
    for origin in rows:
        offsets = rows - origin
        products = np.outer(offsets[:, 0], offsets[:, 1])
        on_line = np.isclose(products, products.T, rtol=1e-9, atol=0)[offsets.any(axis=1)]
        most = max(most, on_line.sum(axis=1).max() if len(on_line) else len(rows))
    return most


@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_its_diagnosis_its_region_and_its_view(kind):
    for table, rows, _ in cases(kind, every_other_shape(kind)):
        for variant in ("consensus", "paper"):
            with refused_only_if(not len(rows)):
                view = view_of(table, variant=variant)
                fit = view.fit
                assert is_within(fit.location_, rows), table.shape
                assert view.scene.steps[-1].panels and view.scene.steps[-2].panels
                if len(rows) < 5 * table.shape[1]:
                    assert bv.diagnose(fit).verdict == "unreliable"
                try:
                    assert fit.confidence_region().contains(fit.location_)
                except NoRegionError:
                    assert view.diagnosis.verdict != "ok"


@pytest.mark.parametrize("kind", KINDS)
def test_depths_and_locations(kind):
    for table, rows, depth in cases(kind, every_other_shape(kind)):
        too_few = len(rows) < (table.shape[1] if depth == "oja" else 1)
        with refused_only_if(too_few):
            depths = bv.depth_values(table, method=depth)
            known = depths[np.isfinite(table).all(axis=1)]
            assert ((known >= 0) & (known <= 1 + 1e-9)).all(), (table.shape, depth)
        with refused_only_if(too_few):
            assert DDView(table, 2 * table, depth, ("a", "b"), 0).scene.steps[0].panels
        for method in ("cw-median", f"max-{depth}", f"rec-{depth}"):
            with refused_only_if(too_few):
                assert is_within(bv.locate(table, method), rows), (table.shape, method)


@pytest.mark.parametrize("kind", KINDS)
def test_contours_and_bagplots(kind):
    for table, rows, depth in cases(kind, [shape for shape in SHAPES if shape[1] == 2]):
        in_line = most_on_one_line(rows)
        with refused_only_if(in_line >= len(rows) / 2 or (kind, depth) == ("tiny", "oja")):
            for contour in bv.depth_contours(table, method=depth):
                assert all(np.isfinite(outline).all() for outline in contour.outlines)
        with refused_only_if(in_line >= len(rows) / 2):
            view = BagplotView(table, 3.0)
            assert is_within(view.median, rows) and view.scene.steps[0].panels


def test_liu_depth_of_repeated_rows_in_many_dimensions():
    # A simplex holds a corner, or the middle of an edge, if it has a copy of each row needed.
    rng = np.random.default_rng(0)
    corners = np.vstack([np.zeros(8), np.eye(8)]) @ rng.normal(size=(8, 8))
    table = corners[[*range(9), 0, 0, 1]]
    queries = np.array([corners[8], corners[:2].mean(axis=0), 2 * corners[8] - corners[0]])
    subsets = [set(rows) for rows in combinations(range(12), 9)]
    edge = np.mean([bool(rows & {0, 9, 10} and rows & {1, 11}) for rows in subsets])
    depths = bv.depth_values(table, queries, "liu", exact=True)
    assert depths == pytest.approx([9 / 12, edge, 0])


@pytest.mark.parametrize(("load", "n"), [(load_wine, 25), (load_breast_cancer, 50)])
def test_a_small_wide_table_in_mixed_units_is_one_group(load, n):
    table = load().data[:n]
    fit = bv.BRIL().fit(table)
    assert "one_group" in {note.code for note in fit.trace_.notes}
    assert fit.support_.mean() > 0.8
    assert fit.location_ == pytest.approx(table[fit.support_].mean(axis=0), rel=1e-3)
