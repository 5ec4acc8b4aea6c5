import numpy as np
import pandas as pd
import pytest

from bril_viz.core.table import as_table


def test_every_kind_of_missing_cell_becomes_nan():
    frame = pd.DataFrame(
        {"a": pd.array([1, None], "Int64"), "b": pd.Series([None, 2.5], dtype=object).to_numpy()},
        index=["p", "q"],
    )
    expected = [[1, np.nan], [np.nan, 2.5]]
    masked = np.ma.masked_equal([[1, -9], [-9, 2.5]], -9)
    for data in (frame, masked, [[1, None], [pd.NA, 2.5]]):
        assert np.array_equal(as_table(data).values, expected, equal_nan=True)
    assert as_table(frame).index.tolist() == ["p", "q"]


def test_dates_and_numbers_saved_as_text_are_not_read_as_numbers():
    frame = pd.DataFrame({"x": [1.0], "day": pd.to_datetime(["2020-01-01"]), "y": ["1,5"]})
    with pytest.raises(ValueError, match="'day', 'y'"):
        as_table(frame)
