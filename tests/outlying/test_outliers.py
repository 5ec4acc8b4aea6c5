import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bril_viz as bv
from bril_viz.core.advice import options_in


def normal(n, p, seed=0):
    rng = np.random.default_rng(seed)
    return (rng.normal(size=(n, p)) + 2 * rng.normal(size=(n, 1))) / np.sqrt(5)


@pytest.fixture
def table():
    frame = pd.DataFrame(normal(300, 4), [f"r{i}" for i in range(300)], list("abcd"))
    frame.loc["r5"] = [1, 1, -3, 1]
    frame.loc["r9"] = [9, np.nan, 0, -20]
    return frame * [1, 1e3, 1e-3, 1] + 10


@pytest.mark.parametrize(
    ("name", "known", "borderline"),
    [
        ("hbk", range(1, 15), []),
        ("starsCYG", [11, 20, 30, 34], [7, 9, 14]),
        ("wood", [4, 6, 8, 19], []),
        ("bushfire", [*range(7, 12), *range(31, 39)], [12]),
        ("stackloss", [1, 2, 3, 4, 21], []),
    ],
)
def test_the_published_outliers_are_found(shared, name, known, borderline):
    found = bv.outliers(pd.read_csv(shared / "tables" / f"{name}.csv").set_index("row")).table
    assert set(found.index[found.outlier]) - set(borderline) == set(known)


def test_the_odd_cells_of_top_gear_survive_the_transformation(shared):
    cars = pd.read_csv(shared / "tables" / "topgear.csv")
    cars.index = cars.Make + " " + cars.Model
    assert {"Price", "Displacement", "BHP", "Torque", "TopSpeed"} <= set(bv.outliers(cars).skewed)
    found = bv.outliers(cars, transform=True)
    assert not {"row", "Make", "Cylinders"} & set(found.columns)
    odd = {("BMW i3", "MPG"), ("Peugeot 107", "Weight"), ("Ssangyong Rodius", "Acceleration")}
    assert odd <= set(found.cells.head(8)[["row", "column"]].itertuples(index=False, name=None))


def test_without_outliers_distances_and_p_values_are_the_textbooks():
    rng = np.random.default_rng(0)
    values, new = rng.uniform(size=(40, 2)), rng.normal(size=(5, 2))
    found = bv.outliers(values)
    precision = np.linalg.inv(np.cov(values.T))
    own, other = (
        (x @ precision * x).sum(1) for x in (values - values.mean(0), new - values.mean(0))
    )
    assert_allclose(found.table[["distance", "classical_distance"]].T ** 2, [own, own])
    assert_allclose(found.table.p_value, stats.beta.sf(own * 40 / 39**2, 1, 37 / 2))
    assert_allclose(found.score(new).p_value, stats.f.sf(other * 40 * 38 / (2 * 39 * 41), 2, 38))


def test_blame_is_the_regression_on_the_other_cells(table):
    found = bv.outliers(table)
    assert found.table.blame[["r5", "r9"]].tolist() == ["c", "d, a"]
    law, row = found._scorer.reference, table.loc["r9"].to_numpy()
    slope = law.covariance[3, 2] / law.covariance[2, 2]
    spread = np.sqrt(law.covariance[3, 3] - slope * law.covariance[3, 2])
    expected = (row[3] - law.mean[3] - slope * (row[2] - law.mean[2])) / spread
    assert found.cells.iloc[0].tolist() == ["r9", "d", -10, pytest.approx(expected)]


def test_new_rows_are_matched_as_the_first_were(table):
    table.insert(0, "kind", "text")
    table.insert(2, "flag", np.arange(300) % 7 == 0)
    found = bv.outliers(np.exp(table[["a", "d"]]).join(table[["flag", "b"]]), transform=True)
    rows = np.exp(table[["a", "d"]]).join(table[["flag", "b"]])
    assert found.score(rows.iloc[::-1, ::-1]).equals(found.table[::-1])
    assert_allclose(found.score(rows.to_numpy(float)).p_value, found.table.p_value)
    assert found.score(rows.loc["r9"]).outlier.to_dict() == {"r9": True}
    assert found.score(rows.assign(a=-1e9)).outlier.all()
    assert pickle.loads(pickle.dumps(found)).score(rows).equals(found.table)
    with pytest.raises(ValueError, match="'d' cannot be found"):
        found.score(rows.drop(columns="d"))
    assert bv.outliers(table).columns == tuple("abcd")


def test_gaps_and_infinities(table):
    table.loc["r0"], table.loc["r1", "a"] = np.nan, np.inf
    found = bv.outliers(table).table
    assert np.isnan(found.p_value["r0"]) and not found.outlier["r0"]
    assert found.blame["r1"].startswith("a")


def test_rows_with_gaps_keep_the_level():
    values, new = normal(2000, 5), normal(4000, 5, seed=1)
    new[:, 2:] = np.nan
    assert bv.outliers(values).score(new).outlier.mean() == pytest.approx(0.025, abs=0.01)


def test_skew_is_noticed_and_removed():
    values = np.exp(normal(600, 4))
    plain, bent = bv.outliers(values), bv.outliers(values, transform=True)
    assert len(plain.skewed) == 4 and options_in(plain.notes[0]) == {"transform"}
    assert_allclose(bent.transforms.power, 0, atol=0.15)
    assert bent.table.outlier.mean() < 0.06 < 0.25 < plain.table.outlier.mean()
    assert not bv.outliers(np.log(values)).skewed


@pytest.mark.parametrize("shape", [np.exp, lambda x: x + 20, lambda x: -np.exp(x / 2)])
def test_a_group_of_outliers_is_not_transformed_away(shape):
    values = np.random.default_rng(0).normal(size=(300, 3))
    values[:60, 0] += 7
    flagged = bv.outliers(shape(values), transform=True).table.outlier
    assert flagged[:60].mean() > 0.95 and flagged[60:].mean() < 0.07


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("n", "p", "share"), [(1000, 10, 0.2), (200, 5, 0.3)])
def test_a_tight_clump_does_not_hide_in_the_mcd(n, p, share):
    values, k = np.random.default_rng(0).normal(size=(n, p)), int(n * share)
    values[:k] = 0.1 * values[:k] + 12 * np.eye(p)[0]
    flagged = bv.outliers(values).table.outlier
    assert flagged[:k].all() and flagged[k:].mean() < 0.06


def test_a_column_that_is_nearly_half_one_value_flags_no_other_value():
    values = np.random.default_rng(0).normal(size=(300, 4))
    values[:, 3] = np.repeat([4, 3, 5, 6], [146, 34, 70, 50])
    assert bv.outliers(values).table.outlier.mean() < 0.06


def test_labels_stay_text(table):
    found = bv.outliers(
        table.rename(index={"r9": "<i>"}, columns={"d": "<b>"}).assign(**{"<u>": ""})
    )
    assert all(f"&lt;{tag}&gt;" in found._repr_html_() for tag in "ibu")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[:8], {}, "more than 8 complete rows"),
        (lambda t: t.assign(e=t.a + t.d), {}, "tied by an exact equation"),
        (
            lambda t: t.assign(a=["n/a", *t.a[1:]]),
            {},
            "'a' holds numbers as text, among them 'n/a'",
        ),
        (lambda t: t.set_axis(list("abca"), axis=1), {}, "named 'a'"),
        (lambda t: t, {"level": 0.05}, "give 0.95"),
        (lambda t: t, {"transform": "log"}, "True or False"),
    ],
)
def test_mistakes_are_named(table, change, options, message):
    with pytest.raises(ValueError, match=message):
        bv.outliers(change(table), **options)
