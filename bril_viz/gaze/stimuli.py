"""The table of what was shown when, with a row for each presentation of a named stimulus."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints


def stimulus_table(
    names: Sequence[str], onsets: Floats, stops: Floats, start_rows: Ints, stop_rows: Ints
) -> pd.DataFrame:
    """Return the table that ``Recording.stimuli`` describes."""
    return pd.DataFrame(
        {
            "name": pd.Series(names, dtype="str"),
            "onset": onsets,
            "stop": stops,
            "start_row": start_rows,
            "stop_row": stop_rows,
        }
    )


def no_stimuli() -> pd.DataFrame:
    """Return that table for a file that names nothing."""
    return _empty_table().copy()


# Copying a table is several times quicker than building one, which counts for a small file.
@cache
def _empty_table() -> pd.DataFrame:
    seconds, rows = np.empty(0), np.empty(0, np.intp)
    return stimulus_table([], seconds, seconds, rows, rows)
