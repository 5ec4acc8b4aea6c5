"""The choice of the columns to judge, and the transformation of the skewed ones."""

import re
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Mask
from bril_viz.core.table import Table, as_table, without_saved_index
from bril_viz.projections.estimates import discrete_columns, discrete_note
from bril_viz.projections.variables import listing, table_of
from bril_viz.robust.power import PowerTransform, fit_power

EVIDENCE_TO_TRANSFORM, EVIDENCE_TO_NOTE = chdtri(1, 0.05), chdtri(1, 0.001)
"""A user who asks gets any skew removed that is significant. A note that nobody asked for needs
more, since it must stay rare in normal tables of many columns."""

MIN_SKEW_TO_NOTE = 0.1
"""The two halves of the range between the outer deciles must differ by this share of it.

Less skew than this adds hardly any outliers, however significant it is in a long table.
"""

MAX_DECILE_ROWS = 5000
"""This many rows give that share to within about 0.015."""

_ROW_NUMBERS = re.compile(r"rows?|rownames|id|index|no\.?|number|case|obs|unnamed: \d+", re.I)


def judged_columns(data: Any) -> tuple[Table, list[int], list[str]]:
    """Return the columns that can be judged, their positions, and notes on those left out."""
    notes: list[str] = []
    positions = None
    if isinstance(data, pd.DataFrame):
        positions = np.arange(data.shape[1])
        data, notes = without_saved_index(data)
        positions = positions[len(positions) - data.shape[1] :]
        numeric = [_holds_numbers(name, column) for name, column in data.items()]
        if any(numeric) and not all(numeric):
            text = data.columns[np.logical_not(numeric)]
            notes.append(f"Left out, because they are not numbers: {listing(map(str, text))}.")
            data, positions = data.loc[:, numeric], positions[numeric]
    table = as_table(data)
    if repeated := [name for name in set(table.columns) if table.columns.count(name) > 1]:
        raise ValueError(f"Several columns are named {listing(sorted(repeated))}. Rename them.")
    discrete = discrete_columns(table)
    if discrete:
        notes.append(discrete_note(discrete))
    numbering = [j for j in range(len(table.columns)) if _numbers_the_rows(table, j)]
    if numbering:
        names = listing(table.columns[j] for j in numbering)
        notes.append(f"Left out, because it only numbers the rows: {names}.")
    kept = [j for j in range(len(table.columns)) if j not in discrete and j not in numbering]
    if not kept:
        raise ValueError(" ".join(["No column is left to judge.", *notes]))
    return table_of(table, kept), kept if positions is None else positions[kept].tolist(), notes


def fitted_transforms(table: Table) -> dict[str, PowerTransform]:
    """Return a transformation for each column whose centre is skewed."""
    fits = dict(zip(table.columns, map(fit_power, table.values.T), strict=True))
    return {name: fit for name, fit in fits.items() if fit and fit.evidence > EVIDENCE_TO_TRANSFORM}


def transformed(table: Table, transforms: dict[str, PowerTransform]) -> Table:
    """Return the table with its columns transformed. An infinity becomes a huge number."""
    values = np.clip(table.values, -1e300, 1e300)
    for name, transform in transforms.items():
        j = table.columns.index(name)
        values[:, j] = transform(values[:, j])
    return Table(values, table.columns, table.index, table.named)


def skewed_columns(table: Table, ordinary: Mask) -> tuple[str, ...]:
    """Return the names of the columns that are clearly skewed, and not just by their outliers."""

    def skewed_in(rows: Mask) -> tuple[str, ...]:
        sample = table.values[np.flatnonzero(rows)[:: ceil(rows.sum() / MAX_DECILE_ROWS)]]
        low, middle, high = np.quantile(sample, [0.1, 0.5, 0.9], axis=0)
        lopsided = np.flatnonzero(np.abs(high + low - 2 * middle) > MIN_SKEW_TO_NOTE * (high - low))
        fits = {table.columns[j]: fit_power(table.values[:, j]) for j in lopsided}
        return tuple(name for name, fit in fits.items() if fit and fit.evidence > EVIDENCE_TO_NOTE)

    # Once one column is skewed, the "ordinary" rows lack the long tails of the others too.
    first = skewed_in(ordinary)
    found = {*first, *skewed_in(table.complete)} if first else set()
    return tuple(name for name in table.columns if name in found)


def skew_note(skewed: tuple[str, ...]) -> Advice:
    """Return the note that names skewed columns, and the remedy."""
    return Advice(
        f"{listing(skewed)} {'is' if len(skewed) == 1 else 'are'} skewed, so ordinary rows in the "
        "long tail are flagged too, and the p-values are too small. ",
        Option("transform", True, "Pass"),
        ".",
    )


def _holds_numbers(name: Any, column: pd.Series) -> bool:
    """Tell numbers from text. Numbers that were read as text are refused, rather than dropped."""
    if column.dtype.kind in "biuf":
        return True
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    cells = column.dropna()
    if not any(isinstance(cell, str) for cell in cells):
        return pd.api.types.infer_dtype(cells) in ("integer", "floating", "mixed-integer-float")
    words = cells.astype(str)
    readable = pd.to_numeric(words.str.replace(",", ".", regex=False), errors="coerce").notna()
    if readable.mean() > 0.5:
        odd = words[pd.to_numeric(words, errors="coerce").isna()].unique()
        raise ValueError(
            f"Column {name!r} holds numbers as text"
            + (f", among them {listing(odd, 3)}" if len(odd) else "")
            + ". Convert it with pandas.to_numeric, or leave it out."
        )
    return False


def _numbers_the_rows(table: Table, j: int) -> bool:
    column = table.values[:, j]
    if not _ROW_NUMBERS.fullmatch(table.columns[j]) or not np.isfinite(column).all():
        return False
    return bool((column % 1 == 0).all()) and len(np.unique(column)) == len(column)
