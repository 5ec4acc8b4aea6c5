"""Notes on what a table holds that was not used, or that looks wrong."""

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.clock import restarts
from bril_viz.io.tables import names
from bril_viz.io.tables.raw_table import RawTable

# A column could label the targets if it has a handful of values, each with many samples.
_MIN_LABELS, _MAX_LABELS = 3, 50
_MIN_SAMPLES_PER_LABEL = 10
# This guess looks at a part of the table only, to save time.
_ROWS_FOR_LABELS = 5000
_COLUMNS_FOR_LABELS = 50


def note_unused_targets(raw: RawTable) -> None:
    """Point out the columns that are named like a target's position, if none was read."""
    unused = [
        column
        for column in raw.frame
        if names.parse(column).words & names.TARGET
        and (names.parse(column).axis or names.parse(column).words & {"pos", "position"})
        and column not in raw.roles.values()
        and column not in [name for channel in raw.channels for name in (channel.x, channel.y)]
    ]
    if unused and "target_x" not in raw.roles:
        raw.notes.append(
            Advice(
                f"{', '.join(map(repr, unused[:6]))} gave no position of a target, which needs "
                "an x "
                "and a y. Give both as ",
                Option("target_x"),
                " and ",
                Option("target_y"),
                ".",
            )
        )


def note_no_choice_of_points(raw: RawTable) -> None:
    """Say that the choice between calibration and validation points had no effect."""
    raw.notes.append(
        Advice(Option("target_points"), " was not used, since no messages announce such points.")
    )


def note_clock_jumps(raw: RawTable, samples: pd.DataFrame) -> None:
    """Add a note if the time jumps back, other than at the start of a trial."""
    if "time" not in samples:
        return
    time = samples["time"].ffill().to_numpy(float)
    jumps = restarts(time)[1:]
    if "trial" in samples:
        jumps &= np.diff(pd.factorize(samples["trial"])[0]) == 0
    if len(rows := np.flatnonzero(jumps)):
        raw.notes.append(
            f"The clock jumps back, first from {time[rows[0]]:.12g} to {time[rows[0] + 1]:.12g} at "
            f"sample {rows[0] + 2:,} (jumps in all: {len(rows):,}). The rows keep the file's order."
        )


def note_possible_targets(raw: RawTable) -> None:
    """In a lab's table without a target column, point out the columns that could be one."""
    used = {*raw.roles.values(), *(name for c in raw.channels for name in (c.x, c.y))}
    frame, max_labels = raw.frame, min(_MAX_LABELS, len(raw.frame) / _MIN_SAMPLES_PER_LABEL)
    likely = [
        c
        for c in frame.columns[:_COLUMNS_FOR_LABELS]
        if c not in used
        and not names.role(c)
        and _MIN_LABELS
        <= raw.texts(c)[:: len(frame) // _ROWS_FOR_LABELS + 1].nunique()
        <= max_labels
    ]
    if likely:
        raw.notes.append(
            Advice(
                f"No column is named like a target. If {' or '.join(map(repr, likely[:5]))} is "
                "one, "
                "give it as ",
                Option("target"),
                ".",
            )
        )


def note_pooling(raw: RawTable) -> None:
    """Add a note if the table holds several participants or recordings."""
    for kind in ("participant|subject|subj", "recording|session"):
        column = raw.find(f"({kind})(name|id)?")
        if column and (count := raw.frame[column].nunique()) > 1:
            raw.notes.append(
                f"Column {column!r} has {count} values, and their samples were pooled. "
                "A calibration belongs to one recording: split the table first."
            )
            return
