"""Columns that a program fills only at the moment when something happens."""

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Mask
from bril_viz.gaze.spans import cut_overruns, next_edges, overrun_note, part_edges
from bril_viz.io.tables import cells
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import RawTable

_EVENT_COLUMN = "(event|marker|message|msg|annotation)s?(name|label|text)?|label"
# A column is filled only at onsets if its entries stand alone, in at most this share of the rows.
_MAX_SHARE_OF_ONSETS = 0.2


def filled_rows(column: pd.Series) -> Mask:
    """Return the rows in which a column has a value."""
    if column.dtype.kind in "biuf":
        return column.notna().to_numpy()
    codes, texts = pd.factorize(cells.texts(column))
    return np.array([text.lower() not in cells.NO_VALUE for text in texts], bool)[codes]


def is_filled_at_onsets(filled: Mask) -> bool:
    """Return whether a column with entries in these rows marks only where something begins."""
    is_rare = 0 < filled.sum() <= _MAX_SHARE_OF_ONSETS * len(filled)
    # Two onsets may fall on neighbouring rows, but most do not.
    return bool(is_rare and 2 * (filled[1:] & filled[:-1]).sum() < filled.sum())


def event_column(raw: RawTable) -> str | None:
    """Return the column in which a lab's own table names its events as they happen."""
    column = raw.find(_EVENT_COLUMN)
    return column if column and is_filled_at_onsets(filled_rows(raw.frame[column])) else None


def take_event_column(raw: RawTable) -> None:
    """Add the entries of such a column to the messages, unless the format has supplied them."""
    if not raw.from_vendor and raw.format != Format.CORRECTED and (column := event_column(raw)):
        raw.add_messages(entries(raw.frame[column]))
        raw.messages.sort(key=lambda message: message.row)


def entries(column: pd.Series) -> pd.Series:
    """Return a column as text, with "" where it has no value, and 3 as "3" even beside NaN."""
    text = cells.texts(column).where(filled_rows(column), "")
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text


def hold_sparse_targets(raw: RawTable) -> None:
    """Let a target that is given only at its onset hold until the next one, or its trial's end."""
    for role in ("target", "target_x", "target_y"):
        if not (column := raw.roles.get(role)):
            continue
        filled = filled_rows(raw.frame[column])
        if not is_filled_at_onsets(filled) or (role != "target" and _has_dense_labels(raw)):
            continue
        trial, time = (raw.frame.get(raw.roles.get(part, "")) for part in ("trial", "time"))
        starts, edges = np.flatnonzero(filled), part_edges(len(filled), trial, time)
        stops = np.minimum(np.append(starts[1:], len(filled)), next_edges(edges, starts))
        stops, n_cut = cut_overruns(starts, stops, edges)
        rows = np.arange(len(filled))
        latest = (np.searchsorted(starts, rows, side="right") - 1).clip(0)
        given = raw.with_codes(column) if role == "target" else raw.frame[column]
        held = given.iloc[starts[latest]].reset_index(drop=True)
        # The file's own column stays as it is, to be written out again.
        raw.roles[role] = name = f"{column} (held)"
        raw.frame[name] = held.where((rows >= starts[0]) & (rows < stops[latest]))
        if column in raw.column_units:
            raw.column_units[name] = raw.column_units[column]
        raw.notes.append(
            f"{column!r} is filled only at onsets, so each entry holds until the next."
        )
        raw.notes += overrun_note(n_cut)


def _has_dense_labels(raw: RawTable) -> bool:
    """Return whether each sample has a label, which then says how long a position holds."""
    column = raw.roles.get("target")
    return column is not None and not column.endswith(" (held)")
