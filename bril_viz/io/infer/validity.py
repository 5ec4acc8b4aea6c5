"""Columns that say whether a sample is valid."""

import numpy as np

from bril_viz.core.arrays import Mask
from bril_viz.io.tables.raw_table import Channel, RawTable

_TRUE_WORDS = ("valid", "true", "yes", "y", "t", "ok", "good", "whole")


def is_set(raw: RawTable, column: str) -> Mask:
    """Return the rows where a flag is on: a number other than 0, or a word such as "yes"."""
    if raw.frame[column].dtype.kind in "biuf":
        return np.nan_to_num(raw.floats(column)) != 0
    words = raw.texts(column).str.lower()
    return (words.isin(_TRUE_WORDS) | words.str.fullmatch(r"[1-9]\d*([.,]0*)?")).to_numpy(bool)


def invalid_rows(raw: RawTable, column: str, channel: Channel, tobii: bool = False) -> Mask:
    """Return the rows that a validity column marks as lost, in either of two conventions.

    Most programs write 1 for good and 0 for lost. Tobii's older ones write 0 (sure) to 4 (lost).
    """
    words = raw.texts(column)
    if "validity" not in column.lower() or not words.str.fullmatch(r"([0-4]([.,]0*)?)?").all():
        return ~is_set(raw, column)
    codes, x = raw.floats(column), raw.floats(channel.x)
    # If the codes are only 0 and 1, the good one is the code under which x takes different values.
    n_distinct = [len(np.unique(x[(codes == code) & np.isfinite(x)])) for code in (0, 1)]
    is_tobii_scale = (codes > 1).any() or (
        n_distinct[0] > 0 if tobii else n_distinct[0] > 1 > n_distinct[1]
    )
    return ~(codes <= 1) if is_tobii_scale else codes != 1
