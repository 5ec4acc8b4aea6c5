"""The target of each sample, from the columns of the recording."""

from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.gaze.clock import SECONDS_PER
from bril_viz.gaze.schedule import POSITION
from bril_viz.gaze.target_columns import NO_POSITION, blank_rows, reconcile_targets
from bril_viz.io.infer.coordinates import column_unit, note_target_unit
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import RawTable


def from_columns(raw: RawTable, samples: pd.DataFrame, labels_given: bool) -> pd.DataFrame:
    """Return the target of each sample from the table's own columns, without placeholders."""
    columns: dict[str, Any] = {}
    if "target" in raw.roles:
        columns["target"] = cells.labels(
            raw.with_codes(raw.roles["target"]), raw.decimal, raw.notes
        )
    if "target_x" in raw.roles:
        note_target_unit(raw, column_unit(raw, raw.roles["target_x"]))
        positions = np.array([raw.floats(raw.roles[role]) for role in POSITION])
        placed = (np.isfinite(positions) & ~np.isin(positions, NO_POSITION)).all(axis=0)
        columns |= zip(POSITION, np.where(placed, positions, np.nan), strict=True)
        if not placed.any():
            raw.notes.append("No row has both an x and a y for its target.")
    table = pd.DataFrame(columns, raw.frame.index)
    if "target" in table and table["target"].dtype.kind in "if":
        between = (table["target"] == -1).to_numpy(bool, na_value=False)
        # -1 is a real target among other negative labels, or if it has a position of its own.
        own = "target_x" in table and (table.target_x - table.target_y)[between].abs().max() > 0
        if between.any() and table["target"].min() == -1 and not own:
            raw.notes.append("Rows whose target is -1 were taken to lie between targets.")
            table = blank_rows(table, between)
    return reconcile_targets(table, raw.notes, labels_given, seconds_of(raw, samples))


def seconds_of(raw: RawTable, samples: pd.DataFrame) -> Floats | None:
    """Return the time of each sample in seconds, or None if the time or its unit is unknown."""
    if "time" not in samples or raw.time_unit is None:
        return None
    return samples["time"].to_numpy(float) * SECONDS_PER[raw.time_unit]


def targets_per_sample(shown: pd.DataFrame, starts: Ints, stops: Ints, rows: int) -> pd.DataFrame:
    """Return a row per sample, given a row per presentation of a target.

    A presentation lasts from its start to its stop, or until the next one starts.
    """
    order = np.argsort(starts, kind="stable")
    latest = np.searchsorted(starts[order], np.arange(rows), side="right") - 1
    which = order[latest]
    table = shown.iloc[which].reset_index(drop=True)
    return blank_rows(table, (latest < 0) | (np.arange(rows) >= stops[which]))
